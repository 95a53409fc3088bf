"""Checks a state covariance and takes its square root, in plain Python to start up quickly."""

import math
from collections.abc import Sequence
from operator import truediv
from typing import NamedTuple

from standoff.inputs.numerals import Digits

AXES = ("x", "y", "z", "vx", "vy", "vz")
ELEMENTS = ("da", "dlambda", "de[1]", "de[2]", "di[1]", "di[2]")

# In units of correlation, and the same as the flight core's: a fault above the first is reported
# as mended, and one above the second is refused.
ROUNDING = 2e-6
MENDABLE = 1e-4

# A covariance with fewer digits than this was typed, and not rounded.
_LEAST_DIGITS = 3

_LOWER = [(i, k) for i in range(6) for k in range(i + 1)]

Matrix = Sequence[Sequence[float]]


class Root(NamedTuple):
    rows: list[list[float]]
    mended: bool


def _correlations(
    covariance: Matrix, sigma: Sequence[float], axes: Sequence[str]
) -> tuple[list[list[float]], float]:
    """The symmetric correlation matrix, and the greatest asymmetry that was averaged away."""
    result = [[0.0] * 6 for _ in range(6)]
    asymmetry = 0.0
    for i in range(6):
        for k in range(i + 1):
            pair, scale = f"{axes[k]} and {axes[i]}", sigma[i] * sigma[k]
            upper, lower = covariance[k][i], covariance[i][k]
            if scale == 0:
                if upper or lower:
                    raise ValueError(
                        f"is not positive semi-definite: {pair} covary, yet one has no variance"
                    )
                continue
            asymmetry = max(asymmetry, abs(upper - lower) / scale)
            if asymmetry > MENDABLE:
                raise ValueError(f"is not symmetric: the entries of {pair} are {upper} and {lower}")
            result[i][k] = result[k][i] = value = (upper + lower) / (2 * scale)
            if abs(value) > 1 + MENDABLE:
                shown = f"{value:.2f}" if abs(value) > 1.01 else f"{value:.5f}"
                raise ValueError(
                    f"is not positive semi-definite: the correlation of {pair} is {shown}"
                )
    return result, asymmetry


def covariance_root(covariance: Matrix, axes: Sequence[str] = AXES) -> Root:
    """S with S S' the covariance, by pivoted Cholesky. Raises ValueError with the cause."""
    for i, axis in enumerate(axes):
        if covariance[i][i] < 0:
            raise ValueError(f"is not positive semi-definite: the variance of {axis} is negative")
    sigma = [math.sqrt(covariance[i][i]) for i in range(6)]
    left, asymmetry = _correlations(covariance, sigma, axes)
    rows = [[0.0] * 6 for _ in range(6)]
    for k in range(6):
        variance, pivot = max((left[i][i], i) for i in range(6))
        if variance <= 1e-15:
            break
        size = math.sqrt(variance)
        column = [max(-size, min(size, left[i][pivot] / size)) for i in range(6)]
        for i in range(6):
            rows[i][k] = sigma[i] * column[i]
            left[i] = [left[i][j] - column[i] * column[j] for j in range(6)]
    remainder = max(abs(value) for row in left for value in row)
    if remainder > MENDABLE:
        raise ValueError("is not positive semi-definite: its correlations contradict one another")
    return Root(rows, max(asymmetry, remainder) > ROUNDING)


def rounded_up(covariance: Matrix, digits: Digits, sizes: Matrix) -> list[list[float]]:
    """No less than any covariance that is printed as this one. `sizes` are the entries' units.

    Rounding can lose all of a thin direction. Each entry is off by at most half a step, and
    2 |x y| <= t x² + y² / t for any t, so the sums of those over a row cover it from the diagonal.
    """
    rows = [list(row) for row in covariance]
    if digits.are_whole or digits.most < _LEAST_DIGITS:
        return rows
    steps = digits.steps([rows[i][k] / sizes[i][k] for i, k in _LOWER])
    halves, counts = [[0.0] * 6 for _ in range(6)], []
    for (i, k), step in zip(_LOWER, steps, strict=True):
        halves[i][k] = halves[k][i] = half = step * sizes[i][k] / 2
        if i > k and rows[i][k] and half:
            counts.append(round(rows[i][k] / half / 2))
    if 2 * sum(count % 10 != 0 for count in counts) <= len(counts):
        return rows  # its last digits are zeros, so it lost none
    sigma = [math.sqrt(max(rows[i][i], 0.0) + halves[i][i]) or 1.0 for i in range(6)]
    for i in range(6):
        if rows[i][i] >= 0:
            rows[i][i] += sigma[i] * sum(map(truediv, halves[i], sigma))
    return rows
