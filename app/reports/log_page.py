"""The page of `standoff monitor`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from standoff.inputs.files.settings import Settings

from .alerts import ALERT_HEADINGS, Outcome
from .doubts import Doubts, Names, who
from .history import History
from .plot import LEAST_PC_SHOWN, finish_run, key, legend_above, pen, risk_over_distance
from .terminal import Section, clock
from .verdict import GRAVITY

MOST_CURVES = 60

_PICTURE = (
    "The riskiest neighbours are in colour. "
    "Shading shows where any neighbour was unknown, or its level was not trusted. "
    "The RN margin is the least 3-sigma distance in height and cross-track alone."
)


def _ranked(outcome: Outcome, history: History) -> list[Names]:
    def order(names: Names) -> tuple[int, float, float]:
        pair = outcome.pairs[names]
        gravest = -max(map(GRAVITY.index, (*pair.levels, pair.last_level)))
        return gravest, -max(pair.greatest_pc, LEAST_PC_SHOWN), history.least_distance_m(names)

    return sorted(outcome.pairs, key=order)


def _figure(
    settings: Settings,
    radii_m: set[float],
    history: History,
    ranked: Sequence[Names],
    doubts: Doubts,
) -> Figure:
    figure, risk, distance = risk_over_distance(settings, {max(radii_m)})
    for rank, names in enumerate(ranked[:MOST_CURVES]):
        t_s, pc, passive, distance_m, margin_m = history.curves(names)
        style = pen(rank, len(t_s))
        risk.plot(t_s, np.maximum(pc, LEAST_PC_SHOWN), **style)
        risk.plot(t_s, np.maximum(passive, LEAST_PC_SHOWN), linestyle="-.", linewidth=1, **style)
        distance.plot(t_s, distance_m, **style)
        if rank == 0:
            distance.plot(t_s, margin_m, "C0-.", linewidth=1)
    legend_above(distance, [key("-", "last estimate"), key("-.", "RN margin")])
    top_m = distance.get_ylim()[1]
    if top_m > 30 * max(radii_m):  # so that a far neighbour does not flatten a near one
        distance.set_yscale("symlog", linthresh=max(radii_m), linscale=0.5)
        top_m *= 2.5
    distance.set(ylim=(0, 1.15 * top_m))
    finish_run(risk, distance, settings, [who(*names) for names in ranked], doubts)
    return figure


def log_sections(
    outcome: Outcome, history: History, settings: Settings, radii_m: set[float]
) -> list[Section]:
    ranked = _ranked(outcome, history)
    cut = f" Only the first {MOST_CURVES} are drawn." if len(ranked) > MOST_CURVES else ""
    left_out = history.events_left_out
    events = Section(
        "Events",
        f"{left_out:,} later ones are left out." if left_out else "",
        headings=("Time", "Neighbour", "Level"),
        rows=((clock(t_s), whom, what) for t_s, whom, what in history.events),
    )
    rows = (outcome.pairs[names].as_row() for names in ranked)
    figure = _figure(settings, radii_m, history, ranked, outcome.doubts)
    return [
        Section("Risk and distance", _PICTURE + cut, figure),
        Section("Neighbours", "The gravest come first.", headings=ALERT_HEADINGS, rows=rows),
        events if history.events else Section("Events", "No change of level."),
    ]
