"""What is held against a set of ephemerides before their first row, and what their frames add."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.celestial import Array
from standoff.inputs.frames.names import EARTH_FIXED
from standoff.inputs.frames.orientation import days_predicted, orientation_sigmas_rad
from standoff.inputs.frames.sky import Sky
from standoff.inputs.frames.time_scales import knows_leap_seconds
from standoff.inputs.text import InputError

from .misreadings import MOON_SPHERE_M
from .segments import Segment
from .track import Point, Track

# SPICE's TDB has one periodic term, and is up to 30 microseconds from the whole series.
_TDB_SIGMA_S = 2e-5


def _about_the_moon(track: Track, start_ns: int) -> str | None:
    """The Moon's place is known here to some 10 km, which is too rough to move the centre."""
    segment = track.segments[0]
    place = track.first_state(segment)[:3]
    if segment.body != "earth" or np.linalg.norm(place) < 4 * MOON_SPHERE_M:
        return None
    moon = Sky("earth", start_ns).states((segment.start_ns - start_ns) / SECOND_NS)[1]
    if (distance_m := np.linalg.norm(place - moon[:3])) > MOON_SPHERE_M:
        return None
    return (
        f"are about the Earth, but {distance_m / 1e3:,.0f} km from the Moon: export them with "
        "CENTER_NAME = MOON"
    )


def check_states(track: Track, start_ns: int, with_j2: bool, warn: Callable[[str], None]) -> bool:
    """Returns whether it named a fault. Raises `InputError` if the states follow no orbit."""
    cause, where = _about_the_moon(track, start_ns), track.segments[0]
    steps: dict[str, Any] = {}  # by frame, those that are free flight and those that are not
    for segment in track.segments:
        start = track.start_of(segment)
        free = start.free_steps()
        steps[segment.frame] = steps.get(segment.frame, 0) + np.bincount(~free, minlength=2)
        if cause is None:
            cause, where = start.cause(with_j2), segment
    whose = f"{where.path}: the states of {track.name}"
    for frame, (good, bad) in steps.items():
        if bad > 4 * good + 2:
            cure = (
                "Check REF_FRAME and CENTER_NAME, and that velocities are in km/s and in that frame"
            )
            raise InputError(
                f"{whose} follow no orbit in {frame}. {(cause and f'They {cause}') or cure}."
            )
    if cause:
        warn(f"{whose} {cause}.")
    return bool(cause)


def doubts_of_mixing(segments: Sequence[Segment], span_ns: tuple[int, int]) -> Iterator[str]:
    """An error in a frame or a time scale cancels between files that share it."""
    scales = {segment.scale: segment.path for segment in segments}
    if "UTC" in scales and len(scales) > 1 and not knows_leap_seconds(span_ns[1]):
        yield (
            f"{scales['UTC']}: its dates are past the table of leap seconds, so it may be "
            "seconds off in other time scales. Upgrade astropy-iers-data."
        )
    paths = {segment.frame: segment.path for segment in segments}
    fixed = [path for frame, path in paths.items() if frame in EARTH_FIXED]
    if 0 < len(fixed) < len(paths) and (days := math.ceil(max(map(days_predicted, span_ns)))):
        sigma_m = 7e6 * orientation_sigmas_rad(max(span_ns, key=days_predicted))[2]
        yield (
            f"{fixed[0]}: the Earth's orientation is predicted, {days:,.0f} days from the last "
            f"that was measured. In low orbit that adds a sigma of {sigma_m:.2g} m against other "
            "frames. Upgrade astropy-iers-data, or give every file in one frame."
        )
    for frame in (
        sorted(paths.keys() & {"TEME", "TOD", "MOD", "TDR", "MCI"}) if len(paths) > 1 else ()
    ):
        yield f"{paths[frame]}: {frame} has versions that are metres apart in other frames."


def error_of_mixing(own: Point, other: Point, track: Track) -> Array:
    """The covariance that two frames or two time scales add to the relative state."""
    shape = other.state.shape[:-1]
    rows = [np.zeros((*shape, 1, 6))]
    if (own.segment.frame in EARTH_FIXED) != (other.segment.frame in EARTH_FIXED):
        turns = orientation_sigmas_rad(other.time_ns)[..., None] * np.eye(3)
        moved = np.cross(turns[..., None, :], other.state.reshape(*shape, 1, 2, 3))
        rows.append(moved.reshape(*shape, 3, 6))
    if (own.segment.scale == "TDB") != (other.segment.scale == "TDB"):
        rows.append(_TDB_SIGMA_S * track.field.rates(other.time_ns, other.state)[..., None, :])
    root = np.concatenate(rows, axis=-2)
    return np.asarray(root.mT @ root)
