"""Adaptive quadrature of many log-concave functions at once, in logarithms."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from standoff.ground.gaussian import FloatArray

IndexArray = NDArray[np.intp]
# From the integral that each panel belongs to, and the panel's nodes: the log of a function with
# one peak, and a smooth factor of at most 1 that multiplies that function.
Integrand = Callable[[IndexArray, FloatArray], tuple[FloatArray, FloatArray | float]]

# A log-concave function has under exp(-DEPTH) of its mass where it is that far below its peak.
DEPTH = 22.0
_ORDER = 21
_MAX_LEVELS = 80
_MAX_PANELS = 64


def _lobatto_rule() -> tuple[FloatArray, FloatArray, FloatArray]:
    """Nodes and weights on [0, 1], and the map from values to the last Legendre coefficients."""
    last = np.eye(_ORDER)[-1]
    nodes = np.concatenate([[-1], legendre.legroots(legendre.legder(last)).real, [1]])
    coefficients = np.linalg.inv(legendre.legvander(nodes, _ORDER - 1))
    return (nodes + 1) / 2, coefficients[0], coefficients[-2:].T


# With nodes on the ends of each panel, no cliff can hide between a panel and its neighbour.
_NODES, _WEIGHTS, _LAST_TERMS = _lobatto_rule()


def log_integrals(integrand: Integrand, edges: FloatArray, tolerance: float) -> FloatArray:
    """The log of the integral over each row of `edges`, which must include every corner.

    The peak lies next to the highest sample. Trimming each panel to its samples within DEPTH of
    that one therefore closes in on the mass, however narrow it is.
    """
    count = len(edges)
    owner, piece = np.nonzero(edges[:, 1:] > edges[:, :-1])
    low, high = edges[owner, piece], edges[owner, piece + 1]
    settled, settled_peak = np.full(count, -np.inf), np.full(count, -1e300)
    for level in range(_MAX_LEVELS):
        if not owner.size:
            break
        width = high - low
        nodes = low[:, None] + width[:, None] * _NODES
        nodes[:, -1] = high  # to the last bit, so that neighbours agree on their shared end
        logs, factor = integrand(owner, nodes)
        # A trimmed panel's new samples may all lie far below the one that it closes in on, so
        # earlier samples count only if their panel has settled.
        highest, peak = logs.max(axis=-1), settled_peak.copy()
        np.maximum.at(peak, owner, highest)
        # Where a logarithm is huge its last digits are noise, and only its leading ones matter.
        slack = 1e-11 * np.abs(peak[owner])
        logs = logs - peak[owner, None]
        values = np.exp(np.maximum(logs, -300)) * factor
        area = width * (values @ _WEIGHTS)
        error = width * np.abs(values @ _LAST_TERMS).sum(axis=-1)
        total = (np.exp(settled - peak) + np.bincount(owner, area, count))[owner]

        matters = logs > -(DEPTH + slack[:, None])
        first = np.maximum(matters.argmax(axis=-1) - 1, 0)
        last = np.minimum(_ORDER - matters[:, ::-1].argmax(axis=-1), _ORDER - 1)
        rows = np.arange(owner.size)
        low, high = nodes[rows, first], nodes[rows, last]
        closing_in = high - low < width / 2

        done = error <= (tolerance + np.where(closing_in, 0, slack)) * total
        done |= ~matters.any(axis=-1) | (width <= 1e-15 * np.abs(low))
        done |= (np.bincount(owner)[owner] > _MAX_PANELS) | (level == _MAX_LEVELS - 1)
        kept = done & matters.any(axis=-1) & (area > 0)
        np.logaddexp.at(settled, owner[kept], peak[owner[kept]] + np.log(area[kept]))
        np.maximum.at(settled_peak, owner[kept], highest[kept])

        whole, halved = ~done & closing_in, ~done & ~closing_in
        middle = (low + high)[halved] / 2
        owner = np.concatenate([owner[whole], owner[halved], owner[halved]])
        low = np.concatenate([low[whole], low[halved], middle])
        high = np.concatenate([high[whole], middle, high[halved]])
    return settled
