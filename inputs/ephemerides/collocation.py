"""Solves x'' = f(x) over many strides at once, by Picard's iteration at Gauss's nodes.

SciPy's integrators take one problem at a time, and longer to import than most files take to fly.
The last axes of a start are its six parts and the stride. Those of a place or a pull are its three
parts, the node and the stride.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from standoff.inputs.frames.celestial import Array

TOLERANCE = 3e-13  # as a share of the place
_MOST_ROUNDS = 30


class Rule(NamedTuple):
    """For a stride from 0 to 1. The matrices act on the pulls at the nodes."""

    nodes: Array
    weights: Array
    tail: Array  # gives the last two terms of their series
    integrals: Array  # gives the series of the second integral, and that of the first
    at_nodes: Array  # gives those two there

    def at(self, shares: Array) -> Array:
        """As `at_nodes`, for other shares of the stride."""
        return np.asarray(legendre.legvander(2 * shares - 1, len(self.nodes) + 1) @ self.integrals)


@functools.cache
def rule_of(count: int) -> Rule:
    nodes, weights = legendre.leggauss(count)
    values = legendre.legvander(nodes, count + 1)
    series = np.asarray(np.linalg.inv(values[:, :count]), float)
    once, twice = (legendre.legint(series, order, lbnd=-1, scl=0.5) for order in (1, 2))
    integrals = np.array([twice, np.pad(once, ((0, 1), (0, 0)))])
    return Rule((nodes + 1) / 2, weights / 2, series[-2:], integrals, values @ integrals)


class Strides:
    """`pull` gives the accelerations at places. `fine` is where the tolerance is met."""

    def __init__(
        self, pull: Callable[[Array], Array], starts: Array, spans_s: Array, rule: Rule
    ) -> None:
        self.pull, self.spans_s, self.rule = pull, spans_s, rule
        self._place, self._velocity = starts[..., :3, None, :], starts[..., 3:, None, :]
        self.places = free = self._place + self._velocity * (rule.nodes[:, None] * spans_s)
        squares, limit = spans_s**2, TOLERANCE * abs(free).max((-3, -2), keepdims=True)
        for _ in range(_MOST_ROUNDS):
            self._pulls = pull(before := self.places)
            self.places = free + rule.at_nodes[0] @ self._pulls * squares
            if (settled := abs(self.places - before) <= limit).all():
                break
        smooth = abs(rule.tail @ self._pulls) * squares <= limit * len(rule.nodes) ** 2
        self.fine = settled.all((-3, -2)) & smooth.all((-3, -2))

    def _states(self, shares: Array, twice: Array, once: Array) -> Array:
        mean = self._velocity * shares[:, None] + twice @ self._pulls * self.spans_s
        velocity = self._velocity + once @ self._pulls * self.spans_s
        return np.concatenate((self._place + mean * self.spans_s, velocity), axis=-3)

    def at(self, shares: Array) -> Array:
        """The states, with a share of the stride in place of a node."""
        return self._states(shares, *self.rule.at(shares))

    def at_nodes(self) -> Array:
        return self._states(self.rule.nodes, *self.rule.at_nodes)

    def ends(self) -> Array:
        """Shaped as the starts."""
        weights = self.rule.weights[None]
        return self._states(np.ones(1), weights * (1 - self.rule.nodes), weights)[..., 0, :]
