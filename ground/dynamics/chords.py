"""Where straight lines and cubics lie inside a keep-out region. Points are columns."""

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray

from standoff.ground.gaussian import FloatArray

# A region is where, for every row, the weighted sum of x², y² and z² is at most the radius squared.
FACES = {
    "sphere": np.ones((1, 3)),
    "cylinders": 1 - np.eye(3),
    "box": np.eye(3),
}

# A piece of a cubic is taken as straight once that changes its stay by less than this share.
STAY_TOLERANCE = 2e-3
SPLITS = 12
PIECES = 4

Indices = NDArray[np.intp]

# From a cubic's start, first rate, whole change and last rate, to the ends of its pieces.
_CUBIC = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, -2, 3, -1], [0, 1, -2, 1]])
_HERMITE, _HERMITE_RATE = (
    polynomial.polyval(np.linspace(0, 1, PIECES + 1), series).T
    for series in (_CUBIC, polynomial.polyder(_CUBIC))
)


def is_inside(region: str, points: FloatArray, radius: ArrayLike) -> NDArray[np.bool_]:
    return np.asarray((FACES[region] @ (points * points)).max(axis=0) <= np.square(radius))


def _share(enters: FloatArray, leaves: FloatArray) -> FloatArray:
    return np.asarray(np.maximum(np.minimum(leaves, 1) - np.maximum(enters, 0), 0))


class Lines:
    """The lines `start + s direction`."""

    def __init__(self, region: str, start: FloatArray, direction: FloatArray) -> None:
        faces = FACES[region]
        self._pace2 = faces @ (direction * direction) + 1e-200
        self._nearest = -(faces @ (start * direction)) / self._pace2
        # From the nearest point itself: a difference of squares would cancel on a long line.
        nearest = start + self._nearest[:, None] * direction
        self._miss2 = (faces[:, None] @ (nearest * nearest))[:, 0]

    def interval(self, radius: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The s at which each enters and leaves. It leaves no later than it enters if it misses."""
        room = np.maximum(radius, 0.0) ** 2 - self._miss2
        half = np.sqrt(np.maximum(room, 0) / self._pace2)
        return (self._nearest - half).max(axis=0), (self._nearest + half).min(axis=0)

    def share(self, radius: ArrayLike) -> FloatArray:
        """How much of 0 <= s <= 1 is inside."""
        return _share(*self.interval(radius))


def sag(start: FloatArray, end: FloatArray, duration_s: float | FloatArray) -> FloatArray:
    """The furthest that the cubic through two states strays from its chord."""
    gap = end[:3] - start[:3]
    strays = (state[3:] * duration_s - gap for state in (start, end))
    return np.asarray(np.sqrt(np.maximum(*(np.einsum("in,in->n", s, s) for s in strays))) / 4)


def _split(start: FloatArray, end: FloatArray, duration_s: FloatArray) -> FloatArray:
    """States along the cubic, of shape (6, PIECES + 1, cubics)."""
    known = np.stack(
        (start[:3], start[3:] * duration_s, end[:3] - start[:3], end[3:] * duration_s), 1
    )
    return np.concatenate((_HERMITE @ known, _HERMITE_RATE @ known / duration_s))


def cubic_stays(
    region: str, radius: float, start: FloatArray, end: FloatArray, duration_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For the cubic through each two states: seconds inside, and seconds until it enters.

    The stay lies between those of the chord in a region grown and shrunk by the sag. A piece is
    split until the two agree.
    """
    stay_s, entry_s = np.zeros(len(duration_s)), np.full(len(duration_s), np.inf)
    owner, offset_s = np.arange(len(duration_s)), np.zeros(len(duration_s))
    for splits in range(SPLITS + 1):
        lines, slack = Lines(region, start[:3], end[:3] - start[:3]), sag(start, end, duration_s)
        enters, leaves = lines.interval(radius)
        least, share, most = (
            lines.share(radius - slack),
            _share(enters, leaves),
            lines.share(radius + slack),
        )
        settled = (
            (most - least <= STAY_TOLERANCE * most) | (slack < 1e-10 * radius) | (splits == SPLITS)
        )
        inside = np.flatnonzero(settled & (share > 0))
        enters_s = offset_s + np.maximum(enters, 0) * duration_s
        stay_s += np.bincount(owner[inside], (share * duration_s)[inside], len(stay_s))
        np.minimum.at(entry_s, owner[inside], enters_s[inside])
        left = np.flatnonzero(~settled)
        if not len(left):
            break
        states = _split(start.take(left, axis=1), end.take(left, axis=1), duration_s[left])
        start, end = states[:, :-1].reshape(6, -1), states[:, 1:].reshape(6, -1)
        piece_s = duration_s[left] / PIECES
        offset_s = (offset_s[left] + np.arange(PIECES)[:, None] * piece_s).ravel()
        owner, duration_s = np.tile(owner[left], PIECES), np.tile(piece_s, PIECES)
    return stay_s, entry_s
