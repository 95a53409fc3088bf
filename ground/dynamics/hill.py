"""The Hill frame of a spacecraft: x radial, z along its angular momentum h. States are rows."""

import numpy as np

from standoff.ground.gaussian import FloatArray


def _dot(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("...i,...i", first, second)[..., None])


def axes_of_columns(states: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For inertial states of shape (6, ...), the three axes, each of shape (3, ...)."""
    position, velocity = states[:3], states[3:]
    radial = position * (1 / np.sqrt((position * position).sum(axis=0)))
    along = velocity - (velocity * radial).sum(axis=0) * radial
    along *= 1 / np.sqrt((along * along).sum(axis=0))
    (a, b, c), (x, y, z) = radial, along
    return radial, along, np.array([b * z - c * y, c * x - a * z, a * y - b * x])


def hill_axes(states: FloatArray) -> FloatArray:
    """For inertial states of shape (..., 6), the three axes as the rows of (..., 3, 3)."""
    return np.array(axes_of_columns(np.ascontiguousarray(states.T))).T.mT


def hill_from_inertial(states: FloatArray, accelerations: FloatArray | None = None) -> FloatArray:
    """The 6x6 matrices that take an inertial difference from each state to a Hill state.

    A Hill velocity counts only the frame's turn about z, at h / r². A force across the orbit's
    plane rolls it about x too: given `accelerations`, the velocity is the position's true rate.
    """
    axes = hill_axes(states)
    along_speed = _dot(axes[..., 1, :], states[..., 3:])
    angular_rate = along_speed / _dot(axes[..., 0, :], states[..., :3])
    axes_rate = angular_rate[..., None] * axes[..., [1, 0, 2], :] * [[1], [-1], [0]]
    if accelerations is not None:
        roll_rate = _dot(axes[..., 2, :], accelerations) / along_speed
        axes_rate += roll_rate[..., None] * axes[..., [0, 2, 1], :] * [[0], [1], [-1]]
    return np.block([[axes, 0 * axes], [axes_rate, axes]])
