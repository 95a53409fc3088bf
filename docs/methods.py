"""Draws methods.png, beside this file: python docs/methods.py"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from standoff.ground import Gaussian, shell_sample

BLUE, GREY, RED = "#1f5fa8", "#9aa0a6", "#c62828"
REGION, RADIUS = np.array([3.3, 2.2]), 0.33  # in sigmas
SHELLS, CUTOFF = 5, 5.0


def _contours(axes: Axes, title: str) -> None:
    for sigmas in np.linspace(0, CUTOFF, SHELLS + 1)[1:]:
        axes.add_patch(Circle((0, 0), sigmas, fill=False, color=GREY, linewidth=0.7))
    axes.add_patch(Circle(tuple(REGION), RADIUS, fill=False, color=RED, linewidth=1.8))
    axes.plot(0, 0, "k+")
    axes.annotate("estimate", (0, 0), (0, -0.65), ha="center", backgroundcolor="#fffc")
    axes.annotate("keep-out region", tuple(REGION), (2.2, 4.9), color=RED)
    axes.plot([3.6, 3.2], [4.7, 2.4], color=RED, linewidth=0.7)
    axes.set(title=title, xlim=(-5.5, 6.2), ylim=(-5.3, 5.6))


def _shells(axes: Axes) -> None:
    _contours(axes, "1. Shell sampling: 120 points, no hit")
    spread = Gaussian.from_sigma([0, 0], [1, 1])
    points = shell_sample(
        spread, shells=SHELLS, per_shell=24, cutoff=CUTOFF, placement="ring"
    ).points
    assert np.linalg.norm(points - REGION, axis=1).min() > RADIUS
    axes.plot(*points.T, ".", color=BLUE, markersize=4)


def _steering(axes: Axes) -> None:
    _contours(axes, "2. Steering: every point hits")
    k = np.arange(60)
    turn = k * np.pi * (3 - np.sqrt(5))
    points = REGION + RADIUS * np.sqrt((k + 0.5) / 63)[:, None] * np.c_[np.cos(turn), np.sin(turn)]
    weights = np.exp(-0.5 * (points**2).sum(axis=1))
    axes.scatter(points[:, 0], points[:, 1], s=0.3, color=BLUE)
    zoom = axes.inset_axes((0.0, 0.0, 0.4, 0.4), aspect="equal", xticks=[], yticks=[])
    zoom.add_patch(Circle(tuple(REGION), RADIUS, fill=False, color=RED, linewidth=1.8))
    zoom.scatter(
        points[:, 0], points[:, 1], s=40 * weights / weights.max(), color=BLUE, linewidths=0
    )
    zoom.set_xlabel("enlarged: a dot's area is its weight", loc="left")


def _curve(axes: Axes) -> None:
    along = np.linspace(-5.2, 5.2, 200)
    sag = -0.09 * (along + 1.5) ** 2
    axes.fill_between(along, sag - 0.22, sag + 0.22, color=BLUE, alpha=0.35, linewidth=0)
    axes.fill_between(along, -0.22, 0.22, facecolor="none", edgecolor="k", linestyle="--")
    axes.add_patch(Circle((3.2, -0.09 * 4.7**2), RADIUS, fill=False, color=RED, linewidth=1.8))
    axes.plot(-1.5, 0, "k+")
    axes.text(-1.2, 0.5, "estimate", ha="right")
    axes.text(5.2, 0.5, "a covariance is straight", ha="right")
    axes.text(-4.8, -2.3, "the real uncertainty\nfollows the orbit", color=BLUE)
    axes.text(3.4, -3.2, "keep-out region", color=RED, ha="right")
    axes.set(title="3. The orbit's curve (exaggerated)", xlim=(-5.5, 6.2), ylim=(-6.3, 4.6))


def main() -> None:
    figure = Figure(figsize=(11, 4), layout="constrained")
    for axes, draw in zip(figure.subplots(1, 3), (_shells, _steering, _curve), strict=True):
        draw(axes)
        axes.set_aspect("equal")
        axes.set_axis_off()
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    main()
