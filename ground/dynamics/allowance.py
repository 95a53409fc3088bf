"""The allowance for the gravity field beyond J2."""

import math

from standoff.inputs import Pair

# The Earth's is fitted to courses through EGM2008. The others are scaled from it by the roughness
# of their fields, and are not validated.
FIELD_ROUGHNESS = {"earth": 1.2e-5, "moon": 4e-4, "mars": 4e-4}


def gravity_allowance_m_s(pair: Pair, greatest_distance_m: float) -> float:
    """The sigma that is added in quadrature to each Hill velocity of the estimate."""
    if not pair.acting.j2 or pair.monitor.dynamics == "linear":
        return 0.0
    orbit = pair.orbit
    perigee_m = orbit.semi_major_axis_m * (1 - orbit.eccentricity)
    roughness = FIELD_ROUGHNESS[orbit.body] * (orbit.body_radius_m / perigee_m) ** 2
    rate_rad_s = math.sqrt(orbit.mu_m3_s2 / perigee_m**3)
    return pair.forces.unmodelled_gravity * roughness * rate_rad_s * greatest_distance_m
