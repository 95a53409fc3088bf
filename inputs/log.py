"""Reads a navigation log, a row at a time, however a spreadsheet saved it."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple, TextIO

from .kinds import LOG, expecting
from .log_cells import DELIMITERS, Numbers, split
from .log_clock import Clock
from .log_columns import FORCES, FRAME, LOG_FORMAT, SIGMAS, STATE
from .log_estimates import Estimates
from .log_headings import meanings
from .log_layout import Layout, is_row_of_units
from .log_remarks import Remarks
from .records import plain_name
from .text import FilePath, InputError, blamed_on
from .watch import Disturbance, Watch

LONGEST_LINE = 65_536
MOST_TITLE_LINES = 100
# The first times are judged by up to this many rows.
_MOST_ROWS_AHEAD = 100

# Not a spreadsheet's error, such as #VALUE!, in the first cell of a row.
_COMMENT = re.compile(r"\s*(#(?!([A-Z/0]+[!?]|N/A|#{3,})[,;\t|])|\"#\s|%|//|COMMENT\s)")
_RULE = re.compile(r"[-=\s|+]*")
_NUMBER = re.compile(r"(?:^|[\s,;|\"])[-+]?\.?\d[-+\d.eE]*(?=$|[\s,;|\"])")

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
    true_anomaly_deg: float | None = None
    own_state: list[float] | None = None
    frame: str = "hill"  # or "inertial": the state and its uncertainty are on the axes of own_state
    forces: dict[str, Any] = field(
        default_factory=dict
    )  # those given, as `Monitor.feed` takes them
    cycle_s: float | None = None  # when the estimate reached the monitor, if later than its time
    problem: str | None = None

    @property
    def arrival_s(self) -> float | None:
        return self.t_s if self.t_s is None or self.cycle_s is None else self.cycle_s


class LogError(InputError):
    """The log is refused at a row, after others may have been read."""


class _Line(NamedTuple):
    """A row, and what was declared above it."""

    number: int
    cells: list[str]
    delimiter: str
    layout: Layout


def _comment(line: str) -> re.Match[str] | None:
    """Its mark. One other than # could also begin a name, in a row of numbers."""
    mark = _COMMENT.match(line)
    return None if mark and mark[1] != "#" and len(_NUMBER.findall(line)) > 6 else mark


def _as_header(line: str) -> tuple[str, list[str]] | None:
    """Its delimiter and its headings."""
    for delimiter in DELIMITERS:
        headings = split(line, delimiter)
        known = [found for heading in headings if (found := meanings(heading))]
        plain = sum(any(m.plain and m.lettering == "xyz" for m in found) for found in known)
        if (
            delimiter == "  "
            and len(known) < sum(bool(meanings(h)) for h in split(line, " ")) / 1.5
        ):
            continue
        if len(known) >= 7 or (
            plain >= 2 and delimiter.strip(" ") and 2 * len(known) > len(headings)
        ):
            return delimiter[0], headings
    return None


