"""Finds the digital net that the flight core's steered paths are drawn from.

Sobol's net serves badly once four points in a row share their first coordinate, the phase. So the
other six are chosen around that, a column at a time, for the least variance after scrambling
(Owen 1997, "Monte Carlo variance of scrambled net quadrature").
"""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.int64]

COLUMNS = 14  # the net has up to 2^14 points
SHARED = 2  # and 2^2 in a row share a phase
DIGITS = 16

# How much of the variance each coordinate brings: the phase, the place, the velocity.
COORDINATE_WEIGHTS = (0.3, 0.2, 0.2, 0.2, 0.06, 0.06, 0.03)

# A binary digit brings 2^-DECAY of what the one before it does: 2 is smooth, and 1 has jumps.
DECAY = 1.5

CANDIDATES = 128
SWEEPS = 3


def _kernel() -> NDArray[np.float64]:
    """What a point adds to the variance, by its digits with the leading one in the lowest bit."""
    words = np.arange(2**DIGITS)
    zeros = np.log2((words | 2**DIGITS) & -(words | 2**DIGITS))
    ratio = 2.0**-DECAY
    return np.asarray((1 - ratio**zeros) / (1 - ratio) - ratio**zeros)


def directions() -> Words:
    """A row for each coordinate but the phase. A point's digits, reversed, are the exclusive or of
    the columns that the bits of its index pick."""
    kernel, random = _kernel(), np.random.default_rng(0)
    points = np.zeros((len(COORDINATE_WEIGHTS), 1), np.int64)
    columns = []
    for index in range(COLUMNS):
        column = np.full(len(COORDINATE_WEIGHTS), 2**index)
        column[0] >>= SHARED
        for _ in range(SWEEPS):
            for row in range(1, len(COORDINATE_WEIGHTS)):
                factors = (
                    1 + np.array(COORDINATE_WEIGHTS)[:, None] * kernel[points ^ column[:, None]]
                )
                others = np.delete(factors, row, axis=0).prod(axis=0)
                tried = np.append(column[row], 2**index + random.permutation(2**index)[:CANDIDATES])
                variance = (kernel[points[row] ^ tried[:, None]] * others).sum(axis=1)
                column[row] = tried[np.argmin(variance.round(7))]
        points = np.hstack((points, points ^ column[:, None]))
        columns.append(column[1:])
    return np.array(columns).T
