"""Exact two-body motion. States are columns."""

import numpy as np
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray
from standoff.inputs.orbit import EARTH_MU_M3_S2, Orbit


def eccentric_change(mean_change: FloatArray, e_cos: ArrayLike, e_sin: ArrayLike) -> FloatArray:
    """Solves Kepler's equation for the change in eccentric anomaly, by bracketed Newton steps."""
    change = mean_change + np.zeros_like(e_cos)
    low, high = change - 2, change + 2
    for _ in range(80):
        sin, cos = np.sin(change), np.cos(change)
        miss = change - sin * e_cos + (1 - cos) * e_sin - mean_change
        low, high = np.where(miss < 0, change, low), np.where(miss > 0, change, high)
        step = miss / (1 - cos * e_cos + sin * e_sin)
        newton = change - step
        change = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        if np.abs(step).max(initial=0) < 1e-8:  # the next would be under 1e-15
            break
    return np.asarray(change)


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
    change = eccentric_change(mean_motion * duration_s, e_cos, e_sin)
    sin, versine = np.sin(change), 2 * np.sin(change / 2) ** 2
    start_share = 1 - e_cos
    end_share = start_share + e_cos * versine + e_sin * sin
    f, g = 1 - versine / start_share, (start_share * sin + e_sin * versine) / mean_motion
    f_rate, g_rate = -mean_motion * sin / (start_share * end_share), 1 - versine / end_share
    return np.concatenate((f * position + g * velocity, f_rate * position + g_rate * velocity))


def reference_states(orbit: Orbit, t_s: ArrayLike) -> FloatArray:
    """The reference orbit's states, of shape (6, times), with perigee on the first axis."""
    e, anomaly = orbit.eccentricity, np.radians(orbit.true_anomaly_deg)
    latus = orbit.semi_major_axis_m * (1 - e * e)
    radial = np.array([np.cos(anomaly), np.sin(anomaly), 0])
    velocity = np.sqrt(EARTH_MU_M3_S2 / latus) * np.array([-radial[1], e + radial[0], 0])
    start = np.concatenate((radial * latus / (1 + e * radial[0]), velocity))
    return coast(start[:, None], np.atleast_1d(t_s))


def even_times(orbit: Orbit, horizon_s: float, spacing_rad: float, least: int = 1) -> FloatArray:
    """Times from 0 to the horizon, evenly spaced in an anomaly that suits perigee and apogee."""
    t_s = np.linspace(0, horizon_s, 64 + int(512 * horizon_s / orbit.period_s))
    radius = np.hypot(*reference_states(orbit, t_s)[:2])
    rate = np.sqrt(EARTH_MU_M3_S2 / radius**3) + orbit.mean_motion_rad_s / 3
    angle = np.append(0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(t_s))) * 0.75
    cells = max(least, int(np.ceil(angle[-1] / spacing_rad)))
    return np.asarray(np.interp(np.linspace(0, angle[-1], cells + 1), angle, t_s))
