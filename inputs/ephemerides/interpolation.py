"""A state between two rows of an ephemeris, with its error: never across a gap or an impulse."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from standoff.inputs.frames.celestial import Array

ROWS = 9  # of a Lagrange polynomial
HERMITE_ROWS = 4
REACH = 2 * ROWS  # the rows on each side that are looked at
GAP_STEPS = 4.5  # a step this many times those beside it is a gap
GREATEST_ERROR_M = 10.0

# Eighth differences of position and velocity: from the usual digits, and at most in a low orbit.
_ROW_ROUNDING = np.array([0.05, 5e-5])
_USUAL_AT_A_MINUTE = np.array([30.0, 0.01])


class NoStateError(Exception):
    """The ephemeris gives no state at that time. The message is the cause."""


class _Polynomial(NamedTuple):
    """In Newton's form."""

    nodes: Array
    differences: Array

    def at(self, t: float, terms: int | None = None) -> tuple[Array, Array]:
        """The value and the slope."""
        products, slopes = [1.0], [0.0]
        for node in self.nodes[:terms][:-1].tolist():
            slopes.append(slopes[-1] * (t - node) + products[-1])
            products.append(products[-1] * (t - node))
        return products @ self.differences[:terms], slopes @ self.differences[:terms]


def _fitted(times: Array, values: Array, slopes: Array | None = None) -> _Polynomial:
    nodes, column = (times, values) if slopes is None else (times.repeat(2), values.repeat(2, 0))
    differences = [column[0]]
    for order in range(1, len(nodes)):
        spans = nodes[order:] - nodes[:-order]
        column = np.diff(column, axis=0) / np.where(spans, spans, 1)[:, None]
        if order == 1 and slopes is not None:
            column[::2] = slopes
        differences.append(column[0])
    return _Polynomial(nodes, np.array(differences))


def _with_errors(lagrange: _Polynomial, t: float) -> tuple[Array, tuple[float, float]]:
    state, cruder = lagrange.at(t)[0], lagrange.at(t, -1)[0]
    return state, (math.dist(state[:3], cruder[:3]), math.dist(state[3:], cruder[3:]))


def _outward(times: list[float], start: int, way: int, step: float) -> list[int]:
    """Rows up to a gap or a repeated time, without those so close that rounding would tell."""
    chosen = [start]
    for row in range(start + way, len(times) if way > 0 else -1, way):
        if not 0 < abs(times[row] - times[row - way]) <= GAP_STEPS * step:
            break
        if abs(times[row] - times[chosen[-1]]) >= step / 3:
            chosen.append(row)
    return chosen


def perigee_roughness(state: Array, least_radius_m: float, step_s: float, mu: float) -> Array:
    """The most that an eccentric orbit gives the eighth differences of position and velocity.

    Kepler's motion has poles at an imaginary time from perigee, which bound its derivatives.
    """
    inverse_axis = 2 / math.hypot(*state[:3]) - math.hypot(*state[3:]) ** 2 / mu
    momentum = math.hypot(*np.cross(state[:3], state[3:]))
    e = math.sqrt(max(1 - momentum**2 * inverse_axis / mu, 1e-12))
    pole_s = math.sqrt(least_radius_m**3 / mu) / 2
    if e < 1 and inverse_axis > 0:
        anomaly = math.acosh(1 / e) - math.sqrt(1 - e * e)
        pole_s = max(pole_s, anomaly / math.sqrt(mu * inverse_axis**3))
    size = math.sqrt(mu / least_radius_m) * math.factorial(8) * (step_s / pole_s) ** 8
    return np.array([size * pole_s, size])


