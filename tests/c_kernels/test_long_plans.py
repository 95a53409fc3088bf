"""A plan of more burns than a monitor holds: which it takes, and when that is not enough."""

import pytest

from standoff.flight import Monitor, MonitorError
from standoff.flight._kernels import ffi, lib
from support import AXIS_M, BARE, forget_estimate

SIGMA = [0.05] * 3 + [5e-5] * 3
STILL = [0, 0, 0]
PLAN = [(100 * i + 50, [0, 1e-5 * (i + 1), 0], [1e-6] * 3, 20 * (i % 2)) for i in range(40)]


def watching(plan, **settings):
    usual = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": 600}
    monitor = Monitor(**usual | BARE | settings)
    monitor.plan(0, plan)
    return monitor


def cycle(monitor, t_s, y_m=300):
    forget_estimate(monitor)
    monitor.feed(0, t_s, [0, y_m, 0], STILL, sigma=SIGMA)
    return monitor.step(t_s)[0]


def plan_from_c(monitor, *times_s):
    burns = ffi.new("so_burn[]", [{"time_us": round(1e6 * t_s), "exact": 1} for t_s in times_s])
    return lib.so_monitor_plan(monitor._core._monitor, 0, burns, len(times_s))


def test_long_plan_gives_in_every_cycle_the_risk_of_just_the_burns_that_act():
    monitor = watching(PLAN)
    for t_s in range(0, 4200, 55):
        acting = [burn for burn in PLAN if t_s - burn[3] <= burn[0] < t_s + 600]
        report, wanted = cycle(monitor, t_s, 10.6), cycle(watching(acting), t_s, 10.6)
        assert (report.pc, report.mahalanobis_min) == (wanted.pc, wanted.mahalanobis_min), t_s
        assert "incomplete_plan" not in report.flags


@pytest.mark.parametrize(("ninth_s", "level"), [(599.99, "unknown"), (600.01, "nominal")])
def test_burn_that_waits_matters_only_within_the_horizon(ninth_s, level):
    report = cycle(watching([(t_s, STILL) for t_s in (*range(8), ninth_s, 900)]), 0)
    assert (report.level, report.burns_waiting, report.plan_room) == (level, 2, 0)
    assert report.cause == ("incomplete_plan" if level == "unknown" else None)


def test_burn_that_waits_past_its_time_keeps_the_plan_incomplete_until_it_is_given_again():
    monitor, times_s = watching([]), range(10, 100, 10)
    assert plan_from_c(monitor, *times_s) == lib.SO_OK
    reports = [cycle(monitor, t_s) for t_s in (0, 35, 5000)]
    assert [(r.level, r.plan_room) for r in reports] == [("unknown", room) for room in (0, 3, 8)]
    assert plan_from_c(monitor, *times_s) == lib.SO_OK
    assert (monitor.step(5001)[0].trusted, monitor.step(5002)[0].burns_waiting) == (True, 0)


def test_incomplete_plan_raises_an_alarm_and_never_clears_one():
    monitor = watching(PLAN, horizon_s=2000, quiet_cycles=1)
    levels = [cycle(monitor, 10 * i, y_m).level for i, y_m in enumerate((300, 5, 300, 300))]
    assert levels == ["unknown"] + ["alarm"] * 3
    monitor.plan(0, PLAN[:8])
    assert cycle(monitor, 40).level == "nominal"


def test_only_a_long_plan_must_come_in_order_of_time():
    monitor = watching([])
    assert plan_from_c(monitor, *range(8, 0, -1)) == lib.SO_OK
    assert plan_from_c(monitor, *[5] * 9) == lib.SO_OK
    assert plan_from_c(monitor, *range(1, 9), 7) == lib.SO_ERROR_BURN


def test_plan_may_have_65535_burns():
    plan = [(1000 + i, STILL) for i in range(65535)]
    assert cycle(watching(plan), 0).burns_waiting == 65535 - 8


def test_estimate_from_before_a_burn_that_was_passed_over_makes_the_plan_incomplete():
    monitor = watching([])
    monitor.feed(0, 1e6, [0, 300, 0], STILL, sigma=SIGMA)  # a wild time
    assert plan_from_c(monitor, *range(10, 100, 10)) == lib.SO_OK
    monitor.step(0)
    report = cycle(monitor, 5)
    assert (report.level, report.cause, report.plan_room) == ("unknown", "incomplete_plan", 8)


def test_passive_case_is_named_by_its_place_in_the_whole_plan():
    start, stop = (2005, [0, 0.01, 0], STILL), (2010, [0, -0.01, 0], STILL)
    idle = [(100 * i, STILL, STILL) for i in range(12)]
    monitor = watching([*idle, start, stop], passive_horizon_s=6000)
    first = cycle(monitor, 0)
    assert (first.passive_level, first.cause) == ("unknown", "passive_unknown")
    assert first.passive_unchecked == 14 - 1
    last = [cycle(monitor, t_s, 167) for t_s in range(1950, 2000, 10)][-1]
    assert (last.passive_burn, last.passive_level, last.cause) == (13, "alarm", "passive_risk")


def test_restored_monitor_knows_that_burns_wait():
    first, second = watching(PLAN), watching([])
    cycle(first, 0)
    second.restore(first.save())
    assert cycle(second, 100).level == "nominal"
    assert cycle(second, 300).cause == "incomplete_plan"
    second.plan(0, PLAN)
    assert cycle(second, 310).trusted


def test_lost_long_plan_is_missed_until_it_is_given_again():
    monitor = watching([])
    assert plan_from_c(monitor, *range(9)) == lib.SO_OK
    monitor._core._monitor.track[0].plan.burns = 0
    assert cycle(monitor, 1e6).cause == "damaged"
    with pytest.raises(MonitorError, match="plan the burns again"):
        monitor.save()
