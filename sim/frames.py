"""Between inertial states and the Hill frame. States are rows of position and velocity."""

import math

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.orbit import EARTH_MU_M3_S2, Orbit

FloatArray = NDArray[np.float64]

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def _cross(a: FloatArray, b: FloatArray) -> FloatArray:
    # Several times quicker than np.cross on a few rows, and this runs every cycle.
    return np.asarray(a[:, _NEXT] * b[:, _LAST] - a[:, _LAST] * b[:, _NEXT])


def reference_state(orbit: Orbit) -> FloatArray:
    """The reference orbit's inertial state at time 0, with perigee on the x axis."""
    e, anomaly = orbit.eccentricity, math.radians(orbit.true_anomaly_deg)
    semi_latus_m = orbit.semi_major_axis_m * (1 - e * e)
    cos, sin = math.cos(anomaly), math.sin(anomaly)
    radius_m, speed_m_s = semi_latus_m / (1 + e * cos), math.sqrt(EARTH_MU_M3_S2 / semi_latus_m)
    return np.array([radius_m * cos, radius_m * sin, 0, -speed_m_s * sin, speed_m_s * (e + cos), 0])


def true_anomalies_deg(states: FloatArray) -> FloatArray:
    position, velocity = states[:, :3], states[:, 3:]
    radius = np.sqrt((position * position).sum(axis=1))
    momentum = np.sqrt((_cross(position, velocity) ** 2).sum(axis=1))
    climb = (position * velocity).sum(axis=1)
    return np.asarray(
        np.degrees(np.arctan2(momentum * climb, momentum**2 - EARTH_MU_M3_S2 * radius))
    )


def to_hill(states: FloatArray) -> FloatArray:
    """For each state, the 6x6 matrix that takes an inertial difference into its Hill frame."""
    position = states[:, :3]
    momentum = _cross(position, states[:, 3:])
    radius2 = (position * position).sum(axis=1, keepdims=True)
    size = np.sqrt((momentum * momentum).sum(axis=1, keepdims=True))
    radial, normal = position / np.sqrt(radius2), momentum / size
    along = _cross(normal, radial)
    matrix = np.zeros((len(states), 6, 6))
    for row, axis in enumerate((radial, along, normal)):
        matrix[:, row, :3] = matrix[:, 3 + row, 3:] = axis
    matrix[:, 3, :3] = along * size / radius2
    matrix[:, 4, :3] = -radial * size / radius2
    return matrix