def _smooth_window(
    times: Array, states: Array, before: int, step_s: float, natural: Array | float
) -> slice:
    """Centred on the step, unless that would take in a jump. Times are in steps."""
    if len(times) < ROWS:
        return slice(None)
    windows = sliding_window_view(times, ROWS)
    spans = (windows[:, :, None] - windows[:, None] + np.eye(ROWS)).prod(2)
    rows = sliding_window_view(states, ROWS, axis=0)
    differences = np.einsum("wr,war->wa", math.factorial(ROWS - 1) / spans, rows)
    sizes = np.maximum(np.linalg.norm(differences.reshape(-1, 2, 3), axis=2), _ROW_ROUNDING)
    usual = np.sort(sizes, axis=0)[len(sizes) // 4]
    if len(sizes) < ROWS + 2:  # one jump may be in nearly every window
        usual = np.minimum(usual, _USUAL_AT_A_MINUTE * max(step_s / 60, 1) ** 6)
    # A jump adds from 1 to 35 times its size to each window that holds it.
    roughness = (sizes / usual).max(1)
    holding = range(max(before + 2 - ROWS, 0), min(before + 1, len(windows)))
    best = min(holding, key=lambda first: roughness[first])
    if roughness[best] > 3 and np.any(sizes > 200 * usual + natural):
        raise NoStateError("the state jumps, as in a manoeuvre")
    centred = min(holding, key=lambda first: abs(first + ROWS // 2 - before))
    first = best if roughness[centred] > 10 * max(roughness[best], 0.5) else centred
    return slice(first, first + ROWS)


class Step:
    """From row `before` to the next. Times count from that row. Raises `NoStateError`.

    `natural` is as from `perigee_roughness`.
    """

    def __init__(
        self, times_s: Array, states: Array, before: int, natural: Array | float = 0.0
    ) -> None:
        steps = np.diff(times_s).tolist()
        step_s = self._step_s = steps[before]
        others = steps[max(before - 2, 0) : before] + steps[before + 1 : before + 3]
        if step_s > GAP_STEPS * (max(others, default=0) or step_s):
            raise NoStateError("rows are missing")
        earlier = _outward(times_s.tolist(), before, -1, step_s)[::-1]
        rows = earlier + _outward(times_s.tolist(), before + 1, 1, step_s)
        times, states = times_s[rows] / step_s, states[rows]
        window = _smooth_window(times, states, len(earlier) - 1, step_s, natural)
        nearest = np.argsort(abs(times[window] - 0.5), kind="stable")
        times, states = times[window][nearest], states[window][nearest]
        few = slice(HERMITE_ROWS)
        self._hermite = _fitted(times[few], states[few, :3], states[few, 3:] * step_s)
        self._lagrange: _Polynomial | None = None
        self._slopes_agree = True
        if len(times) == ROWS:
            self._weigh(_fitted(times, states))
        if self.at(step_s / 2)[1][0] > GREATEST_ERROR_M:
            cause = "the rows are too far apart, or disagree,"
            raise NoStateError(f"{cause} for a state within {GREATEST_ERROR_M:g} m")

    def _weigh(self, lagrange: _Polynomial) -> None:
        """Lagrange's velocity keeps more digits than a slope of positions, but fails near an end.
        Hermite's position is the better, unless velocities are not quite the slopes, as SGP4's."""
        (state, errors), (other, other_errors) = _with_errors(lagrange, 0.25), self._from_few(0.25)
        if errors[1] <= max(other_errors[1], _ROW_ROUNDING[1]):
            self._lagrange = lagrange
            self._slopes_agree = math.dist(state[:3], other[:3]) < max(0.01, 10 * errors[0])

    def _from_few(self, t: float) -> tuple[Array, tuple[float, float]]:
        position, slope = self._hermite.at(t)
        if len(self._hermite.nodes) > 4:
            cruder = self._hermite.at(t, -1)
            errors = math.dist(position, cruder[0]), math.dist(slope, cruder[1])
        else:  # a cubic's error on a circle
            size = math.hypot(*slope) ** 4 / math.hypot(*position) ** 3 / 24
            errors = size * (t * (1 - t)) ** 2, size * abs(2 * t * (1 - t) * (1 - 2 * t))
        return np.append(position, slope / self._step_s), (errors[0], errors[1] / self._step_s)

    def at(self, t_s: float) -> tuple[Array, tuple[float, float]]:
        """The state, and estimates of its error in position and in velocity."""
        t = t_s / self._step_s
        if self._lagrange is None:
            return self._from_few(t)
        state, errors = _with_errors(self._lagrange, t)
        if self._slopes_agree:
            other, (error_m, _) = self._from_few(t)
            return np.append(other[:3], state[3:]), (error_m, errors[1])
        return state, errors
