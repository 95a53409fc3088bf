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
from standoff.reports.passive import passive_sentence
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
    least_rn_separation_m: float | None = None
    greatest_pc_passive: float | None = None
    passive_burn: int | None = None  # of that greatest risk
    first_passive_caution_s: float | None = None
    first_passive_alarm_s: float | None = None
    last_passive_level: str | None = None
    passive_levels: Counter[str] = field(default_factory=Counter)

    def add(self, line: Line) -> None:
        level = self.last_level = line.report.level
        self.levels[level] += 1
        self.flags.update(line.report.flags)
        self.greatest_pc = max(self.greatest_pc, line.report.pc)
        if self.first_caution_s is None and level in ("caution", "alarm"):
            self.first_caution_s = line.t_s
        if self.first_alarm_s is None and level == "alarm":
            self.first_alarm_s = line.t_s
        margin_m, least_m = line.report.rn_separation_m, self.least_rn_separation_m
        if margin_m is not None and "no_estimate" not in line.report.flags:
            self.least_rn_separation_m = margin_m if least_m is None else min(least_m, margin_m)
        self._add_passive(line)

    def _add_passive(self, line: Line) -> None:
        level = self.last_passive_level = line.report.passive_level
        pc, greatest = line.report.pc_passive, self.greatest_pc_passive
        self.passive_levels.update([level] if level else [])
        if pc is not None and (greatest is None or pc > greatest):
            self.greatest_pc_passive, self.passive_burn = pc, line.report.passive_burn
        if self.first_passive_caution_s is None and level in ("caution", "alarm"):
            self.first_passive_caution_s = line.t_s
        if self.first_passive_alarm_s is None and level == "alarm":
            self.first_passive_alarm_s = line.t_s


class PassiveWarnings:
    """For each neighbour, the first cycle at its gravest passive level, and a last unknown one."""

    def __init__(self) -> None:
        self._gravest: dict[tuple[str | None, str], Line] = {}
        self._last: dict[tuple[str | None, str], Line] = {}

    def add(self, line: Line) -> None:
        names, level = (line.observer, line.neighbour), line.report.passive_level
        self._last[names] = line
        kept = self._gravest.get(names)
        if level in ("caution", "alarm") and (
            kept is None or (kept.report.passive_level, level) == ("caution", "alarm")
        ):
            self._gravest[names] = line

    def print(self, stderr: bool) -> None:
        doubts = (line for line in self._last.values() if line.report.passive_level == "unknown")
        for line in (*self._gravest.values(), *doubts):
            when = f"{_who(line.observer, line.neighbour)}, at {terminal.clock(line.t_s)}"
            sentence = passive_sentence(line.report.as_dict(), line.lost_burn_s)
            style = terminal.STYLES[str(line.report.passive_level)]
            terminal.print_line(f"{when}: {sentence}", style, stderr)


def _who(observer: str | None, neighbour: str) -> str:
    return " sees ".join(filter(None, (observer, neighbour)))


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
            _who(pair["observer"], pair["neighbour"]),
            pair["last_level"],
            f"{pair['greatest_pc']:.1e}",
            terminal.clock(pair["first_alarm_s"]),
            terminal.metres(pair["least_rn_separation_m"]),
            ", ".join(
                [f"{count} {name}" for name, count in {**pair["levels"], **pair["flags"]}.items()]
                + [f"{count} passive {name}" for name, count in pair["passive_levels"].items()]
            ),
        )
        for pair in summary["pairs"]
    )
    headings = ("Neighbour", "Last level", "Greatest pc", "First alarm", "RN margin", "Cycles")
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
    counts, warnings = Counter(bad_rows=0, cycles=0), PassiveWarnings()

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
                warnings.add(line)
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
        warnings.print(stderr=out is None)
