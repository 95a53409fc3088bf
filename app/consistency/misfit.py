"""How far the later estimate of a span lies from the earlier one, flown forward to its time.

Both spacecraft fly the full equations. Every uncertain force counts as white noise: over a span T,
a density a² T leaves any acceleration no greater than a within one sigma, however it varies.
"""

import numpy as np
from numpy.typing import ArrayLike

from standoff.inputs.forces import Forces
from standoff.inputs.orbit import Orbit
from standoff.inputs.watch import Watch
from standoff.sim.frames import FloatArray

from .allowances import OBLATE_FIELD, ROUGH_FIELD, STRAY_M_S2, noise_m2_s3
from .estimates import Estimates, from_hill, hill_axes, lengths, mapped, times, to_hill

# With the worst correlation, honest estimates pass this in 5e-9 of spans. Independent, in 3e-19.
FAR_SIGMAS = 10.0

# The most of an orbit, in radians, that a step covers. A span of more steps is not judged.
STEP_RAD = 0.12
MOST_STEPS = 2000

# Rounding of the numbers and the times in a file, and the integrator's error.
LEAST_M, LEAST_M_S, LEAST_S, LEAST_SHARE = 2e-3, 1e-5, 2e-4, 1e-6

# The share of its trace that is added to a forecast's variances, for the error of linearising.
LEAST_VARIANCE_SHARE = 1e-4

_WHITE_POWERS = np.array([[3, 2], [2, 1]])


def _drag(start: Estimates, state: FloatArray, at_perigee: ArrayLike = False) -> FloatArray:
    """The acceleration for 1 m²/kg."""
    depth_m = np.where(at_perigee, 0.0, start["perigee_m"] - lengths(state[:, :3]))
    density = start["air_density_kg_m3"] * np.exp(np.minimum(depth_m / start["scale_height_m"], 10))
    return np.asarray(-(density * lengths(state[:, 3:]) / 2)[:, None] * state[:, 3:])


def _rates(orbit: Orbit, forces: Forces, states: FloatArray, start: Estimates) -> FloatArray:
    """`states` are those of the own spacecraft, then those of the neighbours."""
    position = states[..., :3]
    inverse2 = 1 / np.einsum("...i,...i", position, position)
    central = -orbit.mu_m3_s2 * inverse2 * np.sqrt(inverse2)
    acceleration = central[..., None] * position
    if forces.j2:
        oblate = (
            1.5 * orbit.j2 * orbit.body_radius_m**2 * inverse2 * central * start["own_is_given"]
        )
        acceleration += (oblate * (1 - 5 * position[..., 2] ** 2 * inverse2))[..., None] * position
        acceleration[..., 2] += 2 * oblate * position[..., 2]
    if start["drag_m2_kg"].any():
        acceleration[1] += start["drag_m2_kg"][:, None] * _drag(start, states[1])
    if (push := start["acceleration_m_s2"]).any():
        along_hill = times(hill_axes(states[0])[0].swapaxes(1, 2), push)
        acceleration[1] += np.where(start["acceleration_is_inertial"][:, None], push, along_hill)
    return np.concatenate([states[..., 3:], acceleration], axis=-1)


def _transition(orbit: Orbit, position: FloatArray, step_s: FloatArray) -> FloatArray:
    """Of a difference of inertial states, under the gravity gradient at the step's middle."""
    radius_m, h, one = lengths(position)[:, None, None], step_s[:, None, None], np.eye(3)
    radial = position[:, :, None] * position[:, None, :] / radius_m**2
    bend = orbit.mu_m3_s2 / radius_m**3 * h**2 * (3 * radial - one)
    matrices, sine = np.empty((len(h), 6, 6)), one + bend / 6
    matrices[:, :3, :3] = matrices[:, 3:, 3:] = one + bend / 2 + bend @ bend / 24
    matrices[:, :3, 3:], matrices[:, 3:, :3] = sine * h, bend @ sine / h
    return matrices


def _burns_m_s(spans: Estimates) -> FloatArray:
    return np.asarray(spans["burns_begun_m_s"][:, 1] - spans["burns_ended_m_s"][:, 0])


def _field_share(watch: Watch, start: Estimates) -> FloatArray:
    """Of the tidal acceleration: what the equations, or the own orbit, may be wrong by."""
    is_linear, given = watch.monitor.dynamics == "linear", start["own_is_given"]
    rough = ROUGH_FIELD[watch.orbit.body] * max(watch.forces.unmodelled_gravity, 1)
    # Where J2 is only assumed, the log may come from a simulator that has none.
    oblate = OBLATE_FIELD * ~(given & bool(watch.forces.given("j2")) & (not is_linear))
    # The tide goes with the cube of the radius. For a slight eccentricity, this is three times it.
    e = start["unknown_eccentricity"]
    oblate += (((1 + e) / (1 - e)) ** 3 - 1) / 2
    # Linear motion drops a term of 1.5 rho / r, which this leaves within five sigmas.
    curvature = lengths(start["state"][:, :3]) / lengths(start["own_state"][:, :3])
    return np.asarray(rough + oblate + 0.3 * is_linear * curvature)


