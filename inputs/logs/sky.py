"""Places the axes of a log's own states, and the Sun and the Moon on them, where that is known."""

import functools
import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.files.orbit import UNKNOWN_AXIS_M, Orbit
from standoff.inputs.frames.axes import cross
from standoff.inputs.frames.names import EARTH_FIXED
from standoff.inputs.frames.time_scales import DAY_NS, tai_ns
from standoff.inputs.text import InputError

# The states of the perturbers at a time, as `Monitor.feed` takes them.
Perturbers = Callable[[float], list[list[float]]]

# Over the 600 km between the spacecraft of a formation, in low orbit.
_MOST_STRAY_RAD = 0.1

_UNDATED_NS = 10_958 * DAY_NS


def start_ns_of(epoch: datetime | None, uniform: bool, orbit: Orbit) -> int | None:
    """Time 0. TAI stands for any uniform scale: in their 32 s the Moon moves by 1e-4 rad."""
    if epoch is None:
        return orbit.date_ns
    try:
        return tai_ns(f"{epoch:%Y-%m-%dT%H:%M:%S.%f}", "TAI" if uniform else "UTC")
    except ValueError:  # such as a clock that started in 1970
        return None


def perturbers_on(body: str, start_ns: int, axes: str | float) -> Perturbers:
    """`axes` is a frame of ephemerides, or the angle of x from the equinox, in degrees."""
    from standoff.inputs.frames.celestial import (  # slow to import, and most logs do without
        equatorial_from_gcrf,
        gcrf_from,
    )
    from standoff.inputs.frames.sky import Sky

    if not isinstance(axes, str):
        sky = Sky(body, start_ns, axes)
        return lambda t_s: list(sky.at(t_s).tolist())
    sky = Sky(body, start_ns)
    turn = equatorial_from_gcrf(body, start_ns) @ gcrf_from(axes, start_ns)
    return lambda t_s: list((sky.at(t_s) @ turn).tolist())


def turn_at(body: str, start_ns: int | None, axes: str, t_s: float) -> list[list[float]]:
    """From that frame onto the inertial axes whose z is the body's axis at time 0.

    A pole moves too little for J2 to show it, so with no date that of the year 2030 serves.
    """
    from standoff.inputs.frames.celestial import gcrf_from

    if start_ns is None and axes in EARTH_FIXED:
        raise InputError("its states are fixed to the Earth, so it needs dates, or orbit.date.")
    start_ns = _UNDATED_NS if start_ns is None else start_ns
    time_ns = start_ns + round(t_s * SECOND_NS) * (axes in EARTH_FIXED)
    return list((_equatorial(body, start_ns) @ gcrf_from(axes, time_ns)).tolist())


@functools.lru_cache(maxsize=1)
def _equatorial(body: str, start_ns: int) -> Any:
    from standoff.inputs.frames.celestial import equatorial_from_gcrf

    return equatorial_from_gcrf(body, start_ns)


def _stray_rad(state: Sequence[float], turn_deg: float, own: Sequence[float]) -> float:
    """Between the places or the planes, with the first state turned about z."""
    cos, sin = math.cos(math.radians(turn_deg)), math.sin(math.radians(turn_deg))
    angles = []
    for (x, y, z), other in (
        (state[:3], own[:3]),
        (cross(state[:3], state[3:]), cross(own[:3], own[3:])),
    ):
        turned = cos * x - sin * y, sin * x + cos * y, z
        along = sum(a * b for a, b in zip(turned, other, strict=True))
        angles.append(math.atan2(math.hypot(*cross(turned, other)), along))
    return max(angles)


def x_axis_deg(orbit: Orbit, t_s: float, own: Sequence[float]) -> float | None:
    """From the equinox, for own states whose frame has no name, by the monitor file's orbit.

    A date with no elements says that x is toward the equinox. With them it may be there or at the
    node, as in a simulated log, and the own state must tell which.
    """
    if orbit.semi_major_axis_m == UNKNOWN_AXIS_M:
        return None if orbit.date is None else 0.0
    node_deg = orbit.ascending_node_deg
    if node_deg is None:
        return None
    state = orbit.inertial_state(orbit.true_anomaly_deg_at(t_s))
    stray_rad, turn_deg = min((_stray_rad(state, turn, own), turn) for turn in (0.0, node_deg))
    return node_deg - turn_deg if stray_rad < _MOST_STRAY_RAD else None
