"""The picture of a relative orbit, with its keep-out region and a forecast's uncertainty."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, Rectangle

from standoff.ground import Gaussian, Motion
from standoff.ground.gaussian import FloatArray
from standoff.ground.regions import half_axes_m
from standoff.inputs import Pair

from .plot import new_figure

_AXES = ("radial (m)", "along-track (m)", "normal (m)")
_ELLIPSES = 24


def forecast(pair: Pair, t_s: FloatArray) -> Gaussian | None:
    """The position at each time, or None if the pair is beyond what the ground can follow."""
    try:
        return Motion(pair).position(np.minimum(t_s, pair.monitor.horizon_s))
    except ValueError:
        return None


def _ellipse(position: Gaussian) -> FloatArray:
    """The 3-sigma outline of a two-dimensional distribution, as a row for each axis."""
    directions, _, sigma = position.principal()
    angle = np.linspace(0, 2 * np.pi, 65)
    circle = np.array([np.cos(angle), np.sin(angle)])
    return np.asarray(position.mean[:, None] + 3 * (directions * sigma) @ circle)


def orbit_figure(pair: Pair, true_m: FloatArray | None = None) -> Figure:
    """The pair's forecast over its horizon, beside the true path if there is one."""
    figure = new_figure(3.2)
    ahead = forecast(pair, np.linspace(0, pair.monitor.horizon_s, 15 * _ELLIPSES + 1))
    half_m, panels = half_axes_m(pair.monitor), figure.subplots(1, 2, width_ratios=(3, 2))
    for axes, plane in zip(panels, ([1, 0], [2, 0]), strict=True):
        width_m, height_m = 2 * half_m[plane]
        region = (
            Rectangle((-width_m / 2, -height_m / 2), width_m, height_m)
            if pair.monitor.region == "box"
            else Ellipse((0, 0), width_m, height_m)
        )
        region.set(color="firebrick", alpha=0.45, zorder=2, label="keep-out region")
        axes.add_patch(region)
        if true_m is not None:
            axes.plot(*true_m[:, plane].T, "C0", label="true path", zorder=3)
        if ahead is not None:
            axes.plot(*ahead.mean[:, plane].T, "C1--", linewidth=1, label="forecast")
            for node in range(0, len(ahead.mean), 15):
                outline, label = _ellipse(ahead[node].marginal(plane)), "_" if node else "3 sigma"
                axes.fill(*outline, color="C1", alpha=0.1, label=label)
        start_m = pair.relative.position_m
        axes.plot(
            start_m[plane[0]],
            start_m[plane[1]],
            "ko",
            markersize=4,
            label="forecast's start",
            zorder=4,
        )
        axes.set(xlabel=_AXES[plane[0]], ylabel=_AXES[plane[1]])
        axes.locator_params(axis="x", nbins=3)
        axes.set_aspect("equal", adjustable="datalim")
    entries = panels[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=3, frameon=False, columnspacing=1)
    return figure
