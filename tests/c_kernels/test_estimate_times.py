"""No timing of the estimates keeps a neighbour `nominal` for ever."""

import contextlib

import pytest

from standoff.flight import Monitor, MonitorError
from support import AXIS_M, BARE

SIGMA = [0.05] * 3 + [5e-4] * 3
INSIDE, SAFE = 3, 300


def new_monitor(**settings):
    return Monitor(
        **{"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": 600} | BARE | settings
    )


def feed(monitor, t_s, y_m):
    monitor.feed(0, t_s, [0, y_m, 0], [0, 0, 0], sigma=SIGMA)


@pytest.mark.parametrize(
    ("settings", "last_s"),
    [({}, 600), ({"timestep_s": 1}, 60), ({"expire_after_s": 5}, 5)],
)
def test_nominal_lapses_when_its_estimate_expires_and_returns_with_a_new_one(settings, last_s):
    monitor = new_monitor(**settings)
    feed(monitor, 0, SAFE)
    (before,), (after,) = monitor.step(last_s), monitor.step(last_s + 1e-6)
    assert (before.level, "expired" in before.flags) == ("nominal", False)
    assert (after.level, "expired" in after.flags) == ("unknown", True)
    feed(monitor, last_s + 1, SAFE)
    assert monitor.step(last_s + 1)[0].level == "nominal"


def test_longest_timestep_does_not_wrap_the_expiry_round():
    monitor = new_monitor(timestep_s=307445734562)  # 60 of these pass 2**64 us by 10.4 s
    feed(monitor, 0, SAFE)
    assert monitor.step(100)[0].level == "nominal"


def test_expired_estimate_never_clears_an_alarm():
    monitor = new_monitor(stale_after_s=1000, expire_after_s=5, quiet_cycles=2)
    for t_s, y_m in ((0, INSIDE), (10, SAFE)):
        feed(monitor, t_s, y_m)
        monitor.step(t_s)
    for t_s in (20, 30, 40):
        (report,) = monitor.step(t_s)
        assert report.level == "alarm"
        assert {"expired", "held"} <= set(report.flags)


@pytest.mark.parametrize("lead_s", [1e-6, 4, 10])
def test_estimates_dated_just_after_each_cycle_are_each_used_one_cycle_late(lead_s):
    early, late = new_monitor(), new_monitor()
    separations_m = [SAFE, SAFE + 0.1, INSIDE, INSIDE + 1, SAFE]
    reports = []
    for cycle, y_m in enumerate(separations_m):
        feed(early, 10 * cycle + lead_s, y_m)
        reports += early.step(10 * cycle)
        assert reports[-1:] == late.step(10 * cycle)
        feed(late, 10 * cycle + lead_s, y_m)
    assert [report.level for report in reports] == ["unknown"] + ["nominal"] * 2 + ["alarm"] * 2
    assert not any(report.refusal for report in reports)


@pytest.mark.parametrize("lead_s", [-700, -30, 0, 1e-6, 9, 10.000001, 1e6])
@pytest.mark.parametrize("cycle_s", [3, 10, 25])
def test_neighbour_inside_the_region_is_not_nominal_for_long_at_any_timing(lead_s, cycle_s):
    monitor = new_monitor()
    feed(monitor, 0, SAFE)
    assert monitor.step(0)[0].level == "nominal"
    usable = -30 <= lead_s <= 10
    for t_s in range(cycle_s, 60 if usable else 650, cycle_s):
        with contextlib.suppress(MonitorError):
            feed(monitor, t_s + lead_s, INSIDE)
        (report,) = monitor.step(t_s)
    assert report.level == ("alarm" if usable else "unknown")


def test_feeding_leaves_the_last_cycles_waveforms_and_refuses_a_time_before_an_early_one():
    monitor = new_monitor(steps=2)
    feed(monitor, 0, SAFE)
    monitor.step(0)
    curves = monitor.waveforms(0)
    feed(monitor, 5, INSIDE)
    monitor.step(0)
    with pytest.raises(MonitorError, match="backwards"):
        feed(monitor, 4, SAFE)
    feed(monitor, 15, INSIDE)
    assert monitor.waveforms(0) == curves


def test_state_too_large_to_take_ends_nominal_at_once():
    monitor = new_monitor(radius_m=0.01)
    feed(monitor, 0, SAFE)
    assert monitor.step(0)[0].level == "nominal"
    with pytest.raises(MonitorError, match="exceeds 1e8"):
        monitor.feed(0, 10, [AXIS_M, 0, 0], [0, 7656, 0], sigma=SIGMA)
    assert monitor.step(10)[0].level == "unknown"
