"""`standoff assess`: one cycle of the monitor for each pair file."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from standoff.flight import MonitorError, Report
from standoff.inputs import InputError, Pair, read_pair
from standoff.sim.monitors import monitor_for

from . import terminal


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


def _assess_file(path: Path, overrides: Mapping[str, object], repeat: int) -> dict[str, Any]:
    pair = read_pair(path)
    pair = pair.model_copy(update={"monitor": pair.monitor.model_copy(update=overrides)})
    try:
        report, cycle_s = assess_in_flight(pair, repeat)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    record = {"file": str(path), "method": pair.monitor.method, **report.as_dict()}
    del record["refusal"]
    return record | ({"cycle_s": cycle_s} if repeat > 1 else {})


def _row(record: Mapping[str, Any]) -> tuple[str, ...]:
    notes = [flag for flag in record["flags"] if flag != "upper_bound"]
    if "cycle_s" in record:
        notes.append(f"{record['cycle_s'] * 1e3:.3f} ms a cycle")
    bounded = "upper_bound" in record["flags"]
    return (
        record["file"],
        record["level"],
        f"under {record['pc']:.0e}" if bounded else f"{record['pc']:.3e} ± {record['pc_std']:.1e}",
        f"{record['ipc_peak']:.2e} at {terminal.clock(record['ipc_peak_in_s'])}",
        f"{record['mahalanobis_min']:.2f}",
        ", ".join([record["method"], *notes]),
    )


def run(paths: Sequence[Path], overrides: Mapping[str, object], repeat: int, as_json: bool) -> int:
    """Returns the exit status. A bad file costs only its own result."""
    rows, status = [], 0
    for path in paths:
        try:
            record = _assess_file(path, overrides, repeat)
        except InputError as error:
            terminal.print_problem(error)
            record, status = {"file": str(path), "error": str(error)}, 2
        if as_json:
            terminal.print_json(record)
        elif "error" not in record:
            rows.append(_row(record))
    if rows:
        terminal.print_table(("File", "Level", "pc", "Peak ipc", "Sigmas", "Notes"), rows)
    return status
