"""`standoff monitor`: runs the monitor over a log or ephemerides, and sums up its alerts."""

import contextlib
import json
import sys
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, TextIO

from standoff.inputs import InputError
from standoff.inputs.files.settings import with_dynamics
from standoff.inputs.files.watch import Watch, read_watches
from standoff.inputs.logs.reader import LogError
from standoff.inputs.text import blamed_on
from standoff.reports import terminal
from standoff.reports.alerts import WATCH_HEADINGS, Line, Outcome
from standoff.reports.doubts import Doubts
from standoff.reports.history import History
from standoff.reports.output import REPORT_FORMAT, CsvTable, open_growing, write_json
from standoff.targets.choice import IN_PROCESS, Target

from .monitor_output import FOLDER_FORMAT, prepare_outputs
from .monitor_source import Source, open_source
from .watching import CrowdError, Watching


def _counts(outcome: Outcome, summary: dict[str, Any]) -> str:
    counts = "{cycles:,} cycles from {estimates:,} estimates. Bad rows: {bad_rows:,}."
    return f"{counts.format(**summary)} {outcome.doubts.model_sentences()}"


def _record(line: Line, log: Source) -> dict[str, object]:
    record: dict[str, object] = {"t_s": line.t_s}
    if time := log.time_at(line.t_s):
        record["time"] = time
    if line.observer is not None:
        record["observer"] = line.observer
    return record | {"neighbour": line.neighbour, **line.report.as_dict(), "version": REPORT_FORMAT}


def _writer(stream: TextIO, as_json: bool) -> Callable[[dict[str, object]], None]:
    if as_json:
        return lambda record: print(json.dumps(record), file=stream)
    table = CsvTable(stream)
    return lambda record: table.write([record])


def _write_page(
    page: Path, subject: str, outcome: Outcome, history: History, watches: Collection[Watch]
) -> None:
    from standoff.reports.log_page import write_log_page

    radii_m = {n.radius_m or watch.monitor.radius_m for watch in watches for n in watch.neighbour}
    settings = next(iter(watches)).monitor
    write_log_page(page, subject, outcome, history, settings, radii_m | {settings.radius_m})
    terminal.print_problem(f"Wrote the page. Open {page}.")


def _print_summary(outcome: Outcome, summary: dict[str, Any], stderr: bool) -> None:
    outcome.verdict().print(stderr)
    terminal.print_table(WATCH_HEADINGS, (pair.as_row() for pair in outcome.pairs.values()), stderr)
    terminal.print_line(_counts(outcome, summary), stderr=stderr)


def run(
    path: Path,
    config: Path,
    out: Path | None,
    force: bool,
    as_json: bool,
    target: Target = IN_PROCESS,
    dynamics: str | None = None,
    neighbours: Sequence[Path] = (),
) -> None:
    """Reports go to `out`, or else to standard output. The summary takes what stream is left."""

    def refuse(line: int, cause: str) -> None:
        terminal.print_problem(f"{path}: line {line}: {cause}. It counts as missing data.")

    def note(words: str) -> None:
        terminal.print_problem(f"{path}: {words}.")

    watches = {name: with_dynamics(watch, dynamics) for name, watch in read_watches(config).items()}
    settings = watches[None].monitor
    outcome = Outcome(Doubts(settings.timestep_s, settings.dynamics))
    with contextlib.ExitStack() as files:
        log, rows, watches = files.enter_context(open_source(path, neighbours, watches))
        with blamed_on(config):
            watching = Watching(watches, refuse, target, note, log.own_name)
        outputs, write = prepare_outputs(out, (path, *neighbours, config), force), None
        if outputs.reports:
            stream = files.enter_context(open_growing(outputs.reports))
            write = _writer(stream, outputs.reports.suffix.lower() != ".csv")
        elif out is None:
            write = _writer(sys.stdout, as_json)
        history = History(settings.timestep_s)
        try:
            for line in watching.lines(rows):
                outcome.add(line)
                if write:
                    write(_record(line, log))
                if outputs.page:
                    history.add(line)
            warnings = watching.warnings(log.usual_faults)
        except InputError as error:
            with blamed_on(path if isinstance(error, CrowdError | LogError) else config):
                raise
        finally:
            for words in log.notes:
                note(words)
    if not watching.estimates:
        raise InputError(f"{path}: has no row that the monitor could use{watching.causes}.")
    outcome.warnings += [*log.warnings, *warnings]
    summary = {"bad_rows": watching.bad_rows, "estimates": watching.estimates} | outcome.as_record()
    if out and as_json:
        for sentence in outcome.warnings:
            terminal.print_problem(f"Warning: {sentence}")
        terminal.print_json(summary)
    else:
        _print_summary(outcome, summary, stderr=out is None)
    if outputs.summary:
        write_json(outputs.summary, {"version": FOLDER_FORMAT, **summary})
    if outputs.page:
        subject = f"{path.name}. {_counts(outcome, summary)}"
        _write_page(outputs.page, subject, outcome, history, watches.values())
