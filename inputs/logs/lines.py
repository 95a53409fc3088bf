"""Sorts a log's lines into titles, comments, headers, rows of units and rows of data."""

import re
from collections.abc import Iterator
from typing import NamedTuple, TextIO

from standoff.inputs.files.watch import NavigationTable
from standoff.inputs.text import LONGEST_LINE, MOST_TITLE_LINES, InputError

from .cells import DELIMITERS, split
from .columns import SIGMAS, STATE
from .headings import meanings
from .layout import NOTES, Layout, is_row_of_units
from .remarks import Remarks

# Not a spreadsheet's error, such as #VALUE!, in the first cell of a row.
_COMMENT = re.compile(r"\s*(#(?!([A-Z/0]+[!?]|N/A|#{3,})[,;\t|])|\"#\s|%|//|COMMENT\s)")
_RULE = re.compile(r"[-=\s|+]*")
_NUMBER_IN_LINE = re.compile(r"(?:^|[\s,;|\"])[-+]?\.?\d[-+\d.eE]*(?=$|[\s,;|\"])")


class Line(NamedTuple):
    """A row, and what was declared above it."""

    number: int
    cells: list[str]
    delimiter: str
    layout: Layout

    def by_name(self) -> dict[str, str]:
        cells, columns = self.cells, self.layout.columns
        cell = {name: cells[c.place] if c.place < len(cells) else "" for name, c in columns.items()}
        if "date" in cell and re.match(r"\d\d?:\d\d", cell["t_s"]):
            cell["t_s"] = f"{cell['date']} {cell['t_s']}"
        return cell

    def unused(self) -> dict[str, str]:
        places = self.layout.unused.items()
        return {heading: self.cells[i] for i, heading in places if i < len(self.cells)}


def _comment(line: str) -> re.Match[str] | None:
    """Its mark. One other than # could also begin a name, in a row of numbers."""
    mark = _COMMENT.match(line)
    return None if mark and mark[1] != "#" and len(_NUMBER_IN_LINE.findall(line)) > 6 else mark


def _as_header(line: str) -> tuple[str, list[str]] | None:
    """Its delimiter and its headings. It names a time and a state, or mostly our own columns."""
    for delimiter in DELIMITERS:
        headings = split(line, delimiter)
        known = [found for heading in headings if (found := meanings(heading))]
        if delimiter == "  " and 1.5 * len(known) < sum(map(bool, map(meanings, split(line, " ")))):
            continue  # only some of its columns are two spaces apart
        ours = sum(any(m.plain and m.name not in NOTES for m in found) for found in known)
        if len(known) >= 7 or (delimiter.strip(" ") and ours >= 2 and 2 * ours > len(headings)):
            return delimiter[0], headings
    return None


class Lines:
    """Iterating gives the rows of data. Joined logs may each have their own header and units."""

    def __init__(self, stream: TextIO, options: NavigationTable) -> None:
        self._options, self._has_header = options, False
        self._lines = self._numbered_lines(stream)
        self._remarks, self._later = Remarks(), Remarks()  # those in force, and those read since
        self._delimiter, self._headings = self._find_header()
        self._units: list[str] = []
        self._unit_cell = ""
        self._layout: Layout | None = None
        self.ignored: list[str] = []
        self.warnings: list[str] = []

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

    def _find_header(self) -> tuple[str, list[str]]:
        titles = 0
        for _, line in self._lines:
            if not _comment(line):
                if header := _as_header(line):
                    self._has_header = True
                    return header
                titles += 1
            if titles > MOST_TITLE_LINES:
                break
            self._later.read(line)
        raise InputError(f"has no header row, such as t_s,neighbour,{','.join(STATE + SIGMAS)}.")

    def _lay_out(self, cells: list[str]) -> Layout:
        self._remarks, self._later = self._remarks.then(self._later), Remarks()
        self._layout = Layout(self._headings, self._units, self._remarks, self._options, cells)
        self.ignored = self._layout.ignored
        self.warnings[:] = self.warnings or self._layout.warnings
        return self._layout

    def _declares(self, number: int, line: str) -> bool:
        """Takes in a line that is no row of data."""
        comment = _comment(line)
        if not comment and len(_NUMBER_IN_LINE.findall(line)) > 1:
            return False
        cells = split(line[comment.end() :].strip() if comment else line, self._delimiter)
        fits = len(cells) == len(self._headings)
        if is_row_of_units(cells) and (fits or not comment):
            if self._delimiter == " " and not fits:
                counts = f"{len(cells)} units for {len(self._headings)} columns"
                raise InputError(f"line {number} has {counts}.")
            self._units, self._layout = cells, None
        elif comment:
            self._later.read(line)
        elif header := _as_header(line):
            if header[1] != self._headings:
                (self._delimiter, self._headings), self._units, self._layout = header, [], None
        else:  # a title may stand under the header too
            title = Remarks()
            title.read(line if self._layout is None and not fits else "")
            self._later = self._later.then(title)
            return title != Remarks()
        return True

    def _layout_for(self, cells: list[str]) -> Layout:
        layout = self._layout
        if layout is None or self._later != Remarks():
            layout = self._lay_out(cells)
        column = layout.columns.get("units")
        cell = cells[column.place] if column and column.place < len(cells) else ""
        if cell in ("", self._unit_cell):
            return layout
        self._unit_cell = cell
        self._later.read(f"units: {cell}")
        return self._lay_out(cells)

    def __iter__(self) -> Iterator[Line]:
        cells: list[str] = []
        for number, line in self._lines:
            if not self._declares(number, line):
                cells = split(line, self._delimiter)
                yield Line(number, cells, self._delimiter, self._layout_for(cells))
        if (last := self._layout) is None:
            self._lay_out([])
        elif self._later != Remarks() and not self._lay_out(cells).reads_like(last):
            raise InputError("a comment after the last row changes its meaning: put it first.")
