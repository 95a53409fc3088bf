"""Both estimators against pairs/expected.json, and against answers known in closed form."""

import numpy as np
import pytest
from scipy import stats

from standoff.targets.in_flight import assess_in_flight
from support import (
    EXPECTED,
    MEAN_MOTION,
    PERIOD_S,
    flight_report,
    hill_transition,
    make_pair,
    stored_pair,
)


def over_scrambles(name, count, **settings):
    pair = stored_pair(name)
    reports = [flight_report(pair, seed=seed, **settings) for seed in range(count)]
    return np.array([(report.pc, report.pc_std) for report in reports]).T


@pytest.mark.parametrize("name", EXPECTED)
def test_default_pc_is_within_5_percent_of_the_stored_answer(name):
    assert flight_report(stored_pair(name)).pc == pytest.approx(
        EXPECTED[name]["pc"], rel=0.05, abs=0
    )


def test_steered_is_unbiased_and_two_errors_cover_the_truth_95_times_in_100():
    covered = []
    for name in EXPECTED:
        pc, pc_std = over_scrambles(name, 60)
        truth, truth_std = EXPECTED[name]["pc"], EXPECTED[name]["pc_std"]
        assert abs(pc.mean() - truth) < 4 * np.hypot(pc.std() / 60**0.5, truth_std), name
        covered.append(np.abs(pc - truth) < 2 * np.hypot(pc_std, truth_std))
    assert 0.93 < np.mean(covered) < 0.98


@pytest.mark.parametrize(
    "name", ["formation-001", "formation-010", "trail-40m", "overlap-at-start", "correlated"]
)
def test_shell_averages_to_the_stored_answer(name):
    pc, _ = over_scrambles(name, 200, method="shell")
    error = np.hypot(pc.std() / 200**0.5, EXPECTED[name]["pc_std"])
    assert error < 0.03 * EXPECTED[name]["pc"]
    assert abs(pc.mean() - EXPECTED[name]["pc"]) < 3 * error


@pytest.mark.parametrize("name", EXPECTED)
def test_shell_never_shows_few_hits_as_safety(name):
    truth = EXPECTED[name]["pc"]
    for seed in range(5):
        report = flight_report(stored_pair(name), method="shell", seed=seed)
        assert report.pc + 4 * report.pc_std > truth
        assert report.level == "alarm" or truth < 1e-4
        assert report.level != "nominal" or truth < 1e-7


def test_shell_reports_the_mass_beyond_its_cut_off_as_in_dissertation_table_6_1():
    report = flight_report(make_pair([0, 900, 0, 0, 0, 0], [0.01] * 3 + [1e-5] * 3), method="shell")
    assert report.pc == 0
    assert report.pc_unsampled == pytest.approx(7.4559e-9, rel=1e-4, abs=0)
    assert report.pc_std >= report.pc_unsampled


def test_peak_ipc_matches_the_recomputed_second_peak_of_case_3d_001():
    report = flight_report(stored_pair("formation-001"))
    assert report.ipc_peak == pytest.approx(7.8332e-5, rel=1e-3)
    assert report.ipc_peak_in_s / PERIOD_S == pytest.approx(1.2221, abs=1e-3)


@pytest.mark.parametrize("sigmas_away", [1, 4, 7, 10])
def test_an_instant_matches_the_noncentral_chi_square(sigmas_away):
    y_m = 10 + 3 * sigmas_away
    pair = make_pair([0, y_m, 0, 0, 0, 0], [3, 3, 3, 0, 0, 0], horizon_s=0.01, steps=1)
    report = flight_report(pair, caution_pc=1e-20)
    curves = assess_in_flight(pair, with_waveforms=True)["waveforms"]
    exact = stats.ncx2.cdf((10 / 3) ** 2, 3, (y_m / 3) ** 2)
    assert curves["ipc"][0] == pytest.approx(exact, rel=2e-3, abs=0)
    assert curves["pc"][-1] == pytest.approx(exact, rel=0.03, abs=0)
    if exact > 1e-20:
        assert report.ipc_peak == pytest.approx(exact, rel=2e-3, abs=0)
        assert report.pc == curves["pc"][-1]
    else:
        assert report.pc > exact
    assert report.mahalanobis_min == pytest.approx(sigmas_away, rel=1e-3)


@pytest.mark.parametrize("steps", [1, 7, 360, 100_000])
@pytest.mark.parametrize("name", ["flyby-between-steps", "needle-30cm"])
def test_no_number_of_steps_hides_a_pass(name, steps):
    report = flight_report(stored_pair(name), steps=steps)
    assert report.pc == pytest.approx(EXPECTED[name]["pc"], rel=0.05, abs=0)


@pytest.mark.parametrize("speed_m_s", [0.05, 5, 500])
@pytest.mark.parametrize(("miss_m", "pc"), [(9.5, 1.0), (10.5, 1e-30)])
def test_zero_sigmas_give_certainty_either_way(speed_m_s, miss_m, pc):
    start = hill_transition(-41.3) @ [0, miss_m, 0, 0, 0, speed_m_s]
    report = flight_report(make_pair(start, [0] * 6, horizon_s=100))
    assert report.pc == pytest.approx(pc, rel=0.01, abs=0)
    assert ("upper_bound" in report.flags) == (pc < 1)


def test_risk_inside_a_collapse_of_the_uncertainty_is_found():
    # At half an orbit every path crosses the orbit plane within a fraction of a second, though at
    # the steps on either side the plane is a hundred sigmas away. So pc is that of a disc.
    sigma = np.array([3, 30, 0.01, 1e-3, 1e-3, 0.01])
    half = hill_transition(np.pi / MEAN_MOTION)
    root = (half * sigma)[:2]
    disc = 0.1**2 / (2 * np.sqrt(np.linalg.det(root @ root.T)))
    report = flight_report(make_pair([0, 0, 0.5, 0, 0, 1], sigma, 0.1, 0.83 * PERIOD_S))
    assert report.pc == pytest.approx(disc, rel=0.05)
