"""Turns Hill states and their uncertainty onto inertial axes, in plain Python to start quickly."""

import math
from collections.abc import Sequence
from operator import mul

from standoff.inputs.files.covariance import Matrix

_Axis = tuple[float, float, float]


class NoPlaneError(ValueError, ArithmeticError):
    """Of a state that was read, or of one that a simulation has come to."""


def cross(a: Sequence[float], b: Sequence[float]) -> list[float]:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def applied(matrix: Matrix, vector: Sequence[float]) -> list[float]:
    return [sum(map(mul, row, vector)) for row in matrix]


def transformed(matrix: Matrix, covariance: Matrix) -> list[list[float]]:
    """M C M', the covariance of M x, for a symmetric C."""
    half = [applied(covariance, row) for row in matrix]
    whole = [applied(matrix, row) for row in half]
    return [[whole[max(i, k)][min(i, k)] for k in range(len(whole))] for i in range(len(whole))]


def diagonal(sigma: Sequence[float]) -> list[list[float]]:
    """The covariance of independent errors."""
    return [[s * s if i == k else 0.0 for k in range(len(sigma))] for i, s in enumerate(sigma)]


def hill_axes(state: Sequence[float]) -> tuple[_Axis, _Axis, _Axis, float]:
    """Radial, along-track and normal, and the rate h/r² at which they turn about the normal."""
    x, y, z, vx, vy, vz = state
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    radius, momentum = math.hypot(x, y, z), math.hypot(hx, hy, hz)
    if not 0 < momentum < math.inf:
        raise NoPlaneError("the own state is no orbit: its position and velocity span no plane")
    x, y, z = x / radius, y / radius, z / radius
    hx, hy, hz = hx / momentum, hy / momentum, hz / momentum
    along = (hy * z - hz * y, hz * x - hx * z, hx * y - hy * x)
    return (x, y, z), along, (hx, hy, hz), momentum / (radius * radius)


def hill_from_inertial(own_state: Sequence[float]) -> list[list[float]]:
    """The 6x6 matrix that takes an inertial difference to a Hill state: v_hill = R v - ω × r."""
    (rx, ry, rz), (ax, ay, az), (nx, ny, nz), rate = hill_axes(own_state)
    return [
        [rx, ry, rz, 0.0, 0.0, 0.0],
        [ax, ay, az, 0.0, 0.0, 0.0],
        [nx, ny, nz, 0.0, 0.0, 0.0],
        [rate * ax, rate * ay, rate * az, rx, ry, rz],
        [-rate * rx, -rate * ry, -rate * rz, ax, ay, az],
        [0.0, 0.0, 0.0, nx, ny, nz],
    ]


def inertial_from_hill(own_state: Sequence[float]) -> list[list[float]]:
    """Its inverse, which is that with each 3x3 block transposed."""
    rows = hill_from_inertial(own_state)
    return [[rows[i + k % 3][k - k % 3 + j] for k in range(6)] for i in (0, 3) for j in range(3)]
