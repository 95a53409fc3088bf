"""Turns the ephemerides of a spacecraft and its neighbours into the rows of a navigation log."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.files.formation import MOST_CYCLES
from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.files.records import name_key
from standoff.inputs.frames.axes import inertial_covariance
from standoff.inputs.frames.bodies import BODIES
from standoff.inputs.frames.celestial import Array, equatorial_from_gcrf
from standoff.inputs.frames.sky import Sky
from standoff.inputs.frames.time_scales import DAY_NS, utc_text
from standoff.inputs.kinds import is_report
from standoff.inputs.logs.own_orbit import with_own_orbit
from standoff.inputs.logs.reader import LogRow
from standoff.inputs.text import FilePath, InputError, blamed_on

from .checks import check_states, doubts_of_mixing, error_of_mixing
from .flight import Field
from .formats import read_segments
from .interpolation import NoStateError
from .readings import nearer_readings
from .segments import Segment, Store
from .track import Point, Track, Window

MOST_GAP_WARNINGS = 20

# What a contradiction may come of, if no more is known.
USUAL_FAULTS = (
    "a wrong frame or time scale, mean elements, states that are not smooth or have too few digits"
)

# The core compares no estimates across some 30 orbits, and a path over more would be slow to fly.
_LONGEST_BOUNDARY_NS = 2 * DAY_NS


def _when(time_ns: int) -> str:
    return f"{utc_text(time_ns)[:19]} UTC"


def _by_object(files: Sequence[list[Segment]]) -> list[list[Segment]]:
    """Files of one name may follow one another. If they overlapped, one would hide the other."""
    objects: dict[str, list[Segment]] = {}
    for segments in files:
        stops_ns = {key: max(s.stop_ns for s in known) for key, known in objects.items()}
        for segment in segments:
            known = objects.setdefault(key := name_key(segment.name), [])
            first = known[0] if known else segment
            overlaps = key in stops_ns and segment.start_ns < stops_ns[key]
            if overlaps or name_key(first.identifier) != name_key(segment.identifier):
                clash = "for the same time" if overlaps else "with another OBJECT_ID"
                raise InputError(
                    f"{segment.path}: line {segment.line}: OBJECT_NAME is {segment.name!r}, which "
                    f"{first.path} has {clash}. Give each spacecraft a name of its own."
                )
            known.append(segment)
    return list(objects.values())


def _body(segments: Sequence[Segment], config: MonitorFile) -> str:
    is_given = "orbit" in config.model_fields_set
    body = config.orbit.body if is_given else segments[0].body
    for segment in segments:
        if segment.body != body:
            other = "the monitor file's orbit.body" if is_given else f"that of {segments[0].path}"
            raise InputError(
                f"{segment.path}: line {segment.line}: CENTER_NAME is "
                f"{BODIES[segment.body].title}, but {other} is {BODIES[body].title}."
            )
    return body


class _Pair:
    """The own spacecraft and one neighbour."""

    def __init__(self, track: Track, sigma: Sequence[float] | None) -> None:
        self.track, self._sigma = track, sigma
        self._shared: tuple[Window, Window, Window] | None = None  # two, and their difference
        self._last: tuple[Point, Point] | None = None

    def _gap(self, own: Point, other: Point) -> tuple[Array, Array]:
        """With its error. Rows at the same times are interpolated as one difference."""
        if own.window.ends_ns != other.window.ends_ns:
            own.window.refuse_faults()
            other.window.refuse_faults()
            return other.state - own.state, own.error + other.error
        if not (self._shared and self._shared[:2] == (own.window, other.window)):
            self._shared = own.window, other.window, other.window.less(own.window)
        self._shared[2].refuse_faults()
        return self._shared[2].at(own.time_ns)

    def _estimate(self, row: LogRow, own: Point, other: Point, gap: Array, error: Array) -> LogRow:
        given = [point.covariance for point in (own, other) if point.covariance is not None]
        covariance = sum(given, error + error_of_mixing(own, other, self.track))
        if len(given) < 2 and self._sigma:
            covariance = covariance + inertial_covariance(self._sigma, own.state.tolist())
        return replace(
            row, state=gap.tolist(), covariance=((covariance + covariance.T) / 2).tolist()
        )

    def _readings(self, row: LogRow, own: Point, other: Point) -> Iterator[tuple[str, LogRow]]:
        for words, point in nearer_readings(own, other, self.track):
            gap, error = point.state - own.state, own.error + point.error
            yield words, self._estimate(row, own, point, gap, error)

    def _impulse_m_s(self, own: Point, other: Point) -> float:
        """How far the velocities have left their paths since the last row, across any boundary."""
        last, self._last = self._last or (own, other), (own, other)
        size_m_s = 0.0
        for before, after in zip(last, self._last, strict=True):
            span_ns = after.time_ns - before.time_ns
            if before.piece != after.piece and span_ns < _LONGEST_BOUNDARY_NS:
                flown = self.track.field.flown(before.time_ns, before.state, span_ns / SECOND_NS)
                size_m_s += math.dist(flown[3:], after.state[3:])
        return size_m_s

    def row(self, row: LogRow, own: Point, other: Point) -> LogRow:
        """`row` has all but the estimate. Raises `NoStateError`."""
        return replace(
            self._estimate(row, own, other, *self._gap(own, other)),
            impulse_m_s=self._impulse_m_s(own, other),
            readings=functools.partial(self._readings, row, own, other),
        )


class Ephemerides:
    """Iterating gives a row for each neighbour and timestep of the files' common span."""

    notes = ()

    def __init__(self, paths: Sequence[FilePath], config: MonitorFile, store: Store) -> None:
        self.warnings: list[str] = []  # it grows as the rows are read
        self._warn = self.warnings.append
        own, *others = (read_segments(path, store, self._warn) for path in paths)
        if is_report(paths[0]):
            own, others = own[:1], [*filter(None, [own[1:]]), *others]
        if len(_by_object([own])) > 1:
            raise InputError(f"{paths[0]}: has several objects, so it cannot be the own ephemeris.")
        if not others:
            raise InputError(
                f"{paths[0]}: has one spacecraft: give its neighbours' files after it."
            )
        objects = _by_object(sorted(others, key=lambda file: min(s.start_ns for s in file)))
        order = [name_key(segment.name) for file in others for segment in file]
        objects.sort(key=lambda segments: order.index(name_key(segments[0].name)))
        segments = list(itertools.chain(own, *objects))
        self._body = _body(segments, config)
        self._sigma, self._timestep_s = config.navigation.sigma, config.monitor.timestep_s
        self.start_ns = max(min(s.start_ns for s in each) for each in (own, *objects))
        axes = equatorial_from_gcrf(self._body, self.start_ns)
        self._sky = Sky(self._body, self.start_ns) if config.forces.tides else None
        noise, field = config.navigation.process_noise_m2_s3, Field(BODIES[self._body], self._sky)
        tracks = [Track(each, store, axes, noise, field) for each in (own, *objects)]
        self._own, *self._neighbours = tracks
        self._stop_ns = min(track.stop_ns for track in tracks)
        self._gaps: set[str] = set()
        named = [check_states(t, self.start_ns, config.forces.j2, self._warn) for t in tracks]
        self.usual_faults = (
            "the fault of the states that is named above" if any(named) else USUAL_FAULTS
        )
        self._check_span()
        self.warnings += doubts_of_mixing(segments, (self.start_ns, self._stop_ns))
        self._check_neighbours()
        first = next((row for row in self if row.state is not None), None)
        if first is None:
            raise InputError(f"{self.warnings[-1]} No cycle has the states of two spacecraft.")
        self._first_row = first

    def _check_span(self) -> None:
        tracks = self._own, *self._neighbours
        last, first = max(tracks, key=lambda t: t.start_ns), min(tracks, key=lambda t: t.stop_ns)
        if self._stop_ns < self.start_ns:
            raise InputError(
                f"{last.path}: starts at {_when(last.start_ns)}, after {first.path} ends at "
                f"{_when(first.stop_ns)}. The files have no common span."
            )
        if (self._stop_ns - self.start_ns) / SECOND_NS > MOST_CYCLES * self._timestep_s:
            raise InputError(f"{first.path}: spans over the limit of {MOST_CYCLES:,} timesteps.")
        for track in self._neighbours:
            both_ns = min(track.stop_ns, self._own.stop_ns) - max(
                track.start_ns, self._own.start_ns
            )
            if (lost_s := (both_ns - self._stop_ns + self.start_ns) / SECOND_NS) > self._timestep_s:
                span = f"{_when(self.start_ns)} to {_when(self._stop_ns)}"
                cause = f"the span common to all files is only {span}"
                self._warn(f"{track.path}: {lost_s:,.0f} s are not monitored: {cause}.")

    def _check_neighbours(self) -> None:
        fix = "Give navigation.sigma in the monitor file"
        for track in self._neighbours:
            if name_key(track.name) == name_key(self._own.name):
                self._warn(f"{track.path}: OBJECT_NAME is {track.name!r}, as in the own ephemeris.")
            if not (track.has_covariance or self._own.has_covariance or self._sigma):
                raise InputError(
                    f"{track.path}: has no covariance, nor has {self._own.path}. {fix}."
                )
        for track in (self._own, *self._neighbours):
            if not (track.has_covariance or self._sigma):
                self._warn(
                    f"{track.path}: has no covariance, so {track.name} counts as exact. {fix}."
                )

    def _point(self, track: Track, time_ns: int) -> Point:
        point = track.at(time_ns)
        if point.covariance is None and track.has_covariance and not self._sigma:
            cause = "a segment has no covariance, and there is no navigation.sigma"
            raise NoStateError(f"{track.path}: {cause}")
        return point

    def _note_gap(self, error: NoStateError, time_ns: int) -> int:
        """Returns when it may end."""
        if str(error) not in self._gaps and len(self._gaps) < MOST_GAP_WARNINGS:
            self._gaps.add(str(error))
            self._warn(f"{error}. From {_when(time_ns)} it counts as missing data.")
        return error.until_ns

    def _cycle(self, time_ns: int, pairs: Sequence[_Pair]) -> tuple[list[LogRow], int]:
        """Its rows, and the next time at which any may have a state."""
        t_s = (time_ns - self.start_ns) / SECOND_NS
        rows = [LogRow(line=0, t_s=t_s, neighbour=pair.track.name) for pair in pairs]
        try:
            own = self._point(self._own, time_ns)
        except NoStateError as error:
            return rows, self._note_gap(error, time_ns)
        sky, ends_ns = self._sky.states(t_s).tolist() if self._sky else None, [time_ns] * len(pairs)
        for at, pair in enumerate(pairs):
            row = replace(rows[at], line=own.line, frame="inertial")
            row = replace(row, own_state=own.state.tolist(), perturbers=sky)
            try:
                rows[at] = pair.row(row, own, self._point(pair.track, time_ns))
            except NoStateError as error:
                ends_ns[at] = self._note_gap(error, time_ns)
        return rows, min(ends_ns)

    def time_at(self, t_s: float) -> str:
        return utc_text(self.start_ns + round(t_s * SECOND_NS))

    @property
    def own_name(self) -> str:
        return self._own.name

    def completed(self, config: MonitorFile) -> MonitorFile:
        """With an orbit about the files' body."""
        orbit = config.orbit.model_copy(update={"body": self._body})
        with blamed_on(self._own.path):
            return with_own_orbit(config.model_copy(update={"orbit": orbit}), [self._first_row])[0]

    def __iter__(self) -> Iterator[LogRow]:
        """Where no neighbour has a state, only the first timestep and the span's last have rows."""
        step_ns, time_ns = max(round(self._timestep_s * SECOND_NS), 1), self.start_ns
        pairs = [_Pair(track, self._sigma) for track in self._neighbours]
        while time_ns <= self._stop_ns:
            rows, next_ns = self._cycle(time_ns, pairs)
            yield from rows
            steps = min(-((time_ns - next_ns) // step_ns), (self._stop_ns - time_ns) // step_ns)
            time_ns += max(steps, 1) * step_ns


@contextlib.contextmanager
def open_ephemerides(paths: Sequence[FilePath], config: MonitorFile) -> Iterator[Ephemerides]:
    """The own spacecraft's comes first. Every file is checked whole before the first row."""
    with contextlib.closing(Store()) as store:
        yield Ephemerides(paths, config, store)
