"""Successive estimates against the dynamics. Truths come from Hill's equations, in float64."""

import numpy as np
import pytest

from standoff.flight import Monitor
from support import AXIS_M, BARE, MEAN_MOTION, PERIOD_S, hill_transition

SIGMA = np.array([0.05] * 3 + [1e-4] * 3)
HELIX = np.array([100, 0, 0, 0, -200 * MEAN_MOTION, 100 * MEAN_MOTION])
PUSH = np.array([0, 0, 0, 0, 0, 0.02])


def watching(**settings):
    usual = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": 60, "dynamics": "linear"}
    return Monitor(**usual | BARE | settings)


def cycle(monitor, t_s, state, sigma=SIGMA, **fed):
    monitor.feed(0, t_s, state[:3], state[3:], sigma=sigma, **fed)
    return monitor.step(t_s)[0]


def truth(t_s, burn_s=np.inf):
    pushed = hill_transition(t_s - burn_s) @ PUSH if t_s > burn_s else 0
    return hill_transition(t_s) @ HELIX + pushed


def contradicted(report):
    assert (report.level == "unknown") == (report.cause == "contradicted") != report.trusted
    return "contradicted" in report.flags


@pytest.mark.parametrize("step_s", [1, 60, 900, 3 * PERIOD_S])
def test_honest_estimates_agree_and_misfit_as_six_normals_do(step_s):
    monitor, noise = watching(), np.random.default_rng(0).normal(size=(150, 6)) * SIGMA
    reports = [cycle(monitor, i * step_s, truth(i * step_s) + noise[i]) for i in range(150)]
    assert not any(map(contradicted, reports))
    # Over a long step, what is allowed for unknown forces outweighs the errors.
    assert (step_s <= 60) < np.mean([report.misfit_sigmas for report in reports[1:]]) < 3.2


@pytest.mark.parametrize("axis", range(6))
@pytest.mark.parametrize("sigmas", [9.5, 10.5])
def test_jump_contradicts_from_10_sigmas_of_both_errors(axis, sigmas):
    monitor, sigma = watching(), np.array([1] * 3 + [0.01] * 3)
    cycle(monitor, 0, truth(0), sigma)
    report = cycle(monitor, 1, truth(1) + np.eye(6)[axis] * sigmas * 2**0.5 * sigma, sigma)
    assert report.misfit_sigmas == pytest.approx(sigmas, rel=0.025)
    assert contradicted(report) == (sigmas > 10)


@pytest.mark.parametrize(("quiet_cycles", "count"), [(1, 1), (3, 2), (5, 4)])
def test_contradiction_stands_until_the_estimates_have_agreed_again(quiet_cycles, count):
    monitor = watching(quiet_cycles=quiet_cycles)
    found = [contradicted(cycle(monitor, t_s, truth(t_s, 15))) for t_s in range(0, 90, 10)]
    assert found == [False] * 2 + [True] * count + [False] * (7 - count)


def test_neither_cycles_nor_revisions_end_a_contradiction():
    monitor = watching(quiet_cycles=2, stale_after_s=500)
    for t_s in (0, 10):
        cycle(monitor, t_s, truth(t_s, 5))
    assert all(contradicted(cycle(monitor, 10, truth(10, 5))) for _ in range(5))
    assert all(contradicted(monitor.step(t_s)[0]) for t_s in (20, 30, 40))
    assert not contradicted(cycle(monitor, 50, truth(50, 5)))


def test_revision_of_one_time_contradicts_nothing():
    monitor = watching()
    cycle(monitor, 0, truth(0))
    assert not contradicted(cycle(monitor, 0, truth(900)))


def test_alarm_is_raised_whatever_contradicts_it():
    monitor = watching()
    cycle(monitor, 0, truth(0))
    report = cycle(monitor, 10, np.zeros(6))
    assert (report.level, report.cause) == ("alarm", "contradicted")


