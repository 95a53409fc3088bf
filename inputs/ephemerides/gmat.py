"""Reads a report of GMAT, whose headings are such as Chief.EarthMJ2000Eq.VX, in km and km/s."""

import json
import re
import tempfile
from collections.abc import Iterator

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.time_scales import DAY_NS, ahead_ns
from standoff.inputs.kinds import REPORT_HEADER
from standoff.inputs.logs.cells import split
from standoff.inputs.numerals import exactly, last_digit

from .segments import Instant, Item, Segments, instant_of, refusal

HEADER = re.compile(REPORT_HEADER)

_GMAT_AXES = ("X", "Y", "Z", "VX", "VY", "VZ")
_STATE_HEADING = re.compile(r"(?i)(\w+)\.(?:(\w+)\.)?(V?[XYZ])")
_TIME = re.compile(r"(?i)(\w+)\.(UTC|TAI|TT|TDB|A1)(Gregorian|ModJulian)")
_SYSTEM = re.compile(r"(?i)(Earth|Luna|Moon|Mars)?(.*)")
_YEAR_2000_NS = 21_544 * DAY_NS + DAY_NS // 2  # its days count from 1941


def _places(header: Item) -> dict[str, tuple[str, list[int]]]:
    """By spacecraft: the coordinate system, and the columns of the first whole state."""
    found: dict[tuple[str, str], dict[str, int]] = {}
    for place, heading in enumerate(header.numbers):
        if parts := _STATE_HEADING.fullmatch(heading):
            found.setdefault((parts[1], parts[2] or "EarthMJ2000Eq"), {})[parts[3].upper()] = place
    states: dict[str, tuple[str, list[int]]] = {}
    for (name, system), places in found.items():
        if len(places) == len(_GMAT_AXES):
            states.setdefault(name, (system, [places[axis] for axis in _GMAT_AXES]))
    for (name, system), places in found.items():
        if name not in states:
            lacking = next(axis for axis in _GMAT_AXES if axis not in places)
            raise refusal(header, f"there is no column {name:.64}.{system:.40}.{lacking}")
    return states


def _clock(header: Item, name: str) -> tuple[int, re.Match[str]]:
    """The spacecraft's own time if there is one, and in days if they are given: they are finer."""
    clocks = [
        (i, found) for i, text in enumerate(header.numbers) if (found := _TIME.fullmatch(text))
    ]
    if not clocks:
        raise refusal(header, f"the report has no dates: add {name:.64}.UTCGregorian to it")
    return min(clocks, key=lambda clock: (clock[1][1] != name, clock[1][3][0] in "Gg"))


def _instant(item: Item, clock: re.Match[str], segments: Segments) -> Instant:
    scale = clock[2].upper()
    if clock[3][0] in "Gg":
        return instant_of(item, scale)
    (days,) = segments.plain(item, [item.value])
    if not 11_318 < float(days) < 94_000:
        raise refusal(item, f"{item.key} is {days}, not within the years 1972 to 2199")
    reading_ns = exactly(days, DAY_NS) - _YEAR_2000_NS
    tick_ns = round(min(last_digit(days) * DAY_NS, SECOND_NS))
    return Instant(reading_ns + ahead_ns(scale, reading_ns), tick_ns)


def read_gmat(lines: Iterator[tuple[int, str]], segments: Segments) -> None:
    """A segment for each spacecraft, in the order of the columns. `lines` starts at the header."""
    number, first = next(lines)
    delimiter = next((mark for mark in ",;\t|" if mark in first), " ")
    header = Item(number, "", numbers=split(first, delimiter))
    with tempfile.TemporaryFile("w+") as kept:  # each spacecraft takes a pass, and a pipe has one
        for number, line in lines:
            cells = split(line, delimiter)
            if any(cells) and cells != header.numbers and not line.lstrip().startswith(("#", "%")):
                if len(cells) < len(header.numbers) or any(cells[len(header.numbers) :]):
                    counts = f"{len(cells)} cells where the header has {len(header.numbers)}"
                    raise refusal(Item(number, ""), f"there are {counts}")
                print(json.dumps((number, cells)), file=kept)
        for name, (system, places) in _places(header).items():
            at, clock = _clock(header, name)
            parts = _SYSTEM.fullmatch(system)
            assert parts is not None
            named = {"OBJECT_NAME": name, "CENTER_NAME": parts[1] or "Earth"}
            named |= {"REF_FRAME": parts[2], "TIME_SYSTEM": clock[2]}
            what = f"the coordinate system of {name:.64}"
            segments.open(header, {key: Item(header.line, what, named[key]) for key in named})
            kept.seek(0)
            for number, cells in map(json.loads, kept):
                item = Item(number, clock[0], cells[at], [cells[place] for place in places])
                segments.add_state(item, _instant(item, clock, segments))
            segments.close()
