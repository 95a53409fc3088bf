"""Runs one cycle of the flight monitor on a pair."""

import time
from typing import Any

from standoff.flight import MonitorError, Report
from standoff.inputs import InputError, Pair
from standoff.sim.monitors import monitor_for


def assess_in_flight(pair: Pair, repeat: int = 1) -> tuple[Report, float]:
    """The report, and the seconds that a cycle took. No repeat keeps anything from the last."""
    relative = pair.relative
    if any(relative.process_noise_m2_s3):
        raise InputError("relative.process_noise_m2_s3 must be 0: the monitor models no noise.")
    if pair.burn:
        raise InputError("burn must be left out: the monitor models no burns.")
    monitor = monitor_for(pair.orbit, pair.monitor, neighbours=1)
    # A root taken in float64 keeps what a float32 covariance loses. A covariance that needs
    # mending goes in as it is, so that the report says so.
    root = relative.root()
    uncertainty: dict[str, Any] = (
        {"covariance": relative.covariance} if root.mended else {"root": root.rows}
    )
    start_s = time.perf_counter()
    for _ in range(repeat):
        monitor.reset()
        try:
            monitor.feed(0, 0, relative.position_m, relative.velocity_m_s, **uncertainty)
        except MonitorError as error:
            raise InputError(f"relative is refused for {error}.") from None
        (report,) = monitor.step(0)
    return report, (time.perf_counter() - start_s) / repeat
