"""The Earth's gravity beyond its central term and J2, by EGM2008. Only the truth has it."""

import functools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.files.formation import EARTH_RATE_RAD_S
from standoff.inputs.frames.bodies import BODIES
from standoff.motion.frames import Triple

# The model's own constants, which its coefficients go with.
MU_M3_S2 = 3.986004415e14
RADIUS_M = 6378136.3

# The eastward part is 0/0 on the axis, so a point is kept this many radians off it.
_OFF_AXIS = 1e-9


@functools.cache
def _coefficients(degree: int) -> NDArray[np.complex128]:
    """C - iS by degree and order, scaled for SciPy's spherical Legendre functions."""
    rows = np.loadtxt(Path(__file__).with_name("egm2008.txt"))
    rows = rows[rows[:, 0] <= degree]
    table = np.zeros((degree + 1, degree + 1), dtype=np.complex128)
    table[rows[:, 0].astype(int), rows[:, 1].astype(int)] = rows[:, 2] - 1j * rows[:, 3]
    earth = BODIES["earth"]
    oblateness = earth.j2 * earth.mu_m3_s2 * earth.radius_m**2 / (MU_M3_S2 * RADIUS_M**2)
    table[2, 0] += oblateness / math.sqrt(5)
    orders = np.arange(degree + 1)
    table *= (-1.0) ** orders * np.sqrt(4 * np.pi * np.where(orders, 2, 1))
    return table


class Geopotential:
    """The Earth turns steadily about the z axis, from `angle_deg` at time 0."""

    def __init__(self, degree: int, angle_deg: float) -> None:
        from scipy.special import sph_legendre_p_all  # slow to import, and most runs do without

        self._legendre = functools.partial(sph_legendre_p_all, degree, degree, diff_n=1)
        self._angle, self._counts = math.radians(angle_deg), np.arange(degree + 1)[:, None]
        table = _coefficients(degree)
        # Of the potential's derivatives with radius, colatitude and longitude.
        self._weights = np.array([-(self._counts + 1) * table, table, 1j * self._counts.T * table])

    def beyond_j2(self, states: Sequence[Sequence[float]], t_s: float) -> list[Triple]:
        """The inertial acceleration at each state."""
        places = [
            (
                math.hypot(x, y, z),
                min(max(math.atan2(math.hypot(x, y), z), _OFF_AXIS), math.pi - _OFF_AXIS),
                math.atan2(y, x),
            )
            for x, y, z, *_ in states
        ]
        radii_m, colatitudes, ascensions = np.array(places).T
        legendre = self._legendre(colatitudes)[:, :, : len(self._counts)]
        legendre *= ((RADIUS_M / radii_m) ** self._counts)[:, None]
        waves = np.exp(1j * self._counts * (ascensions - self._angle - EARTH_RATE_RAD_S * t_s))
        by_order = np.einsum("knm,knms->kms", self._weights, legendre[[0, 1, 0]])
        slopes = (by_order * waves).real.sum(axis=1).T.tolist()
        return [_cartesian(*place, slope) for place, slope in zip(places, slopes, strict=True)]


def _cartesian(radius_m: float, colatitude: float, ascension: float, slopes: list[float]) -> Triple:
    up, south, east = (MU_M3_S2 / radius_m**2 * slope for slope in slopes)
    sin, cos = math.sin(colatitude), math.cos(colatitude)
    outward, east = up * sin + south * cos, east / sin
    x, y = math.cos(ascension), math.sin(ascension)
    return outward * x - east * y, outward * y + east * x, up * cos - south * sin
