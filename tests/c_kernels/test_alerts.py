import math

import pytest

from standoff.flight import Monitor, MonitorError
from support import AXIS_M, BARE, PERIOD_S, forget_estimate

SIGMA = [0.05] * 3 + [5e-4] * 3

# Along-track separations whose pc is about 3e-4, 2e-6 and 2e-10.
ALARM, CAUTION, NOMINAL = 40, 50, 65


def new_monitor(**settings):
    return Monitor(
        semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, quiet_cycles=3, **BARE | settings
    )


def cycle(monitor, t_s, y_m):
    forget_estimate(monitor)
    monitor.feed(0, t_s, [0, y_m, 0], [0, 0, 0], sigma=SIGMA)
    return monitor.step(t_s)[0]


def levels(*separations_m):
    monitor = new_monitor()
    return " ".join(cycle(monitor, 10 * i, y_m).level for i, y_m in enumerate(separations_m))


def test_neighbour_with_no_estimate_is_unknown():
    first, second = new_monitor(neighbours=2).step(0)
    assert first == second
    assert (first.level, first.flags, first.pc_std) == ("unknown", ("no_estimate",), 1)


def test_level_rises_at_once_and_falls_after_the_quiet_cycles():
    assert (
        levels(NOMINAL, CAUTION, ALARM, NOMINAL, NOMINAL, NOMINAL)
        == "nominal caution alarm alarm alarm nominal"
    )


def test_level_falls_to_the_highest_of_its_quiet_cycles():
    assert levels(ALARM, NOMINAL, CAUTION, NOMINAL) == "alarm alarm alarm caution"


def test_a_relapse_restarts_the_count():
    assert levels(ALARM, NOMINAL, NOMINAL, ALARM, NOMINAL, NOMINAL).split() == ["alarm"] * 6


def test_repeating_a_step_does_not_hurry_the_fall():
    monitor = new_monitor()
    cycle(monitor, 0, ALARM)
    reports = [cycle(monitor, 10, NOMINAL) for _ in range(10)]
    assert (reports[-1].level, reports[-1].flags) == ("alarm", ("held",))


def test_stale_estimate_never_clears_an_alarm():
    monitor = new_monitor(stale_after_s=5)
    cycle(monitor, 0, ALARM)
    cycle(monitor, 10, 900)
    for t_s in (20, 30, 40, 50, 60):
        (report,) = monitor.step(t_s)
        assert report.level == "alarm"
        assert {"stale", "held"} <= set(report.flags)
    assert monitor.step(1e9)[0].level == "alarm"


def test_invalid_estimate_never_clears_an_alarm():
    monitor = new_monitor(stale_after_s=1000)
    cycle(monitor, 0, ALARM)
    cycle(monitor, 10, NOMINAL)
    for t_s in (20, 30, 40, 50):
        with pytest.raises(MonitorError):
            monitor.feed(0, t_s, [0, math.nan, 0], [0, 0, 0], sigma=SIGMA)
        (report,) = monitor.step(t_s)
        assert (report.level, report.flags) == ("alarm", ("invalid", "held"))
        assert "NaN" in report.refusal
    assert [cycle(monitor, t_s, NOMINAL).level for t_s in (60, 70)] == ["alarm", "nominal"]


def test_unresolved_cycle_never_counts_toward_clearing_an_alarm():
    monitor = Monitor(
        semi_major_axis_m=AXIS_M, radius_m=1, horizon_s=PERIOD_S, quiet_cycles=3, **BARE
    )

    def report_at(t_s, y_m):
        monitor.feed(0, t_s, [0, y_m, 0], [0, 0, 0], sigma=[0] * 6)
        return monitor.step(t_s)[0]

    assert report_at(0, 0).level == "alarm"
    for t_s in (10, 20, 30, 40):
        report = report_at(t_s, 700e3)  # far beyond the range
        assert report.level == "alarm"
        assert {"unresolved", "held"} <= set(report.flags)
        assert not {"stale", "invalid", "diluted"} & set(report.flags)
    # Nor did they start the count: it takes all three quiet cycles from here.
    levels = [report_at(t_s, 5).level for t_s in (50, 60, 70)]
    assert [level == "alarm" for level in levels] == [True, True, False]


def test_search_that_runs_out_of_zooms_is_unresolved():
    # The uncertainty is a needle that collapses again and again. The paths are slow and near, so
    # only the limit on the search's zooms stands in the way, and a rounder one is within it.
    def report_with(sigma):
        monitor = Monitor(
            semi_major_axis_m=AXIS_M, radius_m=1, horizon_s=8 * PERIOD_S, work_limit=2e9, **BARE
        )
        monitor.feed(0, 0, [0, 5, 5], [0, 0, 0], sigma=sigma)
        return monitor.step(0)[0]

    report = report_with([1, 0, 0, 0, 0, 1e-2])
    assert "unresolved" in report.flags
    assert report.level != "nominal"
    assert "unresolved" not in report_with([1] * 3 + [1e-3] * 3).flags


def test_stale_estimate_is_propagated_and_can_raise_an_alarm():
    monitor = new_monitor()
    # Five metres up, it drifts back 47 m an orbit.
    monitor.feed(0, 0, [5, 200, 0], [0, -1.5 * 5 * 2 * math.pi / PERIOD_S, 0], sigma=[0] * 6)
    assert monitor.step(0)[0].level == "nominal"
    (report,) = monitor.step(3.5 * PERIOD_S)
    assert (report.level, report.flags) == ("alarm", ("stale", "expired"))


def test_estimate_too_old_to_propagate_is_unknown():
    monitor = new_monitor()
    cycle(monitor, 0, NOMINAL)
    assert monitor.step(1000 * PERIOD_S)[0].level == "unknown"


def test_estimate_from_the_future_is_dropped_and_does_not_block_later_ones():
    monitor = new_monitor()
    monitor.feed(0, 1e6, [0, NOMINAL, 0], [0, 0, 0], sigma=SIGMA)
    (report,) = monitor.step(0)
    assert (report.level, report.refusal) == (
        "unknown",
        "the estimate is dated later than the cycle",
    )
    assert cycle(monitor, 10, ALARM).flags == ()


def test_threshold_within_the_error_counts_as_reached():
    pc = cycle(new_monitor(), 0, ALARM).pc
    report = cycle(new_monitor(alarm_pc=pc * 1.001), 0, ALARM)
    assert (report.level, report.flags) == ("alarm", ("undecided",))


def test_eight_neighbours_share_a_workspace_and_nothing_else():
    monitor = new_monitor(neighbours=8)
    for neighbour in range(8):
        monitor.feed(neighbour, 0, [0, 30 + 5 * neighbour, 0], [0, 0, 0], sigma=SIGMA)
    assert monitor.step(0) == [cycle(new_monitor(), 0, 30 + 5 * i) for i in range(8)]


def test_ten_years_of_mission_time_change_no_bit():
    assert cycle(new_monitor(), 3.2e8, ALARM) == cycle(new_monitor(), 0, ALARM)
