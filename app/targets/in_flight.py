"""Runs one cycle of the flight monitor on a pair, and as many more as its passive cases need."""

import time
from collections.abc import Callable
from typing import Any

from standoff.flight import Monitor, MonitorError, Report
from standoff.inputs import InputError, Pair
from standoff.monitoring.monitors import monitor_for, refuse_bad_burns

from .choice import IN_PROCESS, Target


def _with_every_case(monitor: Monitor, report: Report) -> Report:
    """A cycle checks one passive case, so the same instant is stepped until no more get checked."""
    while report.passive_unchecked:
        before, report = report, monitor.step(0)[0]
        if report.passive_unchecked >= before.passive_unchecked:
            break
    return report


def prepare(pair: Pair, target: Target = IN_PROCESS) -> tuple[Monitor, Callable[[], Report]]:
    """A monitor for the pair, and its whole cycle, which keeps nothing between calls."""
    relative, settings = pair.relative, pair.monitor
    monitor = monitor_for(
        pair.orbit,
        settings,
        [settings.radius_m],
        relative.given("process_noise_m2_s3"),
        target.monitor,
        pair.forces,
    )
    refuse_bad_burns(pair.burn)
    if relative.in_elements:
        raise InputError(f"the monitor does not take relative.{relative.form}.")
    burns = [burn.as_planned() for burn in pair.burn]
    # A root taken in float64 keeps what a float32 covariance loses. A covariance that needs
    # mending goes in as it is, so that the report says so.
    root = relative.root()
    given: dict[str, Any] = (
        {"covariance": relative.covariance} if root.mended else {"root": root.rows}
    )
    given["true_anomaly_deg"] = pair.orbit.given("true_anomaly_deg")
    given |= relative.as_fed()
    if pair.knows_own_state:
        given["own_state"] = pair.orbit.inertial_state()
    elif relative.needs_axes:
        given |= {
            "own_state": pair.orbit.inertial_state(),
            "assumed": (*relative.assumed, "own_state"),
        }

    def cycle() -> Report:
        monitor.reset()
        if burns:
            monitor.plan(0, burns)
        monitor.feed(0, 0, relative.position_m, relative.velocity_m_s, **given)
        return monitor.step(0)[0]

    return monitor, cycle


def assess_in_flight(
    pair: Pair, with_waveforms: bool = False, repeat: int = 1, target: Target = IN_PROCESS
) -> dict[str, Any]:
    monitor, cycle = prepare(pair, target)
    try:
        start_s = time.perf_counter()
        for _ in range(repeat):
            report = cycle()
        cycle_s = (time.perf_counter() - start_s) / repeat
        ticks = monitor.health()["busy_ticks"] if target.instructions_a_tick else 0
        record = {"method": pair.monitor.method, **_with_every_case(monitor, report).as_dict()}
        if target.instructions_a_tick:
            record["instructions"] = ticks * target.instructions_a_tick
        if with_waveforms:
            record["waveforms"] = monitor.waveforms(0)
    except MonitorError as error:
        raise InputError(f"the monitor refuses {error}.") from None
    del record["refusal"]
    return record | ({"cycle_s": cycle_s} if repeat > 1 else {})
