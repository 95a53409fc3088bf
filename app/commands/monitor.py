"""`standoff monitor`: runs the monitor over a navigation log, and sums up its alerts."""

import contextlib
import json
import sys
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any, TextIO

from standoff.inputs import InputError
from standoff.inputs.log import NavigationLog
from standoff.inputs.settings import with_dynamics
from standoff.inputs.text import blamed_on, open_text
from standoff.inputs.watch import read_watches
from standoff.reports import terminal
from standoff.reports.alerts import PAIR_HEADINGS, Line, Outcome
from standoff.reports.output import REPORT_FORMAT, CsvTable, open_growing
from standoff.targets.choice import IN_PROCESS, Target

from .watching import CrowdError, Watching

_COUNTS = "{cycles:,} cycles from {estimates:,} estimates. Bad rows: {bad_rows:,}."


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


def _print_summary(outcome: Outcome, summary: dict[str, Any], stderr: bool) -> None:
    sentence, level = outcome.verdict()
    terminal.print_line(sentence, terminal.STYLES[level], stderr)
    terminal.print_table(PAIR_HEADINGS, (pair.as_row() for pair in outcome.pairs.values()), stderr)
    terminal.print_line(_COUNTS.format(**summary), stderr=stderr)
    doubts = ((f"Warning: {sentence}", "unknown") for sentence in outcome.warnings)
    for sentence, level in (*doubts, *outcome.passive.sentences()):
        terminal.print_line(sentence, terminal.STYLES[level], stderr)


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
    outcome = Outcome()

    def refuse(line: int, cause: str) -> None:
        terminal.print_problem(f"{path}: line {line}: {cause}. It counts as missing data.")

    watches = {name: with_dynamics(watch, dynamics) for name, watch in read_watches(config).items()}
    with contextlib.ExitStack() as files:
        log = NavigationLog(path, files.enter_context(open_text(path)))
        if log.ignored:
            terminal.print_problem(f"{path}: these columns are not used: {', '.join(log.ignored)}.")
        with blamed_on(config):
            watching = Watching(watches, refuse, target)
        stream = (
            files.enter_context(_open_output(out, (path, config), force)) if out else sys.stdout
        )
        write = _writer(stream, out.suffix.lower() != ".csv" if out else as_json)
        try:
            for line in watching.lines(log):
                write(_record(line, log))
                outcome.add(line)
        except InputError as error:
            with blamed_on(path if isinstance(error, CrowdError) else config):
                raise
    if not watching.estimates:
        raise InputError(f"{path}: has no row that the monitor could use.")
    # A reader's own warnings belong in this list too.
    outcome.warnings += watching.warnings()
    summary = {"bad_rows": watching.bad_rows, "estimates": watching.estimates} | outcome.as_record()
    if out and as_json:
        for sentence in outcome.warnings:
            terminal.print_problem(f"Warning: {sentence}")
        terminal.print_json(summary)
    else:
        _print_summary(outcome, summary, stderr=out is None)
