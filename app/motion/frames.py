"""Between inertial states and the Hill frame. A state is a position and a velocity."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
Triple = tuple[float, float, float]


def _axes(state: Sequence[float]) -> tuple[Triple, Triple, Triple, float]:
    """Radial, along-track and normal, and the rate h/r² at which they turn about the normal."""
    x, y, z, vx, vy, vz = state
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    radius, momentum = math.hypot(x, y, z), math.hypot(hx, hy, hz)
    x, y, z = x / radius, y / radius, z / radius
    hx, hy, hz = hx / momentum, hy / momentum, hz / momentum
    along = (hy * z - hz * y, hz * x - hx * z, hx * y - hy * x)
    return (x, y, z), along, (hx, hy, hz), momentum / (radius * radius)


def from_hill_axes(state: Sequence[float], vector: Sequence[float]) -> Triple:
    radial, along, normal, _ = _axes(state)
    x, y, z = vector
    return (
        x * radial[0] + y * along[0] + z * normal[0],
        x * radial[1] + y * along[1] + z * normal[1],
        x * radial[2] + y * along[2] + z * normal[2],
    )


def true_anomaly_deg(state: Sequence[float], mu_m3_s2: float) -> float:
    x, y, z, vx, vy, vz = state
    momentum = math.hypot(y * vz - z * vy, z * vx - x * vz, x * vy - y * vx)
    r_dot_v = x * vx + y * vy + z * vz
    return math.degrees(
        math.atan2(momentum * r_dot_v, momentum**2 - mu_m3_s2 * math.hypot(x, y, z))
    )


def to_hill(states: Iterable[Sequence[float]]) -> FloatArray:
    """For each state, the 6x6 matrix that takes an inertial difference into its Hill frame."""
    entries: list[float] = []
    none = (0.0, 0.0, 0.0)
    for radial, along, normal, rate in map(_axes, states):
        entries += (*radial, *none, *along, *none, *normal, *none)
        entries += (rate * along[0], rate * along[1], rate * along[2], *radial)
        entries += (-rate * radial[0], -rate * radial[1], -rate * radial[2], *along)
        entries += (*none, *normal)
    return np.array(entries).reshape(-1, 6, 6)
