"""The forces that the core flies for a row, and how far the true ones may lie from them."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from typing import Any

from standoff.inputs.omitted import ACTIVE_SUN, DRAG_M2_KG, DRAG_SHARE, ECCENTRICITY, NOISE_M2_S3
from standoff.inputs.orbit import orbit_through
from standoff.inputs.watch import Watch

# As shares of the tidal acceleration n² rho. The first is for the field beyond J2.
# The second is for J2 where it is not flown, and for the slight eccentricity of a real orbit.
ROUGH_FIELD = {"earth": 1e-4, "moon": 2e-3, "mars": 1e-3}
OBLATE_FIELD = 3e-3

# Sunlight and thin air, which few files declare.
STRAY_M_S2 = 2e-8

# Of a stated drag, which real air never quite gives.
LEAST_DRAG_SHARE = 0.1


def air_of(watch: Watch, own_state: Sequence[float] | None) -> tuple[float, float, float]:
    """The density at perigee, the scale height, and the radius of that perigee."""
    orbit, forces = watch.orbit, watch.forces
    if own_state and not (orbit.states("eccentricity") and forces.states("air_density_kg_m3")):
        with contextlib.suppress(ValueError):  # the core takes some that lie just inside the body
            orbit = orbit_through(own_state, orbit.body)[0]
    forces = forces.with_air(orbit)
    perigee_m = orbit.perigee_height_m + orbit.body_radius_m
    return forces.air_density_kg_m3, forces.scale_height_m, perigee_m


def unknown_eccentricity(watch: Watch, has_own_state: bool, has_anomaly: bool) -> float:
    """By how much the own orbit's eccentricity vector may differ from the one that is flown."""
    if has_own_state:
        return 0.0
    if not watch.orbit.states("eccentricity"):
        return ECCENTRICITY
    return 0.0 if has_anomaly else watch.orbit.eccentricity


def drag_sigma_m2_kg(watch: Watch, forces: Mapping[str, Any], has_own_state: bool) -> float:
    """`forces` are those that were fed."""
    no_drag, no_sigma = (
        key not in forces or key in forces.get("assumed", ())
        for key in ("drag_m2_kg", "drag_sigma_m2_kg")
    )
    drag_m2_kg = abs(forces.get("drag_m2_kg", 0.0))
    share = DRAG_SHARE if no_sigma or not has_own_state else LEAST_DRAG_SHARE
    sigma_m2_kg = forces.get("drag_sigma_m2_kg", 0.0) + share * drag_m2_kg + DRAG_M2_KG * no_drag
    if watch.forces.states("air_density_kg_m3"):
        return float(sigma_m2_kg)
    return math.hypot(ACTIVE_SUN * sigma_m2_kg, drag_m2_kg)


def noise_m2_s3(watch: Watch) -> float:
    return float(max(watch.navigation.given("process_noise_m2_s3") or [NOISE_M2_S3]))
