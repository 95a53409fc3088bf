"""The pressure of sunlight on a formation, and the noise by which its monitors allow for shadow."""

import functools
import math

from standoff.inputs.frames.bodies import PERTURBERS

from .orbit import Orbit

# The IAU's nominal luminosity over 4πc. Over the square of the distance, it is the pressure.
SUN_FORCE_N = 3.828e26 / (4 * math.pi * 299_792_458)
SUN_RADIUS_M = 6.957e8

# What a monitor is not told of the sunlight stays within so many sigmas of its noise.
COVERING_SIGMAS = 2.0

_SEASONS, _POINTS = 64, 720


def greatest_pressure_pa(body: str) -> float:
    return SUN_FORCE_N / PERTURBERS[body][0].nearest_m ** 2


@functools.lru_cache(maxsize=16)
def noise_m2_s3(orbit: Orbit, j2: bool, span_s: float, horizon_s: float) -> float:
    """For a difference of 1 m²/kg, on an orbit with a date, and for any forecast within `span_s`.

    A monitor is fed the full sunlight as it is now, and forecasts that it lasts. By the Cauchy-
    Schwarz inequality, an error e(t) of that moves no figure by more than one sigma of white noise
    with the density ∫ |e|² dt. The error is all of it in shadow, and grows as the Sun moves on.
    """
    import numpy as np

    from standoff.inputs.frames.sky import sky_of

    sky, t_s = sky_of(orbit), np.linspace(0, span_s, _SEASONS)
    assert sky is not None
    sun = sky.states(t_s)[:, 0]
    distance_m, speed_m_s = np.linalg.norm(sun.reshape(-1, 2, 3), axis=2).T
    # Each season's orbit, with the node and the perigee that J2 has turned.
    e, tilt = orbit.eccentricity, math.radians(orbit.inclination_deg)
    latus_m = orbit.semi_major_axis_m * (1 - e * e)
    turned = 0.75 * j2 * orbit.j2 * (orbit.body_radius_m / latus_m) ** 2 * orbit.mean_motion_rad_s
    node = -2 * math.cos(tilt) * turned * t_s
    perigee = (
        math.radians(orbit.argument_of_perigee_deg) + (5 * math.cos(tilt) ** 2 - 1) * turned * t_s
    )
    level = (sun[:, 0] + 1j * sun[:, 1]) * np.exp(-1j * node)
    in_plane = level.real + 1j * (level.imag * math.cos(tilt) + sun[:, 2] * math.sin(tilt))
    toward = in_plane * np.exp(-1j * perigee) / distance_m
    anomaly = np.linspace(0, math.tau, _POINTS, endpoint=False)[:, None]
    place = np.cos(anomaly) - e + 1j * math.sqrt(1 - e * e) * np.sin(anomaly)
    radius = np.abs(place)  # in semi-major axes, and so also the time that a point stands for
    apart = np.arccos(np.clip(-(place * toward.conj()).real / radius, -1, 1))
    body = np.arcsin(np.minimum(orbit.body_radius_m / (radius * orbit.semi_major_axis_m), 1))
    shaded_s = orbit.period_s * (radius * (apart < body + SUN_RADIUS_M / distance_m)).mean(axis=0)
    turning_s = (speed_m_s / distance_m) ** 2 * horizon_s**3 / 3
    wrong_s = shaded_s * math.ceil(horizon_s / orbit.period_s) + turning_s
    return float(((SUN_FORCE_N / distance_m**2 / COVERING_SIGMAS) ** 2 * wrong_s).max())
