"""Checks the segments of an ephemeris as they are read, whatever its format, and stores them."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.files.covariance import covariance_root, rounded_up
from standoff.inputs.files.records import plain_name
from standoff.inputs.frames.bodies import BODIES
from standoff.inputs.frames.names import (
    EARTH_FIXED,
    FRAMES,
    LOCAL_FRAMES,
    body_named,
    frame_named,
)
from standoff.inputs.frames.time_scales import DAY_NS, instant_ns, scale_named, timed_stamp
from standoff.inputs.numerals import Digits, Numbers
from standoff.inputs.text import FilePath, InputError

from .spool import Spool

MOST_SEGMENTS = 10_000
MOST_WARNINGS = 40
GREATEST_DISTANCE_M, GREATEST_SPEED_M_S = 2e9, 1e5

COVARIANCE_FRAMES = FRAMES + LOCAL_FRAMES
REQUIRED = ("OBJECT_NAME", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")

# So many rows show how a segment's numbers are printed. Fewer than three may have been typed.
_SAMPLE_ROWS, _TYPED_ROWS = 64, 2
# Uneven steps whose last digit is worth no more than this were an integrator's, and were rounded.
_COARSEST_TICK_NS = SECOND_NS // 100

Meaning = TypeVar("Meaning")


class Item(NamedTuple):
    """A keyword and its value, or a row of numbers and its time."""

    line: int
    key: str
    value: str = ""
    numbers: Sequence[str] = ()
    may_be_cut: bool = False  # the file ends within its line


class Instant(NamedTuple):
    time_ns: int
    tick_ns: int  # what its last digit is worth


@dataclass
class Segment:
    """A row of `states` is its line and six numbers, and one of `covariances` the number of its
    frame and the lower triangle. Both are in SI units."""

    path: FilePath
    line: int
    name: str
    identifier: str
    body: str
    frame: str
    frame_ns: int | None  # the epoch of a frame of date, if that is fixed
    scale: str
    unit_m: float  # of the numbers as written
    start_ns: int = 0  # from when it may be used
    stop_ns: int = 0
    states: range = range(0)
    covariances: range = range(0)
    impulses_ns: list[int] = field(default_factory=list)  # the times that have two states
    digits: tuple[Digits, Digits] = field(default_factory=lambda: (Digits(), Digits()))
    tick_ns: int = 0  # to which its times were rounded


@dataclass
class Store:
    """The numbers of every file of a run."""

    states: Spool = field(default_factory=lambda: Spool(7))
    covariances: Spool = field(default_factory=lambda: Spool(22))

    def close(self) -> None:
        self.states.close()
        self.covariances.close()


def refusal(item: Item, cause: str) -> InputError:
    return InputError(f"line {item.line}: {cause}.")


def meaning_of(item: Item, read: Callable[[str], Meaning]) -> Meaning:
    """`read` raises ValueError with the end of a sentence about the value."""
    try:
        return read(item.value)
    except ValueError as error:
        raise refusal(item, f"{item.key} is {item.value!r:.40}, {error}") from None


def instant_of(item: Item, scale: str) -> Instant:
    def read(text: str) -> Instant:
        stamp = timed_stamp(text)
        return Instant(instant_ns(stamp, scale), stamp.tick_ns)

    return meaning_of(item, read)


class Segments:
    """Those of one file. Each is opened, given its states and covariances, and closed."""

    def __init__(self, path: FilePath, store: Store, warn: Callable[[str], None]) -> None:
        self.path, self._store, self._warn = path, store, warn
        self._warned, self._numbers = set[str](), Numbers()
        self.closed: list[Segment] = []

    def note(self, item: Item, cause: str) -> None:
        if cause not in self._warned and len(self._warned) < MOST_WARNINGS:
            self._warned.add(cause)
            self._warn(f"{self.path}: line {item.line}: {cause}.")

    def open(self, start: Item, given: Mapping[str, Item], unit_m: float = 1e3) -> Segment:
        """`given` is the metadata, by the keywords of CCSDS."""
        if len(self.closed) == MOST_SEGMENTS:
            raise refusal(start, f"the file is over the limit of {MOST_SEGMENTS:,} segments")
        if missing := [key for key in REQUIRED if key not in given]:
            raise refusal(start, f"the segment has no {', '.join(missing)}")
        named, centre, framed, timed = (given[key] for key in REQUIRED)
        body, scale = meaning_of(centre, body_named), meaning_of(timed, scale_named)
        try:
            name = plain_name(named.value)
        except ValueError as error:
            raise refusal(named, f"{named.key} {error}") from None
        frame = meaning_of(framed, lambda text: frame_named(text, body))
        timely = (key for key in given if key.endswith(("TIME", "EPOCH")))
        self._times_ns = {key: instant_of(given[key], scale).time_ns for key in timely}
        frame_ns = None if frame in EARTH_FIXED else self._times_ns.get("REF_FRAME_EPOCH")
        identifier = given.get("OBJECT_ID", start).value[:64]
        self._open = Segment(
            self.path, start.line, name, identifier, body, frame, frame_ns, scale, unit_m
        )
        self._open.states = range(self._store.states.count, 0)
        self._open.covariances = range(self._store.covariances.count, 0)
        self._rows = self._step_ns = self._grid_us = 0
        self._last: tuple[int, list[float]] = -(2**63), []
        self._last_item, self._tick_ns, self._epoch_ns = start, SECOND_NS, -(2**63)
        return self._open

    def plain(self, item: Item, cells: Sequence[str]) -> list[str]:
        self._numbers.notice(cells)
        try:
            return [self._numbers.plain("a value", cell) for cell in cells]
        except ValueError as error:
            raise refusal(item, str(error)) from None

    def _values(self, item: Item, unit: float) -> list[float]:
        self._numbers.notice(item.numbers)
        try:
            values = self._numbers.read_all(itertools.repeat("a value"), item.numbers)
        except ValueError as error:
            raise refusal(item, str(error)) from None
        if (greatest := max(values, key=abs)) and abs(greatest) > 1e20:
            raise refusal(item, f"{greatest:g} is not a number of a usable size")
        return [value * unit for value in values]

    def _checked_state(self, item: Item) -> list[float]:
        if len(item.numbers) not in (6, 9):
            count = len(item.numbers)
            raise refusal(item, f"a state has {count} numbers after its time, not 6 or 9")
        state, body = self._values(item, self._open.unit_m)[:6], BODIES[self._open.body]
        radius_m, speed_m_s = math.hypot(*state[:3]), math.hypot(*state[3:])
        if 0.9 * body.radius_m < radius_m < GREATEST_DISTANCE_M and speed_m_s < GREATEST_SPEED_M_S:
            return state
        found = f"{radius_m / 1e3:.6g} km from the centre at {speed_m_s / 1e3:.6g} km/s"
        unit = "km and km/s" if self._open.unit_m == 1e3 else "the file's unit of distance"
        raise refusal(item, f"{found} is no orbit of {body.title}: states are in {unit}")

    def add_state(self, item: Item, at: Instant) -> None:
        """Two states at one time stand for an impulse."""
        segment, row = self._open, (at.time_ns, self._checked_state(item))
        self._last_item, step_ns = item, at.time_ns - self._last[0]
        if step_ns < 0:
            raise refusal(item, f"the time {item.value:.40} is before that of the state above")
        promised_ns = self._times_ns.get("STOP_TIME", at.time_ns)
        if item.may_be_cut and self._rows and at.time_ns + SECOND_NS < promised_ns:
            self._step_ns = 0
        elif row != self._last:
            if self._rows < _SAMPLE_ROWS:
                for digits, first in zip(segment.digits, (0, 3), strict=True):
                    digits.notice(self.plain(item, item.numbers[first : first + 3]))
            if self._rows > 2:  # the first step and the last may be odd ones
                self._grid_us = math.gcd(self._grid_us, round(self._step_ns / 1000))
            if not step_ns and len(segment.impulses_ns) < MOST_SEGMENTS:
                segment.impulses_ns.append(at.time_ns)
            segment.start_ns = segment.start_ns if self._rows else at.time_ns
            self._step_ns, self._tick_ns = (
                step_ns * bool(self._rows),
                min(self._tick_ns, at.tick_ns),
            )
            self._store.states.append(at.time_ns, [item.line, *row[1]])
            self._rows, self._last = self._rows + 1, row

    def add_covariance(self, item: Item, time_ns: int, framed: Item | None) -> None:
        """The item's numbers are the lower triangle, by rows."""
        segment, body, size = self._open, BODIES[self._open.body], self._open.unit_m**2
        frame = segment.frame
        if framed:
            frame = meaning_of(framed, lambda text: frame_named(text, segment.body, or_local=True))
        lower, digits = self._values(item, size), Digits(self.plain(item, item.numbers[:1]))
        digits.notice(() if digits.are_whole else self.plain(item, item.numbers))
        rows = [
            [lower[max(i, k) * (max(i, k) + 1) // 2 + min(i, k)] for k in range(6)]
            for i in range(6)
        ]
        rows = rounded_up(rows, digits, [[size] * 6] * 6)
        try:
            covariance_root(rows)
        except ValueError as error:
            raise refusal(item, f"the covariance {error}") from None
        if max(rows[i][i] for i in range(3)) > body.radius_m**2:
            cause = f"is wider than {body.title}: a placeholder, or not in km**2"
            raise refusal(item, f"the covariance {cause}")
        if time_ns < self._epoch_ns:
            raise refusal(item, f"{item.key} is before that of the covariance above")
        if not segment.start_ns - DAY_NS <= time_ns <= self._last[0] + DAY_NS:
            raise refusal(item, f"{item.key} is over a day from the states of its segment")
        self._epoch_ns = time_ns
        if not any(lower):
            self.note(item, "a covariance is all zero, and counts as not given")
            return
        if not any(lower[6:]):
            self.note(item, "a covariance has no velocity terms, so pc may be far too low")
        triangle = [rows[i][k] for i in range(6) for k in range(i + 1)]
        self._store.covariances.append(time_ns, [COVARIANCE_FRAMES.index(frame), *triangle])

    def _keep_within(self, start: Item) -> None:
        """The stated times, which may have lost their fractions of a second."""
        segment, stated = self._open, self._times_ns
        first_ns = max(segment.start_ns, stated.get("USEABLE_START_TIME", segment.start_ns))
        last_ns = min(segment.stop_ns, stated.get("USEABLE_STOP_TIME", segment.stop_ns))
        if first_ns > last_ns:
            raise refusal(start, "the segment has no state within its USEABLE times")
        segment.start_ns, segment.stop_ns = first_ns, last_ns
        early_ns = stated.get("START_TIME", first_ns) - first_ns
        late_ns = last_ns - stated.get("STOP_TIME", last_ns)
        if max(early_ns, 0) + max(late_ns, 0) > last_ns - first_ns + SECOND_NS:
            self.note(start, "no state lies between START_TIME and STOP_TIME, so they are not used")
            return
        if early_ns > SECOND_NS:
            segment.start_ns += early_ns
            self.note(start, f"{early_ns / 1e9:,.0f} s of states before START_TIME are not used")
        if late_ns > SECOND_NS:
            segment.stop_ns -= late_ns
            self.note(start, f"{late_ns / 1e9:,.0f} s of states after STOP_TIME are not used")

    def close(self) -> None:
        segment, start = self._open, Item(self._open.line, "")
        if not self._rows:
            raise refusal(start, "the segment has no state")
        segment.stop_ns = self._last[0]
        if self._times_ns.get("STOP_TIME", -(2**63)) > segment.stop_ns + max(
            self._step_ns, SECOND_NS
        ):
            self.note(self._last_item, "the states end before STOP_TIME: the file may be cut short")
        self._keep_within(start)
        segment.states = range(segment.states.start, self._store.states.count)
        segment.covariances = range(segment.covariances.start, self._store.covariances.count)
        if self._rows <= _TYPED_ROWS:
            segment.digits = Digits(), Digits()
        if 0 < self._grid_us * 1000 <= 2 * self._tick_ns <= 2 * _COARSEST_TICK_NS:
            segment.tick_ns = self._tick_ns
        self.closed.append(segment)
