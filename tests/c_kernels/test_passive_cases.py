"""Which passive case a cycle checks, how far it looks, and how long its result stands."""

import pytest

from standoff.flight import Monitor, MonitorError
from support import AXIS_M, BARE, PERIOD_S, forget_estimate

SIGMA = [0.05] * 3 + [5e-4] * 3
STILL = [0, 0, 0]
DRIFT_S = 3000
# Slight burns, so that a later case is the riskier one because it looks further.
PLAN = [(t_s, [0, 1e-5, 0], [1e-5] * 3, 5, False) for t_s in (500, 1000, 1500)]
SAFE, CAUTION, ALARM = 900, 45, 25


def watching(plan, **settings):
    usual = {"radius_m": 10, "horizon_s": 60, "passive_horizon_s": DRIFT_S}
    monitor = Monitor(semi_major_axis_m=AXIS_M, **BARE | usual | settings)
    monitor.plan(0, plan)
    return monitor


def cycles(monitor, y_m, *times_s):
    reports = []
    for t_s in times_s:
        forget_estimate(monitor)
        monitor.feed(0, t_s, [0, y_m, 0], STILL, sigma=SIGMA)
        reports += monitor.step(t_s)
    return reports


def checked(y_m, **settings):
    monitor = watching(PLAN, **settings)
    assert cycles(monitor, y_m, 0, 10, 20)[-1].passive_unchecked == 0
    return monitor


def plain_pc(plan, horizon_s, t_s):
    return cycles(watching(plan, horizon_s=horizon_s, passive_horizon_s=0), ALARM, t_s)[0].pc


def test_case_is_the_plan_before_its_burn_until_the_drift_after_that_burns_start_has_ended():
    plan = [(t_s, [0, 2e-4, 0], STILL) for t_s in (500, 1000, 1500)]
    for k, report in enumerate(cycles(watching(plan), ALARM, 100, 100, 100)):
        wanted = plain_pc(plan[:k], plan[k][0] - 100 + DRIFT_S, 100)
        assert (report.passive_burn, report.pc_passive) == (k, pytest.approx(wanted, rel=0.02))
        assert report.level == "nominal"


@pytest.mark.parametrize("plan", [[], [(0, [0, 1e-3, 0], STILL, 900)]])
def test_drift_counts_from_now_if_no_burn_is_still_to_start(plan):
    (report,) = cycles(watching(plan), ALARM, 400)
    assert report.pc_passive == pytest.approx(plain_pc([], DRIFT_S, 400), rel=0.02)


def test_oldest_case_is_checked_first_and_the_riskiest_is_reported():
    monitor = checked(SAFE)
    assert [report.passive_burn for report in cycles(monitor, ALARM, 30, 40, 50)] == [0, 1, 2]
    cleared = cycles(monitor, SAFE, 60, 70, 80)
    assert [report.passive_level for report in cleared] == ["alarm", "alarm", "nominal"]


CHANGES = [
    (0, 1001),
    *((1, dv_m_s) for dv_m_s in ([1e-6, 1e-5, 0], [0, 2e-5, 0], [0, 1e-5, 1e-6])),
    *((2, sigma) for sigma in ([0, 1e-5, 1e-5], [1e-5, 0, 1e-5], [1e-5, 1e-5, 0])),
    (3, 6),
    (4, True),
]


def changed(k, part, value):
    plan = [list(burn) for burn in PLAN]
    plan[k][part] = value
    return plan


@pytest.mark.parametrize(("part", "value"), CHANGES)
def test_change_to_any_part_of_a_burn_outdates_its_case_and_the_later_ones(part, value):
    monitor = checked(SAFE)
    monitor.plan(0, changed(1, part, value))
    # Those two are checked before the first, although it is the oldest.
    found = [(r.passive_unchecked, r.passive_level) for r in cycles(monitor, SAFE, 30, 40)]
    assert found == [(1, "unknown"), (0, "nominal")]


def test_same_plan_or_a_refused_one_outdates_nothing_and_renews_nothing():
    monitor = checked(SAFE)
    monitor.plan(0, PLAN[::-1])
    with pytest.raises(MonitorError):
        monitor.plan(0, changed(0, 3, -1))
    assert cycles(monitor, SAFE, 30)[0].passive_unchecked == 0
    for _ in range(2):
        monitor.plan(0, changed(0, 3, 6))
    assert cycles(monitor, SAFE, 40)[0].passive_unchecked == 2


def test_result_of_a_drift_does_not_pass_for_that_of_a_new_burn():
    monitor = watching([])
    assert cycles(monitor, SAFE, 0)[0].passive_level == "nominal"
    monitor.plan(0, PLAN)
    assert cycles(monitor, SAFE, 10)[0].passive_unchecked == 2


def test_safe_case_is_unknown_once_the_estimate_has_expired():
    monitor = watching([], expire_after_s=50)
    cycles(monitor, SAFE, 0)
    assert [monitor.step(t_s)[0].passive_level for t_s in (50, 51)] == ["nominal", "unknown"]


def test_outdated_caution_stands_but_an_outdated_nominal_gives_no_risk():
    for y_m, wanted in ((CAUTION, ("caution", 2)), (60, ("unknown", 0))):
        monitor = checked(y_m)
        monitor.plan(0, changed(0, 3, 6))
        (report,) = cycles(monitor, SAFE, 30)
        assert (report.passive_level, report.passive_burn) == wanted


@pytest.mark.parametrize(("t_s", "unchecked"), [(59.9, 0), (60.1, 1), (70.1, 2)])
def test_result_lapses_when_an_estimate_of_its_time_would(t_s, unchecked):
    """The cycle checks the case of time 0 again. The others are of 10 s and 20 s."""
    assert cycles(checked(SAFE, expire_after_s=50), SAFE, t_s)[0].passive_unchecked == unchecked


@pytest.mark.parametrize(("orbits", "unchecked"), [(63.9, 0), (64.1, 1)])
def test_case_may_end_64_orbits_ahead(orbits, unchecked):
    monitor = watching([(orbits * PERIOD_S - DRIFT_S, [0, 0, 1], STILL)])
    assert cycles(monitor, 1e5, *[0] * 11)[-1].passive_unchecked == unchecked


def test_one_case_that_cannot_be_trusted_keeps_the_level_unknown():
    monitor = checked(SAFE)
    cycles(monitor, 700e3, 30)  # beyond the range
    found = [(r.passive_unchecked, r.passive_level) for r in cycles(monitor, SAFE, 40, 50, 60)]
    assert found == [(0, "unknown"), (0, "unknown"), (0, "nominal")]


def test_cases_that_stay_unchecked_for_8_cycles_are_a_doubt_and_those_of_a_new_plan_are_not():
    monitor, causes = watching(PLAN), []
    for count in range(10):
        monitor.plan(0, changed(0, 3, 6 + count))
        causes += [report.cause for report in cycles(monitor, SAFE, 10 * count)]
    assert causes == [None] * 7 + ["passive_unknown"] * 3
    assert [r.cause for r in cycles(monitor, SAFE, 100, 110)] == ["passive_unknown", None]
    monitor.plan(0, PLAN)
    assert cycles(monitor, SAFE, 120)[0].cause is None
