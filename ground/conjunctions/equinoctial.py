"""Equinoctial elements, in which an orbit's uncertainty stays Gaussian far longer than in x, y, z.

In order: mean motion, the eccentricity vector's two parts, the node vector's two parts, and mean
longitude. They are singular at an inclination of 180°. States and elements are columns.
"""

import numpy as np

from standoff.ground.dynamics.kepler import eccentric_change
from standoff.ground.gaussian import FloatArray
from standoff.inputs.files.orbit import EARTH_MU_M3_S2


def _in_space(p: FloatArray, q: FloatArray, x: FloatArray, y: FloatArray) -> list[FloatArray]:
    """A vector of the orbit's plane, on inertial axes."""
    z = 2 * (q * y - p * x) / (1 + p * p + q * q)
    return [x + p * z, y - q * z, z]


def elements_of(state: FloatArray) -> FloatArray:
    """Of one state on a closed orbit."""
    position, velocity = state[:3], state[3:]
    radius, momentum = np.linalg.norm(position), np.cross(position, velocity)
    axis = 1 / (2 / radius - velocity @ velocity / EARTH_MU_M3_S2)
    normal = momentum / np.linalg.norm(momentum)
    p, q = normal[0] / (1 + normal[2]), -normal[1] / (1 + normal[2])
    plane = np.array(_in_space(p, q, *np.eye(2))).T
    k, h = plane @ (np.cross(velocity, momentum) / EARTH_MU_M3_S2 - position / radius)
    x, y = plane @ position / axis
    eta = np.sqrt(1 - h * h - k * k)
    b = 1 / (1 + eta)
    sine = h + ((1 - h * h * b) * y - h * k * b * x) / eta
    cosine = k + ((1 - k * k * b) * x - h * k * b * y) / eta
    longitude = np.arctan2(sine, cosine) + h * cosine - k * sine
    return np.array([np.sqrt(EARTH_MU_M3_S2 / axis**3), k, h, p, q, longitude])


def states_of(elements: FloatArray, t_s: FloatArray | float = 0.0, rows: int = 6) -> FloatArray:
    """Inertial states, `t_s` after the elements' epoch; or with three `rows` their positions."""
    mean_motion, k, h, p, q, longitude = elements
    axis = np.cbrt(EARTH_MU_M3_S2 / mean_motion**2)
    sine, cosine = eccentric_change(longitude + mean_motion * t_s - h, k, -h)
    b = 1 / (1 + np.sqrt(1 - h * h - k * k))
    lag = b * (k * sine - h * cosine)
    found = _in_space(p, q, axis * (cosine - k + h * lag), axis * (sine - h - k * lag))
    if rows > 3:
        dip = k * cosine + h * sine
        rate = axis * mean_motion / (1 - dip)
        found += _in_space(p, q, rate * (h * b * dip - sine), rate * (cosine - k * b * dip))
    return np.array(found)
