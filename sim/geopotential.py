"""The Earth's gravity beyond its central term and J2, by EGM2008. Only the truth has it."""

import functools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.files.formation import EARTH_RATE_RAD_S
from standoff.inputs.frames.bodies import BODIES
from standoff.motion.frames import FloatArray, Triple

# The model's own constants, which its coefficients go with.
MU_M3_S2 = 3.986004415e14
RADIUS_M = 6378136.3


@functools.cache
def _coefficients(degree: int) -> NDArray[np.complex128]:
    """C - iS by degree and order, fully normalised."""
    rows = np.loadtxt(Path(__file__).with_name("egm2008.txt"))
    rows = rows[rows[:, 0] <= degree]
    table = np.zeros((degree + 1, degree + 1), dtype=np.complex128)
    table[rows[:, 0].astype(int), rows[:, 1].astype(int)] = rows[:, 2] - 1j * rows[:, 3]
    earth = BODIES["earth"]
    oblateness = earth.j2 * earth.mu_m3_s2 * earth.radius_m**2 / (MU_M3_S2 * RADIUS_M**2)
    table[2, 0] += oblateness / math.sqrt(5)
    return table


def _phases(degree: int) -> FloatArray:
    """The series of an order is one of cosines, or with a phase one of sines."""
    orders = np.arange(degree + 1).reshape(-1, 1, 1)
    return np.where((orders > 0) & (orders % 2 == 0), -np.pi / 2, 0.0)


@functools.cache
def _legendre_series(degree: int) -> FloatArray:
    """The normalised functions as Fourier series in the colatitude, by order, degree and term.

    So one product gives them all. Those of orders above 0 are divided by the sine, which keeps the
    eastward pull finite on the axis.
    """
    counts, angles = (
        np.arange(degree + 1)[:, None],
        np.arange(2 * degree + 2) * np.pi / (degree + 1),
    )
    values, sectoral = np.zeros((degree + 1, degree + 1, len(angles))), math.sqrt(2)
    values[0, 0] = 1.0
    for n in range(1, degree + 1):
        sectoral *= math.sqrt(1 + 1 / (2 * n))
        values[n, n], squares = sectoral * np.sin(angles) ** (n - 1), n * n - counts[:n] ** 2
        last = np.sqrt((4 * n * n - 1) / squares) * np.cos(angles) * values[:n, n - 1]
        before = np.sqrt((2 * n + 1) * (squares - 2 * n + 1) / (abs(2 * n - 3) * squares))
        values[:n, n] = last - before * values[:n, n - 2]
    terms = np.cos(counts * angles + _phases(degree)) * np.where(counts, 2, 1) / len(angles)
    return np.asarray(values @ terms.mT)


class Geopotential:
    """The Earth turns steadily about the z axis, from `angle_deg` at time 0."""

    def __init__(self, degree: int, angle_deg: float) -> None:
        self._angle, self._series = math.radians(angle_deg), _legendre_series(degree)
        self._counts = counts = np.arange(degree + 1.0)[:, None]
        # Of a term and of its derivative: the phases in both kinds of series, and the sizes.
        self._phases = np.array([[0, np.pi / 2], [-np.pi / 2, 0]]).reshape(2, 1, 2, 1)
        self._sizes = np.hstack((counts**0, counts))[..., None]
        self._kinds = (_phases(degree).ravel() != 0).astype(int)
        # By order: those of the potential's derivative with radius, and those of the potential.
        table = _coefficients(degree)
        self._weights = np.stack((-(counts + 1).T * table.T, table.T), axis=1)
        self._sums = np.hstack((counts == 0, counts > 0, 1j * counts)).T

    def beyond_j2(self, states: Sequence[Sequence[float]], t_s: float) -> list[Triple]:
        """The inertial acceleration at each state."""
        places = [
            (math.hypot(x, y, z), math.atan2(math.hypot(x, y), z), math.atan2(y, x))
            for x, y, z, *_ in states
        ]
        (radii_m, colatitudes, ascensions), counts = np.array(places).T, self._counts
        terms = np.cos((counts * colatitudes)[:, None] + self._phases) * self._sizes
        legendre = self._series @ terms.reshape(2, len(counts), -1).take(self._kinds, 0)
        shares = (RADIUS_M / radii_m) ** counts
        by_order = self._weights @ (legendre * np.concatenate((shares, shares), 1))
        waves = np.exp(counts * (1j * (ascensions - (self._angle + EARTH_RATE_RAD_S * t_s))))
        by_order = by_order.reshape(len(counts), 4, -1) * waves[:, None]
        sums = self._sums.dot(by_order.reshape(len(counts), -1)).real.reshape(3, 4, -1)
        return [*map(_cartesian, places, sums.transpose(2, 0, 1).tolist())]


def _cartesian(place: Triple, sums: list[list[float]]) -> Triple:
    """The sums are of order 0, of the other orders, and of the derivatives with longitude. Each has
    the derivative with radius and then the potential, both followed by their own with colatitude.
    """
    (radius_m, colatitude, ascension), (zonal, rest, eastward) = place, sums
    sin, cos, size = math.sin(colatitude), math.cos(colatitude), MU_M3_S2 / radius_m**2
    up, east = size * (zonal[0] + sin * rest[0]), size * eastward[2]
    south = size * (zonal[3] + sin * rest[3] + cos * rest[2])
    outward, x, y = up * sin + south * cos, math.cos(ascension), math.sin(ascension)
    return outward * x - east * y, outward * y + east * x, up * cos - south * sin
