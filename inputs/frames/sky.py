"""Places the bodies that raise tides: the Sun, and the Moon or the Earth."""

import functools
import math

import erfa
import numpy as np
from numpy.typing import ArrayLike, NDArray

from standoff.inputs.files.orbit import Orbit

from .bodies import PERTURBERS
from .celestial import Array, equatorial_from_gcrf
from .time_scales import julian_tt

_MARS = 4  # in erfa's count of the planets

# The bodies follow cubics between their places at this spacing, which keeps the Moon within 1 cm.
_KNOT_S = 3600.0


def _in_metres(state: NDArray[np.void]) -> Array:
    return np.asarray(np.concatenate((state["p"], state["v"] / erfa.DAYSEC), axis=-1) * erfa.DAU)


def _in_gcrf(body: str, day: float, fraction: Array) -> list[Array]:
    """In the order of `PERTURBERS`. TT stands for TDB, which is within 2 ms of it.

    The bare ufuncs give no warning after 2100, when their errors grow but stay far too small to
    show in a tide.
    """
    if body == "mars":
        return [-_in_metres(erfa.ufunc.plan94(day, fraction, _MARS)[0])]
    sun = -_in_metres(erfa.ufunc.epv00(day, fraction)[0])
    moon = _in_metres(erfa.ufunc.moon98(day, fraction))
    return [sun, moon] if body == "earth" else [sun - moon, -moon]


class Sky:
    """As seen from the centre of `body`, on axes that do not turn.

    They are those of `equatorial_from_gcrf` at time 0, which is `start_ns` of TAI, with x moved
    east by `node_deg`. The Sun comes first, and about Mars it is alone.
    """

    def __init__(self, body: str, start_ns: int, node_deg: float = 0.0) -> None:
        self.body, self.start_ns = body, start_ns
        self.mu_m3_s2 = np.array([each.mu_m3_s2 for each in PERTURBERS[body]])
        equatorial = equatorial_from_gcrf(body, start_ns)[:3, :3]
        self._axes = np.kron(np.eye(2), erfa.rz(math.radians(node_deg), equatorial))
        self._cubic = functools.lru_cache(256)(self._cubic_after)

    def states(self, t_s: ArrayLike) -> Array:
        """Positions in m and velocities in m/s, of shape (*t_s.shape, bodies, 6)."""
        day, fraction = julian_tt(self.start_ns)
        states = _in_gcrf(self.body, day, fraction + np.asarray(t_s, float) / erfa.DAYSEC)
        return np.asarray(np.stack(states, axis=-2) @ self._axes.T)

    def _cubic_after(self, knot: float) -> Array:
        """The states' coefficients, in the share of the way to the next knot."""
        first, last = self.states([knot * _KNOT_S, (knot + 1) * _KNOT_S])
        gap, start, end = last[:, :3] - first[:, :3], first[:, 3:] * _KNOT_S, last[:, 3:] * _KNOT_S
        place = np.array([first[:, :3], start, 3 * gap - 2 * start - end, start + end - 2 * gap])
        return np.dstack((place, np.tensordot(np.diag([1, 2, 3], 1) / _KNOT_S, place, 1)))

    def at(self, t_s: float) -> Array:
        """As `states`, but from the cubics, which are some twenty times as quick."""
        knot, s = divmod(t_s / _KNOT_S, 1)
        return np.asarray(np.array([1, s, s * s, s**3]) @ self._cubic(knot).swapaxes(0, 1))

    def along(self, times_s: Array) -> Array:
        """`at` each of those."""
        knots, s = np.divmod(times_s / _KNOT_S, 1)
        knots, which = np.unique(knots, return_inverse=True)
        cubics = np.array([*map(self._cubic, knots.tolist())])[which.reshape(s.shape)]
        return np.asarray(np.einsum("...p,...pbx->...bx", s[..., None] ** np.arange(4), cubics))


def sky_of(orbit: Orbit) -> Sky | None:
    """On the axes of `orbit.inertial_state`. None unless the orbit has its date and its node."""
    if orbit.date_ns is None or orbit.ascending_node_deg is None:
        return None
    return Sky(orbit.body, orbit.date_ns, orbit.ascending_node_deg)
