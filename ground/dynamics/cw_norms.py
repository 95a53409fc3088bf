"""Norms that weigh metres against metres per second (Núñez Garzón 2023, appendix D)."""

import numpy as np
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray


def cw_vector_norm(
    vector: ArrayLike, mean_state: ArrayLike, mean_motion_rad_s: float
) -> FloatArray:
    """The size of a state or of its error, in radial amplitudes of `mean_state` (eq. D.5)."""
    values = np.asarray(vector, float)
    if values.shape[-1:] != (6,):
        raise ValueError(f"vector must have shape (..., 6), not {values.shape}")
    return np.asarray(np.linalg.norm(values / _units(mean_state, mean_motion_rad_s), axis=-1))


def cw_matrix_norm(
    matrix: ArrayLike, mean_state: ArrayLike, mean_motion_rad_s: float
) -> FloatArray:
    """The Frobenius norm of a covariance or of its error, in the same units squared (eq. D.6)."""
    values = np.asarray(matrix, float)
    if values.shape[-2:] != (6, 6):
        raise ValueError(f"matrix must have shape (..., 6, 6), not {values.shape}")
    units = _units(mean_state, mean_motion_rad_s)
    return np.asarray(np.linalg.matrix_norm(values / units[..., None] / units[..., None, :]))


def _units(mean_state: ArrayLike, mean_motion_rad_s: float) -> FloatArray:
    """The radial amplitude three times, then the speed that goes with it (eq. D.1 and D.2)."""
    state = np.asarray(mean_state, float)
    if state.shape[-1:] != (6,) or not np.isfinite(state).all():
        raise ValueError("mean_state must be finite, with shape (..., 6)")
    if not 0 < mean_motion_rad_s < np.inf:
        raise ValueError("mean_motion_rad_s must be positive and finite")
    amplitude = np.hypot(state[..., :1], state[..., 3:4] / mean_motion_rad_s)
    if not amplitude.all():
        raise ValueError("the CW norms need radial motion, but mean_state has x = vx = 0")
    return np.asarray(amplitude * np.repeat([1, mean_motion_rad_s], 3))
