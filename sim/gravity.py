"""Nonlinear inertial motion about the Earth."""

import math
from collections.abc import Callable

import numpy as np

from standoff.inputs.orbit import EARTH_MU_M3_S2

from .frames import FloatArray

# The most of an orbit, in radians, that one Runge-Kutta step covers.
STRIDE_RAD = 0.006


def acceleration(position: FloatArray) -> FloatArray:
    radius2 = (position * position).sum(axis=1, keepdims=True)
    return np.asarray(position * (-EARTH_MU_M3_S2 / (radius2 * np.sqrt(radius2))))


def gradient(position: FloatArray) -> FloatArray:
    """The derivative of the acceleration with position, a 3x3 matrix a row."""
    radius2 = (position * position).sum(axis=1)[:, None, None]
    outer = position[:, :, None] * position[:, None, :]
    return np.asarray(EARTH_MU_M3_S2 * radius2**-1.5 * (3 * outer / radius2 - np.eye(3)))


def longest_stride_s(state: FloatArray) -> float:
    return STRIDE_RAD * math.sqrt(math.hypot(*state[:3]) ** 3 / EARTH_MU_M3_S2)


def stride(
    states: FloatArray, duration_s: float, pull: Callable[[FloatArray], FloatArray] = acceleration
) -> FloatArray:
    """One classical Runge-Kutta step. SciPy's integrators cost more to restart than this to run."""

    def rate(y: FloatArray) -> FloatArray:
        return np.concatenate((y[:, 3:], pull(y[:, :3])), axis=1)

    first = rate(states)
    second = rate(states + duration_s / 2 * first)
    third = rate(states + duration_s / 2 * second)
    fourth = rate(states + duration_s * third)
    return states + duration_s / 6 * (first + 2 * (second + third) + fourth)
