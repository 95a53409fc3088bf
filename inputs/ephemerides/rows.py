"""Turns the ephemerides of a spacecraft and its neighbours into the rows of a navigation log."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from standoff.inputs.files.formation import MOST_CYCLES
from standoff.inputs.files.records import name_key
from standoff.inputs.files.watch import Watch
from standoff.inputs.frames.axes import inertial_covariance
from standoff.inputs.frames.bodies import BODIES
from standoff.inputs.frames.celestial import equatorial_from_gcrf, knows_earth_orientation
from standoff.inputs.frames.sky import Sky
from standoff.inputs.frames.time_scales import SECOND_NS, knows_leap_seconds, utc_text
from standoff.inputs.logs.own_orbit import with_own_orbit
from standoff.inputs.logs.reader import LogRow
from standoff.inputs.text import FilePath, InputError, blamed_on

from .interpolation import NoStateError
from .oem import Segment, Store, read_segments
from .track import Point, Track

MOST_GAP_WARNINGS = 20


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


def _body(segments: Sequence[Segment], watch: Watch) -> str:
    is_given = "orbit" in watch.model_fields_set
    body = watch.orbit.body if is_given else segments[0].body
    for segment in segments:
        if segment.body != body:
            other = "the monitor file's orbit.body" if is_given else f"that of {segments[0].path}"
            raise InputError(
                f"{segment.path}: line {segment.line}: CENTER_NAME is "
                f"{BODIES[segment.body].title}, but {other} is {BODIES[body].title}."
            )
    return body


class Ephemerides:
    """Iterating gives a row for each neighbour and timestep of the files' common span."""

    def __init__(self, paths: Sequence[FilePath], watch: Watch, store: Store) -> None:
        self.warnings: list[str] = []  # it grows as the rows are read
        self._warn = self.warnings.append
        own, *others = (read_segments(path, store, self._warn) for path in paths)
        if len(_by_object([own])) > 1:
            raise InputError(f"{paths[0]}: has several objects, so it cannot be the own ephemeris.")
        objects = _by_object(sorted(others, key=lambda file: min(s.start_ns for s in file)))
        order = [name_key(segment.name) for file in others for segment in file]
        objects.sort(key=lambda segments: order.index(name_key(segments[0].name)))
        segments = list(itertools.chain(own, *objects))
        self._body = _body(segments, watch)
        self._sigma, self._timestep_s = watch.navigation.sigma, watch.monitor.timestep_s
        self.start_ns = max(min(s.start_ns for s in each) for each in (own, *objects))
        axes = equatorial_from_gcrf(self._body, self.start_ns)
        self._sky = Sky(self._body, self.start_ns) if watch.forces.tides else None
        noise = watch.navigation.process_noise_m2_s3
        self._own, *self._neighbours = (
            Track(each, store, axes, noise, self._sky) for each in (own, *objects)
        )
        self._stop_ns = min(track.stop_ns for track in (self._own, *self._neighbours))
        self._gaps: set[str] = set()
        self._check_span()
        self._check_frames(segments)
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

    def _check_frames(self, segments: Sequence[Segment]) -> None:
        """An error in a frame or a time scale cancels between files that share it."""
        scales = {segment.scale: segment.path for segment in segments}
        if "UTC" in scales and len(scales) > 1 and not knows_leap_seconds(self._stop_ns):
            self._warn(
                f"{scales['UTC']}: its dates are past the table of leap seconds, so it may be "
                "seconds off in other time scales. Upgrade astropy-iers-data."
            )
        paths = {segment.frame: segment.path for segment in segments}
        if len(paths) == 1:
            return
        if "ITRF" in paths and not all(
            map(knows_earth_orientation, (self.start_ns, self._stop_ns))
        ):
            self._warn(
                f"{paths['ITRF']}: its dates are outside the table of the Earth's orientation, so "
                "it may be hundreds of metres off in other frames. Upgrade astropy-iers-data."
            )
        for frame in sorted(paths.keys() & {"TEME", "TOD", "MOD"}):
            self._warn(
                f"{paths[frame]}: {frame} has versions that are metres apart in other frames."
            )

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

    def _point(self, track: Track, time_ns: int) -> Point | None:
        try:
            point = track.at(time_ns)
            if point.covariance is None and track.has_covariance and not self._sigma:
                cause = "a segment has no covariance, and there is no navigation.sigma"
                raise NoStateError(f"{track.path}: {cause}")
        except NoStateError as error:
            if str(error) not in self._gaps and len(self._gaps) < MOST_GAP_WARNINGS:
                self._gaps.add(str(error))
                self._warn(f"{error}. From {_when(time_ns)} it counts as missing data.")
            return None
        return point

    def _row(self, t_s: float, name: str, own: Point | None, other: Point | None) -> LogRow:
        if own is None or other is None:
            return LogRow(line=0, t_s=t_s, neighbour=name)
        given = [point.covariance for point in (own, other) if point.covariance is not None]
        covariance = sum(given, np.diag(own.error + other.error))
        if len(given) < 2 and self._sigma:
            covariance = covariance + inertial_covariance(self._sigma, own.state.tolist())
        return LogRow(
            line=own.line,
            t_s=t_s,
            neighbour=name,
            frame="inertial",
            state=(other.state - own.state).tolist(),
            covariance=((covariance + covariance.T) / 2).tolist(),
            own_state=own.state.tolist(),
            perturbers=self._sky.states(t_s).tolist() if self._sky else None,
        )

    def time_at(self, t_s: float) -> str:
        return utc_text(self.start_ns + round(t_s * SECOND_NS))

    @property
    def own_name(self) -> str:
        return self._own.name

    def completed(self, watch: Watch) -> Watch:
        """With an orbit about the files' body."""
        orbit = watch.orbit.model_copy(update={"body": self._body})
        with blamed_on(self._own.path):
            return with_own_orbit(watch.model_copy(update={"orbit": orbit}), [self._first_row])[0]

    def __iter__(self) -> Iterator[LogRow]:
        step_ns = max(round(self._timestep_s * SECOND_NS), 1)
        for time_ns in range(self.start_ns, self._stop_ns + 1, step_ns):
            t_s, own = (time_ns - self.start_ns) / SECOND_NS, self._point(self._own, time_ns)
            for track in self._neighbours:
                yield self._row(t_s, track.name, own, self._point(track, time_ns))


@contextlib.contextmanager
def open_ephemerides(paths: Sequence[FilePath], watch: Watch) -> Iterator[Ephemerides]:
    """The own spacecraft's comes first. Every file is checked whole before the first row."""
    with contextlib.closing(Store()) as store:
        yield Ephemerides(paths, watch, store)
