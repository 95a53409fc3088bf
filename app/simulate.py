"""`standoff simulate`: flies a formation, and says what happened."""

import contextlib
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from standoff.inputs import Formation, InputError, read_formation
from standoff.sim import Cycle, Summary, simulate

from . import terminal
from .output import CsvTable, prepare_folder, write_json
from .terminal import clock

# Of summary.json, and of the files beside it.
RUN_FORMAT = 1

Views = dict[tuple[str, str], Summary]


def verdict(summary: Summary, views: Views) -> tuple[str, str]:
    """One sentence on the run, and the level whose colour it takes."""
    alarm_s, violation_s = summary.first_alarm_s, summary.first_violation_s
    if violation_s is None:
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
    warning_min = (violation_s - min(warnings_s)) / 60
    return f"Alarm from {clock(min(warnings_s))}, {warning_min:.0f} min before {entered}.", "alarm"


def _rows(cycle: Cycle) -> Iterator[dict[str, object]]:
    for sighting in cycle.sightings:
        yield {
            "t_s": cycle.t_s,
            "observer": sighting.observer,
            "neighbour": sighting.neighbour,
            **sighting.report.as_dict(),
            "true_distance_m": sighting.distance_m,
        }


def _print_summary(formation: Formation, summary: Summary, views: Views) -> None:
    sentence, level = verdict(summary, views)
    terminal.print_line(sentence, terminal.STYLES[level])
    terminal.print_line(
        f"{len(formation.names)} spacecraft, {summary.cycles:,} cycles over "
        f"{formation.simulation.duration_s / formation.orbit.period_s:.1f} orbits, "
        f"least distance {summary.least_distance_m:.2f} m.\n"
    )
    terminal.print_table(
        ("Monitor on", "Neighbour", "Greatest pc", "First alarm", "Violation", "Least distance"),
        (
            (
                *names,
                f"{view.greatest_pc:.1e}" if view.greatest_pc > 1e-29 else "under 1e-29",
                clock(view.first_alarm_s),
                clock(view.first_violation_s),
                f"{view.least_distance_m:.2f} m",
            )
            for names, view in views.items()
        ),
    )


def run(path: Path, seed: int | None, out: Path | None, force: bool, as_json: bool) -> None:
    formation = read_formation(path)
    if seed is not None:
        reseeded = formation.simulation.model_copy(update={"seed": seed})
        formation = formation.model_copy(update={"simulation": reseeded})
    try:
        cycles = simulate(formation)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    summary, views = Summary(), Views()
    with contextlib.ExitStack() as files:
        if out is not None:
            from .plot import Trace, save_plot

            prepare_folder(out, force)
            stream = (out / "reports.csv").open("w", encoding="utf-8", newline="")
            table, trace = CsvTable(files.enter_context(stream)), Trace(formation)
        for cycle in terminal.with_progress(cycles, formation.cycles, "Flying"):
            summary = summary.after(cycle)
            for sighting in cycle.sightings:
                names = sighting.observer, sighting.neighbour
                views[names] = views.get(names, Summary()).after(cycle, sighting)
            if out is not None:
                table.write(_rows(cycle))
                trace.add(cycle)

    pairs = [{"observer": a, "neighbour": b, **asdict(view)} for (a, b), view in views.items()]
    record = {**asdict(summary), "seed": formation.simulation.seed, "pairs": pairs}
    if as_json:
        terminal.print_json(record)
    else:
        _print_summary(formation, summary, views)
    if out is not None:
        write_json(out / "summary.json", {"version": RUN_FORMAT, **record})
        save_plot(out / "risk.png", formation, trace, summary)
        terminal.print_problem(f"Wrote risk.png, reports.csv and summary.json to {out}")
