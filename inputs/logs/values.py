"""Reads the vectors and uncertainties of a row in SI units, on the log's own axes."""

import math
from collections.abc import Sequence

from standoff.inputs.files.covariance import AXES, covariance_root, rounded_up
from standoff.inputs.frames.axes import diagonal
from standoff.inputs.numerals import Digits, Numbers

from .columns import (
    ELEMENT_NAMES,
    ELEMENT_SIGMAS,
    ELEMENT_TRIANGLE,
    SIGMAS,
    TRIANGLE,
)
from .headings import MIRROR
from .layout import Layout

Rows = list[list[float]]
Spread = tuple[list[float] | None, Rows | None]  # sigmas, or else a covariance

# Of the two halves of a covariance, as a correlation: each may have been rounded to four digits.
_ASYMMETRY = 1e-3

# Rounding under this share of a sigma adds under 1e-4 to it, and is left out.
_NEGLIGIBLE_SHARE = 0.01


class Values:
    """For the rows of one layout. Its methods raise ValueError, with the cause."""

    def __init__(self, layout: Layout, numbers: Numbers) -> None:
        self._layout, self._numbers = layout, numbers
        self._spreads = [name for name in layout.sizes if "sigma_" in name or "cov_" in name]
        self._sigmas, self._triangle, self._axes = (
            (ELEMENT_SIGMAS, ELEMENT_TRIANGLE, ELEMENT_NAMES)
            if layout.in_elements
            else (SIGMAS, TRIANGLE, AXES)
        )
        self._digits = Digits()  # of the covariances

    def has_spread(self, cell: dict[str, str]) -> bool:
        return any(cell[name] for name in self._spreads)

    def _value(self, name: str, cell: dict[str, str]) -> float:
        shown = name.removesuffix(MIRROR)
        value = self._numbers.read(shown, cell.get(name, "")) * self._layout.sizes[name]
        if not math.isfinite(value):
            raise ValueError(f"{shown} is {cell[name]!r:.40}, which is too large")
        return value

    def vector(self, owner: str, names: Sequence[str], cell: dict[str, str]) -> list[float]:
        return [self._value(owner + name, cell) for name in names]

    def _covariance(self, owner: str, cell: dict[str, str]) -> Rows:
        """Either triangle may be absent, blank or all zeros. Two filled ones must agree."""
        halves: list[dict[str, float]] = [{}, {}]
        sizes = diagonal([0.0] * 6)
        for name, (i, k) in self._triangle.items():
            both = (owner + name, owner + name + MIRROR)
            filled = [key for key in both if cell.get(key, "").lower() not in ("", "nan", "-")]
            for key in filled or [next(key for key in both if key in cell)]:
                halves[key.endswith(MIRROR)][name] = self._value(key, cell)
                sizes[i][k] = sizes[k][i] = self._layout.sizes[key]
                if not self._digits.are_whole:
                    self._digits.notice([self._numbers.plain(key, cell[key])])
        upper, lower = halves
        twice = [name for name in lower if name in upper]
        entries = lower | upper if any(upper[name] for name in twice) else upper | lower
        rows = diagonal([0.0] * 6)
        for name, (i, k) in self._triangle.items():
            rows[i][k] = rows[k][i] = entries[name]
        for name in twice if any(lower[name] for name in twice) else ():
            i, k = self._triangle[name]
            if abs(lower[name] - rows[i][k]) > _ASYMMETRY * math.sqrt(abs(rows[i][i] * rows[k][k])):
                raise ValueError(
                    f"the covariance is not symmetric: the entries of {self._axes[i]} and "
                    f"{self._axes[k]} are {upper[name]:g} and {lower[name]:g}"
                )
        return rounded_up(rows, self._digits, sizes)

    def spread(self, owner: str, cell: dict[str, str]) -> Spread:
        whole = any(
            cell.get(owner + name) or cell.get(owner + name + MIRROR) for name in self._triangle
        )
        if not whole and all(owner + name in cell for name in self._sigmas):
            return self.vector(owner, self._sigmas, cell), None
        return None, self._covariance(owner, cell)


def widened(spread: Spread, rounding: Sequence[float]) -> Spread:
    """A fault in it is kept, for the monitor to refuse."""
    sigma, rows = spread
    variances = [s * abs(s) for s in sigma] if sigma else [(rows or [])[i][i] for i in range(6)]
    added = [rounding[i // 3] * (variances[i] >= 0) for i in range(6)]
    if all(added[i] <= _NEGLIGIBLE_SHARE**2 * abs(variances[i]) for i in range(6)):
        return spread
    if sigma:
        return [math.copysign(math.sqrt(s * s + added[i]), s) for i, s in enumerate(sigma)], None
    return None, [[(rows or [])[i][k] + added[i] * (i == k) for k in range(6)] for i in range(6)]


def summed(spreads: Sequence[Spread]) -> Rows:
    """Of independent errors. Each is checked first, since a sum could hide the fault of one."""
    parts = []
    for sigma, covariance in spreads:
        if sigma and min(sigma) < 0:
            raise ValueError("a sigma is negative")
        if covariance:
            try:
                covariance_root(covariance)
            except ValueError as error:
                raise ValueError(f"a covariance {error}") from None
        parts.append(covariance or diagonal(sigma or ()))
    return [[sum(part[i][k] for part in parts) for k in range(6)] for i in range(6)]
