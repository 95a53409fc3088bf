"""Linear motion about a circular orbit, with impulses, in closed form."""

import numpy as np
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray

from .equations import Equations


def clohessy_wiltshire(mean_motion_rad_s: float, t_s: ArrayLike) -> FloatArray:
    """Transition matrices about a circular orbit (Núñez Garzón 2023, eq. A.2)."""
    n = mean_motion_rad_s
    angle = n * np.asarray(t_s, float)
    s, c, k, o = np.sin(angle), np.cos(angle), 2 * np.sin(angle / 2) ** 2, 0 * angle
    rows = [
        [1 + 3 * k, o, o, s / n, 2 * k / n, o],
        [6 * (s - angle), o + 1, o, -2 * k / n, (4 * s - 3 * angle) / n, o],
        [o, o, c, o, o, s / n],
        [3 * n * s, o, o, c, 2 * s, o],
        [-6 * n * k, o, o, -2 * s, 1 - 4 * k, o],
        [o, o, -n * s, o, o, c],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


class CircularTrajectory:
    """Stands in for `Trajectory` where it `covers` the equations."""

    varied = 6

    def __init__(self, equations: Equations) -> None:
        self._pair, self._burns = equations.pair, equations.burns

    @staticmethod
    def covers(equations: Equations) -> bool:
        pair = equations.pair
        return pair.monitor.dynamics == "linear" and not (
            pair.orbit.eccentricity
            or equations.forces.perturbed
            or equations.tides
            or equations.accelerated
            or any(burn.duration_s for burn in equations.burns)
        )

    def hill(self, t_s: FloatArray, true_rates: bool = False) -> FloatArray:
        n, relative = self._pair.orbit.mean_motion_rad_s, self._pair.relative
        transition = clohessy_wiltshire(n, t_s)
        mean, errors = transition @ (relative.position_m + relative.velocity_m_s), []
        for burn in self._burns:
            since_s = t_s - burn.t_s
            response = clohessy_wiltshire(n, since_s)[..., 3:] * (since_s >= 0)[..., None, None]
            mean += response @ burn.dv_m_s
            errors.append((response * burn.sigma_m_s)[..., np.flatnonzero(burn.sigma_m_s)])
        return np.concatenate((mean[..., None], transition, *errors), axis=-1)

    def radius_m(self, t_s: FloatArray) -> FloatArray:
        return np.full(t_s.shape, self._pair.orbit.semi_major_axis_m)
