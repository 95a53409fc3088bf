"""Reads a navigation log, a row at a time, however a spreadsheet saved it."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, TextIO

from standoff.inputs.files.records import plain_name
from standoff.inputs.files.watch import NavigationTable, Watch
from standoff.inputs.kinds import LOG, expecting
from standoff.inputs.text import FilePath, InputError, blamed_on

from .cells import DELIMITERS, Numbers
from .clock import Clock
from .columns import FORCES, FRAME, LOG_FORMAT
from .estimates import Estimates
from .lines import Line, Lines
from .sky import Perturbers, perturbers_on, start_ns_of, x_axis_deg

# The first times are judged by up to this many rows.
_MOST_ROWS_AHEAD = 100

# The neighbour of a log that has no column for one.
ONLY_NEIGHBOUR = "neighbour"


@dataclass(frozen=True, kw_only=True)
class LogRow:
    """With a `problem`, only what could still be read is set. With no `state`, none came."""

    line: int
    t_s: float | None = None
    observer: str | None = None
    neighbour: str | None = None
    state: list[float] | None = None
    sigma: list[float] | None = None
    covariance: list[list[float]] | None = None
    in_elements: bool = False  # those two are of the relative elements
    true_anomaly_deg: float | None = None
    own_state: list[float] | None = None
    frame: str = "hill"  # or "inertial": the state and its uncertainty are on the axes of own_state
    perturbers: list[list[float]] | None = None  # as `sky.Sky` has them, on those axes too
    forces: dict[str, Any] = field(default_factory=dict)  # arguments of `Monitor.feed`
    cycle_s: float | None = None  # when the estimate reached the monitor, if later than its time
    problem: str | None = None
    unused: dict[str, str] = field(default_factory=dict, compare=False)  # cells, by heading

    @property
    def arrival_s(self) -> float | None:
        return self.t_s if self.t_s is None or self.cycle_s is None else self.cycle_s


class LogError(InputError):
    """The log is refused at a row, after others may have been read."""


class NavigationLog:
    """Iterating gives every row, the bad ones too.

    Raises `InputError` if there is no header, or if what the log declares is not read or leaves a
    doubt that `watch`, the monitor file, does not settle.
    """

    def __init__(self, path: FilePath, stream: TextIO, watch: Watch | None = None) -> None:
        self._path, self._clock = path, Clock()
        self._options = watch.navigation if watch else NavigationTable()
        self._orbit = watch.orbit if watch else None
        self._tidal = watch is not None and watch.forces.tides
        self._sky: tuple[Estimates, Perturbers | None] | None = None  # and the rows that it is for
        with expecting(LOG, path), blamed_on(path):
            found = Lines(stream, self._options)
            lines = iter(found)
            first = list(itertools.islice(lines, 1))
        self.ignored = found.ignored  # the headings of columns that are not used
        self.warnings = found.warnings  # whole once the last row is read
        self._lines = itertools.chain(first, lines)

    @property
    def epoch(self) -> datetime | None:
        """The first time, if times are dates."""
        return self._clock.epoch

    @property
    def own_name(self) -> None:
        """Each row names its own observer, if any."""

    def time_at(self, t_s: float) -> str | None:
        return self._clock.time_at(t_s)

    def _name(self, column: str, cell: dict[str, str]) -> str | None:
        if column not in cell:
            return None
        # Undoes the apostrophe that keeps a spreadsheet from running a name as a formula.
        name = re.sub(r"^'(?=[=+\-@'])", "", cell[column])
        try:
            return plain_name(name)
        except ValueError as error:
            raise ValueError(f"{column} {error}" if name else f"{column} is empty") from None

    def _forces(self, cell: dict[str, str], numbers: Numbers) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for key, names in FORCES.items():
            if any(cell.get(name) for name in names):
                values = [numbers.read(name, cell.get(name, "")) for name in names]
                given[key] = values if len(values) > 1 else values[0]
        if frame := cell.get(FRAME):
            if frame.lower() not in ("hill", "inertial"):
                raise ValueError(f"{FRAME} is {frame!r:.40}, not hill or inertial")
            given[FRAME] = frame.lower()
        return given

    def _sky_for(self, row: LogRow, own: list[float], estimates: Estimates) -> Perturbers | None:
        orbit, clock = self._orbit, self._clock
        start_ns = start_ns_of(clock.epoch, clock.is_uniform, orbit) if orbit else None
        if orbit is None or start_ns is None:
            return None
        axes = estimates.own_axes() or x_axis_deg(orbit, row.t_s or 0.0, own)
        return None if axes is None else perturbers_on(orbit.body, start_ns, axes)

    def _perturbers(
        self, row: LogRow, own: list[float] | None, estimates: Estimates
    ) -> list[list[float]] | None:
        """The first own state under each header settles whether they are known."""
        if own is None or row.t_s is None or not self._tidal:
            return None
        if self._sky is None or self._sky[0] is not estimates:
            self._sky = estimates, self._sky_for(row, own, estimates)
        return self._sky[1](row.t_s) if self._sky[1] else None

    def _row(self, line: Line, numbers: Numbers, estimates: Estimates) -> LogRow:
        cell, cells, width = line.by_name(), line.cells, len(line.layout.headings)
        row, problems = LogRow(line=line.number), []
        numbers.notice(list(cell.values()))
        # A cut line ends in a number that may look whole, and an extra cell shifts all after it.
        if len(cells) <= line.layout.last_place or any(cells[width:]):
            problems.append(f"has {len(cells)} cells where the header has {width}")
        try:
            observer, neighbour = self._name("observer", cell), self._name("neighbour", cell)
            row = replace(row, observer=observer, neighbour=neighbour or ONLY_NEIGHBOUR)
        except ValueError as error:
            problems.append(str(error))
        try:
            row = replace(row, t_s=self._clock.seconds(cell["t_s"]))
            if cell.get("cycle_s"):
                row = replace(row, cycle_s=self._clock.seconds(cell["cycle_s"]))
            version = cell.get("version") or str(LOG_FORMAT)
            if not problems and numbers.read("version", version) != LOG_FORMAT:
                raise ValueError(f"is of version {version:.20}, and this release reads only 1")
            if problems or not (estimate := estimates.read(cell)):
                return replace(row, problem=problems[0] if problems else None)
            anomaly = cell.get("true_anomaly_deg")
            return replace(
                row,
                **estimate._asdict(),
                true_anomaly_deg=numbers.read("true_anomaly_deg", anomaly) if anomaly else None,
                perturbers=self._perturbers(row, estimate.own_state, estimates),
                forces=self._forces(cell, numbers),
                unused=line.unused(),
            )
        except InputError as error:
            raise InputError(f"line {line.number}: {error}") from None
        except ValueError as error:
            return replace(row, problem=[*problems, str(error)][0])

    def _first_times(self, ahead: list[Line]) -> Iterator[str]:
        """The times of the rows after the first, which are kept in `ahead` to be read later."""
        for line in itertools.islice(self._lines, _MOST_ROWS_AHEAD):
            ahead.append(line)
            yield line.by_name()["t_s"]

    def __iter__(self) -> Iterator[LogRow]:
        try:
            yield from self._rows()
        except InputError as error:
            raise LogError(f"{self._path}: {error}") from None

    def _rows(self) -> Iterator[LogRow]:
        ahead = list(itertools.islice(self._lines, 1))
        layout, numbers = None, {mark[0]: Numbers(mark[0]) for mark in DELIMITERS}
        for line in itertools.chain(ahead, self._lines):
            if line.layout is not layout:
                read = numbers[line.delimiter]
                self._clock.declare(line.layout.time_unit, line.layout.uniform_time, read)
                if layout is None and not self._options.time_unit:
                    self._clock.look_ahead(line.by_name()["t_s"], self._first_times(ahead))
                layout = line.layout
                estimates = Estimates(layout, read, self._options.sigma, self._orbit)
            yield self._row(line, read, estimates)
