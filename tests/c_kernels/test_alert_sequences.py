"""The alert against a model of "Alerts" in docs/api.md, on every sequence of up to 8 cycles."""

import contextlib
import math
from typing import NamedTuple

import pytest
from internals import memory_of

from standoff.flight import Monitor, MonitorError
from support import AXIS_M, BARE, forget_estimate

CYCLES = 8
TIMESTEP_S = 10
UNKNOWN, NOMINAL, CAUTION, ALARM = LEVELS = range(4)
NAMES = "unknown", "nominal", "caution", "alarm"
DOUBTS = {"no_estimate", "stale", "expired", "invalid", "damaged", "unresolved", "diluted"}


class Kind(NamedTuple):
    """A cycle: the level and the doubts that it has by itself, and the estimate that gives them."""

    level: int
    doubts: tuple
    y_m: float
    sigma_m: float = 1e-3
    age_s: float = 0
    assumed: tuple = ()


# The radius is 10 m, and the horizon an instant. So 4.5 sigmas off, pc is 3e-6.
Y_M = {NOMINAL: 11, CAUTION: 10.0045, ALARM: 10.001}
KINDS = [
    *(Kind(level, (), y_m) for level, y_m in Y_M.items()),
    *(Kind(level, ("stale",), y_m, age_s=2e-3) for level, y_m in Y_M.items()),
    Kind(NOMINAL, ("invalid",), 11),
    Kind(NOMINAL, ("diluted",), 11, sigma_m=1e4),
    Kind(UNKNOWN, (), 11, assumed=("axes",)),
    Kind(UNKNOWN, ("stale", "expired"), 11, age_s=4e-3),
    Kind(UNKNOWN, ("unresolved",), 700e3),
]
# One cycle on time, and one that is only just too soon.
ALPHABET = [(kind, gap_s) for kind in KINDS for gap_s in (TIMESTEP_S, TIMESTEP_S / 2)]


class Alert(NamedTuple):
    level: int = UNKNOWN
    counted: int = 0  # cycles below the level
    highest: int = UNKNOWN  # of all the cycles below it, counted or not
    since_s: float = 0  # the last cycle that counted, or that set the level

    def after(self, kind, gap_s, quiet_cycles):
        # It rises at once, and `unknown` replaces `nominal` at once.
        if kind.level >= self.level or self.level == NOMINAL:
            return Alert(kind.level)
        highest, since_s = max(self.highest, kind.level), self.since_s + gap_s
        if kind.doubts or since_s <= TIMESTEP_S / 2:
            return self._replace(highest=highest, since_s=since_s)
        if self.counted + 1 < quiet_cycles:
            return Alert(self.level, self.counted + 1, highest)
        # It falls to the highest among them. Only this cycle can tell `nominal` from `unknown`.
        return Alert(highest if highest >= CAUTION else kind.level)


def new_monitor(quiet_cycles):
    times = {"timestep_s": TIMESTEP_S, "stale_after_s": 1e-3, "expire_after_s": 3e-3}
    small = {"horizon_s": 1e-3, "steps": 1, "paths": 128, "quiet_cycles": quiet_cycles}
    return Monitor(semi_major_axis_m=AXIS_M, radius_m=10, **BARE | times | small)


def cycle(monitor, t_s, kind):
    given = {"sigma": [kind.sigma_m] * 3 + [1e-6] * 3, "assumed": kind.assumed}
    forget_estimate(monitor)
    monitor.feed(0, t_s - kind.age_s, [0, kind.y_m, 0], [0, 0, 0], **given)
    if "invalid" in kind.doubts:
        with contextlib.suppress(MonitorError):
            monitor.feed(0, t_s, [0, math.nan, 0], [0, 0, 0], **given)
    return monitor.step(t_s)[0]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_cycle_has_its_level_and_its_doubts(kind):
    report = cycle(new_monitor(1), 0, kind)
    assert (report.level, set(report.flags) & DOUBTS) == (NAMES[kind.level], set(kind.doubts))


@pytest.mark.parametrize("quiet_cycles", [1, 2, 3, 5])
def test_level_follows_the_manual_on_every_sequence_of_cycles(core, quiet_cycles):
    """Every cycle brings its own estimate. So two sequences that leave the core's alert alike, and
    the model's too, have the same future, and only the first is walked on."""
    monitor = new_monitor(quiet_cycles)
    memory = memory_of(monitor)
    front, seen, falls = [((), 0, memory[:], Alert())], set(), set()
    for _ in range(CYCLES):
        front, last = [], front
        for past, t_s, before, alert in last:
            for kind, gap_s in ALPHABET:
                memory[:] = before
                report = cycle(monitor, t_s + gap_s, kind)
                after, sequence = alert.after(kind, gap_s, quiet_cycles), (*past, (kind, gap_s))
                wanted = NAMES[after.level], after.level > kind.level
                assert (report.level, "held" in report.flags) == wanted, sequence
                falls.add((alert.level, after.level))
                if (key := (core.alert(monitor), after)) not in seen:
                    seen.add(key)
                    front.append((sequence, t_s + gap_s, memory[:], after))
    assert len(falls) == len(LEVELS) ** 2


def test_cycle_a_microsecond_over_half_a_timestep_after_the_last_counts():
    monitor = new_monitor(1)
    cycle(monitor, 0, KINDS[2])
    assert cycle(monitor, TIMESTEP_S / 2 + 1e-6, KINDS[0]).level == "nominal"
