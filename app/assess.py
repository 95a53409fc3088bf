"""`standoff assess`: one cycle of the monitor, or the ground's answer, for each pair file."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from standoff.inputs import read_pair

from . import terminal
from .batch import Batch, Record
from .in_flight import assess_in_flight
from .on_ground import GroundOptions, assess_on_ground
from .targets import Target


@dataclass(frozen=True, kw_only=True)
class Request:
    ground: GroundOptions | None  # None runs the flight monitor
    overrides: Mapping[str, object]  # of the [monitor] table
    waveforms: bool
    repeat: int
    target: Target


def _assess_file(name: str, request: Request) -> Record:
    pair = read_pair(name).with_settings(**request.overrides)
    if request.ground is None:
        return assess_in_flight(pair, request.waveforms, request.repeat, request.target)
    start_s = time.perf_counter()
    for _ in range(request.repeat):
        record = assess_on_ground(pair, request.ground, request.waveforms)
    cycle_s = (time.perf_counter() - start_s) / request.repeat
    return record | ({"cycle_s": cycle_s} if request.repeat > 1 else {})


def _row(record: Record) -> tuple[str, ...]:
    notes = [flag for flag in record["flags"] if flag != "upper_bound"]
    if "cycle_s" in record:
        notes.append(f"{record['cycle_s'] * 1e3:.3f} ms a cycle")
    if "instructions" in record:
        notes.append(f"{record['instructions']:,} instructions")
    bounded = "upper_bound" in record["flags"]
    return (
        record["file"],
        record["level"],
        f"under {record['pc']:.0e}" if bounded else f"{record['pc']:.3e} ± {record['pc_std']:.1e}",
        f"{record['ipc_peak']:.2e} at {terminal.clock(record['ipc_peak_in_s'])}",
        terminal.number(record["mahalanobis_min"], ".2f"),
        ", ".join([record["method"], *notes]),
    )


def run(paths: Sequence[Path], request: Request, as_json: bool) -> int:
    """Returns the exit status."""
    batch = Batch(list(map(str, paths)), lambda name: _assess_file(name, request), as_json)
    records = [record for record in batch if not as_json]
    for record in records:
        if "waveforms" in record:
            curves = record["waveforms"]
            terminal.print_line(record["file"], "bold")
            nodes = zip(*curves.values(), strict=True)
            terminal.print_table(list(curves), ([*map(terminal.number, node)] for node in nodes))
            terminal.print_line("")
    if records:
        headings = ("File", "Level", "pc", "Peak ipc", "Sigmas", "Notes")
        terminal.print_table(headings, map(_row, records))
    return 2 if batch.had_bad_input else 0
