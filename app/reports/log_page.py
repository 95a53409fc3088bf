"""The page of `standoff monitor`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from standoff.inputs.settings import Settings

from .alerts import WATCH_HEADINGS, Names, Outcome, who
from .history import History
from .page import Section, write_page
from .plot import LEAST_PC_SHOWN, MOST_COLOURS, risk_over_distance
from .terminal import clock

MOST_CURVES = 60
LONGEST_LABEL = 30

_GRAVITY = ("alarm", "caution", "unknown", "nominal")
_PICTURE = (
    "The riskiest neighbours are in colour. A gap is where the risk is unknown. "
    "The RN margin is the least 3-sigma distance in height and cross-track alone."
)


def _ranked(outcome: Outcome, history: History) -> list[Names]:
    def order(names: Names) -> tuple[int, float, float]:
        pair = outcome.pairs[names]
        gravest = min(map(_GRAVITY.index, (*pair.levels, pair.last_level)))
        return gravest, -max(pair.greatest_pc, LEAST_PC_SHOWN), history.least_distance_m(names)

    return sorted(outcome.pairs, key=order)


def _figure(
    settings: Settings, radii_m: set[float], history: History, ranked: Sequence[Names]
) -> Figure:
    figure, risk, distance = risk_over_distance(settings, {max(radii_m)})
    lines, labels = [], []
    for rank, names in enumerate(ranked[:MOST_CURVES]):
        t_s, pc, passive, distance_m, margin_m = history.curves(names)
        colour, layer = (f"C{rank}", 3 - rank / 10) if rank < MOST_COLOURS else ("0.8", 1)
        minutes, marker = t_s / 60, "." if len(t_s) < 30 else ""
        risk.plot(minutes, np.maximum(pc, LEAST_PC_SHOWN), marker=marker, c=colour, zorder=layer)
        risk.plot(minutes, np.maximum(passive, LEAST_PC_SHOWN), "-.", c=colour, zorder=layer, lw=1)
        line = distance.plot(minutes, distance_m, marker=marker, c=colour, zorder=layer)
        if rank == 0:
            line += distance.plot(minutes, margin_m, "C0-.", linewidth=1)
            kinds = ["last estimate", "RN margin"]
            distance.legend(line, kinds, loc="upper right", ncols=2, fontsize="small")
        if rank < MOST_COLOURS:
            label = who(*names)
            lines.append(line[0])
            labels.append(label if len(label) <= LONGEST_LABEL else f"{label[:LONGEST_LABEL]}...")
    legend = figure.legend(lines, labels, loc="outside upper center", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    if settings.passive_horizon_s:
        keys = [Line2D([], [], color="0.3", linestyle=style) for style in ("-", "-.")]
        risk.legend(keys, ["as planned", "if a burn is lost"], ncols=2, fontsize="small")
    risk.set(ylabel="collision probability\nwithin the horizon")
    top_m = distance.get_ylim()[1]
    if top_m > 30 * max(radii_m):  # so that a far neighbour does not flatten a near one
        distance.set_yscale("symlog", linthresh=max(radii_m), linscale=0.5)
        top_m *= 2.5
    distance.set(ylim=(0, 1.15 * top_m))
    return figure


def write_log_page(
    path: Path,
    subject: str,
    outcome: Outcome,
    history: History,
    settings: Settings,
    radii_m: set[float],
) -> None:
    ranked = _ranked(outcome, history)
    doubts = [*outcome.warnings, *(sentence for sentence, _ in outcome.passive.sentences())]
    sections = [Section("Warnings", items=doubts)] if doubts else []
    cut = f" Only the first {MOST_CURVES} are drawn." if len(ranked) > MOST_CURVES else ""
    left_out = history.events_left_out
    events = Section(
        "Events",
        f"{left_out:,} later ones are left out." if left_out else "",
        headings=("Time", "Neighbour", "Level"),
        rows=((clock(t_s), whom, what) for t_s, whom, what in history.events),
    )
    rows = (outcome.pairs[names].as_row() for names in ranked)
    sections += [
        Section("Risk and distance", _PICTURE + cut, _figure(settings, radii_m, history, ranked)),
        Section("Neighbours", "The gravest come first.", headings=WATCH_HEADINGS, rows=rows),
        events if history.events else Section("Events", "No change of level."),
    ]
    write_page(path.parent, subject, outcome.verdict(), sections, path.name)
