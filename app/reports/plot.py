"""Pictures against time, of the risk and the distance of a run or a pair."""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from standoff.inputs.files.settings import Settings

from .doubts import Doubts, Names
from .history import History

LEAST_PC_SHOWN = 1e-13
MOST_COLOURS = 6
MOST_CURVES = 60
LABEL_END = 18  # the letters that are kept of each end of a long label

# So narrow that its text is still 10 pixels high on a phone.
WIDTH_IN = 5.2

# No green, which means safe, and no red, which is the thresholds'.
_COLOURS = ("C0", "C1", "C4", "C5", "C9", "C6")


class Picture(Figure):
    """It shows in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        with warnings.catch_warnings(), io.BytesIO() as picture:
            # A name in a script that the font lacks shows as boxes. The page's text has it right.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not supp")
            self.savefig(picture, format="png", dpi=170)
            return picture.getvalue()


def new_figure(height_in: float) -> Picture:
    return Picture(figsize=(WIDTH_IN, height_in), layout="constrained")


def in_seconds(axes: Axes, label: str = "time") -> None:
    """As in every verdict and table."""
    axes.set(xlabel=f"{label} (s)")
    axes.xaxis.set_major_formatter("{x:,.12g}")
    digits = len(f"{max(map(abs, axes.get_xlim())):.0f}")
    axes.xaxis.set_major_locator(MaxNLocator(5 if digits < 7 else 2, steps=[1, 2, 4, 5, 10]))


def legend_above(axes: Axes, entries: Iterable[tuple[Artist, str]], columns: int = 2) -> None:
    """Where it hides no curve. Users' names stay text."""
    handles, labels = zip(*entries, strict=True)
    legend = axes.legend(
        handles,
        labels,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
        labelspacing=0.2,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def key(style: Any, label: str) -> tuple[Artist, str]:
    """A legend's entry for a kind of line, of whatever colour."""
    return Line2D([], [], color="0.2", linestyle=style), label


def pen(rank: int, points: int = 1) -> dict[str, Any]:
    """A crowd's riskiest pairs are in colour and have a marker each, and the rest are grey."""
    if rank >= MOST_COLOURS:
        return {"color": "0.8", "zorder": 1}
    every = 1 if points < 30 else points // 6
    marks = {"marker": "os^Dv*"[rank], "markevery": (rank * every // 6, every), "markersize": 4}
    return {"color": _COLOURS[rank], "zorder": 3 - rank / 10, **marks}


def _tag(axes: Axes, x: float, y: float, label: str, **options: Any) -> None:
    behind = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
    axes.text(x, y, label, bbox=behind, zorder=2.2, **options).set_in_layout(False)


def _level_line(axes: Axes, height: float, label: str, colour: str) -> None:
    axes.axhline(height, color=colour, linestyle="--", linewidth=1)
    place = axes.get_yaxis_transform()
    _tag(axes, 0.01, height, label, color=colour, va="bottom", transform=place)


def _finish_run(
    risk: Axes, distance: Axes, settings: Settings, names: Sequence[str], doubts: Doubts
) -> None:
    """Shades where any monitor was unknown or not trusted, and names the riskiest pairs."""
    entries: list[tuple[Artist, str]] = [
        (
            Line2D([], [], color=pen(rank)["color"], marker=pen(rank)["marker"], markersize=4),
            name if len(name) <= 2 * LABEL_END + 3 else f"{name[:LABEL_END]}...{name[-LABEL_END:]}",
        )
        for rank, name in enumerate(names[:MOST_COLOURS])
    ]
    if settings.passive_horizon_s:
        entries += [key("-", "as planned"), key("-.", "if a burn is lost")]
    for found, label, hatch, face, edge in (
        (doubts.in_doubt, "in doubt", "..", "#fdf4d8", "#c9a227"),
        (doubts.unknown, "unknown", "///", "#f1eafa", "#9c7cc4"),
    ):
        if bars := [(start_s, end_s - start_s) for start_s, end_s in found.spans_s]:
            style: dict[str, Any] = {"hatch": hatch, "facecolor": face, "edgecolor": edge}
            for axes in (risk, distance):
                limits, place = axes.get_ylim(), axes.get_xaxis_transform()
                axes.broken_barh(bars, (0, 1), transform=place, zorder=0, label=label, **style)
                axes.set_ylim(limits)
            entries.append((Patch(**style), label))
    legend_above(risk, entries, 2 if max(len(label) for _, label in entries) <= 22 else 1)
    risk.set(ylabel="collision probability\nwithin the horizon")
    in_seconds(distance)


def risk_over_distance(settings: Settings, radii_m: set[float]) -> tuple[Picture, Axes, Axes]:
    figure = new_figure(6)
    risk, distance = figure.subplots(2, sharex=True)
    risk.set(yscale="log", ylim=(min(LEAST_PC_SHOWN, settings.caution_pc) / 2, 3))
    distance.set(ylabel="distance (m)")
    _level_line(risk, settings.caution_pc, "caution", "#805b00")
    _level_line(risk, settings.alarm_pc, "alarm", "firebrick")
    least, greatest = min(settings.stretch), max(settings.stretch)
    for radius_m in radii_m:  # a stretched region's edge is a band of distances
        label = "keep-out" if radius_m == max(radii_m) else ""
        _level_line(distance, greatest * radius_m, label, "firebrick")
        if least < greatest:
            distance.axhspan(least * radius_m, greatest * radius_m, color="firebrick", alpha=0.1)
    return figure, risk, distance


def history_figure(
    settings: Settings,
    radii_m: set[float],
    history: History,
    labels: Mapping[Names, str],
    doubts: Doubts,
    events: Mapping[str, float | None] | None = None,
) -> Picture:
    """`labels` has the pairs, riskiest first. Only a simulated run has `events`, and the truth."""
    figure, risk, distance = risk_over_distance(settings, radii_m)
    for rank, names in enumerate([*labels][:MOST_CURVES]):
        t_s, pc, passive, distance_m, margin_m, rho_m = history.curves(names)
        style = pen(rank, len(t_s))
        risk.plot(t_s, np.maximum(pc, LEAST_PC_SHOWN), **style)
        risk.plot(t_s, np.maximum(passive, LEAST_PC_SHOWN), linestyle="-.", linewidth=1, **style)
        distance.plot(t_s, distance_m, **style)
        if rank == 0:
            distance.plot(t_s, margin_m, "C0-.", linewidth=1)
            distance.plot(t_s, rho_m, "C0:", zorder=4)
    kinds = {"-": "true" if events else "last estimate", "-.": "RN margin"}
    kinds[":"] = "3-sigma distance at\nthe riskiest time ahead"
    legend_above(distance, map(key, kinds, kinds.values()))
    for height, (label, at_s) in zip((0.2, 0.08), (events or {}).items(), strict=False):
        if at_s is not None:
            for axes in (risk, distance):
                axes.axvline(at_s, color="0.3", linestyle=":", linewidth=1)
            side, place = "right" if at_s > t_s[-1] / 2 else "left", risk.get_xaxis_transform()
            _tag(risk, at_s, height, f" {label} ", ha=side, transform=place)
    top_m = distance.get_ylim()[1]
    if top_m > 100 * max(radii_m):  # so that a far neighbour does not flatten a near one
        distance.set_yscale("symlog", linthresh=max(radii_m), linscale=0.5)
        top_m *= 2.5
    distance.set(ylim=(0, 1.15 * top_m))
    _finish_run(risk, distance, settings, [*labels.values()], doubts)
    return figure


def pair_figure(
    settings: Settings, curves: Mapping[str, Any], mean_m: Any, margin_m: float
) -> Figure:
    """`curves` are the waveforms, and `mean_m` is the mean position at their times, or None."""
    figure, risk, distance = risk_over_distance(settings, {settings.radius_m})
    t_s = curves["t_s"]
    kinds = {"pc": ("C0-", "pc: at any instant so far"), "ipc": ("C1--", "ipc: at this instant")}
    for name, (style, label) in kinds.items():
        shown = np.maximum(np.array(curves[name], float), LEAST_PC_SHOWN)
        risk.plot(t_s, shown, style, label=label)
    if mean_m is not None:
        distance.plot(t_s, np.linalg.norm(mean_m, axis=1), "C0", label="of the mean")
    distance.axhline(margin_m, color="C4", linestyle="-.", linewidth=1, label="RN margin")
    rho_m = np.array(curves["rho_3sigma_m"], float)
    distance.plot(t_s, rho_m, "C0:", label="3-sigma distance\nat each step")
    risk.set(ylabel="collision probability")
    distance.set(ylim=(0, None))
    for axes in (risk, distance):
        legend_above(axes, zip(*axes.get_legend_handles_labels(), strict=True))
    in_seconds(distance)
    return figure
