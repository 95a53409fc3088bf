"""Pictures of many results: a campaign's statistics, a survey's map, and any table's numbers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .chart import BLUE, LEAST_PC_SHOWN, ORANGE, Axis, Chart, Mark, Panel, boxes, seconds
from .plot import drawn, legend_above, new_figure

MOST_ROWS_NAMED = 30

# Told apart by lightness too.
_LEVELS = {"nominal": "#bfe3c6", "in doubt": "#dddddd", "unknown": "#9c7cc4"}
_LEVELS |= {"caution": "#f0c040", "alarm": "#9c1c1c"}


def dot_figure(labels: Sequence[str], series: Mapping[str, Any]) -> Figure:
    """A row for each label, on a scale of powers."""
    figure = new_figure(1.4 + 0.22 * min(len(labels), MOST_ROWS_NAMED))
    axes = figure.subplots()
    for marker, (name, values) in zip("oxs", series.items(), strict=False):
        axes.semilogx(np.maximum(values, LEAST_PC_SHOWN), range(len(labels)), marker, label=name)
    least, greatest = axes.get_xlim()  # some powers wide, so that close values look close
    axes.set(xlim=(least / 30, greatest * 30), ylim=(len(labels), -1))
    if len(labels) <= MOST_ROWS_NAMED:
        axes.set_yticks(
            range(len(labels)), [Path(label).name[-30:] for label in labels], parse_math=False
        )
    if series:
        legend_above(axes, zip(*axes.get_legend_handles_labels(), strict=True))
    return figure


def survey_figure(keys: Sequence[str], columns: Mapping[str, Any]) -> Figure:
    """The gravest level at each value of two keys, or else pc against one."""
    figure, levels = new_figure(4.2), list(_LEVELS)
    axes, in_doubt = figure.subplots(), (columns["level"] == "nominal") & ~columns["trusted"]
    ranks = np.array([*map(levels.index, columns["level"])]) + in_doubt
    paints: Any = {"cmap": ListedColormap([*_LEVELS.values()]), "vmin": 0, "vmax": len(levels) - 1}
    if len(keys) == 1:
        pc = np.maximum(columns["pc"], LEAST_PC_SHOWN)
        axes.scatter(columns[keys[0]], pc, c=ranks, edgecolors="0.3", linewidths=0.3, **paints)
        axes.set(xlabel=keys[0], ylabel="pc", yscale="log")
    else:
        (x, across), (y, up) = (np.unique(columns[key], return_inverse=True) for key in keys[:2])
        gravest = np.full((len(y), len(x)), np.nan)
        np.fmax.at(gravest, (up, across), ranks)
        axes.pcolormesh(x, y, gravest, shading="nearest", **paints)
        axes.set(xlabel=keys[0], ylabel=keys[1])
    legend_above(axes, [(Patch(color=_LEVELS[levels[k]]), levels[k]) for k in np.unique(ranks)], 3)
    return figure


def survival_figure(curves: Mapping[str, Mapping[str, Sequence[float]]]) -> Figure:
    marks, pens = [], ((BLUE, "-"), (ORANGE, "--"))
    for (colour, line), (label, curve) in zip(pens, curves.items(), strict=False):
        t_s = np.repeat(curve["t_s"], 2)[1:]  # each value holds until the next time
        share, low, high = (np.repeat(curve[key], 2)[:-1] for key in ("survival", "low", "high"))
        band = np.append(t_s, t_s[::-1]), np.append(low, high[::-1])
        marks.append(Mark(*band, width=0, fill=colour, alpha=0.2))
        marks.append(Mark(t_s, share, colour, line, label))
    return drawn(Chart(3, [Panel(seconds(), Axis("share of runs\nwith no violation"), marks)]))


def warning_figure(warnings_s: Sequence[float]) -> Chart:
    runs, edges_s = np.histogram(warnings_s, bins=30, range=(0, max(warnings_s) + 1))
    x, y = boxes(edges_s[:-1], edges_s[1:], 0, runs)
    axes = seconds("from the alarm to the violation"), Axis("runs", 0, whole=True)
    return Chart(2.4, [Panel(*axes, [Mark(x, y, width=0, fill=BLUE)])])


def calibration_figure(bins: Sequence[Mapping[str, float]]) -> Chart:
    pc, share = ([row[key] for row in bins] for key in ("mean_pc", "share"))
    marks = [Mark((0, 1), (0, 1), "#999999", label="perfect calibration", width=1)]
    marks += [Mark([row["mean_pc"]] * 2, (row["low"], row["high"]), BLUE) for row in bins]
    marks.append(Mark(pc, share, BLUE, "", "observed", marker="o"))
    return Chart(3.2, [Panel(Axis("forecast pc"), Axis("share followed\nby a violation"), marks)])
