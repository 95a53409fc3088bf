"""One spacecraft's state and covariance at any time, from the segments of its ephemeris."""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.celestial import Array, gcrf_from, inertial_from_local

from .covariances import Covariances
from .flight import Field
from .interpolation import REACH, NoStateError, Rows, Step, perigee_roughness, rows_about
from .misreadings import CHECKED_ROWS, Start
from .segments import Segment, Store

# A path is flown for this many times the rows about one step, so that it serves the next ones too.
_PATH_WINDOWS = 3


class Window:
    """The rows about one step, or one row alone, and the path that their residuals are from."""

    def __init__(
        self,
        where: str,
        rows: Rows,
        ends_ns: tuple[int, int],
        path: Callable[[int], Array],
        natural: Array | float = 0.0,
    ) -> None:
        self.where, self.rows, self.ends_ns = where, rows, ends_ns
        self.path, self.natural = path, natural

    def less(self, other: "Window") -> "Window":
        """For two with the same ends. What is common to both cancels, with its error."""
        rows = self.rows.less(other.rows)
        return Window(
            self.where,
            rows,
            self.ends_ns,
            lambda time_ns: self.path(time_ns) - other.path(time_ns),
            self.natural + other.natural,
        )

    @functools.cached_property
    def _step(self) -> Step | None:
        is_row = self.ends_ns[0] == self.ends_ns[1]
        return None if is_row else Step(self.rows, self.ends_ns[0], self.natural)

    def refuse_faults(self) -> None:
        if self._step and self._step.fault:
            raise NoStateError(f"{self.where}: after it {self._step.fault}", self.ends_ns[1])

    def at(self, time_ns: int) -> tuple[Array, Array]:
        """The state, and the covariance of what rounding and interpolation add to its error."""
        if self._step is None:
            return self.path(time_ns), self.rows.error_of_first()
        residual, error = self._step.at(time_ns)
        return self.path(time_ns) + residual, error


class Point(NamedTuple):
    time_ns: int
    segment: Segment
    line: int  # of the last row that is not after it
    window: Window
    state: Array
    error: Array  # as `Window.at` has it
    covariance: Array | None = None  # None if its segment has none

    @property
    def piece(self) -> tuple[int, int]:
        """It changes only at a boundary that the file declares, where there may be a burn."""
        segment = self.segment
        return segment.states.start, bisect.bisect_right(segment.impulses_ns, self.time_ns)


class _Path(NamedTuple):
    segment: Segment
    start_ns: int
    end_ns: int
    states: Callable[[Any], Array]


