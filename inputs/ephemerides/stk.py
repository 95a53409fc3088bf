"""Reads an STK ephemeris file (.e) of Cartesian states, with any covariances."""

import re
from collections.abc import Iterable

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.logs.units import LENGTHS
from standoff.inputs.numerals import exactly, last_digit

from .itc import name_of
from .segments import Instant, Item, Segment, Segments, instant_of, meaning_of, refusal

STK_START = re.compile(r"(?i)\s*stk\.v\.\d")

_STATES = re.compile(r"ephemeris(eci|ecf|j2000)?timeposvel(acc)?")
_TRIANGLES = {"covariancetimeposvel": 6, "covariancetimepos": 3}  # each with its rows
_LISTS = re.compile(r"(segmentboundary|trendingcontrol)times|stateerrortransition")
# Where a file is silent, as STK has them.
_DEFAULTS = {
    "CentralBody": "Earth",
    "CoordinateSystem": "Fixed",
    "DistanceUnit": "Meters",
    "TimeFormat": "EpSec",
    "CovarianceFormat": "LowerTriangular",
}
_DATE_FORMATS = {"utcg": "UTC", "iso-ymd": "UTC", "iso-yd": "UTC", "taig": "TAI", "tdtg": "TT"}
_DATE_FORMATS |= {"gpsg": "GPS", "tdbg": "TDB"}
_INERTIAL = {"earth": "ICRF", "mars": "MCI"}


def _chosen(item: Item, choices: Iterable[str], cure: str) -> str:
    def read(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(f"which is not read: use {cure}")
        return text.lower()

    return meaning_of(item, read)


class _Reader:
    def __init__(self, segments: Segments) -> None:
        self._segments = segments
        self._segment: Segment | None = None
        self._keys = {key.lower(): Item(1, key, value) for key, value in _DEFAULTS.items()}
        self._table, self._states = "", 0
        self._pending = Item(0, "")  # a covariance may take several lines

    def _open(self, start: Item, axes: str | None) -> None:
        keys, body = self._keys, self._keys["centralbody"]
        frame = keys["coordinatesystem"]
        if axes:
            frame = start._replace(value="Fixed" if axes == "ecf" else "J2000")
        elif frame.value.lower() == "inertial":
            frame = frame._replace(value=_INERTIAL.get(body.value.lower(), frame.value))
        self._format = _chosen(keys["timeformat"], ["epsec", *_DATE_FORMATS], "EpSec or UTCG")
        scale = Item(1, "", _DATE_FORMATS.get(self._format, "UTC"))
        given = {"OBJECT_NAME": name_of(self._segments), "CENTER_NAME": body}
        given |= {"REF_FRAME": frame, "TIME_SYSTEM": scale}
        needed = ["ScenarioEpoch"] * (self._format == "epsec")
        needed += ["CoordinateSystemEpoch"] * frame.value.lower().endswith("epoch")
        if missing := [key for key in needed if key.lower() not in keys]:
            raise refusal(start, f"the states need {missing[0]} above them")
        if "CoordinateSystemEpoch" in needed:
            given["REF_FRAME_EPOCH"] = keys["coordinatesystemepoch"]
        if "ScenarioEpoch" in needed:
            self._zero_ns = instant_of(keys["scenarioepoch"], "UTC").time_ns
        unit = _chosen(keys["distanceunit"], LENGTHS, "Meters or Kilometers")
        self._segment = self._segments.open(start, given, LENGTHS[unit])

    def _timed(self, number: int, cells: list[str]) -> tuple[Item, Instant]:
        assert self._segment is not None
        words = 4 if self._format.endswith("g") else 1
        item = Item(number, "the time", " ".join(cells[:words]), cells[words:])
        if self._format != "epsec":
            return item, instant_of(item, self._segment.scale)
        (plain,) = self._segments.plain(item, cells[:1])
        if not abs(float(plain)) < 1e9:
            raise refusal(item, f"the time is {plain}, which is too far from ScenarioEpoch")
        tick_ns = round(min(last_digit(plain), 1) * SECOND_NS)
        return item, Instant(self._zero_ns + exactly(plain, SECOND_NS), tick_ns)

    def _add_covariance(self, number: int, cells: list[str]) -> None:
        size = _TRIANGLES[self._table]
        if not self._pending.line:
            self._pending, at = self._timed(number, cells)
            self._pending_ns, cells = at.time_ns, []
        item = self._pending = self._pending._replace(numbers=[*self._pending.numbers, *cells])
        forms = "lowertriangular", "lt", "uppertriangular", "ut"
        form = _chosen(self._keys["covarianceformat"], forms, "LowerTriangular or UpperTriangular")
        places = [(i, k) for i in range(size) for k in range(i + 1)]
        if len(item.numbers) == len(places):
            order = sorted(places, key=lambda place: place[:: 1 if form[0] == "l" else -1])
            entries = dict(zip(order, item.numbers, strict=True))
            lower = [entries.get((i, k), "0") for i in range(6) for k in range(i + 1)]
            frame = self._keys.get("covariancecoordinatesystem")
            self._segments.add_covariance(item._replace(numbers=lower), self._pending_ns, frame)
            self._pending = Item(0, "")
        elif len(item.numbers) > len(places):
            self._end_table()

    def _end_table(self) -> None:
        if self._pending.line:
            count = len(self._pending.numbers)
            raise refusal(self._pending, f"a covariance has {count} numbers after its time")
        self._table = ""

    def _take_keyword(self, item: Item) -> None:
        self._end_table()
        key = (item.value if item.key.lower() == "begin" else item.key).lower()
        if states := _STATES.fullmatch(key):
            if self._segment is not None:
                raise refusal(item, "a second table of states begins: give each its own file")
            self._open(item, states[1])
            self._table = "states"
        elif _LISTS.fullmatch(key) or (key in _TRIANGLES and self._segment):
            self._table = key
        elif re.fullmatch(r"(ephemeris|covariance)\w*timepos\w*", key):
            cure = "write EphemerisTimePosVel, and then any CovarianceTimePosVel"
            raise refusal(item, f"{item.key:.40} is not read: {cure}")
        else:
            self._keys[key] = item

    def read(self, lines: Iterable[tuple[int, str]]) -> None:
        for number, line in lines:
            if not (cells := line.partition("#")[0].split()):
                continue
            if cells[0][0].isalpha():
                self._take_keyword(Item(number, cells[0], " ".join(cells[1:])))
            elif self._table == "states":
                self._segments.add_state(*self._timed(number, cells))
                self._states += 1
            elif self._table in _TRIANGLES:
                self._add_covariance(number, cells)
            elif not self._table:
                raise refusal(Item(number, ""), "these numbers stand in no table")
        self._end_table()
        if self._segment is not None:
            promised = self._keys.get("numberofephemerispoints", Item(0, ""))
            if promised.value.isdecimal() and int(promised.value[:18]) > self._states:
                cause = f"there are only {self._states:,} states: the file may be cut short"
                self._segments.note(promised, cause)
            self._segments.close()


def read_stk(lines: Iterable[tuple[int, str]], segments: Segments) -> None:
    _Reader(segments).read(lines)
