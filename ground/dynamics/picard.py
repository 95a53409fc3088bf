"""Integrates the equations of motion by Picard's iteration on Chebyshev series.

Each sweep takes the forces at every node of a segment at once, and a segment spans up to half an
orbit. So an orbit costs some thirty calls, and the series serves for any time within it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from standoff.ground.gaussian import FloatArray

from .equations import COMPLEX_STEP, Columns, Equations

PICARD_NODES = 20
LONGEST_RAD = 3.0
MOST_ITERATIONS = 24

# Of a segment: as a share of the orbit's size, and of each derivative's own.
STATE_TOLERANCE = 2e-13
DERIVATIVE_TOLERANCE = 1e-11

_NODE_SHARES = (chebyshev.chebpts2(PICARD_NODES) + 1) / 2
_AT_START = (-1.0) ** np.arange(1, PICARD_NODES + 1)[:, None]


def terms(share: FloatArray) -> FloatArray:
    """Of a series, at these shares of its segment. At the start all but the first are zero."""
    found, known = np.ones((PICARD_NODES + 1, len(share))), 1
    found[1] = 2 * share - 1
    while known < PICARD_NODES:  # T(m + k) = 2 T(m) T(k) - T(m - k), for every k up to m at once
        more = min(known, PICARD_NODES - known)
        found[known + 1 :][:more] = (
            2 * found[known] * found[1 : more + 1] - found[known - 1 :: -1][:more]
        )
        known += more
    found[1:] -= _AT_START
    return found.T


# From rates at the nodes to the series of their integral, and to its values at the nodes.
_TO_SERIES = (
    chebyshev.chebint(np.linalg.inv(chebyshev.chebvander(2 * _NODE_SHARES - 1, PICARD_NODES - 1))).T
    / 2
)
_TO_SERIES[:, 0] = 0
_INTEGRAL = _TO_SERIES @ terms(_NODE_SHARES).T


class Segment(NamedTuple):
    start_s: float
    length_s: float
    series: Columns  # of shape (12, columns, terms)
    end: Columns


def _excess(equations: Equations, error: Columns, states: Columns) -> float:
    """The greatest error, over its tolerance. Both are of shape (12, columns, ...)."""
    orbit = equations.pair.orbit
    to_m = np.repeat([1, 1 / orbit.mean_motion_rad_s] * 2, 3)[:, None, None]
    error, perigee_m = error * to_m, orbit.semi_major_axis_m * (1 - orbit.eccentricity)
    size = np.abs(states.imag * to_m).max(axis=(0, 2)) + COMPLEX_STEP
    of_states = np.abs(error.real).max() / (perigee_m + np.abs(states[6:9].real).max())
    of_derivatives = (np.abs(error.imag).max(axis=(0, 2)) / size).max()
    return float(np.maximum(of_states / STATE_TOLERANCE, of_derivatives / DERIVATIVE_TOLERANCE))


@np.errstate(all="ignore")  # a path through the centre never settles
def _segment(
    equations: Equations,
    span_s: FloatArray,
    thrust: FloatArray,
    start: Columns,
    parameters: Columns,
) -> tuple[Segment, float]:
    """And its error, over the tolerance."""
    length_s = span_s[1] - span_s[0]
    t_s, integral = span_s[0] + length_s * _NODE_SHARES, length_s * _INTEGRAL
    first = start.reshape(2, 2, 3, -1, 1)
    states, unsettled = np.repeat(start[..., None], PICARD_NODES, axis=-1), np.inf
    for _ in range(MOST_ITERATIONS):
        pulls = np.stack(equations.accelerations(t_s, thrust, states[:6], states[6:], parameters))
        velocity = first[:, 1] + pulls @ integral
        swept = np.stack((first[:, 0] + velocity @ integral, velocity), 1).reshape(states.shape)
        unsettled, states = _excess(equations, (swept - states)[..., -2:], swept[..., -1:]), swept
        if not unsettled > 1:
            break
    series = np.stack((velocity, pulls), 1).reshape(states.shape) @ (length_s * _TO_SERIES)
    series[..., 0] = start
    excess = max(_excess(equations, series[..., -2:], states), unsettled)
    return Segment(span_s[0], length_s, series, states[..., -1]), excess


def segments(
    equations: Equations, span_s: tuple[float, float], states: Columns, parameters: Columns
) -> Iterator[Segment]:
    """Over a span with no break in it, forward or back. `states` has shape (12, columns)."""
    (t_s, end_s), mu, angle = span_s, equations.pair.orbit.mu_m3_s2, LONGEST_RAD
    thrust = equations.thrust(min(span_s))
    while t_s != end_s:
        radius_m = np.linalg.norm([states[6:9, 0], states[6:9, 0] + states[:3, 0]], axis=1).min()
        most_s = angle * np.sqrt(radius_m**3 / mu)
        next_s = float(np.clip(end_s, t_s - most_s, t_s + most_s))
        if angle < 1e-9 or not abs(next_s - t_s) > 0:
            raise ValueError("the mean path cannot be followed through the horizon")
        span = np.array([t_s, next_s])
        segment, excess = _segment(equations, span, thrust, states, parameters[..., None])
        angle *= abs(segment.length_s) / most_s if excess > 1 else 1
        angle = min(
            angle * np.fmax(0.85 * (excess + 1e-5) ** (-1 / PICARD_NODES), 0.4), LONGEST_RAD
        )
        if excess <= 1:
            yield segment
            t_s, states = next_s, segment.end
