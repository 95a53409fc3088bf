"""Pictures of many results: a campaign's statistics, a survey's map, and any table's numbers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .plot import LEAST_PC_SHOWN, in_seconds, legend_above, new_figure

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
    figure = new_figure(3)
    axes = figure.subplots()
    for style, (label, curve) in zip(("-", "--"), curves.items(), strict=False):
        axes.step(curve["t_s"], curve["survival"], style, where="post", label=label)
        axes.fill_between(curve["t_s"], curve["low"], curve["high"], step="post", alpha=0.2)
    axes.set(ylabel="share of runs with no violation")
    in_seconds(axes)
    axes.legend()
    return figure


def warning_figure(warnings_s: Sequence[float]) -> Figure:
    figure = new_figure(2.4)
    axes = figure.subplots()
    axes.hist(warnings_s, bins=30, range=(0, max(warnings_s) + 1))
    axes.set(ylabel="runs")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    in_seconds(axes, "from the alarm to the violation")
    return figure


def calibration_figure(bins: Sequence[Mapping[str, float]]) -> Figure:
    figure = new_figure(3.2)
    axes = figure.subplots()
    pc, share, low, high = (
        np.array([row[key] for row in bins]) for key in ("mean_pc", "share", "low", "high")
    )
    axes.plot([0, 1], [0, 1], color="0.6", linewidth=1, label="perfect calibration")
    axes.errorbar(pc, share, [share - low, high - share], fmt="o", capsize=3, label="observed")
    axes.set(xlabel="forecast pc", ylabel="share followed by a violation")
    axes.legend()
    return figure
