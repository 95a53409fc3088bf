"""Pictures of many results: a survey's map, and any table's numbers."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .chart import LEAST_PC_SHOWN
from .plot import legend_above, new_figure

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
