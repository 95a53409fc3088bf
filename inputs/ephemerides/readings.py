"""Other readings of a neighbour's ephemeris, for the labels that tools most often get wrong.

Nothing in one file shows such a fault. It shows as a neighbour that is far away as labelled, and
near under the other reading.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.time_scales import ahead_ns

from .covariances import turn_between
from .interpolation import NoStateError
from .track import Point, Track

# A reading is tried if it brings the neighbour nearer than this share of its distance.
NEARER_SHARE = 0.5

_USUAL_SCALES = ("UTC", "GPS", "TAI", "TT")
_OF_DATE = ("TEME", "TOD", "MOD")


def _in_other_scales(own: Point, other: Point, track: Track) -> Iterator[tuple[str, Point]]:
    """Either file may be the one at fault, and the pair is the same but for seconds."""
    time_ns, distance_m = other.time_ns, math.dist(other.state[:3], own.state[:3])
    for (point, way), scale in itertools.product(((other, 1), (own, -1)), _USUAL_SCALES):
        labelled = point.segment.scale
        shift_ns = way * (ahead_ns(labelled, time_ns) - ahead_ns(scale, time_ns))
        shift_s = shift_ns / SECOND_NS
        ahead = other.state[:3] + shift_s * other.state[3:]
        if math.dist(ahead, own.state[:3]) < NEARER_SHARE * distance_m:
            try:
                shifted = track.state_at(time_ns + shift_ns)
            except NoStateError:
                shifted = other._replace(state=track.field.flown(time_ns, other.state, shift_s))
            words = f"the times of {point.segment.path} are {scale}, though labelled {labelled}"
            yield f"{words}, which is {abs(shift_s):g} s off", shifted


def _in_other_frames(own: Point, other: Point, track: Track) -> Iterator[tuple[str, Point]]:
    """Only those that precession parts by kilometres: the rest could fit a close pair by chance."""
    if other.segment.body != "earth":
        return
    for point, frame in itertools.product((other, own), (*_OF_DATE, "GCRF")):
        labelled = point.segment.frame
        if labelled in (_OF_DATE if frame == "GCRF" else ("GCRF", "EME2000")):
            turns = [track.turn(each, point.segment, other.time_ns) for each in (frame, labelled)]
            truly, said = turns if point is other else turns[::-1]
            name = "ICRF or GCRF" if labelled == "GCRF" else labelled
            words = f"the states of {point.segment.path} are {frame}, though labelled {name}"
            yield words, other._replace(state=truly @ np.linalg.solve(said, other.state))


def nearer_readings(own: Point, other: Point, track: Track) -> list[tuple[str, Point]]:
    """Each with a clause that says what it supposes, the nearest first."""

    def distance_m(point: Point) -> float:
        return math.dist(point.state[:3], own.state[:3])

    found = []
    for words, point in (
        *_in_other_scales(own, other, track),
        *_in_other_frames(own, other, track),
    ):
        if distance_m(point) < NEARER_SHARE * distance_m(other):
            given, turn = other.covariance, turn_between(other.state, point.state)
            turned = None if given is None else turn @ given @ turn.T
            found.append((words, point._replace(covariance=turned)))
    return sorted(found, key=lambda reading: distance_m(reading[1]))
