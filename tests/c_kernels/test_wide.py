"""Uncertainty that is too wide to be linear about the mean."""

import json
from pathlib import Path

import numpy as np
import pytest
from integrated import World, inputs_of
from scipy import stats

from standoff.ground import steered_pc
from standoff.inputs import Pair, read_pair
from support import PERIOD_S, ROOT, flight_report, make_pair, with_tables

FOLDER = ROOT / "tests" / "wide"
WIDE = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("name", WIDE)
def test_pc_is_within_10_percent_of_the_stored_answer(name):
    report = flight_report(read_pair(FOLDER / f"{name}.toml"))
    assert report.pc == pytest.approx(WIDE[name]["pc"], rel=0.1)
    assert report.level == "alarm"


def needle_pc(inputs, sigma, horizon_s, low, high, count=300):
    """Every path between two values of the one uncertain input is flown."""
    world, u = World(), np.linspace(low, high, count)
    truth = world.fly(inputs[:, None] + np.outer(sigma, u), horizon_s)
    nearest_m = np.full(count, np.inf)
    for t_s in np.arange(0, horizon_s, 10.0):
        position, velocity = np.split(truth(t_s)[0], 2)
        delay_s = np.clip(-(position * velocity).sum(0) / ((velocity**2).sum(0) + 1e-30), -5, 5)
        delay_s = np.clip(delay_s, -t_s, horizon_s - t_s)
        nearest_m = np.minimum(nearest_m, np.linalg.norm(position + delay_s * velocity, axis=0))
    hits = nearest_m < 10
    assert not hits[[0, -1]].any()
    return stats.norm.pdf(u) @ hits * (u[1] - u[0])


@pytest.mark.parametrize(
    ("ahead_m", "sigma_m_s"), [(60, 2), (22, 1), (60, 1), (22, 0.5), (11, 0.3)]
)
def test_risk_that_curvature_alone_brings_is_found_on_both_sides(ahead_m, sigma_m_s):
    """A cross-track speed of either sign raises the orbit, so the neighbour falls back."""
    inputs, sigma = inputs_of(y=ahead_m), inputs_of(vz=sigma_m_s)
    true = 2 * needle_pc(inputs, sigma, 2 * PERIOD_S, 0, 14 / sigma_m_s * 1.5, 2000)
    report = World().monitor(inputs, sigma, horizon_s=2 * PERIOD_S)[1]
    assert report.pc == pytest.approx(true, rel=0.1)


def test_needle_that_misses_by_its_linear_model_is_an_alarm():
    pair = make_pair(
        [-60, 8000, -3.5, 0.014, 0.1134, -0.0146], [0.25, 8000, 0.25, *[1e-4] * 3], 10, 5000
    )
    pair = with_tables(pair, orbit={"semi_major_axis_m": 6963e3})
    assert flight_report(pair, dynamics="linear").level != "nominal"
    assert flight_report(pair).pc == pytest.approx(8.2e-4, rel=0.03)  # by the ground
    assert flight_report(pair, method="shell").level == "alarm"


HIDDEN = json.loads(Path(__file__).with_name("hidden.json").read_text())


@pytest.mark.parametrize("name", HIDDEN)
def test_collision_that_the_adversarial_search_once_hid_is_not_nominal(name):
    """Each has a risk of over 1e-6 by the ground, in a way of its own."""
    report = flight_report(Pair.model_validate(HIDDEN[name]))
    assert report.level != "nominal"
    assert "upper_bound" not in report.flags


def test_second_look_that_does_not_settle_leaves_an_error_of_a_tenth():
    pair = Pair.model_validate_json(Path(__file__).with_name("unsettled.json").read_text())
    report = flight_report(pair)
    assert {"nonlinear", "imprecise"} <= set(report.flags)
    assert report.pc_std > 0.1 * report.pc


@pytest.mark.parametrize("eccentricity", [0, 0.3])
@pytest.mark.parametrize(("wide", "sigma_m"), [(1, 3e4), (2, 5e3), (4, 5e3), (0, 1e3)])
def test_uncertainty_in_elements_follows_the_orbits_curve(eccentricity, wide, sigma_m):
    """The neighbour is 1.5 sigmas along the wide element from an orbit that passes within 3 m."""
    elements, sigma = np.array([0, 0, 0.7, 2, 40, 60]) * 1.0, np.full(6, 0.5)
    elements[wide] += 1.5 * sigma_m
    sigma[wide] = sigma_m
    parts = dict(zip(("da_m", "dlambda_m"), elements[:2], strict=True))
    orbit = {"semi_major_axis_m": 6800e3 / (1 - eccentricity), "eccentricity": eccentricity}
    angles = {"inclination_deg": 50, "argument_of_perigee_deg": 20, "true_anomaly_deg": 70}
    pair = Pair.model_validate(
        {
            "orbit": orbit | angles,
            "forces": {"j2": False, "air_density_kg_m3": 0, "tides": False},
            "relative": {
                "elements": parts | {"de_m": list(elements[2:4]), "di_m": list(elements[4:])},
                "sigma_elements_m": list(sigma),
                "process_noise_m2_s3": [0, 0, 0],
            },
            "monitor": {"radius_m": 10, "horizon_s": 9000},
        }
    )
    true = steered_pc(pair, relative_error=0.02).pc
    assert true > 1e-10
    assert flight_report(pair).pc == pytest.approx(true, rel=0.1)
