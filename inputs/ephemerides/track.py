"""One spacecraft's state and covariance at any time, from the segments of its ephemeris."""

import bisect
import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from standoff.inputs.frames.bodies import BODIES
from standoff.inputs.frames.celestial import Array, gcrf_from, inertial_from_local
from standoff.inputs.frames.sky import Sky
from standoff.inputs.frames.time_scales import SECOND_NS

from .carrying import carried, covering, mended, moved
from .interpolation import REACH, NoStateError, Step, perigee_roughness
from .oem import COVARIANCE_FRAMES, LOCAL_FRAMES, Segment, Store

_LOWER = np.tril_indices(6)


class Point(NamedTuple):
    line: int  # of the last row that is not after it
    state: Array
    covariance: Array | None  # None if its segment has none
    error: Array  # the variances that interpolation adds


class _Carried(NamedTuple):
    time_ns: int
    state: Array
    covariance: Array


class Track:
    """On the inertial axes that `from_gcrf` leads to. It is quickest with times that only grow."""

    def __init__(
        self,
        segments: Sequence[Segment],
        store: Store,
        from_gcrf: Array,
        noise: Sequence[float],
        sky: Sky | None = None,
    ) -> None:
        self.segments = sorted(segments, key=lambda segment: segment.start_ns)
        self.name, self.path = segments[0].name, segments[0].path
        self.start_ns, self.stop_ns = self.segments[0].start_ns, max(s.stop_ns for s in segments)
        self.has_covariance = any(segment.covariances for segment in segments)
        self._store, self._from_gcrf, self._noise = store, from_gcrf, noise
        self._body = BODIES[segments[0].body]
        self._sky = sky
        self._step: tuple[int, Step] | None = None
        self._carried: tuple[tuple[int, int], _Carried] | None = None

    def _segment(self, time_ns: int) -> Segment:
        """Where several overlap, the one that starts last."""
        begun = bisect.bisect_right(self.segments, time_ns, key=lambda segment: segment.start_ns)
        for index in reversed(range(begun)):
            if time_ns <= self.segments[index].stop_ns:
                return self.segments[index]
        line = self.segments[min(begun, len(self.segments) - 1)].line
        raise NoStateError(f"{self.path}: line {line}: there is a gap before this segment")

    def _from(self, frame: str, segment: Segment, time_ns: int) -> Array:
        if segment.frame_ns is None or frame != segment.frame:
            return self._from_gcrf @ gcrf_from(frame, time_ns)
        return self._from_gcrf @ np.kron(np.eye(2), gcrf_from(frame, segment.frame_ns)[:3, :3])

    def _row(self, segment: Segment, time_ns: int) -> tuple[int, int, int, Array]:
        """The place, time, line and state of the last row not after that time, or of the first."""
        place = max(self._store.states.place(segment.states, time_ns) - 1, 0)
        (row_ns,), (row,) = self._store.states.read(segment.states[place : place + 1])
        return place, int(row_ns), int(row[0]), row[1:]

    def _step_after(self, segment: Segment, place: int) -> Step:
        before = min(place, REACH)
        times, rows = self._store.states.read(segment.states[place - before : place + REACH + 2])
        times_s, states = (times - times[before]) / SECOND_NS, rows[:, 1:]
        state = self._from(segment.frame, segment, int(times[before])) @ states[before]
        least_m = float(np.linalg.norm(states[:, :3], axis=1).min())
        natural = perigee_roughness(state, least_m, times_s[before + 1], self._body.mu_m3_s2)
        try:
            return Step(times_s, states, before, natural)
        except NoStateError as error:
            line = int(rows[before, 0])
            raise NoStateError(f"{segment.path}: line {line}: after it {error}") from None

    def _state(self, segment: Segment, time_ns: int) -> Point:
        (place, row_ns, line, state), errors = self._row(segment, time_ns), (0.0, 0.0)
        if row_ns != time_ns:
            if self._step is None or self._step[0] != segment.states[place]:
                self._step = segment.states[place], self._step_after(segment, place)
            state, errors = self._step[1].at((time_ns - row_ns) / SECOND_NS)
        state = self._from(segment.frame, segment, time_ns) @ state
        return Point(line, state, None, np.repeat(errors, 3) ** 2)

    def _state_near(self, segment: Segment, time_ns: int) -> Array:
        """Also where the rows give none, which is good enough for the axes of a covariance."""
        place, row_ns, _, row = self._row(segment, time_ns)
        if row_ns < time_ns and place + 1 < len(segment.states):
            try:
                return self._state(segment, time_ns).state
            except NoStateError:
                pass
        state = self._from(segment.frame, segment, row_ns) @ row
        return carried(state, np.zeros((6, 6)), (time_ns - row_ns) / SECOND_NS, self._body)[0]

    def _given(self, segment: Segment, place: int) -> _Carried:
        (epoch,), (row,) = self._store.covariances.read(segment.covariances[place : place + 1])
        time_ns, frame, lower = int(epoch), COVARIANCE_FRAMES[int(row[0])], np.zeros((6, 6))
        lower[_LOWER] = row[1:]
        state = self._state_near(segment, time_ns)
        is_local = frame in LOCAL_FRAMES
        turn = (
            inertial_from_local(frame, state) if is_local else self._from(frame, segment, time_ns)
        )
        return _Carried(time_ns, state, turn @ mended(lower + np.tril(lower, -1).T) @ turn.T)

    def _perturbers(self, start: _Carried, since_s: float) -> list[tuple[float, Array]]:
        if self._sky is None:
            return []
        states = self._sky.states((start.time_ns - self._sky.start_ns) / SECOND_NS + since_s)
        return list(zip(self._sky.mu_m3_s2, states[:, :3], strict=True))

    def _carry(
        self, start: _Carried, time_ns: int, state: Array, noise: Sequence[float] = ()
    ) -> _Carried:
        span_s = (time_ns - start.time_ns) / SECOND_NS
        pulling = functools.partial(self._perturbers, start)
        flown, covariance = carried(
            start.state, start.covariance, span_s, self._body, noise, pulling
        )
        return _Carried(time_ns, state, moved(covariance, flown, state))

    def _covariance(self, segment: Segment, time_ns: int, state: Array) -> Array:
        """Between two epochs it covers both, as each is carried. Past the last, noise adds."""
        passed = self._store.covariances.place(segment.covariances, time_ns)
        key, is_last = (segment.covariances.start, passed), passed == len(segment.covariances)
        if self._carried and self._carried[0] == key and self._carried[1].time_ns <= time_ns:
            start = self._carried[1]
        else:
            start = self._given(segment, max(passed - 1, 0))
            if start.time_ns == time_ns:
                return start.covariance
            if passed and not is_last:
                later = self._carry(self._given(segment, passed), start.time_ns, start.state)
                start = start._replace(covariance=covering(start.covariance, later.covariance))
        self._carried = key, self._carry(start, time_ns, state, self._noise if is_last else ())
        return self._carried[1].covariance

    def at(self, time_ns: int) -> Point:
        """Raises `NoStateError`, whose message names the file and the line."""
        segment = self._segment(time_ns)
        point = self._state(segment, time_ns)
        try:
            inertial_from_local("RTN", point.state)
            if segment.covariances:
                return point._replace(covariance=self._covariance(segment, time_ns, point.state))
        except ValueError:
            cause = "position and velocity span no orbital plane"
            raise NoStateError(f"{segment.path}: line {point.line}: {cause}") from None
        return point
