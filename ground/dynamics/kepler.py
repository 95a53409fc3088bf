"""Exact two-body motion about the Earth. States are columns."""

import numpy as np
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray
from standoff.inputs.files.orbit import EARTH_MU_M3_S2


def eccentric_change(
    mean_change: FloatArray, e_cos: FloatArray, e_sin: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    """Solves Kepler's equation by bracketed steps of Halley's, and gives the sine and the cosine of
    the change in eccentric anomaly."""
    change = mean_change - e_sin + np.zeros_like(e_cos)
    aim, low, high = change, change - 1, change + 1
    for _ in range(80):
        sin, cos = np.sin(change), np.cos(change)
        bend, slope = sin * e_cos + cos * e_sin, 1 - cos * e_cos + sin * e_sin
        miss = change - aim - bend
        step = miss / np.maximum(slope - miss * bend / (2 * slope), slope / 2)
        if np.abs(step).max(initial=0) < 1e-6:  # the next would be under 1e-15
            break
        low, high = np.where(miss < 0, change, low), np.where(miss > 0, change, high)
        stepped = change - step
        change = np.where((stepped >= low) & (stepped <= high), stepped, (low + high) / 2)
    kept = 1 - step * step / 2
    return kept * sin - step * cos, kept * cos + step * sin


def coast(states: FloatArray, duration_s: ArrayLike) -> FloatArray:
    """Inertial states of shape (6, ...) after `duration_s`, by Lagrange's coefficients."""
    position, velocity = states[:3], states[3:]
    radius = np.sqrt((position * position).sum(axis=0))
    inverse_axis = 2 / radius - (velocity * velocity).sum(axis=0) / EARTH_MU_M3_S2
    if not (inverse_axis > 0).all():
        raise ValueError("a state is on an escape orbit, which two-body motion here does not cover")
    mean_motion = np.sqrt(EARTH_MU_M3_S2 * inverse_axis**3)
    e_cos = 1 - radius * inverse_axis
    e_sin = (position * velocity).sum(axis=0) * np.sqrt(inverse_axis / EARTH_MU_M3_S2)
    sin, cos = eccentric_change(mean_motion * duration_s, e_cos, e_sin)
    versine = 1 - cos
    start_share = 1 - e_cos
    end_share = start_share + e_cos * versine + e_sin * sin
    f, g = 1 - versine / start_share, (start_share * sin + e_sin * versine) / mean_motion
    f_rate, g_rate = -mean_motion * sin / (start_share * end_share), 1 - versine / end_share
    return np.concatenate((f * position + g * velocity, f_rate * position + g_rate * velocity))
