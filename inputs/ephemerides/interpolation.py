"""A state between two rows of an ephemeris, with its error.

What is interpolated is the rows' residual from a path flown under the dynamics, which is smaller
than the orbit by four orders. Each estimate is a weighted sum of the rows, so their rounding
carries over exactly. Of several orders, with and without the slopes, the most exact is taken.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from standoff.inputs.frames.celestial import Array

ROWS = 9
REACH = 2 * ROWS  # the rows on each side that are looked at
GAP_STEPS = 4.5  # a step this many times those beside it is a gap
GREATEST_ERROR_M = 10.0

# Each is a number of rows, and whether velocities count as slopes, which SGP4's are not quite. The
# error of one is taken to be its difference from the one before.
_SCHEMES = (*((n, False) for n in (1, 2, 4, 6, 8)), *((n, True) for n in (1, 2, 3, 4)))
_TERMS = 8

# Slopes double the degree of the field that the rows can follow. By Kaula's rule, what lies beyond
# degree l has a variance of l^-6 in position and l^-4 in velocity, times (R/r)^2l. That last is
# 1/5 from degree 12 to 24 at 450 km, which is for rows four minutes apart.
_FINER_RIPPLE = np.array([2.0**-6, 2.0**-4]) / 5

# Eighth differences of position and velocity: from the usual digits, and at most in a low orbit.
_ROW_ROUNDING = np.array([0.05, 5e-5])
_USUAL_AT_A_MINUTE = np.array([30.0, 0.01])


class NoStateError(Exception):
    """There is no state at that time, nor before `until_ns`. The message is the cause."""

    def __init__(self, cause: str, until_ns: int = -(2**63)) -> None:
        super().__init__(cause)
        self.until_ns = until_ns


class Rows(NamedTuple):
    """Some successive ones, on inertial axes."""

    times_ns: NDArray[np.int64]
    residuals: Array
    rounding: Array  # the variance of a coordinate, and of a velocity's
    lags: Array  # what one sigma of the rounding of its time does to a row

    def less(self, other: "Rows") -> "Rows":
        """At their common times. One run wrote both there, so its errors of timing are the same."""
        times_ns, mine, theirs = np.intersect1d(self.times_ns, other.times_ns, True, True)
        return Rows(
            times_ns,
            self.residuals[mine] - other.residuals[theirs],
            self.rounding[mine] + other.rounding[theirs],
            self.lags[mine] - other.lags[theirs],
        )

    def error_of_first(self) -> Array:
        return np.asarray(np.diag(self.rounding[0].repeat(3)) + np.outer(*self.lags[[0, 0]]))


def _outward(times: list[int], start: int, way: int, step: int) -> list[int]:
    """Rows up to a gap or a repeated time, without those so close that rounding would tell."""
    chosen = [start]
    for row in range(start + way, len(times) if way > 0 else -1, way):
        if not 0 < abs(times[row] - times[row - way]) <= GAP_STEPS * step:
            break
        if abs(times[row] - times[chosen[-1]]) >= step / 3:
            chosen.append(row)
    return chosen


def rows_about(times_ns: list[int], before: int) -> list[int]:
    """Those that may serve the step after row `before`. None do if it is a gap."""
    steps = np.diff(times_ns).tolist()
    others = steps[max(before - 2, 0) : before] + steps[before + 1 : before + 3]
    if (step := steps[before]) > GAP_STEPS * (max(others, default=0) or step):
        return []
    return _outward(times_ns, before, -1, step)[::-1] + _outward(times_ns, before + 1, 1, step)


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
) -> tuple[slice, bool, Array]:
    """Centred on the step, unless that would take in a jump. Times are in steps.

    It also gives whether the step itself has a jump, and the variance of a noise in position and
    in velocity that would make the rows as rough as they are.
    """
    if len(times) < ROWS:
        return slice(None), False, np.zeros(2)
    windows = sliding_window_view(times, ROWS)
    spans = (windows[:, :, None] - windows[:, None] + np.eye(ROWS)).prod(2)
    rows = sliding_window_view(states, ROWS, axis=0)
    weights = math.factorial(ROWS - 1) / spans
    exact = np.linalg.norm(np.einsum("wr,war->wa", weights, rows).reshape(-1, 2, 3), axis=2)
    sizes, noise = np.maximum(exact, _ROW_ROUNDING), exact**2 / (weights**2).sum(1)[:, None]
    usual = np.sort(sizes, axis=0)[len(sizes) // 4]
    if len(sizes) < ROWS + 2:  # one jump may be in nearly every window
        usual = np.minimum(usual, _USUAL_AT_A_MINUTE * max(step_s / 60, 1) ** 6)
    # A jump adds from 1 to 35 times its size to each window that holds it.
    roughness = (sizes / usual).max(1)
    holding = range(max(before + 2 - ROWS, 0), min(before + 1, len(windows)))
    best = min(holding, key=lambda first: roughness[first])
    centred = min(holding, key=lambda first: abs(first + ROWS // 2 - before))
    first = best if roughness[centred] > 10 * max(roughness[best], 0.5) else centred
    jumps = roughness[best] > 3 and np.any(sizes > 200 * usual + natural)
    usual_noise = np.sort(noise, axis=0)[len(noise) // 4]
    return slice(first, first + ROWS), bool(jumps), np.maximum(noise[first], usual_noise)


@functools.lru_cache(maxsize=64)
def _schemes_on(nodes: tuple[float, ...]) -> tuple[Array, Array, NDArray[np.bool_]]:
    """The weights of each estimate and of its error, as polynomials, and which use slopes.

    Their axes are the power, the scheme, what is estimated, the row, and what is taken of it. Both
    are the position and then the velocity, in units of a step.
    """
    schemes = list(dict.fromkeys((min(rows, len(nodes)), slopes) for rows, slopes in _SCHEMES))
    weights = np.zeros((_TERMS, len(schemes), 2, len(nodes), 2))
    for at, (rows, slopes) in enumerate(schemes):
        terms = rows * (1 + slopes)
        values = polynomial.polyvander(nodes[:rows], terms - 1)
        if slopes:
            derivative = np.diag(np.arange(1.0, terms), 1)
            both = np.stack((values, values @ derivative), axis=1).reshape(terms, terms)
            inverse = np.linalg.inv(both)
            for order, part in enumerate((inverse, derivative @ inverse)):
                weights[:terms, at, order, :rows] = part.reshape(terms, rows, 2)
        else:
            weights[:terms, at, 0, :rows, 0] = np.linalg.inv(values)
            weights[:terms, at, 1, :rows, 1] = weights[:terms, at, 0, :rows, 0]
    finer = np.flatnonzero([rows > 1 for rows, _ in schemes])
    return (
        weights[:, finer],
        weights[:, finer] - weights[:, finer - 1],
        np.array(schemes)[finer, 1] > 0,
    )


class Step:
    """From the row at `start_ns` to the next. `natural` is as from `perigee_roughness`."""

    def __init__(self, rows: Rows, start_ns: int, natural: Array | float = 0.0) -> None:
        before = int(np.searchsorted(rows.times_ns, start_ns))
        self._start_ns, self._step_ns = start_ns, int(rows.times_ns[before + 1]) - start_ns
        times, step_s = (rows.times_ns - start_ns) / self._step_ns, self._step_ns / 1e9
        window, self._jumps, noise = _smooth_window(times, rows.residuals, before, step_s, natural)
        used = np.arange(len(times))[window]
        used = used[np.argsort(abs(times[used] - 0.5), kind="stable")]
        *self._schemes, self._has_slopes = _schemes_on(tuple((times[used] - 0.5).round(9).tolist()))
        self._units = np.array([1.0, step_s])
        self._residuals, self._lags = (
            part[used].reshape(-1, 2, 3) * self._units[:, None]
            for part in (rows.residuals, rows.lags)
        )
        self._rounding = rows.rounding[used] * self._units**2
        known = 3 * self._rounding[0] + (self._lags[0] ** 2).sum(1)
        self._roughness = np.maximum(noise * self._units**2 - 9 * known, 0.0)

    def _estimate(self, share: float) -> tuple[Array, Array, Array, Array]:
        """For the position and the velocity: the residual, the variance that the scheme leaves,
        that of the rounding, and each row's lag."""
        powers = (share - 0.5) ** np.arange(_TERMS)
        weights, changes = (np.einsum("p,psarb->sarb", powers, part) for part in self._schemes)
        errors = np.einsum("sarb,rbx->sax", changes, self._residuals)
        lags = np.einsum("sarb,rbx->sarx", weights, self._lags)
        # Up to three sigmas of a difference along the orbit come from the rounding of the times.
        along = self._lags[0] / (np.linalg.norm(self._lags[0], axis=1, keepdims=True) + 1e-300)
        jitter = np.einsum("sarb,rbx,ax->sar", changes, self._lags, along) ** 2
        explained = np.minimum((errors * along).sum(2) ** 2, 9 * jitter.sum(2))
        left = np.maximum((errors**2).sum(2) - explained, 0.0)
        rounding = np.einsum("sarb,rb->sa", weights**2, self._rounding)
        # Where the rows are too few for the gravity field, successive schemes miss its ripple
        # alike. What is missed is its value there, and what the rows' values bring in.
        ripple = self._roughness / 3 * np.where(self._has_slopes[:, None], _FINER_RIPPLE, 1.0)
        gain = np.einsum("sarb,sb->sa", weights**2, ripple)
        left += (ripple + gain) * math.sin(math.pi * share) ** 2
        best = (left + 3 * rounding + (lags**2).sum((2, 3))).argmin(0), np.arange(2)
        residual = np.einsum("arb,rbx->ax", weights[best], self._residuals)
        return residual, left[best], rounding[best], lags[best]

    def at(self, time_ns: int) -> tuple[Array, Array]:
        """The residual, and the covariance of its error."""
        residual, left, rounding, lags = self._estimate((time_ns - self._start_ns) / self._step_ns)
        units, by_row = self._units.repeat(3), np.hstack(tuple(lags))
        error = np.diag((left + rounding).repeat(3)) + by_row.T @ by_row
        return residual.ravel() / units, error / np.outer(units, units)

    @functools.cached_property
    def fault(self) -> str | None:
        """Why it gives no usable state."""
        if self._jumps:
            return "the state jumps: the rows are not smooth, as after a manoeuvre or a resampling"
        if self._estimate(0.5)[1][0] > GREATEST_ERROR_M**2:
            cause = "the rows are too far apart, or disagree,"
            return f"{cause} for a state within {GREATEST_ERROR_M:g} m"
        return None
