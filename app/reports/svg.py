"""Lays a chart's panels out for `templates/chart.html`, in whole fifths of a point."""

import itertools
import math
import re

import numpy as np
from numpy.typing import ArrayLike

from standoff.motion.frames import FloatArray

from .chart import WIDTH_IN, Axis, Chart, Mark, Panel, Tag

INCH, EM, LETTER, PIXEL = 360, 50, 29, 3
_LONGEST_UPRIGHT = 7  # letters of a tick at the side


def _straightened(axis: Axis, values: ArrayLike) -> FloatArray:
    """In a measure that is even along the axis."""
    given = np.asarray(values, float)
    if axis.scale == "symlog":
        given = given / axis.linear_to
        return np.asarray(np.minimum(given, 1) / 1.8 + np.log10(np.maximum(given, 1)))
    return np.log10(given) if axis.scale == "log" else given


class Ruler:
    """An axis, whose limits lie at `start` and `end` on the page."""

    def __init__(self, axis: Axis, limits: tuple[float, float], start: int, end: int) -> None:
        self.axis, self.limits, self.start, self.end = axis, limits, start, end
        self._is_upright = start > end

    def place(self, values: ArrayLike, is_share: bool = False) -> FloatArray:
        low, high = _straightened(self.axis, self.limits)
        share = values if is_share else (_straightened(self.axis, values) - low) / (high - low)
        return np.asarray(np.rint(self.start + np.multiply(share, self.end - self.start)))

    def _words(self, values: list[float]) -> list[str]:
        words = [f"{value:,.12g}" for value in values]
        is_long = self._is_upright and any(len(word) > _LONGEST_UPRIGHT for word in words)
        if is_long or self.axis.scale == "log":
            return [
                re.sub(r"\.?0*e(\+00|\+?(-?)0?)", r"e\2", f"{v:.3e}").rstrip("e") for v in values
            ]
        return words

    def ticks(self) -> list[tuple[int, str]]:
        """As many round values as there is room for, up to eight."""
        axis, (low, high) = self.axis, self.limits
        if in_powers := axis.scale != "linear":
            low, high = math.log10(low or axis.linear_to), math.log10(high)
        least = max((high - low) / 8, in_powers or axis.whole)
        values: list[float] = []
        for factor in (1, 2, 4, 5, 10, 20, 40, 50, 100):
            step, finer = factor * 10.0 ** math.floor(math.log10(least)), values
            values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
            if in_powers:
                values = [0.0] * (axis.scale == "symlog") + [10**power for power in values]
            if len(values) < 2 <= len(finer):  # it takes two to give a scale
                values = [finer[0], finer[-1]]
                break
            pairs = itertools.pairwise(self._words(values))
            letters = max((len(a + b) / 2 + 1 for a, b in pairs), default=0)
            room = 1.5 * EM if self._is_upright else LETTER * letters
            if step >= least and step / (high - low) * abs(self.end - self.start) >= room:
                break
        return [*zip(map(int, self.place(values)), self._words(values), strict=True)]


def _paths(x: FloatArray, y: FloatArray) -> list[str]:
    """One for each unbroken piece. Within a column of pixels only the ends and extremes show."""
    points = np.stack((x, y), axis=-1)
    known = np.isfinite(points).all(axis=-1)
    starts = np.diff(known.astype(int), prepend=0)[known] > 0
    points = points[known].astype(int)
    if not len(points):
        return []
    firsts = starts | (np.diff(points[:, 0] // PIXEL, prepend=0) != 0)
    lasts = np.roll(firsts, -1)
    by_height = np.lexsort((points[:, 1], np.cumsum(firsts)))
    kept = firsts | lasts
    kept[by_height[kept]] = True
    points, starts = points[kept], starts[kept]
    # A level stretch, as most of a safe pair's risk is, needs only its ends.
    across, up = np.diff(points, axis=0, prepend=0).T
    level = (up == 0) & (across >= 0) & ~starts
    kept = ~(level & np.roll(level, -1))
    points, starts = points[kept], starts[kept]
    steps = np.where(starts[:, None], points, np.diff(points, axis=0, prepend=0))
    numbers, cuts = [*map(str, steps.ravel().tolist())], 2 * np.flatnonzero(starts)
    pieces = (" ".join(numbers[a:b]) for a, b in itertools.pairwise([*cuts, None]))
    return ["m" + piece.replace(" -", "-") for piece in pieces]


class Frame:
    """A panel, with the margins that its axes' words need."""

    def __init__(self, chart: Chart, panel: Panel) -> None:
        rows = 1 if chart.maps else len(chart.panels)
        self.panel, self.width = panel, round(WIDTH_IN * INCH * panel.width)
        left, right = EM + LETTER * (_LONGEST_UPRIGHT + 1), self.width - EM // 2
        top, bottom = EM // 2, round(chart.height_in * INCH / rows) - 4 * EM
        self.height = bottom + (3 * EM if panel.x.label else EM // 2)
        x, y = panel.limits("x"), panel.limits("y")
        if chart.maps:
            sizes, ends = np.array([right - left, bottom - top]), np.array([x, y])
            halves = sizes * max(np.ptp(ends, axis=1) / sizes) / 2
            x, y = (
                (mid - half, mid + half) for mid, half in zip(ends.mean(1), halves, strict=True)
            )
        self.x, self.y = Ruler(panel.x, x, left, right), Ruler(panel.y, y, bottom, top)

    def place(self, what: Mark | Tag) -> tuple[FloatArray, FloatArray]:
        return self.x.place(what.x, what.share == "x"), self.y.place(what.y, what.share == "y")

    def paths(self, mark: Mark) -> list[str]:
        rows = np.stack(np.atleast_2d(*self.place(mark)))
        return _paths(*np.insert(rows, rows.shape[-1], np.nan, axis=-1).reshape(2, -1))

    def markers(self, mark: Mark) -> list[list[int]]:
        points = np.transpose(self.place(mark))[mark.marked]
        return [*points[np.isfinite(points).all(axis=1)].astype(int).tolist()]
