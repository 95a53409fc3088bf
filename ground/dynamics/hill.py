"""The Hill frame of a spacecraft: x radial, z along its angular momentum h. States are rows."""

import numpy as np

from standoff.ground.gaussian import FloatArray


def hill_axes(states: FloatArray) -> FloatArray:
    """For inertial states of shape (..., 6), the three axes as the rows of (..., 3, 3)."""
    position, momentum = states[..., :3], np.cross(states[..., :3], states[..., 3:])
    radial, normal = (v / np.linalg.norm(v, axis=-1, keepdims=True) for v in (position, momentum))
    return np.stack((radial, np.cross(normal, radial), normal), axis=-2)


def hill_from_inertial(states: FloatArray) -> FloatArray:
    """The 6x6 matrices that take an inertial difference from each state to a Hill state.

    The frame turns at h / r² about z.
    """
    axes = hill_axes(states)
    along_speed = (axes[..., 1, :] * states[..., 3:]).sum(axis=-1)
    angular_rate = along_speed / np.linalg.norm(states[..., :3], axis=-1)
    axes_rate = angular_rate[..., None, None] * axes[..., [1, 0, 2], :] * [[1], [-1], [0]]
    return np.block([[axes, 0 * axes], [axes_rate, axes]])
