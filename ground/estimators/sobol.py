"""Scrambled Sobol points, many scrambles at once.

SciPy's take longer to import and to set up than most estimates take to run.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from standoff.ground.gaussian import FloatArray

BITS = 30

# Joe and Kuo 2008: each later dimension's primitive polynomial, and its first direction numbers.
_POLYNOMIALS = {
    3: (1,),
    7: (1, 3),
    11: (1, 3, 1),
    13: (1, 1, 1),
    19: (1, 1, 3, 3),
    25: (1, 3, 5, 13),
    37: (1, 1, 5, 5, 17),
    41: (1, 1, 5, 5, 5),
    47: (1, 1, 7, 11, 19),
    55: (1, 1, 5, 1, 1),
    59: (1, 1, 1, 3, 11),
    61: (1, 3, 5, 5, 31),
    67: (1, 3, 3, 9, 7, 49),
    91: (1, 1, 1, 15, 21, 21),
    97: (1, 3, 1, 13, 27, 49),
    103: (1, 1, 1, 15, 7, 5),
}
_PLACES = 1 << np.arange(BITS)[::-1]


def _directions() -> NDArray[np.int64]:
    """Of shape (dimensions, BITS)."""
    rows = [[1] * BITS]
    for polynomial, first in _POLYNOMIALS.items():
        row, degree = list(first), len(first)
        while len(row) < BITS:
            terms = (row[-k] << k for k in range(1, degree + 1) if polynomial >> (degree - k) & 1)
            row.append(functools.reduce(int.__xor__, terms, row[-degree]))
        rows.append(row)
    return np.asarray(rows * _PLACES)


@functools.lru_cache(maxsize=16)
def _scrambled(dimensions: int, scrambles: int, seed: int) -> NDArray[np.int64]:
    """Matoušek's linear scramble. Each scramble's rows are its shift, then its directions."""
    digits = (_directions()[:dimensions, :, None] // _PLACES % 2).astype(float)
    found = np.empty((scrambles, 1 + BITS, dimensions), np.int64)
    for rows, random in zip(found, np.random.default_rng(seed).spawn(scrambles), strict=True):
        rows[0] = random.integers(2, size=(dimensions, BITS), dtype=np.uint32) @ _PLACES[::-1]
        mixing = np.tril(random.integers(2, size=(dimensions, BITS, BITS), dtype=np.uint32), -1)
        rows[1:] = (((digits + digits @ mixing.mT).astype(np.int64) & 1) @ _PLACES).T
    return found


def sobol_points(dimensions: int, scrambles: int, seed: int, first: int, count: int) -> FloatArray:
    """From point `first` of each scramble on, of shape (scrambles, count, dimensions).

    Each lies in the middle of its cell, and so is never 0 or 1.
    """
    rows, index = _scrambled(dimensions, scrambles, seed), np.arange(first, first + count)
    # In the order of Gray's code, a point differs from the last by one direction.
    steps = rows[:, np.bitwise_count(index ^ (index - 1))]
    used = np.flatnonzero(2 * (first ^ first >> 1) + 1 & 1 << np.arange(1 + BITS))
    steps[:, 0] = np.bitwise_xor.reduce(rows[:, used], axis=1)
    return np.asarray((np.bitwise_xor.accumulate(steps, axis=1) + 0.5) / 2**BITS)
