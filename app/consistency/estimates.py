"""Estimates in arrays, and their frames. The arrays hold many, so that each costs little."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.orbit import Orbit
from standoff.sim.frames import FloatArray

ESTIMATE = np.dtype(
    [
        ("t_s", float),
        ("state", float, 6),
        ("covariance", float, (6, 6)),
        ("inertial", bool),  # the axes of those two, or else Hill's
        ("own_state", float, 6),
        ("own_is_given", bool),  # or else it is the reference orbit's
        ("unknown_eccentricity", float),
        ("air_density_kg_m3", float),
        ("scale_height_m", float),
        ("perigee_m", float),
        ("drag_m2_kg", float),
        ("drag_sigma_m2_kg", float),  # with the allowance for what was left out
        ("acceleration_m_s2", float, 3),
        ("acceleration_is_inertial", bool),
        ("acceleration_sigma_m_s2", float),
        # Sums from the first row on, so that a difference covers the rows between two.
        ("acceleration_changes_m_s2", float),
        ("drag_changes_m2_kg", float),
        ("burns_begun_m_s", float),
        ("burns_ended_m_s", float),
    ]
)

# Of ESTIMATE. A span is two of them: an earlier and a later one of the same neighbour.
Estimates = NDArray[Any]


def reference_state(orbit: Orbit, t_s: float, anomaly_deg: float | None) -> tuple[float, ...]:
    """Stands in for the own state where a row has none."""
    if anomaly_deg is None:
        anomaly_deg = orbit.true_anomaly_deg + math.degrees(orbit.mean_motion_rad_s * t_s)
    return orbit.inertial_state(anomaly_deg)


def lengths(vectors: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def mapped(matrices: FloatArray, covariances: FloatArray) -> FloatArray:
    return np.asarray(matrices @ covariances @ matrices.swapaxes(-1, -2))


def hill_axes(own: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The radial, along-track and normal axes as rows, and the rate h / r² at which they turn."""
    momentum = np.cross(own[..., :3], own[..., 3:])
    radius_m, size = lengths(own[..., :3]), lengths(momentum)
    radial, normal = own[..., :3] / radius_m[..., None], momentum / size[..., None]
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2), size / radius_m**2


def turned(axes: FloatArray) -> FloatArray:
    """Turns a state's position and velocity alike."""
    matrices = np.zeros((*axes.shape[:-2], 6, 6))
    matrices[..., :3, :3] = matrices[..., 3:, 3:] = axes
    return matrices


def spun(rate_rad_s: FloatArray) -> FloatArray:
    """Adds omega x r to the velocity of a state on Hill axes."""
    matrices = np.tile(np.eye(6), (*rate_rad_s.shape, 1, 1))
    matrices[..., 3, 1], matrices[..., 4, 0] = -rate_rad_s, rate_rad_s
    return matrices


def to_hill(own: FloatArray) -> FloatArray:
    axes, rate_rad_s = hill_axes(own)
    return spun(-rate_rad_s) @ turned(axes)


def from_hill(own: FloatArray) -> FloatArray:
    axes, rate_rad_s = hill_axes(own)
    return turned(axes.swapaxes(-1, -2)) @ spun(rate_rad_s)
