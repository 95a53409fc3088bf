"""One spacecraft's covariance at any time, from those that its ephemeris gives."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.celestial import Array, inertial_from_local
from standoff.inputs.frames.names import LOCAL_FRAMES
from standoff.inputs.frames.time_scales import DAY_NS

from .flight import Field
from .interpolation import NoStateError
from .segments import COVARIANCE_FRAMES, Segment
from .spool import Spool

# The longest that a covariance is carried at once, which only a gap in the states can call for.
MOST_CARRIED_DAYS = 7

_LOWER = np.tril_indices(6)


def moved(covariance: Array, state: Array, onto: Array) -> Array:
    """The same on the Hill axes of `onto` as it was on those of `state`."""
    turn = inertial_from_local("RTN", onto) @ inertial_from_local("RTN", state).T
    return turn @ covariance @ turn.T


def _scales(covariance: Array) -> Array:
    """The divisors that make it a matrix of correlations, so that all units count alike."""
    sigma = np.sqrt(np.diag(covariance))
    return np.outer(*[np.where(sigma > 0, sigma, 1.0)] * 2)


def mended(covariance: Array) -> Array:
    """Rounded digits can leave an eigenvalue just below zero, which carrying would magnify."""
    scales = _scales(covariance)
    sizes, axes = np.linalg.eigh(covariance / scales)
    return covariance if sizes[0] >= 0 else axes * abs(sizes) @ axes.T * scales


def covering(a: Array, b: Array) -> Array:
    """The greater of the two along each axis that makes both diagonal, so no less than either."""
    scales = _scales(a + b)
    sizes, axes = np.linalg.eigh((a + b) / scales)
    roots = np.sqrt(np.maximum(sizes, 1e-14))
    shares, common = np.linalg.eigh((axes / roots).T @ (a / scales) @ (axes / roots))
    root = axes * roots @ common * np.sqrt(np.maximum(shares, 1 - shares).clip(max=1))
    return np.asarray(root @ root.T * scales)


class _Carried(NamedTuple):
    time_ns: int
    state: Array
    covariance: Array


class Covariances:
    """It is quickest with times that only grow.

    `state_near` gives a state at any epoch of a segment, and `turn` the matrix from a frame.
    """

    def __init__(
        self,
        spool: Spool,
        field: Field,
        noise: Sequence[float],
        state_near: Callable[[Segment, int], Array],
        turn: Callable[[str, Segment, int], Array],
    ) -> None:
        self._spool, self._field, self._noise = spool, field, noise
        self._state_near, self._turn = state_near, turn
        self._last: tuple[tuple[int, int], _Carried] | None = None

    def _given(self, segment: Segment, place: int) -> _Carried:
        (epoch,), (row,) = self._spool.read(segment.covariances[place : place + 1])
        time_ns, frame, lower = int(epoch), COVARIANCE_FRAMES[int(row[0])], np.zeros((6, 6))
        lower[_LOWER] = row[1:]
        state = self._state_near(segment, time_ns)
        if frame in LOCAL_FRAMES:
            turn = inertial_from_local(frame, state, self._field.body.mu_m3_s2)
        else:
            turn = self._turn(frame, segment, time_ns)
        return _Carried(time_ns, state, turn @ mended(lower + np.tril(lower, -1).T) @ turn.T)

    def _carry(
        self, start: _Carried, time_ns: int, state: Array, noise: Sequence[float] = ()
    ) -> _Carried:
        flown, covariance = self._field.carried(
            *start, (time_ns - start.time_ns) / SECOND_NS, noise
        )
        return _Carried(time_ns, state, moved(covariance, flown, state))

    def _start(self, segment: Segment, passed: int, time_ns: int) -> _Carried:
        """At the epoch before, it covers that covariance and the next."""
        places = range(len(segment.covariances))[max(passed - 1, 0) : passed + 1]
        near = [
            place
            for place in places
            if abs(self._spool.time_ns(segment.covariances[place]) - time_ns)
            <= MOST_CARRIED_DAYS * DAY_NS
        ]
        if not near:
            cause = f"no covariance lies within the limit of {MOST_CARRIED_DAYS} days"
            raise NoStateError(f"{segment.path}: line {segment.line}: {cause}")
        start = self._given(segment, near[0])
        if len(near) == 1 or start.time_ns == time_ns:
            return start
        later = self._carry(self._given(segment, near[1]), start.time_ns, start.state)
        return start._replace(covariance=covering(start.covariance, later.covariance))

    def at(self, segment: Segment, time_ns: int, state: Array) -> Array:
        """Between two epochs it covers both, as each is carried. Past the last, noise adds."""
        passed = self._spool.place(segment.covariances, time_ns)
        key, is_last = (segment.covariances.start, passed), passed == len(segment.covariances)
        since_ns = time_ns - self._last[1].time_ns if self._last and self._last[0] == key else -1
        if self._last and 0 <= since_ns <= MOST_CARRIED_DAYS * DAY_NS:
            start = self._last[1]
        elif (start := self._start(segment, passed, time_ns)).time_ns == time_ns:
            return start.covariance
        self._last = key, self._carry(start, time_ns, state, self._noise if is_last else ())
        return self._last[1].covariance
