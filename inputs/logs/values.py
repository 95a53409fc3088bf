"""Reads the vectors and uncertainties of a row in SI units, on the log's own axes."""

import functools
import itertools
import math
from collections.abc import Sequence
from operator import mul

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

# Where each entry of a matrix lies in its upper triangle.
_PLACES = [[[*TRIANGLE.values()].index((min(i, k), max(i, k))) for k in range(6)] for i in range(6)]


@functools.lru_cache(maxsize=256)
def _keys(owner: str, names: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """Those of a row's cells, and how a message names them."""
    keys = [owner + name for name in names]
    return keys, [key.removesuffix(MIRROR) for key in keys]


def _matrix(triangle: Sequence[float]) -> Rows:
    return [[triangle[at] for at in row] for row in _PLACES]


def _filled(keys: list[str], cell: dict[str, str]) -> list[str]:
    return [key for key in keys if cell[key].lower() not in ("", "nan", "-")] or keys[:1]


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
        self._entries: dict[str, list[list[str]]] = {}  # by owner, the columns of each
        self._columns: dict[str, list[str]] = {}
        for owner in ("", *layout.spreads):
            both = ((owner + name, owner + name + MIRROR) for name in self._triangle)
            self._entries[owner] = [[key for key in keys if key in layout.columns] for keys in both]
            self._columns[owner] = [*itertools.chain(*self._entries[owner])]

    def has_spread(self, cell: dict[str, str]) -> bool:
        return any(map(cell.get, self._spreads))

    def vector(self, owner: str, names: tuple[str, ...], cell: dict[str, str]) -> list[float]:
        keys, shown = _keys(owner, names)
        numbers = self._numbers.read_all(shown, [cell.get(key, "") for key in keys])
        values = [*map(mul, numbers, map(self._layout.sizes.__getitem__, keys))]
        if not all(map(math.isfinite, values)):
            at = [*map(math.isfinite, values)].index(False)
            raise ValueError(f"{shown[at]} is {cell[keys[at]]!r:.40}, which is too large")
        return values

    def _covariance(self, owner: str, cell: dict[str, str]) -> Rows:
        """Either triangle may be absent, blank or all zeros. Two filled ones must agree."""
        entries = [_filled(keys, cell) if len(keys) > 1 else keys for keys in self._entries[owner]]
        keys = tuple(itertools.chain(*entries))
        value = dict(zip(keys, self.vector("", keys, cell), strict=True))
        twice = [both for both in entries if len(both) > 1]
        has_upper, has_lower = (any(value[both[half]] for both in twice) for half in (0, 1))
        rows = _matrix([value[both[0 if has_upper else -1]] for both in entries])
        for both, (i, k) in zip(entries, self._triangle.values(), strict=True) if has_lower else ():
            upper, lower = value[both[0]], value[both[-1]]
            if abs(lower - rows[i][k]) > _ASYMMETRY * math.sqrt(abs(rows[i][i] * rows[k][k])):
                raise ValueError(
                    f"the covariance is not symmetric: the entries of {self._axes[i]} and "
                    f"{self._axes[k]} are {upper:g} and {lower:g}"
                )
        if self._digits.are_whole:
            return rows
        self._digits.notice([self._numbers.plain(key, cell[key]) for key in keys])
        sizes = _matrix([self._layout.sizes[both[-1]] for both in entries])
        return rounded_up(rows, self._digits, sizes)

    def spread(self, owner: str, cell: dict[str, str]) -> Spread:
        whole = any(map(cell.get, self._columns[owner]))
        if not whole and all(map(cell.__contains__, _keys(owner, self._sigmas)[0])):
            return self.vector(owner, self._sigmas, cell), None
        return None, self._covariance(owner, cell)


def widened(spread: Spread, rounding: Sequence[float]) -> Spread:
    """A fault in it is kept, for the monitor to refuse."""
    if not any(rounding):
        return spread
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
