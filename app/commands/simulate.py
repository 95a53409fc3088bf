"""`standoff simulate`: flies a formation, and says what happened."""

import contextlib
import runpy
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TextIO

from standoff.flight import Monitor
from standoff.inputs import Formation, InputError, read_formation
from standoff.inputs.files.omitted import assumed_in
from standoff.inputs.files.settings import with_dynamics
from standoff.inputs.files.toml_file import toml_text
from standoff.inputs.logs.columns import FORCES, FRAME, log_row
from standoff.inputs.text import blamed_on
from standoff.reports import terminal
from standoff.reports.assumptions import values_sentence
from standoff.reports.doubts import Doubts
from standoff.reports.flags import topics_of
from standoff.reports.output import (
    REPORT_FORMAT,
    CsvTable,
    open_growing,
    open_whole,
    prepare_folder,
    write_json,
    write_text,
)
from standoff.reports.passive import PASSIVE_ADVICE
from standoff.reports.recording import RECORD_FILE, Recorder
from standoff.reports.terminal import clock
from standoff.reports.trace import Trace
from standoff.reports.verdict import Remark, Verdict, in_detail, judged
from standoff.sim import Cycle, Summary, simulate
from standoff.sim.loop import Controller
from standoff.sim.summary import PassiveWarning
from standoff.targets.choice import IN_PROCESS, Target

from .pacing import Pacer

# Of summary.json, and of which files lie beside it.
RUN_FORMAT = 1
FORMATION_FILE = "formation.toml"

Views = dict[tuple[str, str], Summary]

_PAIR_HEADINGS = (
    "Monitor on",
    "Neighbour",
    "Greatest pc",
    "First alarm",
    "Violation",
    "Least distance",
    "Cycles flagged",
)


class _Watched:
    """What the run has come to so far: in all, and in each monitor's view of each neighbour."""

    def __init__(self, formation: Formation) -> None:
        self.formation, self.summary, self.views = formation, Summary(), Views()
        self.doubts = Doubts(formation.monitor.timestep_s, formation.monitor.dynamics)
        self.flags: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)

    def add(self, cycle: Cycle) -> None:
        self.summary = self.summary.after(cycle)
        for seen in cycle.sightings:
            names = seen.observer, seen.neighbour
            self.views[names] = self.views.get(names, Summary()).after(cycle, seen)
            self.doubts.add(cycle.t_s, names, seen.report)
            self.flags[names].update(topics_of(vars(seen.report)).keys())

    def verdict(self) -> Verdict:
        remarks = in_detail(self.doubts.remarks(), _passive_remarks(self.formation, self.summary))
        return judged(*_headline(self.summary, self.views), remarks)


def _headline(summary: Summary, views: Views) -> tuple[str, str]:
    """One sentence on the run, and its level."""
    alarm_s, violation_s = summary.first_alarm_s, summary.first_violation_s
    if violation_s is None:
        if alarm_s is None and (caution_s := summary.first_caution_s) is not None:
            return f"Caution at {clock(caution_s)}, but no alarm and no violation.", "caution"
        if alarm_s is None and summary.passive_warnings:
            return "No alarm and no violation, but the flight is not passively safe.", "caution"
        if alarm_s is None:
            return "No alarm and no violation.", "nominal"
        return f"Alarm at {clock(alarm_s)}. The keep-out region was never entered.", "caution"
    entered = f"the keep-out region was entered at {clock(violation_s)}"
    # Only an alarm about the pair that met, and that still stood when they did, was a warning.
    warnings_s = [
        view.standing_alarm_s
        for view in views.values()
        if view.first_violation_s == violation_s and view.standing_alarm_s is not None
    ]
    if not warnings_s:
        return f"No warning: {entered} with no alarm standing.", "alarm"
    from_s, warning_s = min(warnings_s), violation_s - min(warnings_s)
    return f"Alarm from {clock(from_s)}, which is {clock(warning_s)} before {entered}.", "alarm"


def _rows(cycle: Cycle) -> Iterator[dict[str, object]]:
    for sighting in cycle.sightings:
        yield {
            "t_s": cycle.t_s,
            "observer": sighting.observer,
            "neighbour": sighting.neighbour,
            **sighting.report.as_dict(),
            "true_distance_m": sighting.distance_m,
            "burns_left_out": sighting.burns_left_out,
            "version": REPORT_FORMAT,
        }


