"""Lost burns, stretched regions, and the margin in height and cross-track."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from absolute import axes_of, offset_at
from standoff.flight import Monitor
from standoff.inputs import read_pair
from standoff.targets.in_flight import assess_in_flight
from support import (
    AXIS_M,
    BARE,
    MEAN_MOTION,
    PERIOD_S,
    ROOT,
    flight_report,
    forget_estimate,
    make_pair,
    with_tables,
)

FOLDER = ROOT / "tests" / "passive"
STORED = json.loads((FOLDER / "expected.json").read_text())
SIGMA = [0.05] * 3 + [5e-5] * 3
EXACT = [0, 0, 0]

# From 200 m ahead: the first starts a drift of 100 m an orbit toward the region, and the last
# stops it an orbit later. The one between is harmless.
DRIFT_M_S = 100 / (3 * PERIOD_S)
PLAN = [
    (100, [0, DRIFT_M_S, 0], EXACT),
    (200, [0, 0, 1e-4], EXACT),
    (100 + PERIOD_S, [0, -DRIFT_M_S, 0], EXACT),
]


def watching(plan, **settings):
    usual = {"radius_m": 10, "horizon_s": 2 * PERIOD_S, "passive_horizon_s": 1.2 * PERIOD_S}
    monitor = Monitor(semi_major_axis_m=AXIS_M, **BARE | usual | settings)
    monitor.plan(0, plan)
    return monitor


def cycle(monitor, t_s, y_m=200):
    forget_estimate(monitor)
    monitor.feed(0, t_s, [0, y_m, 0], [0, 0, 0], sigma=SIGMA)
    return monitor.step(t_s)[0]


@pytest.mark.parametrize("name", STORED)
def test_stored_plan_names_the_right_burn(name):
    report = flight_report(read_pair(FOLDER / f"{name}.toml"))
    assert report.pc_passive == pytest.approx(STORED[name]["pc_passive"], rel=0.1, abs=0)
    assert report.passive_burn == STORED[name]["passive_burn"]


def test_cases_are_spread_over_cycles_and_none_is_safe_until_all_are_checked():
    monitor = watching(PLAN)
    reports = [cycle(monitor, t_s) for t_s in (0, 10, 20, 30)]
    assert [report.passive_unchecked for report in reports] == [2, 1, 0, 0]
    assert [report.passive_level for report in reports] == ["unknown"] * 2 + ["alarm"] * 2
    assert (reports[-1].passive_burn, reports[-1].level) == (2, "nominal")


def test_new_plan_keeps_only_the_results_that_it_cannot_change():
    monitor = watching(PLAN)
    for t_s in (0, 10, 20):
        cycle(monitor, t_s)
    past = (-50, [1, 1, 1], EXACT)
    monitor.plan(0, [past, *PLAN])
    report = cycle(monitor, 30)
    assert (report.passive_unchecked, report.passive_burn) == (0, 3)
    monitor.plan(0, [PLAN[0], (200, [0, -DRIFT_M_S, 0], EXACT), PLAN[2]])
    changed, rechecked = cycle(monitor, 40), cycle(monitor, 50)
    assert (changed.passive_unchecked, changed.passive_level) == (1, "alarm")
    assert (rechecked.passive_unchecked, rechecked.passive_level) == (0, "nominal")


def test_plan_that_changes_every_cycle_starves_no_case_and_keeps_its_alarm():
    monitor, levels = watching(PLAN), []
    for count in range(8):
        monitor.plan(0, [(100, [1e-6 * count, DRIFT_M_S, 0], EXACT), *PLAN[1:]])
        levels.append(cycle(monitor, 10 * count).passive_level)
    assert levels == ["unknown"] * 2 + ["alarm"] * 6


def test_burn_stays_a_case_until_an_estimate_holds_it_and_then_the_case_is_a_drift():
    monitor = watching([(15, [0, -0.01, 0], EXACT, 10)], timestep_s=5)
    assert cycle(monitor, 10, 12).passive_burn == 0
    assert cycle(monitor, 20, 12).passive_burn == 0
    assert monitor.step(30)[0].passive_burn == 0
    report = cycle(monitor, 35)
    assert (report.passive_burn, report.passive_level) == (None, "nominal")
    monitor.plan(0, [])
    assert cycle(monitor, 40).passive_level == "nominal"


def test_results_lapse_with_the_estimate_and_after_a_long_pause():
    monitor = watching(PLAN[1:2] * 2, expire_after_s=50)
    assert [cycle(monitor, t_s).passive_level for t_s in (0, 10)] == ["unknown", "nominal"]
    assert [monitor.step(t_s)[0].passive_level for t_s in (40, 55, 70)][1:] == [
        "nominal",
        "unknown",
    ]
    assert cycle(monitor, 150).passive_unchecked == 1


def test_case_beyond_64_orbits_stays_unchecked_and_holds_up_no_other():
    monitor = watching([PLAN[1], (70 * PERIOD_S, [0, 0, 1], EXACT)])
    assert cycle(monitor, 0).pc_passive < 1e-12
    report = cycle(monitor, 10, 11)
    assert (report.passive_unchecked, report.passive_level) == (1, "alarm")


def test_neighbour_without_an_estimate_has_no_passive_risk_and_is_not_safe():
    (report,) = watching(PLAN).step(0)
    assert (report.pc_passive, report.passive_unchecked) == (None, 3)
    assert report.passive_level != "nominal"


def test_day_of_drift_with_process_noise_matches_the_ground():
    pair = with_tables(
        make_pair([0, 2500, 0, 0, 0, 0], SIGMA, passive_horizon_s=86400),
        orbit={"inclination_deg": 98},
        forces={"j2": True, "unmodelled_gravity": 0},
        relative={"process_noise_m2_s3": [1e-10] * 3},
    )
    # The ground's steered_pc over that day, to 0.5 %. It takes ten seconds.
    assert flight_report(pair).pc_passive == pytest.approx(5.142e-11, rel=0.03, abs=0)


def test_oblong_box_at_an_instant_is_a_product_of_normal_intervals():
    mean, sigma, half = np.array([9, -55, 4]), np.array([2, 4, 1]), np.array([5, 40, 2.5])
    pair = make_pair([*mean, 0, 0, 0], [*sigma, 0, 0, 0], horizon_s=0.01, region="box")
    exact = np.prod(stats.norm.cdf(half, mean, sigma) - stats.norm.cdf(-half, mean, sigma))
    assert flight_report(pair, stretch=half / 10).ipc_peak == pytest.approx(exact, rel=0.01, abs=0)


def test_stretch_leaves_the_distances_alone_and_an_even_one_is_a_radius():
    pair = make_pair([0, 65, 0, 0, 0, 0], [0.05] * 3 + [5e-4] * 3, steps=4)
    plain, oblong = (
        assess_in_flight(pair.with_settings(stretch=stretch), with_waveforms=True)["waveforms"]
        for stretch in ([1, 1, 1], [0.5, 3, 2])
    )
    for curve in ("rho_3sigma_m", "sep_geometric_m"):
        assert oblong[curve] == pytest.approx(plain[curve], rel=1e-3)
    assert flight_report(pair, stretch=[2, 2, 2]) == flight_report(pair, radius_m=20)


def test_rn_separation_of_a_helix_is_its_smaller_amplitude_less_three_sigmas():
    # Parallel eccentricity and inclination vectors: x = 100 cos, z = 250 sin. Only z is uncertain.
    n = MEAN_MOTION
    pair = make_pair([100, 0, 0, 0, -200 * n, 250 * n], [0] * 6, dynamics="linear")
    assert flight_report(pair).rn_separation_m == pytest.approx(100, rel=1e-3)
    pair = make_pair([250, 0, 0, 0, -500 * n, 100 * n], [0, 5e3, 0, 0, 0, 4 * n], dynamics="linear")
    assert flight_report(pair).rn_separation_m == pytest.approx(88, rel=1e-3)


def test_rn_separation_goes_by_height_from_250_km():
    angle, n = 250e3 / AXIS_M, MEAN_MOTION
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    position = turn @ [AXIS_M + 300, 0] - [AXIS_M, 0]
    state = [*position, 150, *(turn @ [0, -600 * n]), 400 * n]
    pair = with_tables(
        make_pair(state, [0] * 6, horizon_s=PERIOD_S / 2),
        orbit={"inclination_deg": 98},
        forces={"j2": True, "unmodelled_gravity": 0},
    )

    def separation_m(t_s):
        offset, own = offset_at(pair, t_s)
        height = np.linalg.norm(own[:3] + offset) - np.linalg.norm(own[:3])
        return math.hypot(height, axes_of(own)[2] @ offset)

    t_s, reach_s = min(np.linspace(50, PERIOD_S / 2, 8), key=separation_m), PERIOD_S / 28
    for _ in range(5):
        t_s = min(np.clip([t_s - reach_s, t_s, t_s + reach_s], 1, PERIOD_S / 2), key=separation_m)
        reach_s /= 2
    assert flight_report(pair).rn_separation_m == pytest.approx(separation_m(t_s), rel=0.005)
