import math
from types import SimpleNamespace

import numpy as np
import pytest

from standoff.analysis.campaign import read_with_options
from standoff.examples import example_path
from standoff.inputs import read_formation
from standoff.inputs.files.orbit import EARTH_MU_M3_S2
from standoff.inputs.files.toml_file import toml_text
from standoff.sim.calibration import Forecast, Forecasts
from standoff.sim.campaign import Campaign
from standoff.sim.truth import Truth
from support import ROOT


def example(name, duration_s=None, timestep_s=None):
    return read_with_options(example_path(name), None, duration_s, timestep_s)


@pytest.mark.parametrize("name", ["trail", "eccentric"])
def test_starts_scatter_and_drift_by_the_sigmas_asked_for(name):
    campaign = Campaign(example(name), dispersion_m=2.0, drift_m=7.0)
    runs = [campaign.formation_of(number) for number in range(400)]
    states = np.array([Truth(run).states[1] for run in runs])
    radius_m, speed = np.linalg.norm(states[:, :3], axis=1), np.linalg.norm(states[:, 3:], axis=1)
    axis_m = 1 / (2 / radius_m - speed**2 / EARTH_MU_M3_S2)  # vis-viva
    # The sigma of 400 draws has a standard error of 3.5 %.
    assert states[:, :3].std(axis=0) == pytest.approx([2.0] * 3, rel=0.12)
    assert 3 * math.pi * axis_m.std() == pytest.approx(7.0, rel=0.12)
    assert len({run.simulation.seed for run in runs}) == 400


def test_every_kind_of_fault_can_end_in_a_violation_a_quarter_of_an_orbit_later():
    campaign, timely = Campaign(example("trail"), faults=True), []
    for number in range(24):
        formation = campaign.formation_of(number)
        (fault,), truth = formation.fault, Truth(formation)
        truth.advance(formation.simulation.duration_s)
        if (truth.approaches.violation_s[0] or 0) > fault.t_s + formation.orbit.period_s / 4:
            timely.append(fault.kind)
    assert len(timely) > 12
    assert set(timely) == {"kick", "missed_burn", "stuck_thruster", "drag_change"}


def forecasts_of(pcs, violation_s):
    """One pc each 1,000 s, in a run of 10,000 s with a horizon of 5,740 s."""
    forecasts = Forecasts(example("trail"))
    for t_s, pc in zip(range(0, 10001, 1000), pcs + [0.0] * 11, strict=False):
        seen = SimpleNamespace(
            report=SimpleNamespace(pc=pc),
            measured=True,
            first_violation_s=violation_s if violation_s <= t_s else None,
        )
        forecasts.add(SimpleNamespace(t_s=t_s, sightings=[seen]))
    return forecasts.results()


def test_a_bin_takes_its_first_forecast_and_judges_it_within_its_own_horizon():
    assert forecasts_of([0.2, 0.25, 0.6], 7000) == (
        Forecast(0, 0.2, False),
        Forecast(2000, 0.6, True),
    )


def test_a_forecast_that_outlasts_the_run_is_left_out_even_if_it_comes_true():
    assert forecasts_of([0, 0, 0, 0, 0, 0.6], 7000) == ()


def test_a_run_saved_as_a_file_reads_back_the_same(tmp_path):
    campaign = Campaign(example("helix"), faults=True)
    for formation in map(campaign.formation_of, range(6)):
        (tmp_path / "run.toml").write_text(toml_text(formation))
        assert read_formation(tmp_path / "run.toml").model_dump() == formation.model_dump()


def test_faults_at_20_km_hit_through_a_real_earth_that_each_run_draws_anew():
    campaign = Campaign(read_formation(ROOT / "tests/campaigns/20km.toml"), faults=True)
    formations = [campaign.formation_of(number) for number in range(16)]
    assert len({formation.simulation.earth_angle_deg for formation in formations}) == 16
    free = [f for f in formations if f.fault[0].kind in ("kick", "stuck_thruster")][:3]
    for formation in free:
        truth = Truth(formation)
        truth.advance(formation.simulation.duration_s)
        assert truth.approaches.least_m[0] < 2.5 * formation.monitor.radius_m
    assert len(free) == 3
