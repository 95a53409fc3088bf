"""Flies one spacecraft's state and covariance under gravity, J2 and tides."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.bodies import Body
from standoff.inputs.frames.celestial import Array, inertial_from_local
from standoff.inputs.frames.sky import Sky

_COMPLEX_STEP = 1e-20  # which gives derivatives without rounding

# Between knots a perturber moves straight, which keeps the Moon within 4e-7 of its distance.
_KNOT_S = 600.0

# Of a state, in m and m/s. The transition is as smooth as the state, and needs no test of its own.
_TOLERANCES = np.repeat([1e-6, 1e-9, np.inf], [3, 3, 72])


class Field:
    """On axes whose z is the body's axis, which are those of `sky` too."""

    def __init__(self, body: Body, sky: Sky | None) -> None:
        self.body, self._sky = body, sky
        self._knot = functools.lru_cache(64)(self._perturbers_at)

    def _perturbers_at(self, knot: int) -> list[list[float]]:
        """Each one's mu and state."""
        if self._sky is None:
            return []
        return list(
            np.column_stack((self._sky.mu_m3_s2, self._sky.states(knot * _KNOT_S))).tolist()
        )

    def _gravity(self, t_s: float, x: Any, y: Any, z: Any) -> list[Any]:
        """Of real or complex coordinates. It is finite even inside the body."""
        body, square = self.body, x * x + y * y + z * z
        square = square if square.real > body.radius_m**2 / 4 else body.radius_m**2 / 4
        central, oblate = -body.mu_m3_s2 / square**1.5, 1.5 * body.j2 * body.radius_m**2 / square
        flat = central * (1 + oblate * (1 - 5 * z * z / square))
        ax, ay, az = flat * x, flat * y, (flat + 2 * central * oblate) * z
        knot = round(t_s / _KNOT_S)
        since_s = t_s - knot * _KNOT_S
        for mu, px, py, pz, vx, vy, vz in self._knot(knot):
            px, py, pz = px + vx * since_s, py + vy * since_s, pz + vz * since_s
            gx, gy, gz = px - x, py - y, pz - z
            here, there = (
                mu / (gx * gx + gy * gy + gz * gz + 1e12) ** 1.5,
                mu / math.hypot(px, py, pz) ** 3,
            )
            ax, ay, az = (
                ax + here * gx - there * px,
                ay + here * gy - there * py,
                az + here * gz - there * pz,
            )
        return [ax, ay, az]

    def _sky_s(self, time_ns: int) -> float:
        return (time_ns - self._sky.start_ns) / SECOND_NS if self._sky else 0.0

    def rates(self, time_ns: int, state: Array) -> Array:
        return np.array([*state[3:], *self._gravity(self._sky_s(time_ns), *state[:3].tolist())])

    def _solved(
        self, rates: Callable[[float, Array], Any], start: Array, span_s: float, dense: bool
    ) -> Any:
        from scipy.integrate import solve_ivp  # slow to import, and rows on the grid do without

        radian_s = math.sqrt(math.hypot(*start[:3]) ** 3 / self.body.mu_m3_s2)
        return solve_ivp(
            rates,
            (0.0, span_s),
            start,
            "DOP853",
            dense_output=dense,
            first_step=min(abs(span_s), radian_s / 10),
            rtol=1e-12,
            atol=_TOLERANCES[: len(start)],
        )

    def path(self, time_ns: int, state: Array, span_s: float) -> Callable[[Any], Array]:
        """The states by the seconds since then, in columns. `span_s` may be negative, but not 0."""
        start_s = self._sky_s(time_ns)

        def rates(t_s: float, now: Array) -> list[float]:
            x, y, z, *velocity = now.tolist()
            return [*velocity, *self._gravity(start_s + t_s, x, y, z)]

        found: Callable[[Any], Array] = self._solved(rates, state, span_s, dense=True).sol
        return found

    def flown(self, time_ns: int, state: Array, span_s: float) -> Array:
        return self.path(time_ns, state, span_s)(span_s) if span_s else state

    def carried(
        self, time_ns: int, state: Array, covariance: Array, span_s: float, noise: Sequence[float]
    ) -> tuple[Array, Array]:
        """Both after `span_s`, which may be negative. The noise is white, on the Hill axes."""
        if not span_s:
            return state, covariance
        start_s, slopes = self._sky_s(time_ns), np.eye(6, k=3)

        def rates(t_s: float, now: Array) -> Array:
            for axis, place in enumerate((now[:3] + 1j * _COMPLEX_STEP * np.eye(3)).tolist()):
                gravity = np.array(self._gravity(start_s + t_s, *place))
                slopes[3:, axis] = gravity.imag / _COMPLEX_STEP
            turning, growth = slopes @ now[6:].reshape(2, 6, 6)
            growth = growth + growth.T
            if any(noise):
                axes = inertial_from_local("RTN", now[:6])[:3, :3]
                growth[3:, 3:] += math.copysign(1, span_s) * axes * noise @ axes.T
            return np.concatenate((now[3:6], gravity.real, turning, growth), axis=None)

        start = np.concatenate((state, np.eye(6), np.zeros(36)), axis=None)
        end = self._solved(rates, start, span_s, dense=False).y[:, -1]
        transition, added = end[6:].reshape(2, 6, 6)
        return end[:6], transition @ covariance @ transition.T + added
