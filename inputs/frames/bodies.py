"""The bodies that a formation may orbit."""

from typing import NamedTuple


class Body(NamedTuple):
    title: str  # as a sentence names it
    mu_m3_s2: float
    radius_m: float  # equatorial
    j2: float


BODIES = {
    "earth": Body("the Earth", 3.986004418e14, 6378137.0, 1.08262668e-3),
    "moon": Body("the Moon", 4.9028e12, 1738e3, 2.0323e-4),
    "mars": Body("Mars", 4.282837e13, 3396e3, 1.9566e-3),
}


class Perturber(NamedTuple):
    name: str
    mu_m3_s2: float
    nearest_m: float  # to the central body, ever


_SUN_MU_M3_S2 = 1.32712440041e20
_LEAST_LUNAR_DISTANCE_M = 3.563e8

# What raises tides about each body.
PERTURBERS = {
    "earth": (
        Perturber("sun", _SUN_MU_M3_S2, 1.470e11),
        Perturber("moon", BODIES["moon"].mu_m3_s2, _LEAST_LUNAR_DISTANCE_M),
    ),
    "moon": (
        Perturber("sun", _SUN_MU_M3_S2, 1.466e11),
        Perturber("earth", BODIES["earth"].mu_m3_s2, _LEAST_LUNAR_DISTANCE_M),
    ),
    "mars": (Perturber("sun", _SUN_MU_M3_S2, 2.065e11),),
}

# The rate of the IERS's Earth rotation angle, at which Earth-fixed frames turn.
EARTH_ROTATION_RAD_S = 7.292115146706979e-5
