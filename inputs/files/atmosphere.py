"""The standard air, which stands in for a density that was left out."""

import math
from bisect import bisect_right

# Heights in km, and densities in kg/m³. The density is exponential between rows, and there is no
# air from the last row up. The Earth's are those of Vallado, Fundamentals of Astrodynamics and
# Applications, and its last goes on from his scale height at 1,000 km. Those of Mars are orders of
# magnitude, and have not been checked.
STANDARD_AIR = {
    "earth": (
        (100, 5.297e-7),
        (120, 2.438e-8),
        (150, 2.070e-9),
        (200, 2.789e-10),
        (250, 7.248e-11),
        (300, 2.418e-11),
        (400, 3.725e-12),
        (500, 6.967e-13),
        (600, 1.454e-13),
        (700, 3.614e-14),
        (800, 1.170e-14),
        (1000, 3.019e-15),
        (2000, 7.2e-17),
    ),
    "moon": (),
    "mars": ((100, 1e-7), (150, 2e-10), (200, 2e-12), (300, 3e-14), (1000, 1e-17)),
}


def standard_air(body: str, height_m: float) -> tuple[float, float] | None:
    """The density and the scale height there, or None where there is no air."""
    rows = STANDARD_AIR[body]
    above = max(bisect_right(rows, height_m, key=lambda row: 1e3 * row[0]), 1)
    if above >= len(rows):
        return None
    (low_km, low), (high_km, high) = rows[above - 1 : above + 1]
    scale_height_m = 1e3 * (high_km - low_km) / math.log(low / high)
    return low * math.exp(-max(height_m - 1e3 * low_km, 0) / scale_height_m), scale_height_m