def test_fault_that_hides_in_each_steps_noise_shows_later_and_never_lets_go():
    """The position stands still, though the velocity says 2 cm/s: 3 sigmas a step."""
    monitor, state = watching(), np.array([0, 300, 0, 0, 0, 0.02])
    found = [
        contradicted(cycle(monitor, t_s, state, SIGMA * [1, 1, 1, 9, 9, 9]))
        for t_s in range(0, 9000, 10)
    ]
    assert 2 < found.index(True) < 10
    assert all(found[found.index(True) :])


def test_slow_drift_that_an_eighth_of_an_orbit_does_not_show_is_found():
    """From 66 m up, it should fall back by 620 m an orbit. It stays."""
    monitor, state = watching(), np.array([66, 0, 0, 0, -99 * MEAN_MOTION, 0])
    found = [contradicted(cycle(monitor, t, state, 100 * SIGMA)) for t in range(0, 6000, 60)]
    assert 60 * found.index(True) > PERIOD_S / 8 + 60


@pytest.mark.parametrize("duration_s", [0, 5])
@pytest.mark.parametrize("kept", [True, False])
def test_planned_burn_contradicts_nothing_though_it_is_dropped_once_flown(kept, duration_s):
    monitor = watching()
    monitor.plan(0, [(15 - duration_s / 2, PUSH[3:], [0] * 3, duration_s)])
    for t_s in range(0, 3000, 10):
        if t_s == 20 and not kept:
            monitor.plan(0, [])
            monitor.plan(0, [(9000, PUSH[3:])])
        assert not contradicted(cycle(monitor, t_s, truth(t_s, 15)))


@pytest.mark.parametrize("planned_s", [5, 45])
@pytest.mark.parametrize("kept", [True, False])
def test_burn_of_another_time_excuses_nothing(planned_s, kept):
    monitor = watching()
    monitor.plan(0, [(planned_s, PUSH[3:])])
    for t_s in (0, 10, 20):
        cycle(monitor, t_s, truth(t_s))
    if not kept:
        monitor.plan(0, [])
    assert contradicted(cycle(monitor, 30, truth(30, 25)))


def test_burn_that_waited_for_a_place_leaves_its_step_unjudged():
    monitor = watching()
    monitor.plan(0, [*((i + 1, [0] * 3, [0] * 3) for i in range(8)), (15, PUSH[3:])])
    cycle(monitor, 0, truth(0))
    report = cycle(monitor, 20, truth(20, 15))
    assert (report.misfit_sigmas, "contradicted" in report.flags) == (0, False)


@pytest.mark.parametrize(
    ("settings", "fed"),
    [({"process_noise_m2_s3": [0, 0, 1e-5]}, {}), ({}, {"acceleration_sigma_m_s2": [0, 0, 1e-3]})],
)
def test_stated_noise_or_uncertain_force_explains_a_change(settings, fed):
    monitor = watching(**settings)
    for t_s in (0, 10):
        report = cycle(monitor, t_s, truth(t_s, 5), **fed)
    assert 1 < report.misfit_sigmas < 4


def test_filter_that_reopens_disowns_its_earlier_estimates():
    monitor = watching()
    for t_s in range(0, 100, 10):
        sigma = SIGMA * (1000 if t_s == 40 else 1)
        assert not contradicted(cycle(monitor, t_s, truth(t_s, 35), sigma))


def test_gap_too_long_to_fly_is_not_judged():
    monitor = watching()
    cycle(monitor, 0, truth(0))
    report = cycle(monitor, 3e8, truth(900))
    assert (report.misfit_sigmas, report.trusted) == (0, True)


def test_restored_monitor_keeps_its_contradiction_and_its_earlier_estimates():
    first, second = watching(), watching()
    for t_s in range(0, 50, 10):
        cycle(first, t_s, truth(t_s, 15))
    second.restore(first.save())
    for t_s in range(50, 90, 10):
        report = cycle(second, t_s, truth(t_s, 15) + SIGMA * t_s / 40)
        assert report == cycle(first, t_s, truth(t_s, 15) + SIGMA * t_s / 40)
        assert contradicted(report) == (t_s == 50)
