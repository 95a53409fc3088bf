"""Both spacecraft as absolute inertial states, by SciPy. It shares no code with the ground."""

import itertools

import numpy as np
from scipy.integrate import solve_ivp

from standoff.inputs.frames.sky import sky_of


def axes_of(own):
    radial, normal = own[:3], np.cross(own[:3], own[3:])
    radial, normal = radial / np.linalg.norm(radial), normal / np.linalg.norm(normal)
    return np.array([radial, np.cross(normal, radial), normal])


def gravity(pair, position):
    orbit, r = pair.orbit, np.linalg.norm(position)
    j2 = 1.5 * orbit.j2 * pair.forces.j2 * (orbit.body_radius_m / r) ** 2
    factors = 1 + j2 * (np.array([1, 1, 3]) - 5 * (position[2] / r) ** 2)
    return -orbit.mu_m3_s2 / r**3 * factors * position


def tide(pair, t_s, position):
    sky = sky_of(pair.orbit) if pair.forces.tides else None
    pull = np.zeros(3)
    for mu, body in zip(sky.mu_m3_s2, sky.states(t_s)[:, :3], strict=True) if sky else ():
        gap = body - position
        pull += mu * (gap / np.linalg.norm(gap) ** 3 - body / np.linalg.norm(body) ** 3)
    return pull


def rates(t_s, y, pair, burning):
    own, other, forces, relative = y[:6], y[6:], pair.forces, pair.relative
    of_own, of_other, axes = gravity(pair, own[:3]), gravity(pair, other[:3]), axes_of(own)
    of_own, of_other = of_own + tide(pair, t_s, own[:3]), of_other + tide(pair, t_s, other[:3])
    perigee_m = pair.orbit.semi_major_axis_m * (1 - pair.orbit.eccentricity)
    height = (np.linalg.norm(other[:3]) - perigee_m) / forces.scale_height_m
    density = forces.air_density_kg_m3 * np.exp(-height)
    of_other -= density * np.linalg.norm(other[3:]) * other[3:] * relative.drag_m2_kg / 2
    of_other += relative.acceleration_m_s2 @ (
        axes if relative.acceleration_frame == "hill" else np.eye(3)
    )
    for burn in burning:
        thrust = burn.dv_m_s @ axes / burn.duration_s
        of_own, of_other = of_own - burn.own * thrust, of_other + (not burn.own) * thrust
    return np.concatenate((own[3:], of_own, other[3:], of_other))


def offset_at(pair, t_s):
    """The neighbour less the own spacecraft, on inertial axes, and the own state."""
    own = np.array(pair.orbit.inertial_state())
    offset = pair.relative.position_m @ axes_of(own)
    spin = np.cross(own[:3], own[3:]) / (own[:3] @ own[:3])
    drift = pair.relative.velocity_m_s @ axes_of(own) + np.cross(spin, offset)
    y = np.concatenate((own, own + np.append(offset, drift)))
    breaks = {b.t_s + share * b.duration_s for b in pair.burn for share in (0, 1)}
    for span in itertools.pairwise(sorted(t for t in {0, t_s, *breaks} if t <= t_s)):
        axes = axes_of(y[:6])
        for burn in pair.burn:
            if (burn.t_s, burn.duration_s) == (span[0], 0):
                y[3:6] -= burn.own * (burn.dv_m_s @ axes)
                y[9:] += (not burn.own) * (burn.dv_m_s @ axes)
        burning = [b for b in pair.burn if b.t_s <= span[0] < b.t_s + b.duration_s]
        flown = solve_ivp(rates, span, y, "DOP853", args=(pair, burning), rtol=3e-14, atol=1e-9)
        y = flown.y[:, -1].copy()
    return y[6:9] - y[:3], y[:6]
