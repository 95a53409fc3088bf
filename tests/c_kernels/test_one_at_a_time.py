"""Stepping one neighbour at a time."""

import contextlib
import itertools

import pytest

from standoff.flight import Monitor, MonitorError
from standoff.flight._kernels import lib
from support import AXIS_M, BARE, PERIOD_S

SIGMA = [0.05] * 3 + [5e-4] * 3


def three_neighbours():
    settings = {"horizon_s": PERIOD_S, "passive_horizon_s": 600, "steps": 4, "paths": 128}
    monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, neighbours=3, **BARE | settings)
    monitor.plan(1, [(t_s, [0, 1e-4, 0], [1e-5] * 3) for t_s in (35, 900)])
    return monitor


def feed(monitor, neighbour, t_s):
    """An alarm that is held and falls, a refusal, and a stream that runs ahead of the cycles."""
    y_m = (40 if t_s in (0, 110) else 90, 52 if t_s != 30 else float("nan"), 70)[neighbour]
    with contextlib.suppress(MonitorError):
        monitor.feed(neighbour, t_s + 3 * (neighbour == 2), [0, y_m, 0], [0] * 3, sigma=SIGMA)


def test_any_order_with_feeds_in_between_gives_the_bits_of_a_whole_step():
    whole, spread = three_neighbours(), three_neighbours()
    levels = set()
    for t_s, order in zip(range(0, 120, 10), [*itertools.permutations(range(3))] * 2, strict=True):
        reports = {}
        for neighbour in order:
            feed(whole, neighbour, t_s)
            feed(spread, neighbour, t_s)
            reports[neighbour] = spread.step_neighbour(neighbour, t_s)
        assert [reports[neighbour] for neighbour in range(3)] == whole.step(t_s)
        assert spread.save() == whole.save()
        levels |= {report.level for report in reports.values()}
    assert levels == {"unknown", "nominal", "caution", "alarm"}
    assert [spread.waveforms(n) for n in range(3)] == [whole.waveforms(n) for n in range(3)]
    assert spread.avoid() == whole.avoid()


def test_state_saved_in_the_middle_of_a_cycle_finishes_it():
    first, second = three_neighbours(), three_neighbours()
    for neighbour in range(3):
        feed(first, neighbour, 10)
    first.step_neighbour(1, 10)
    second.restore(first.save())
    assert second.step_neighbour(0, 10) == first.step_neighbour(0, 10)


def test_earlier_time_or_a_neighbour_too_many_is_refused_and_changes_nothing():
    monitor = three_neighbours()
    monitor.step_neighbour(0, 10)
    saved = monitor.save()
    for neighbour, t_s, status in (
        (0, 9, lib.SO_ERROR_TIME_BACKWARDS),
        (1, 9, lib.SO_ERROR_TIME_BACKWARDS),
        (3, 20, lib.SO_ERROR_NEIGHBOUR),
        (-1, 20, lib.SO_ERROR_NEIGHBOUR),
    ):
        with pytest.raises(MonitorError) as refusal:
            monitor.step_neighbour(neighbour, t_s)
        assert (refusal.value.status, monitor.save()) == (status, saved)
