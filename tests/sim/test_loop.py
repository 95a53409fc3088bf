import numpy as np
import pytest
from formations import example, formation_of, normalised_error, summed
from scipy.integrate import solve_ivp

from standoff.ground import Motion
from standoff.inputs import InputError
from standoff.sim import simulate
from standoff.sim.truth import Truth
from support import PERIOD_S, hill_transition, stored_pair


def summary_of(formation):
    return summed(simulate(formation))


def test_truth_matches_scipy_on_the_two_body_problem():
    truth = Truth(formation_of([300, -500, 200, 0.1, -0.6, 0.2]))

    def rate(_, y):
        return np.r_[y[3:], -3.986004418e14 * y[:3] / np.linalg.norm(y[:3]) ** 3]

    first, second = (
        solve_ivp(rate, (0, PERIOD_S), state, "DOP853", rtol=3e-14, atol=1e-12).y[:3, -1]
        for state in truth.states
    )
    truth.advance(PERIOD_S)
    assert np.linalg.norm(np.diff(truth.states, axis=0)[0, :3] - (second - first)) < 1e-4


@pytest.mark.parametrize(("size_m", "least_m", "most_m"), [(1, 0, 1e-4), (5000, 10, 1000)])
def test_truth_is_linear_only_at_small_separations(size_m, least_m, most_m):
    start = size_m * np.array([1, -1, 0.5, 1e-4, -2e-3, 3e-4])
    *_, last = simulate(formation_of(start, duration_s=PERIOD_S, timestep_s=600))
    gap = last.sightings[0].true_state - hill_transition(PERIOD_S) @ start
    assert least_m < np.linalg.norm(gap[:3]) < most_m


def test_violation_between_two_cycles_is_found():
    summary = summary_of(formation_of(hill_transition(-104) @ [0, 6, 0, 0, 0, 20], duration_s=200))
    assert summary.least_distance_m == pytest.approx(6, abs=0.01)
    assert summary.first_violation_s == pytest.approx(104 - 8 / 20, abs=0.002)
    assert summary.standing_alarm_s == 0


def test_same_seed_repeats_and_another_does_not():
    def estimates(seed):
        cycles = simulate(formation_of([0, 50, 0, 0, 0, 0], duration_s=100, seed=seed))
        return [(s.estimate.tolist(), s.report) for cycle in cycles for s in cycle.sightings]

    assert estimates(1) == estimates(1) != estimates(2)


def test_nine_spacecraft_have_72_filters_whose_errors_match_their_covariances():
    states = [[20 * i, 150 * i, 0, 0, -0.045 * i, 0.02] for i in range(1, 9)]
    quiet = {"process_noise_m2_s3": [0, 0, 0]}
    *_, last = simulate(formation_of(*states, duration_s=3000, timestep_s=60, navigation=quiet))
    assert len({(s.observer, s.neighbour) for s in last.sightings}) == 72
    # Chi-square with 6 degrees of freedom: the mean of 72 has a sigma of 0.41.
    assert np.mean([normalised_error(s) for s in last.sightings]) == pytest.approx(6, abs=1.25)


@pytest.mark.parametrize("dv_m_s", [0.003, 0.3])
def test_filter_finds_the_truth_again_after_a_kick(dv_m_s):
    kick = {"kind": "kick", "spacecraft": "deputy 1", "t_s": 605, "dv_m_s": [0, dv_m_s, 0]}
    *_, last = simulate(formation_of([0, 200, 0, 0, 0, 0], duration_s=1200, fault=[kick]))
    expected = hill_transition(595) @ [0, 200, 0, 0, dv_m_s, 0]
    assert last.sightings[0].true_state[:3] == pytest.approx(expected[:3], abs=0.05)
    assert max(map(normalised_error, last.sightings)) < 25


@pytest.mark.parametrize(
    ("region", "half_chord_m"), [("sphere", None), ("cylinders", None), ("box", 10)]
)
def test_violation_follows_the_shape_of_the_region(region, half_chord_m):
    monitor = {"radius_m": 10, "horizon_s": 600, "region": region}
    start = hill_transition(-104) @ [8, 8, 0, 0, 0, 2]
    summary = summary_of(formation_of(start, duration_s=200, monitor=monitor))
    assert summary.first_violation_s == (
        half_chord_m and pytest.approx(104 - half_chord_m / 2, abs=0.01)
    )
    assert (summary.greatest_pc > 0.5) == (region == "box")


@pytest.mark.parametrize(("y_m", "half_chord_m"), [(24, 6), (31, None)])
def test_violation_follows_the_stretch(y_m, half_chord_m):
    # The semi-axes are 10, 30 and 10 m, and (24 / 30)² + (6 / 10)² is 1.
    monitor = {"radius_m": 10, "horizon_s": 600, "stretch": [1, 3, 1]}
    start = hill_transition(-104) @ [0, y_m, 0, 0, 0, 2]
    summary = summary_of(formation_of(start, duration_s=200, monitor=monitor))
    assert summary.first_violation_s == (
        half_chord_m and pytest.approx(104 - half_chord_m / 2, abs=0.01)
    )
    assert (summary.greatest_pc > 0.99) == bool(half_chord_m)


def test_alarm_in_far_stands_from_the_moment_that_the_collision_is_within_the_horizon():
    formation = example("far", monitor={"timestep_s": 60})
    summary = summary_of(formation)
    within_s = summary.first_violation_s - formation.monitor.horizon_s
    assert within_s - 120 < summary.first_alarm_s == summary.standing_alarm_s < within_s + 60


def test_monitor_foresees_a_violation_after_perigee_on_an_eccentric_orbit():
    pair = stored_pair("eccentric-0.7")
    monitor = {"radius_m": 10, "horizon_s": 31000, "timestep_s": 600}
    start = np.linalg.solve(Motion(pair).transition(30_000), [0, 0, 0, 0.01, 0.02, 0.03])
    navigation = {"process_noise_m2_s3": [0, 0, 0]}
    formation = formation_of(
        start, duration_s=31000, orbit=pair.orbit, monitor=monitor, navigation=navigation
    )
    foreseen = [(c.t_s, c.sightings[0].report) for c in simulate(formation) if 5000 < c.t_s < 9000]
    assert summary_of(formation).first_violation_s > 9000
    assert all(report.pc > 0.99 for _, report in foreseen)


@pytest.mark.parametrize(
    ("name", "least_m", "most_m"),
    [("cubesats", 20, 60), ("helix", 200, 520), ("eccentric", 80, 300), ("swarm", 90, 450)],
)
def test_example_keeps_its_scale_and_raises_no_caution(name, least_m, most_m):
    # Fewer measurements make wider forecasts, so a longer timestep is no easier.
    timestep_s = {"swarm": 400, "eccentric": 600}.get(name, 100)
    formation = example(name, monitor={"timestep_s": timestep_s})
    cycles = list(simulate(formation))
    summary = summed(cycles)
    assert summary.first_caution_s is summary.first_violation_s is None
    assert summary.least_distance_m > least_m
    assert max(seen.distance_m for cycle in cycles for seen in cycle.sightings) < most_m


@pytest.mark.parametrize("dv_m_s", [-7600, 1e20])
def test_spacecraft_thrown_out_of_orbit_is_an_input_error(dv_m_s):
    kick = {"kind": "kick", "spacecraft": "deputy 1", "t_s": 5, "dv_m_s": [0, dv_m_s, 0]}
    with pytest.raises(InputError, match="units"):
        summary_of(formation_of([0, 200, 0, 0, 0, 0], duration_s=3000, fault=[kick]))
