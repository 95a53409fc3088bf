"""The white acceleration by which a filter allows for the real Earth, which it does not model."""

import math
from collections.abc import Sequence

from standoff.inputs import Formation
from standoff.motion.dynamics import Dynamics

# By Kaula's rule, a coefficient of degree n is about this over n².
KAULA = 1e-5


class Unmodelled:
    def __init__(self, formation: Formation, views: Sequence[tuple[int, int]]) -> None:
        self._dynamics = Dynamics(formation.orbit, formation.forces)
        self._radius_m, self._period_s = formation.orbit.body_radius_m, formation.orbit.period_s
        self._field = (KAULA * formation.forces.unmodelled_gravity) ** 2
        self._drag_sigmas = [formation.relative_forces(*view).drag_sigma_m2_kg for view in views]

    def density_m2_s3(self, view: int, own: Sequence[float], seen: Sequence[float]) -> float:
        """On each axis, between these two inertial states."""
        radius_m = math.hypot(*own[:3])
        rate_rad_s = math.sqrt(self._dynamics.mu_m3_s2 / radius_m**3)
        # Degree n has a gradient of variance 2n x^n (KAULA rate²)², which lasts 1/n of a radian.
        x = min((self._radius_m / radius_m) ** 2, 0.98)
        field = self._field * rate_rad_s**3 * 2 * x * x / (1 - x)
        # A steady error of drag does no more than this noise, to a filter that forgets in an orbit.
        pressure = self._dynamics.density_kg_m3(radius_m) * math.hypot(*own[3:]) ** 2 / 2
        drag = (pressure * self._drag_sigmas[view]) ** 2 * self._period_s
        return field * math.dist(own[:3], seen[:3]) ** 2 + drag
