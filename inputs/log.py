"""Reads a navigation log, a row at a time, however a spreadsheet saved it."""

import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, TextIO

from .kinds import LOG, expecting
from .log_columns import FORCES, FRAME, LOG_FORMAT, OWN_STATE, SIGMAS, STATE, TRIANGLE, column_name
from .records import plain_name
from .text import FilePath, InputError

LONGEST_LINE = 65_536
MOST_TITLE_LINES = 100

# A spreadsheet's count of days from 2009 to 2091, or a modified Julian date from 1968 to 2050.
_DAY_NUMBERS = (40_000, 70_000)

# Not a spreadsheet's error, such as #VALUE!, in the first cell of a row.
_COMMENT = re.compile(r"\s*#(?!([A-Z/0]+[!?]|N/A|#{3,})[,;\t|])")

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


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]


class NavigationLog:
    """Iterating gives every row, the bad ones too. Raises `InputError` if there is no header."""

    def __init__(self, path: FilePath, stream: TextIO) -> None:
        self._path, self._lines = path, self._numbered_lines(stream)
        self.epoch: datetime | None = None  # the first time, if times are ISO 8601
        self._has_seconds = self._has_decimal_comma = False
        self._headings: list[str] = []
        with expecting(LOG, path):
            self._delimiter, self._headings = self._find_header()
            self._columns = self._check_header()

    def _numbered_lines(self, stream: TextIO) -> Iterator[tuple[int, str]]:
        def read_line() -> str:
            return stream.readline(LONGEST_LINE + 1)

        def is_cut(line: str) -> bool:
            return len(line) > LONGEST_LINE and not line.endswith("\n")

        for number, line in enumerate(iter(read_line, ""), 1):
            if is_cut(line) and not self._headings:  # it may never end
                cause = f"is longer than the limit of {LONGEST_LINE:,} characters"
                raise InputError(f"{self._path}: line {number} {cause}.")
            rest = line
            while is_cut(rest):
                rest, line = read_line(), "too long"
            if line.strip(' \t\n,;"\0\x1a\N{NO-BREAK SPACE}') and not _COMMENT.match(line):
                yield number, line.strip("\n\ufeff")

    def _find_header(self) -> tuple[str, list[str]]:
        for _, line in itertools.islice(self._lines, MOST_TITLE_LINES + 1):
            for delimiter in ",;\t| ":
                headings = _cells(line, delimiter)
                if (
                    sum(column_name(heading) is not None for heading in headings)
                    >= 2 + (delimiter == " ") * 5
                ):
                    return delimiter, headings
        raise InputError(
            f"{self._path}: has no header row, such as t_s,neighbour,{','.join(STATE + SIGMAS)}."
        )

    def _check_header(self) -> dict[str, int]:
        columns: dict[str, int] = {}
        for index, name in enumerate(map(column_name, self._headings)):
            # A whole covariance has each entry off its diagonal twice.
            if name in columns and name not in TRIANGLE:
                both = f"{self._headings[columns[name]]} and {self._headings[index]}"
                raise InputError(f"{self._path}: the columns {both} both stand for {name}.")
            if name is not None:
                columns.setdefault(name, index)
        spread = tuple(TRIANGLE) if columns.keys() & TRIANGLE.keys() else SIGMAS
        vectors = (name for names in FORCES.values() if columns.keys() & names for name in names)
        missing = [name for name in ("t_s", *STATE, *spread, *vectors) if name not in columns]
        if missing:
            unknown = f" Not understood: {', '.join(self.ignored)}." if self.ignored else ""
            raise InputError(f"{self._path}: has no column {', '.join(missing)}.{unknown}")
        return columns

    @property
    def ignored(self) -> list[str]:
        return [heading for heading in self._headings if heading and column_name(heading) is None]

    def _number(self, name: str, cell: str) -> float:
        text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
        text = text.lower().replace("d", "e")  # Fortran's 1.0D-3
        if grouped := re.fullmatch(r"[-+]?\d{1,3}([ ,.'])\d{3}(\1\d{3})*(?!\1)[.,]\d+", text):
            text = text.replace(grouped[1], "")
            text = text.replace(",", ".") + "0" * 3  # with its decimal mark, it is not ambiguous
        if self._delimiter != "," or "," in text:
            if re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", text) and self._has_decimal_comma:
                raise ValueError(f"{name} is {cell!r}, whose point could be a thousands separator")
            if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text) and self._delimiter == ",":
                raise ValueError(f"{name} is {cell!r}, whose comma could be a thousands separator")
            if re.fullmatch(r"[-+]?\d*,\d+(e[-+]?\d+)?", text):
                self._has_decimal_comma, text = True, text.replace(",", ".")
        try:
            value = float(text)
        except ValueError:
            raise ValueError(
                f"{name} is {cell!r:.40}, not a number" if cell else f"{name} is empty"
            ) from None
        if not math.isfinite(value):
            raise ValueError(f"{name} is {cell!r:.40}, not a finite number")
        return value

    def _seconds(self, cell: str) -> float:
        if re.match(r"\d{1,4}([/.-])\d\d?\1\d\d|\d\d?[ -][^\W\d]{3}|\d\d?:\d\d", cell):
            form = "write seconds, or ISO 8601 such as 2026-03-01T10:00:00"
            raise ValueError(f"the time is {cell!r:.40}: {form}")
        t_s = self._number("the time", cell)
        if abs(t_s) > 9e12:
            raise ValueError(f"the time is {cell!r:.40}, which is too large to be seconds")
        if _DAY_NUMBERS[0] < t_s < _DAY_NUMBERS[1] and not self._has_seconds:
            heading = self._headings[self._columns["t_s"]]
            if not re.search(r"(?i)(s|sec)\W*$", heading):
                fix = "write ISO 8601, or head the column t_s if it holds seconds"
                raise ValueError(f"the time is {cell!r:.40}, which could count days: {fix}")
        self._has_seconds = True
        return t_s

    def _time(self, cell: str) -> float:
        if not re.match(r"\d{4}-\d\d-\d\d|\d{8}T", cell):
            if self.epoch is not None:
                raise ValueError(f"the time is {cell!r:.40}, not ISO 8601 like those before it")
            return self._seconds(cell)
        if self._has_seconds:
            raise ValueError(f"the time is {cell!r:.40}, not seconds like those before it")
        try:
            moment = datetime.fromisoformat(cell.upper().removesuffix("UTC").strip())
            moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        except (ValueError, OverflowError):
            raise ValueError(f"the time is {cell!r:.40}, not valid ISO 8601") from None
        self.epoch = self.epoch or moment
        return (moment - self.epoch).total_seconds()

    def _name(self, column: str, cell: dict[str, str]) -> str | None:
        if column not in cell:
            return None
        # Undoes the apostrophe that keeps a spreadsheet from running a name as a formula.
        name = re.sub(r"^'(?=[=+\-@'])", "", cell[column])
        try:
            return plain_name(name)
        except ValueError as error:
            raise ValueError(f"{column} {error}" if name else f"{column} is empty") from None

    def _forces(self, cell: dict[str, str]) -> dict[str, Any]:
        given: dict[str, Any] = {}
        for key, names in FORCES.items():
            if any(cell.get(name) for name in names):
                values = [self._number(name, cell.get(name, "")) for name in names]
                given[key] = values if len(values) > 1 else values[0]
        if frame := cell.get(FRAME):
            if frame.lower() not in ("hill", "inertial"):
                raise ValueError(f"{FRAME} is {frame!r:.40}, not hill or inertial")
            given[FRAME] = frame.lower()
        return given

    def _with_estimate(self, row: LogRow, cell: dict[str, str]) -> LogRow:
        def numbers(names: tuple[str, ...]) -> list[float]:
            return [self._number(name, cell.get(name, "")) for name in names]

        if not any(cell.get(name) for name in (*STATE, *SIGMAS, *TRIANGLE)):
            return row
        anomaly = numbers(("true_anomaly_deg",))[0] if cell.get("true_anomaly_deg") else None
        own = numbers(OWN_STATE) if any(cell.get(name) for name in OWN_STATE) else None
        row = replace(row, state=numbers(STATE), true_anomaly_deg=anomaly, own_state=own)
        row = replace(row, forces=self._forces(cell))
        if not any(cell.get(name) for name in TRIANGLE) and cell.keys() >= set(SIGMAS):
            return replace(row, sigma=numbers(SIGMAS))
        covariance = [[0.0] * 6 for _ in range(6)]
        for (i, k), value in zip(TRIANGLE.values(), numbers(tuple(TRIANGLE)), strict=True):
            covariance[i][k] = covariance[k][i] = value
        return replace(row, covariance=covariance)

    def _row(self, line: int, cells: list[str]) -> LogRow:
        cell = {name: cells[i] if i < len(cells) else "" for name, i in self._columns.items()}
        row, problems = LogRow(line=line), []
        if self._delimiter != "," and any(re.fullmatch(r"[-+]?\d+,\d+", c) for c in cell.values()):
            self._has_decimal_comma = True  # before any point in this row is read
        # A cut line ends in a number that may look whole, and an extra cell shifts all after it.
        if len(cells) <= max(self._columns.values()) or any(cells[len(self._headings) :]):
            problems.append(f"has {len(cells)} cells where the header has {len(self._headings)}")
        try:
            observer, neighbour = self._name("observer", cell), self._name("neighbour", cell)
            row = replace(row, observer=observer, neighbour=neighbour or ONLY_NEIGHBOUR)
        except ValueError as error:
            problems.append(str(error))
        try:
            row = replace(row, t_s=self._time(cell["t_s"]))
            if cell.get("cycle_s"):
                row = replace(row, cycle_s=self._time(cell["cycle_s"]))
            version = cell.get("version") or str(LOG_FORMAT)
            if not problems and self._number("version", version) != LOG_FORMAT:
                raise ValueError(f"is of version {version:.20}, and this release reads only 1")
            if not problems:
                return self._with_estimate(row, cell)
        except ValueError as error:
            problems.append(str(error))
        return replace(row, problem=problems[0])

    def __iter__(self) -> Iterator[LogRow]:
        for line, text in self._lines:
            cells = _cells(text, self._delimiter)
            if cells != self._headings:  # logs that were joined repeat their header
                yield self._row(line, cells)
