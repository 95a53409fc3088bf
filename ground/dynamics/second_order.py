"""A bound on how far the full equations take a path from its first-order motion.

At d from the mean, the first order leaves out an acceleration of at most 3 mu d² / r⁴ for gravity,
and like terms for tides and drag. The drift is at most the integral of that times the size of the
impulse response. While this is a small share of d, d itself hardly grows by it, so the bound
sustains itself. Pushes along the own Hill axes are linear, if the own orbit is certain.
"""

from collections.abc import Callable

import numpy as np

from standoff.ground.gaussian import FloatArray
from standoff.inputs import Pair

from .motion import Motion
from .tides import nearest_m
from .trajectory import Trajectory

# The bound is given only where the drift is under this share of d, which adds 44 % to d²,
DRIFT_SHARE = 0.2
# where d is under this share of r, which with J2 adds under 15 %,
DISTANCE_SHARE = 0.01
# and where the drag changes by under this share of itself.
DRAG_SHARE = 0.2
# This covers those, and what the greatest of a leg's samples can miss.
SAFETY = 2.5

# Of a leg's nodes, and of its Bézier points.
_SAMPLES = slice(None, None, 3)
_POINTS = slice(None, None, 6)


def _drag_terms(
    pair: Pair, mean: FloatArray, change: FloatArray, drag_change_m2_kg: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """What the first order leaves out of the drag in each leg, and the share x that it changes by.

    Term by term, the series of the drag is within that of (|B| + |change of B|) exp(x).
    """
    forces, orbit = pair.acting, pair.orbit
    radius_m, speed_m_s = np.moveaxis(mean, -1, 0)
    depth_m = orbit.semi_major_axis_m * (1 - orbit.eccentricity) - radius_m
    pressure = 0.5 * forces.air_density_kg_m3 * np.exp(depth_m / forces.scale_height_m)
    pressure = (pressure * speed_m_s**2).max(axis=1)
    x = change[:, 0] * (1 / forces.scale_height_m + 1 / radius_m.min(axis=1))
    x += 2 * change[:, 1] / speed_m_s.min(axis=1)
    return pressure * x * (abs(pair.relative.drag_m2_kg) * x / 2 + drag_change_m2_kg), x


def drift_bound(
    motion: Motion,
    nodes_s: FloatArray,
    points: FloatArray,
    bound: Callable[[int, FloatArray], FloatArray],
) -> tuple[FloatArray, float]:
    """Each leg's greatest drift on each axis for a path of size 1, and the size up to which it
    may be scaled by the square. `points` takes the constants to positions along each leg, in the
    unit of the result. `bound` gives the most that such a path adds to rows of them in a leg."""
    pair, trajectory, legs = motion.pair, motion.trajectory, range(len(nodes_s))
    assert isinstance(trajectory, Trajectory)

    def lengths(states: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.norm(states.reshape(*states.shape[:-1], 2, 3), axis=-1))

    own, matrix = trajectory.inertial(nodes_s[:, _SAMPLES])
    mean, inverse = lengths(own + matrix[..., 0]), np.linalg.inv(matrix[..., 1:7])
    change = np.maximum.accumulate([lengths(bound(k, matrix[k])).max(axis=0) for k in legs])
    radius_m = mean[..., 0].min(axis=1)
    left_out_m_s2 = 3 * pair.orbit.mu_m3_s2 * change[:, 0] ** 2 / radius_m**4
    if pair.acting.tides:
        for mu, distance_m in nearest_m(pair.orbit, mean[..., 0].max(axis=1)):
            left_out_m_s2 += 3 * mu * change[:, 0] ** 2 / distance_m**4
    excess = change[:, 0] / (DISTANCE_SHARE * radius_m)
    if pair.acting.air_density_kg_m3:
        of_drag, x = _drag_terms(pair, mean, change, bound(0, trajectory.parameters[0]))
        left_out_m_s2, excess = left_out_m_s2 + of_drag, np.maximum(excess, x / DRAG_SHARE)
    impulse_m_s = SAFETY * left_out_m_s2 * (nodes_s[:, -1] - nodes_s[:, 0])

    def drift(leg: int, rows: FloatArray) -> FloatArray:
        response = np.tensordot(rows[..., 1:7], inverse[: leg + 1, ..., 3:], (2, 2))
        sizes = np.sqrt(np.einsum("parsv,parsv->pars", response, response).max(axis=3))
        return np.asarray((sizes @ impulse_m_s[: leg + 1]).max(axis=0))

    of_state = lengths(np.array([drift(k, matrix[k]) for k in legs]))
    grown = of_state / (DRIFT_SHARE * change + 1e-300)
    greatest_size = 1 / max(excess.max(), grown.max(), 1e-300)
    return np.array([drift(k, points[k, _POINTS]) for k in legs]), float(greatest_size)