def _log_rows(cycle: Cycle) -> Iterator[dict[str, object]]:
    for seen in cycle.sightings:
        estimate = (seen.estimate.tolist(), seen.covariance.tolist()) if seen.measured else None
        row = log_row(
            seen.estimate_s if seen.measured else cycle.t_s,
            seen.observer,
            seen.neighbour,
            seen.true_anomaly_deg,
            estimate,
            own_state=seen.own_state,
            cycle_s=cycle.t_s,
        )
        row |= {"drag_m2_kg": seen.drag_m2_kg, "drag_sigma_m2_kg": seen.drag_sigma_m2_kg}
        for key in ("acceleration_m_s2", "acceleration_sigma_m_s2"):
            row |= zip(FORCES[key], getattr(seen, key), strict=True)
        yield row | {FRAME: seen.acceleration_frame}


def _pair_rows(watched: _Watched) -> Iterator[tuple[str, ...]]:
    for names, view in watched.views.items():
        flags, pc = watched.flags[names], view.greatest_pc
        known = f"{pc:.1e}" if pc > 1e-29 else "under 1e-29"
        yield (
            *names,
            "unknown" if flags["unknown"] == view.cycles else known,
            clock(view.first_alarm_s),
            clock(view.first_violation_s),
            f"{view.least_distance_m:.2f} m",
            ", ".join(f"{n:,} {flag}" for flag, n in flags.items() if flag != "upper_bound"),
        )


def _outline(watched: _Watched) -> str:
    formation, summary = watched.formation, watched.summary
    fuel = (
        f" Avoidance burns: {summary.avoidance_burns}, of {summary.dv_m_s * 1e3:.3g} mm/s in all."
    )
    duration_s = formation.simulation.duration_s
    return (
        f"{len(formation.names)} spacecraft, {summary.cycles:,} cycles over "
        f"{clock(duration_s)} ({duration_s / formation.orbit.period_s:.1f} orbits), "
        f"least distance {summary.least_distance_m:.2f} m.{fuel if summary.avoidance_burns else ''}"
        f" {watched.doubts.model_sentences()} {values_sentence(assumed_in(formation))}".rstrip()
        + " Distances and violations are the simulated truth's."
    )


def _number_in_file(formation: Formation, warning: PassiveWarning) -> int | None:
    """Of the warning's burn, from 1. None for a drift, or a burn that was commanded in flight."""
    starts = [(burn.spacecraft, burn.t_s) for burn in formation.burn]
    start = warning.spacecraft, warning.burn_s
    return next((number for number, known in enumerate(starts, 1) if known == start), None)


def _as_record(formation: Formation, summary: Summary) -> dict[str, Any]:
    warnings = [
        asdict(warning) | {"burn": _number_in_file(formation, warning)}
        for warning in summary.passive_warnings
    ]
    return asdict(summary) | {"passive_warnings": warnings, "assumed": assumed_in(formation)}


def _passive_remarks(formation: Formation, summary: Summary) -> Iterator[Remark]:
    for warning in summary.passive_warnings:
        case = "a drift with no further burn"
        if warning.spacecraft is not None:
            number = _number_in_file(formation, warning)
            name = f"burn[{number}]" if number else "a commanded burn"
            case = f"the loss of {name}, by {warning.spacecraft} at {clock(warning.burn_s)}"
        text = f"Passive {warning.level} from {clock(warning.t_s)}, for {case}. {PASSIVE_ADVICE}"
        yield Remark("passive_risk", text)


def _print_summary(watched: _Watched) -> None:
    watched.verdict().print()
    terminal.print_line(_outline(watched) + "\n")
    terminal.print_table(_PAIR_HEADINGS, _pair_rows(watched))


@dataclass(frozen=True, kw_only=True)
class Request:
    target: Target  # of the first spacecraft's monitor. The others run in this process
    out: Path | None
    force: bool
    speed: float | None  # times real time, or None for as fast as possible
    as_json: bool
    avoid: bool = False
    dynamics: str | None = None
    controller: Path | None = None