def _flown(watch: Watch, spans: Estimates, states: FloatArray, spread: FloatArray) -> FloatArray:
    """Flies `states` and the covariances `spread` in place. Returns the time left to fly."""
    orbit, forces, start, end = watch.orbit, watch.forces, spans[:, 0], spans[:, 1]
    span_s = end["t_s"] - start["t_s"]
    steady, drag = (
        start[sigma] + end[changes] - start[changes]
        for sigma, changes in (
            ("acceleration_sigma_m_s2", "acceleration_changes_m_s2"),
            ("drag_sigma_m2_kg", "drag_changes_m2_kg"),
        )
    )
    steady += STRAY_M_S2 + _burns_m_s(spans) / (2 * span_s)  # a burn is then within four sigmas
    field, noise = _field_share(watch, start), noise_m2_s3(watch)
    left_s = span_s.copy()
    for _ in range(MOST_STEPS):
        going = np.flatnonzero(left_s > 0)
        if not len(going):
            break
        now, given = states[:, going], start[going]
        tide = orbit.mu_m3_s2 / lengths(now[0, :, :3]) ** 3
        step_s = np.minimum(left_s[going], STEP_RAD / np.sqrt(tide))
        doubt = steady[going] + field[going] * tide * lengths(now[1, :, :3] - now[0, :, :3])
        # The frame's rate is unsure by twice the eccentricity, and so is its Coriolis term.
        unsure = given["unknown_eccentricity"]
        doubt += 2 * unsure * np.sqrt(tide) * lengths(now[1, :, 3:] - now[0, :, 3:])
        doubt += drag[going] * lengths(_drag(given, now[0], unsure > 0))
        h = step_s[:, None]
        first = _rates(orbit, forces, now, given)
        second = _rates(orbit, forces, now + h / 2 * first, given)
        third = _rates(orbit, forces, middle := now + h / 2 * second, given)
        fourth = _rates(orbit, forces, now + h * third, given)
        states[:, going] = now + h / 6 * (first + 2 * (second + third) + fourth)
        density = noise + doubt**2 * span_s[going]
        white = density[:, None, None] * h[:, None] ** _WHITE_POWERS / _WHITE_POWERS
        carried = mapped(_transition(orbit, middle[1, :, :3], step_s), spread[going])
        spread[going] = carried + (white[:, :, None, :, None] * np.eye(3)[:, None]).reshape(
            -1, 6, 6
        )
        left_s[going] -= step_s
    return np.asarray(left_s)


def _least_variances(watch: Watch, spans: Estimates, spread: FloatArray) -> FloatArray:
    start, end = spans[:, 0], spans[:, 1]
    distance_m, speed_m_s = lengths(end["state"].reshape(-1, 2, 3)).T
    radius_m, own_m_s = lengths(start["own_state"].reshape(-1, 2, 3)).T
    tilt_rad = LEAST_SHARE + _burns_m_s(spans) / own_m_s  # an own burn turns the Hill axes
    # Under J2 the axes also roll, which other conventions for the velocity count.
    roll_rad_s = (tilt_rad + _field_share(watch, start) / 4) * own_m_s / radius_m
    least = [
        LEAST_M + LEAST_S * speed_m_s + tilt_rad * distance_m,
        LEAST_M_S + tilt_rad * speed_m_s + roll_rad_s * distance_m,
    ]
    traces = abs(np.einsum("nii->ni", spread)).reshape(-1, 2, 3).sum(axis=2)
    return np.repeat(np.square(least).T + LEAST_VARIANCE_SHARE * traces, 3, axis=1)


def misfits(watch: Watch, spans: Estimates) -> tuple[FloatArray, FloatArray]:
    """For each span, the Mahalanobis distance, and the log determinant of its covariance.

    That is the sum of the two estimates' covariances. However they are correlated, the true one is
    at most twice as great. A span that cannot be flown gives NaN.
    """
    start, end = spans[:, 0], spans[:, 1]
    with np.errstate(all="ignore"):
        own = start["own_state"]
        into = np.where(start["inertial"][:, None, None], np.eye(6), from_hill(own))
        states = np.stack([own, own + times(into, start["state"])])
        spread = mapped(into, start["covariance"])
        left_s = _flown(watch, spans, states, spread)
        back = np.where(end["inertial"][:, None, None], np.eye(6), to_hill(states[0]))
        miss = end["state"] - times(back, states[1] - states[0])
        spread = mapped(back, spread) + end["covariance"]
        spread += _least_variances(watch, spans, spread)[:, None] * np.eye(6)
        judged = (left_s == 0) & np.isfinite(spread).all(axis=(1, 2))
        spread[~judged] = np.eye(6)
        squares = np.einsum("ni,ni->n", miss, np.linalg.solve(spread, miss[..., None])[..., 0])
        return np.where(judged, np.sqrt(abs(squares)), np.nan), np.linalg.slogdet(spread)[1]
