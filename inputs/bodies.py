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

# The rate of the IERS's Earth rotation angle, at which Earth-fixed frames turn.
EARTH_ROTATION_RAD_S = 7.292115146706979e-5