class _RunFolder:
    """Writes a run as it goes, so that one which is cut short keeps all before the cut."""

    def __init__(self, folder: Path, formation: Formation, files: contextlib.ExitStack) -> None:
        def opened(name: str) -> TextIO:
            return files.enter_context(open_growing(folder / name))

        self._folder, self._formation, self._trace = folder, formation, Trace(formation)
        write_text(folder / FORMATION_FILE, toml_text(formation))
        for name in ("summary.json", "risk.png", "report.html"):  # would pass for this run's
            (folder / name).unlink(missing_ok=True)
        self._reports, self._log = CsvTable(opened("reports.csv")), CsvTable(opened("nav.csv"))
        self.recorder = Recorder(opened(RECORD_FILE))

    def add(self, cycle: Cycle) -> None:
        self._reports.write(_rows(cycle))
        self._log.write(_log_rows(cycle))
        self._trace.add(cycle)

    def finish(self, name: str, watched: _Watched, record: dict[str, object]) -> None:
        from standoff.reports.page import PAGE_FILE, Section, write_page
        from standoff.reports.plot import run_figure, save
        from standoff.reports.sections import run_sections

        folder, formation, summary = self._folder, self._formation, watched.summary
        write_json(folder / "summary.json", {"version": RUN_FORMAT, **record})
        risk = run_figure(formation, self._trace, summary, watched.doubts)
        with open_whole(folder / "risk.png") as picture:
            save(risk, picture)
        pairs = Section("Pairs", headings=_PAIR_HEADINGS, rows=_pair_rows(watched))
        sections = [*run_sections(formation, self._trace, risk), pairs]
        subject = f"{name}, seed {formation.simulation.seed}. {_outline(watched)}"
        write_page(folder, subject, watched.verdict(), sections)
        terminal.print_problem(f"Wrote the run to {folder}. Open {folder / PAGE_FILE}.")


def _spare_the_input(path: Path, copy: Path, formation: Formation) -> None:
    """Even with --force, the run's copy of the formation must not replace the user's own."""
    if copy.exists() and copy.samefile(path) and copy.read_bytes() != toml_text(formation).encode():
        raise InputError(f"{copy}: is the input, and would be replaced. Choose another folder.")


def _controller_in(path: Path) -> Controller:
    if not path.is_file():
        raise InputError(f"{path}: is not a file. --controller takes a Python file.")
    law: Controller | None = runpy.run_path(str(path)).get("law")
    if law is None or not callable(law):
        raise InputError(f"{path}: defines no function law(cycle).")
    return law


def run(path: Path, seed: int | None, request: Request) -> None:
    formation = with_dynamics(read_formation(path), request.dynamics)
    if seed is not None:
        reseeded = formation.simulation.model_copy(update={"seed": seed})
        formation = formation.model_copy(update={"simulation": reseeded})
    made: list[tuple[Monitor, dict[str, Any]]] = []

    def make_monitor(**settings: Any) -> Monitor:
        made.append(((IN_PROCESS if made else request.target).monitor(**settings), settings))
        return made[-1][0]

    law = None if request.controller is None else _controller_in(request.controller)
    with blamed_on(path):
        cycles = simulate(formation, make_monitor, avoid=request.avoid, controller=law)
    pacer = None if request.speed is None else Pacer(formation.monitor.timestep_s / request.speed)
    watched, folder = _Watched(formation), None
    with contextlib.ExitStack() as files:
        if request.out is not None:
            _spare_the_input(path, request.out / FORMATION_FILE, formation)
            prepare_folder(request.out, request.force)
            folder = _RunFolder(request.out, formation, files)
            for name, (monitor, settings) in zip(formation.names, made, strict=True):
                folder.recorder.attach(monitor, name, settings)
        cycles = pacer.paced(cycles, formation.cycles) if pacer else cycles
        for cycle in terminal.with_progress(cycles, formation.cycles, "Flying"):
            watched.add(cycle)
            if folder:
                folder.add(cycle)

    pairs = [
        {"observer": a, "neighbour": b, **_as_record(formation, view)}
        for (a, b), view in watched.views.items()
    ]
    record = {
        **_as_record(formation, watched.summary),
        **watched.verdict().as_record(),
        **watched.doubts.as_record(),
        "seed": formation.simulation.seed,
        "pairs": pairs,
    }
    if pacer:
        record["missed_deadlines"] = pacer.missed_deadlines
    if request.as_json:
        terminal.print_json(record)
    else:
        _print_summary(watched)
        if pacer:
            terminal.print_line(f"\nMissed deadlines: {pacer.missed_deadlines:,}.")
    if folder:
        folder.finish(path.name, watched, record)
