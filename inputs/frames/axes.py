"""Turns Hill states and their uncertainty onto inertial axes, in plain Python to start quickly."""

import math
from collections.abc import Sequence
from operator import mul

from standoff.inputs.files.covariance import Matrix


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


def inertial_from_hill(own_state: Sequence[float]) -> list[list[float]]:
    """The 6x6 matrix that takes a Hill state to an inertial difference: v = R (v_hill + ω × r).

    Raises ValueError if the own state spans no orbital plane.
    """
    position, momentum = own_state[:3], cross(own_state[:3], own_state[3:])
    radius, size = math.hypot(*position), math.hypot(*momentum)
    if not 0 < size < math.inf:
        raise ValueError("the own state is no orbit: its position and velocity span no plane")
    radial, normal = [x / radius for x in position], [x / size for x in momentum]
    axes = list(zip(radial, cross(normal, radial), normal, strict=True))
    rate = size / radius / radius
    return [[r, t, n, 0.0, 0.0, 0.0] for r, t, n in axes] + [
        [rate * t, -rate * r, 0.0, r, t, n] for r, t, n in axes
    ]


def hill_from_inertial(own_state: Sequence[float]) -> list[list[float]]:
    """The inverse of `inertial_from_hill`, which is that with each 3x3 block transposed."""
    matrix = inertial_from_hill(own_state)
    return [[matrix[i - i % 3 + k % 3][k - k % 3 + i % 3] for k in range(6)] for i in range(6)]


def inertial_covariance(
    hill_sigma: Sequence[float], own_state: Sequence[float]
) -> list[list[float]]:
    """Six Hill sigmas, as the covariance of a difference on the inertial axes of `own_state`."""
    return transformed(inertial_from_hill(own_state), diagonal(hill_sigma))