class NavigationLog:
    """Iterating gives every row, the bad ones too.

    Raises `InputError` if there is no header, or if what the log declares is not read or leaves a
    doubt that `watch`, the monitor file, does not settle.
    """

    def __init__(self, path: FilePath, stream: TextIO, watch: Watch | None = None) -> None:
        self._path, self._clock = path, Clock()
        self._options = watch.navigation if watch else Disturbance()
        self._orbit = watch.orbit if watch else None
        self._has_header = False
        self.ignored: list[str] = []  # the headings of columns that are not used
        with expecting(LOG, path), blamed_on(path):
            lines = self._declared_lines(self._numbered_lines(stream))
            first = list(itertools.islice(lines, 1))
        self._lines = itertools.chain(first, lines)

    @property
    def epoch(self) -> datetime | None:
        """The first time, if times are dates."""
        return self._clock.epoch

    def time_at(self, t_s: float) -> str | None:
        return self._clock.time_at(t_s)

    def _numbered_lines(self, stream: TextIO) -> Iterator[tuple[int, str]]:
        def read_line() -> str:
            return stream.readline(LONGEST_LINE + 1)

        def is_cut(line: str) -> bool:
            return len(line) > LONGEST_LINE and not line.endswith("\n")

        for number, line in enumerate(iter(read_line, ""), 1):
            if is_cut(line) and not self._has_header:  # it may never end
                cause = f"is longer than the limit of {LONGEST_LINE:,} characters"
                raise InputError(f"line {number} {cause}.")
            rest = line
            while is_cut(rest):
                rest, line = read_line(), "too long"
            if line.strip(' \t\n,;"\0\x1a\N{NO-BREAK SPACE}') and not _RULE.fullmatch(line):
                yield number, line.strip("\n\ufeff")

    def _find_header(
        self, lines: Iterator[tuple[int, str]], remarks: Remarks
    ) -> tuple[str, list[str]]:
        titles = 0
        for _, line in lines:
            if not _comment(line):
                if header := _as_header(line):
                    self._has_header = True
                    return header
                titles += 1
            if titles > MOST_TITLE_LINES:
                break
            remarks.read(line)
        raise InputError(f"has no header row, such as t_s,neighbour,{','.join(STATE + SIGMAS)}.")

    def _declared_lines(self, lines: Iterator[tuple[int, str]]) -> Iterator[_Line]:
        """Logs that were joined repeat their header, and each part may declare other things."""
        remarks, later = Remarks(), Remarks()
        delimiter, headings = self._find_header(lines, later)
        units: list[str] = []
        layout: Layout | None = None
        unit_cell, row = "", list[str]()

        def laid_out(row: list[str]) -> Layout:
            found = Layout(headings, units, remarks, self._options, row)
            self.ignored = found.ignored
            return found

        for number, line in lines:
            comment = _comment(line)
            cells = split(line[comment.end() :].strip() if comment else line, delimiter)
            wordy = comment or len(_NUMBER.findall(line)) < 2
            if wordy and is_row_of_units(cells) and (not comment or len(cells) == len(headings)):
                if delimiter == " " and len(cells) != len(headings):
                    raise InputError(
                        f"line {number} has {len(cells)} units for {len(headings)} columns."
                    )
                units, layout = cells, None
            elif comment:
                later.read(line)
            elif wordy and (header := _as_header(line)):
                if header[1] != headings:
                    (delimiter, headings), units, layout = header, [], None
            else:
                if wordy and layout is None and len(cells) < 3:  # a title under the header
                    later.read(line)
                if layout is None or later != Remarks():
                    remarks, later = remarks.then(later), Remarks()
                    layout = laid_out(cells)
                column = layout.columns.get("units")
                cell = cells[column.place] if column and column.place < len(cells) else ""
                if cell and cell != unit_cell:
                    later.read(f"units: {cell}")
                    remarks, later, unit_cell = remarks.then(later), Remarks(), cell
                    layout = laid_out(cells)
                row = cells
                yield _Line(number, cells, delimiter, layout)
        remarks = remarks.then(later)
        if layout is None:
            laid_out([])
        elif later != Remarks() and not laid_out(row).reads_like(layout):
            raise InputError("a comment after the last row changes its meaning: put it first.")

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

    def _row(self, line: _Line, numbers: Numbers, estimates: Estimates) -> LogRow:
        cell, cells, width = _by_name(line), line.cells, len(line.layout.headings)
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
                forces=self._forces(cell, numbers),
            )
        except InputError as error:
            raise InputError(f"line {line.number}: {error}") from None
        except ValueError as error:
            return replace(row, problem=[*problems, str(error)][0])

    def _first_times(self, ahead: list[_Line]) -> Iterator[str]:
        """The times of the rows after the first, which are kept in `ahead` to be read later."""
        for line in itertools.islice(self._lines, _MOST_ROWS_AHEAD):
            ahead.append(line)
            yield _by_name(line)["t_s"]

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
                    self._clock.look_ahead(_by_name(line)["t_s"], self._first_times(ahead))
                layout = line.layout
                estimates = Estimates(layout, read, self._options.sigma, self._orbit)
            yield self._row(line, read, estimates)


def _by_name(line: _Line) -> dict[str, str]:
    cells, columns = line.cells, line.layout.columns
    cell = {name: cells[c.place] if c.place < len(cells) else "" for name, c in columns.items()}
    if "date" in cell and re.match(r"\d\d?:\d\d", cell["t_s"]):
        cell["t_s"] = f"{cell['date']} {cell['t_s']}"
    return cell