class Track:
    """On the inertial axes that `from_gcrf` leads to. It is quickest with times that only grow."""

    def __init__(
        self,
        segments: Sequence[Segment],
        store: Store,
        from_gcrf: Array,
        noise: Sequence[float],
        field: Field,
    ) -> None:
        self.segments = sorted(segments, key=lambda segment: segment.start_ns)
        self.name, self.path, self.field = segments[0].name, segments[0].path, field
        self._stops_ns = list(itertools.accumulate((s.stop_ns for s in self.segments), max))
        self.start_ns, self.stop_ns = self.segments[0].start_ns, self._stops_ns[-1]
        self.has_covariance = any(segment.covariances for segment in segments)
        self._states, self._from_gcrf = store.states, from_gcrf
        self._covariances = Covariances(store.covariances, field, noise, self._near, self.turn)
        self._window: tuple[int, Window] | None = None
        self._path: _Path | None = None

    def _segment(self, time_ns: int) -> Segment:
        """Where several overlap, the one that starts last."""
        begun = bisect.bisect_right(self.segments, time_ns, key=lambda segment: segment.start_ns)
        if begun and time_ns <= self._stops_ns[begun - 1]:
            earlier = (self.segments[index] for index in reversed(range(begun)))
            return next(segment for segment in earlier if time_ns <= segment.stop_ns)
        later = self.segments[min(begun, len(self.segments) - 1)]
        cause = f"{self.path}: line {later.line}: there is a gap before this segment"
        raise NoStateError(cause, later.start_ns)

    def turn(self, frame: str, segment: Segment, time_ns: int) -> Array:
        """From that frame onto the track's axes."""
        if segment.frame_ns is None or frame != segment.frame:
            return self._from_gcrf @ gcrf_from(frame, time_ns)
        return self._from_gcrf @ np.kron(np.eye(2), gcrf_from(frame, segment.frame_ns)[:3, :3])

    def _turned(self, segment: Segment, times_ns: NDArray[np.int64], rows: Array) -> Array:
        if segment.frame in ("GCRF", "EME2000"):  # which never move
            return np.asarray(rows[:, 1:] @ self.turn(segment.frame, segment, 0).T)
        turns = [self.turn(segment.frame, segment, time_ns) for time_ns in times_ns.tolist()]
        return np.asarray(np.einsum("nik,nk->ni", turns, rows[:, 1:]))

    def start_of(self, segment: Segment) -> Start:
        times_ns, rows = self._states.read(segment.states[:CHECKED_ROWS])
        return Start(segment, times_ns, self._turned(segment, times_ns, rows), self.field.body)

    def _errors(
        self, segment: Segment, times_ns: NDArray[np.int64], rows: Array, states: Array
    ) -> tuple[Array, Array]:
        """The `rounding` and `lags` of `Rows`. An error that is even over a step has 1/12 of its
        square as its variance. The greatest coordinate has the greatest step."""
        sizes = abs(rows[:, 1:]).reshape(-1, 2, 3).max((0, 2)) / segment.unit_m
        steps = [digits.step(size) for digits, size in zip(segment.digits, sizes, strict=True)]
        rounding = np.tile(np.square(steps) * segment.unit_m**2 / 12, (len(rows), 1))
        if not segment.tick_ns:
            return rounding, np.zeros_like(states)
        rates = np.array(list(map(self.field.rates, times_ns.tolist(), states)))
        return rounding, rates * segment.tick_ns / SECOND_NS / math.sqrt(12)

    def _path_through(self, segment: Segment, times_ns: NDArray[np.int64], first: Array) -> _Path:
        start_ns, end_ns, path = int(times_ns[0]), int(times_ns[-1]), self._path
        if not (
            path and path.segment is segment and path.start_ns <= start_ns <= end_ns <= path.end_ns
        ):
            end_ns = max(
                min(start_ns + _PATH_WINDOWS * (end_ns - start_ns), segment.stop_ns), end_ns
            )
            states = self.field.path(start_ns, first, (end_ns - start_ns) / SECOND_NS)
            path = self._path = _Path(segment, start_ns, end_ns, states)
        return path

    def _window_after(self, segment: Segment, place: int, where: str) -> Window:
        before = min(place, REACH)
        times_ns, rows = self._states.read(segment.states[place - before : place + REACH + 2])
        ends_ns = int(times_ns[before]), int(times_ns[before + 1])
        step_s, mu = (ends_ns[1] - ends_ns[0]) / SECOND_NS, self.field.body.mu_m3_s2
        radii_m = np.linalg.norm(rows[:, 1:4], axis=1)
        used = rows_about(times_ns.tolist(), before)
        if not used or step_s > math.pi * math.sqrt(radii_m[before : before + 2].max() ** 3 / mu):
            raise NoStateError(f"{where}: after it rows are missing", ends_ns[1])
        times_ns, rows = times_ns[used], rows[used]
        states = self._turned(segment, times_ns, rows)
        path = self._path_through(segment, times_ns, states[0])
        residuals = states - path.states((times_ns - path.start_ns) / SECOND_NS).T
        return Window(
            where,
            Rows(times_ns, residuals, *self._errors(segment, times_ns, rows, states)),
            ends_ns,
            lambda time_ns: path.states((time_ns - path.start_ns) / SECOND_NS),
            perigee_roughness(states[used.index(before)], radii_m.min(), step_s, mu),
        )

    def _point(self, segment: Segment, time_ns: int, or_row: bool = False) -> Point:
        """With `or_row`, that of the last row not after the time, or of the first."""
        place = max(self._states.place(segment.states, time_ns) - 1, 0)
        times_ns, rows = self._states.read(segment.states[place : place + 1])
        line = int(rows[0, 0])
        where = f"{segment.path}: line {line}"
        if or_row or times_ns[0] == time_ns:
            time_ns, states = int(times_ns[0]), self._turned(segment, times_ns, rows)
            alone = Rows(times_ns, 0 * states, *self._errors(segment, times_ns, rows, states))
            window = Window(where, alone, (time_ns, time_ns), lambda _: states[0])
        elif self._window and self._window[0] == segment.states[place]:
            window = self._window[1]
        else:
            window = self._window_after(segment, place, where)
            self._window = segment.states[place], window
        return Point(time_ns, segment, line, window, *window.at(time_ns))

    def _near(self, segment: Segment, time_ns: int) -> Array:
        """Flown from a row, which is good enough for the axes of a covariance."""
        row = self._point(segment, time_ns, or_row=True)
        return self.field.flown(row.time_ns, row.state, (time_ns - row.time_ns) / SECOND_NS)

    def first_state(self, segment: Segment) -> Point:
        return self._point(segment, segment.start_ns, or_row=True)

    def state_at(self, time_ns: int) -> Point:
        """With no covariance. Raises `NoStateError`, whose message names the file and the line."""
        return self._point(self._segment(time_ns), time_ns)

    def at(self, time_ns: int) -> Point:
        """Raises `NoStateError` too."""
        point = self.state_at(time_ns)
        try:
            inertial_from_local("RTN", point.state)
            if not point.segment.covariances:
                return point
            covariance = self._covariances.at(point.segment, time_ns, point.state)
        except ValueError:
            cause = "position and velocity span no orbital plane"
            raise NoStateError(f"{point.window.where}: {cause}") from None
        return point._replace(covariance=covariance)
