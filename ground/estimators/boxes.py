"""Rules out whole boxes of trials, so that most need never be drawn.

The boxes divide up the three normals that move the paths most. In a closed box no trial can enter
the region, unless its other normals are outlying: longer than all but a known share. So the count
of trials that may enter is binomial, and those are drawn from just that part of the distribution.
The hits have the same distribution as if every trial were drawn.
"""

import itertools

import numpy as np
import scipy

from standoff.ground.gaussian import FloatArray

from .sieve import Sieve

BOXED = 3
OUTLYING_SHARE = 1e-3

# In sigmas. No box spans 0. Under one trial in 1e18 lies beyond the last.
_FIRST_EDGES = (-9, -3.5, -1.75, 0, 1.75, 3.5, 9)

# Each round halves the likeliest open boxes, and costs about as much as so many trials.
HALVED_AT_ONCE = 128
TRIALS_A_ROUND = 100_000
MOST_ROUNDS = 60


def _tails(bounds: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The probability beyond each box along each normal, and that within it."""
    tails = scipy.special.ndtr(-np.abs(bounds))
    return tails.min(axis=0), np.abs(tails[1] - tails[0])


class Boxes:
    """`bounds` has shape (2, BOXED, boxes). `share` of all trials may enter."""

    def __init__(self, sieve: Sieve, trials: int) -> None:
        self._ways = sieve.leading[:BOXED]
        self._others = sieve.normals - BOXED
        self.outlying = float(np.sqrt(scipy.special.chdtri(self._others, OUTLYING_SHARE)))
        bounds = np.array(list(itertools.product(itertools.pairwise(_FIRST_EDGES), repeat=BOXED))).T
        blur = sieve.blur(bounds, self.outlying)
        for _ in range(min(trials // TRIALS_A_ROUND, MOST_ROUNDS)):
            open_mass = _tails(bounds)[1].prod(axis=0) * blur.any(axis=0)
            chosen = np.argsort(-open_mass, kind="stable")[:HALVED_AT_ONCE]
            chosen = chosen[open_mass[chosen] > 0]
            if not len(chosen):
                break
            axis, halves = blur[:, chosen].argmax(axis=0), bounds[..., chosen]
            middle = bounds[:, axis, chosen].mean(axis=0)
            bounds[1, axis, chosen] = halves[0, axis, range(len(chosen))] = middle
            blur[:, chosen] = sieve.blur(bounds[..., chosen], self.outlying)
            blur = np.hstack((blur, sieve.blur(halves, self.outlying)))
            bounds = np.concatenate((bounds, halves), axis=2)
        self.bounds, self.closed = bounds, blur.max(axis=0) == 0
        self._beyond, self._within = _tails(bounds)
        self._total = np.cumsum(
            self._within.prod(axis=0) * np.where(self.closed, OUTLYING_SHARE, 1)
        )
        self.share = min(float(self._total[-1]), 1.0)

    def draw(self, count: int, random: np.random.Generator) -> FloatArray:
        """The normals of so many trials that may enter, as columns."""
        box = np.searchsorted(self._total, np.sort(random.random(count)) * self._total[-1])
        tail = self._beyond[:, box] + random.random((BOXED, count)) * self._within[:, box]
        boxed = np.copysign(scipy.special.ndtri(tail), self.bounds.sum(axis=0)[:, box])
        others = random.standard_normal((self._ways.shape[1], count))
        others -= self._ways.T @ (self._ways @ others)
        closed = np.flatnonzero(self.closed[box])
        length2 = scipy.special.chdtri(
            self._others, OUTLYING_SHARE * (1 - random.random(len(closed)))
        )
        others[:, closed] *= np.sqrt(length2 / (others[:, closed] ** 2).sum(axis=0))
        return np.asarray(others + self._ways.T @ boxed)
