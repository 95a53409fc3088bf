"""`standoff monitor`: runs the monitor over a navigation log, and sums up its alerts."""

import contextlib
import json
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any, TextIO

from standoff.inputs import InputError
from standoff.inputs.log import NavigationLog
from standoff.inputs.settings import with_dynamics
from standoff.inputs.text import blamed_on, open_text
from standoff.inputs.watch import read_watches
from standoff.reports import terminal
from standoff.reports.output import REPORT_FORMAT, CsvTable, open_growing
from standoff.targets.choice import IN_PROCESS, Target

from .watching import Line, Watching


@dataclass
class Alerts:
    """What the monitor said of one neighbour."""

    observer: str | None
    neighbour: str
    first_caution_s: float | None = None
    first_alarm_s: float | None = None
    greatest_pc: float = 0.0
    last_level: str = "unknown"
    levels: Counter[str] = field(default_factory=Counter)
    flags: Counter[str] = field(default_factory=Counter)

    def add(self, line: Line) -> None:
        level = self.last_level = line.report.level
        self.levels[level] += 1
        self.flags.update(line.report.flags)
        self.greatest_pc = max(self.greatest_pc, line.report.pc)
        if self.first_caution_s is None and level in ("caution", "alarm"):
            self.first_caution_s = line.t_s
        if self.first_alarm_s is None and level == "alarm":
            self.first_alarm_s = line.t_s


def _record(line: Line, log: NavigationLog) -> dict[str, object]:
    record: dict[str, object] = {"t_s": line.t_s}
    if log.epoch is not None:
        record["time"] = (log.epoch + timedelta(seconds=line.t_s)).isoformat()
    if line.observer is not None:
        record["observer"] = line.observer
    return record | {"neighbour": line.neighbour, **line.report.as_dict(), "version": REPORT_FORMAT}


def _writer(stream: TextIO, as_json: bool) -> Callable[[dict[str, object]], None]:
    if as_json:
        return lambda record: print(json.dumps(record), file=stream)
    table = CsvTable(stream)
    return lambda record: table.write([record])


def _open_output(out: Path, sources: tuple[Path, ...], force: bool) -> TextIO:
    if out.suffix.lower() not in (".csv", ".jsonl", ".json", ".ndjson"):
        raise InputError(f"{out}: must end in .csv or .jsonl, which picks the format.")
    if out.exists() and any(out.samefile(source) for source in sources):
        raise InputError(f"{out}: is an input. Choose another file for --out.")
    if out.exists() and not force:
        raise InputError(f"{out}: exists. Choose another file, or add --force.")
    out.parent.mkdir(parents=True, exist_ok=True)
    return open_growing(out)


def _print_summary(summary: dict[str, Any], stderr: bool) -> None:
    rows = (
        (
            " sees ".join(filter(None, (pair["observer"], pair["neighbour"]))),
            pair["last_level"],
            f"{pair['greatest_pc']:.1e}",
            terminal.clock(pair["first_alarm_s"]),
            ", ".join(
                f"{count} {name}" for name, count in {**pair["levels"], **pair["flags"]}.items()
            ),
        )
        for pair in summary["pairs"]
    )
    headings = ("Neighbour", "Last level", "Greatest pc", "First alarm", "Cycles")
    terminal.print_table(headings, rows, stderr)
    counts = "{cycles:,} cycles from {estimates:,} estimates. Bad rows: {bad_rows:,}."
    terminal.print_line(counts.format(**summary), stderr=stderr)


def run(
    path: Path,
    config: Path,
    out: Path | None,
    force: bool,
    as_json: bool,
    target: Target = IN_PROCESS,
    dynamics: str | None = None,
) -> None:
    """Reports go to `out`, or else to standard output. The summary takes what stream is left."""
    alerts: dict[tuple[str | None, str], Alerts] = {}
    counts = Counter(bad_rows=0, cycles=0)

    def refuse(line: int, cause: str) -> None:
        counts["bad_rows"] += 1
        terminal.print_problem(f"{path}: line {line}: {cause}. It counts as missing data.")

    watches = {name: with_dynamics(watch, dynamics) for name, watch in read_watches(config).items()}
    with contextlib.ExitStack() as files:
        log = NavigationLog(path, files.enter_context(open_text(path)))
        if log.ignored:
            terminal.print_problem(f"{path}: these columns are not used: {', '.join(log.ignored)}.")
        with blamed_on(config):
            watching, last_s = Watching(watches, refuse, target), None
        stream = (
            files.enter_context(_open_output(out, (path, config), force)) if out else sys.stdout
        )
        write = _writer(stream, out.suffix.lower() != ".csv" if out else as_json)
        with blamed_on(config):
            for line in watching.lines(log):
                write(_record(line, log))
                names = line.observer, line.neighbour
                alerts.setdefault(names, Alerts(*names)).add(line)
                counts["cycles"] += line.t_s != last_s
                last_s = line.t_s
    if not watching.estimates:
        raise InputError(f"{path}: has no row that the monitor could use.")
    alarms_s = [pair.first_alarm_s for pair in alerts.values() if pair.first_alarm_s is not None]
    summary = {
        **counts,
        "estimates": watching.estimates,
        "first_alarm_s": min(alarms_s, default=None),
        "pairs": [vars(pair) for pair in alerts.values()],
    }
    if out and as_json:
        terminal.print_json(summary)
    else:
        _print_summary(summary, stderr=out is None)
