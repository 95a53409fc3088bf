"""Reads and checks an Orbit Ephemeris Message (CCSDS 502.0-B, versions 1 to 3) in one pass."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from standoff.inputs.files.covariance import covariance_root
from standoff.inputs.files.records import plain_name
from standoff.inputs.frames.bodies import BODIES, EARTH_ROTATION_RAD_S
from standoff.inputs.frames.time_scales import DAY_NS, SCALES, SECOND_NS, tai_ns
from standoff.inputs.kinds import EPHEMERIS, expecting
from standoff.inputs.text import FilePath, InputError, blamed_on, open_text

from .oem_syntax import MARKS, NUMBERS, STATE, Item, items
from .spool import Spool

MOST_SEGMENTS = 10_000
MOST_WARNINGS = 40
GREATEST_DISTANCE_M, GREATEST_SPEED_M_S = 2e9, 1e5

FRAMES = ("GCRF", "EME2000", "TEME", "TOD", "MOD", "ITRF")
LOCAL_FRAMES = ("RTN", "TNW", "RSW_ROTATING")
COVARIANCE_FRAMES = FRAMES + LOCAL_FRAMES
_SPELLINGS = {
    "GCRF": r"[GI]CRF[123]?",
    "EME2000": r"EME2000|J2000",
    "TEME": r"TEME(OFDATE)?",
    "TOD": r"TOD(EARTH)?",
    "MOD": r"MOD(EARTH)?",
    "ITRF": r"ITRF(\d\d|\d{4})?",
    "RTN": r"RTN|RIC|QSW|UVW|RSW(INERTIAL)?",
    "TNW": r"TNW(INERTIAL)?",
    "RSW_ROTATING": r"RSWROTATING",
}
_REQUIRED = ("OBJECT_NAME", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")
_METADATA = (
    *_REQUIRED,
    *("OBJECT_ID", "REF_FRAME_EPOCH", "INTERPOLATION", "INTERPOLATION_DEGREE"),
    *("START_TIME", "STOP_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME"),
)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ED][-+]?\d+)?", re.I | re.A)
_CHECKED_STEPS = 64  # of each segment, against the equations of motion

Row = tuple[int, list[float]]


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
    start_ns: int  # from when it may be used
    stop_ns: int
    states: range = range(0)
    covariances: range = range(0)


@dataclass
class Store:
    """The numbers of every file of a run."""

    states: Spool = field(default_factory=lambda: Spool(7))
    covariances: Spool = field(default_factory=lambda: Spool(22))

    def close(self) -> None:
        self.states.close()
        self.covariances.close()


def _refusal(item: Item, cause: str) -> InputError:
    return InputError(f"line {item.line}: {cause}.")


def _time(item: Item, scale: str) -> int:
    try:
        return tai_ns(item.value, scale)
    except ValueError as error:
        what = "the time" if item.key == STATE else item.key
        raise _refusal(item, f"{what} is {item.value!r:.40}, {error}") from None


def _numbers(item: Item, unit: float) -> list[float]:
    numbers = []
    for cell in item.numbers:
        text = cell.lower().replace("d", "e").replace(",", ".")
        if len(cell) > 100 or not _NUMBER.fullmatch(cell) or abs(float(text)) > 1e20:
            raise _refusal(item, f"{cell!r:.40} is not a number of a usable size")
        numbers.append(float(text) * unit)
    return numbers


def _frame(item: Item, allowed: tuple[str, ...], body: str) -> str:
    allowed = tuple(f for f in allowed if body == "earth" or f not in FRAMES[2:])
    for frame in allowed:
        if re.fullmatch(_SPELLINGS[frame], re.sub(r"[-_ ]", "", item.value.upper())):
            return frame
    known = f"about {BODIES[body].title}, use ICRF, {', '.join(allowed)}"
    raise _refusal(item, f"{item.key} is {item.value!r:.40}, which is not read: {known}")


def _segment(path: FilePath, start: Item, given: dict[str, Item]) -> Segment:
    if missing := [key for key in _REQUIRED if key not in given]:
        raise _refusal(start, f"the segment has no {', '.join(missing)}")
    named, centre, framed, timed = (given[key] for key in _REQUIRED)
    body, scale = centre.value.lower(), timed.value.upper()
    if body not in BODIES:
        raise _refusal(centre, f"CENTER_NAME is {centre.value!r:.40}: use EARTH, MOON or MARS")
    if scale not in SCALES:
        raise _refusal(timed, f"TIME_SYSTEM is {timed.value!r:.40}: use {', '.join(SCALES)}")
    try:
        name = plain_name(named.value)
    except ValueError as error:
        raise _refusal(named, f"OBJECT_NAME {error}") from None
    times = {k: _time(item, scale) for k, item in given.items() if k.endswith(("TIME", "EPOCH"))}
    frame = _frame(framed, FRAMES, body)
    return Segment(
        path,
        start.line,
        name,
        given.get("OBJECT_ID", start).value[:64],
        body,
        frame,
        None if frame == "ITRF" else times.get("REF_FRAME_EPOCH"),
        scale,
        times.get("USEABLE_START_TIME", -(2**63)),
        times.get("USEABLE_STOP_TIME", 2**63),
    )


def _state(item: Item, segment: Segment) -> Row:
    if len(item.numbers) not in (6, 9):
        raise _refusal(item, f"a state has {len(item.numbers)} numbers after its time, not 6 or 9")
    time_ns, state = _time(item, segment.scale), _numbers(item, 1e3)[:6]
    distance_m, speed_m_s, body = (
        math.hypot(*state[:3]),
        math.hypot(*state[3:]),
        BODIES[segment.body],
    )
    if not 0.9 * body.radius_m < distance_m < GREATEST_DISTANCE_M or speed_m_s > GREATEST_SPEED_M_S:
        found = f"{distance_m / 1e3:.6g} km from the centre at {speed_m_s / 1e3:.6g} km/s"
        raise _refusal(item, f"{found} is no orbit of {body.title}: states are in km and km/s")
    return time_ns, state


def _is_free_flight(segment: Segment, before: Row, after: Row) -> bool:
    """By the trapezoid rule, loosely: it tells wrong units and frames, and passes any orbit."""
    step_s, mu = (after[0] - before[0]) / SECOND_NS, BODIES[segment.body].mu_m3_s2
    spin = EARTH_ROTATION_RAD_S * (segment.frame == "ITRF")

    def rates(x: float, y: float, z: float, vx: float, vy: float, vz: float) -> list[float]:
        gravity = -mu / math.hypot(x, y, z) ** 3
        turning = spin * (spin * x + 2 * vy), spin * (spin * y - 2 * vx)
        return [vx, vy, vz, gravity * x + turning[0], gravity * y + turning[1], gravity * z]

    ends = zip(before[1], after[1], rates(*before[1]), rates(*after[1]), strict=True)
    miss = [(b - a) / step_s - (rate_a + rate_b) / 2 for a, b, rate_a, rate_b in ends]
    radius_m = min(math.hypot(*before[1][:3]), math.hypot(*after[1][:3]))
    share = 0.01 + (step_s * (math.sqrt(mu / radius_m**3) + spin)) ** 2
    return (
        math.hypot(*miss[:3]) < share * math.sqrt(mu / radius_m) + 1 / step_s
        and math.hypot(*miss[3:]) < share * mu / radius_m**2 + 0.01 + 0.002 / step_s
    )


class _Reader:
    def __init__(
        self, path: FilePath, stream: Iterator[Item], store: Store, warn: Callable[[str], None]
    ) -> None:
        self._path, self._items, self._store, self._warn = path, stream, store, warn
        self._item, self._warned = Item(1, ""), set[str]()
        self._steps = Counter[tuple[str, str, bool]]()
        self.segments: list[Segment] = []
        self._next()

    def _next(self) -> Item:
        """Gives the present item. At the file's end, its key is empty."""
        item, self._item = self._item, next(self._items, Item(self._item.line, ""))
        return item

    def _expect(self, key: str) -> Item:
        if (item := self._item).key != key:
            found = repr(item.value) if item.key == NUMBERS and item.value else item.key
            raise _refusal(
                item, f"{key} should come here, not {found or 'the end of the file':.60}"
            )
        return self._next()

    def _note(self, item: Item, cause: str) -> None:
        if cause not in self._warned and len(self._warned) < MOST_WARNINGS:
            self._warned.add(cause)
            self._warn(f"{self._path}: line {item.line}: {cause}.")

    def _header(self) -> None:
        while self._item.key not in ("", STATE, *MARKS):
            item = self._next()
            if item.key == "CCSDS_OEM_VERS" and not re.fullmatch(r"[123]([.,]0*)?", item.value):
                raise _refusal(item, f"CCSDS_OEM_VERS is {item.value!r:.20}: 1.0 to 3.0 are read")

    def _metadata(self) -> dict[str, Item]:
        given: dict[str, Item] = {}
        while self._item.key not in ("", STATE, NUMBERS, *MARKS):
            item = self._next()
            key = item.key.replace("USABLE", "USEABLE")
            if key not in _METADATA:
                self._note(item, f"{key!r:.40} is not a keyword of the metadata, and is not used")
            elif item.value and given.setdefault(key, item).value != item.value:
                raise _refusal(item, f"{key} is given twice")
        self._expect("META_STOP")
        return given

    def _states(self, segment: Segment, promised_ns: int | None) -> tuple[int, int]:
        """Gives the first and the last time. Two states at one time stand for an impulse."""
        spool, first, item = self._store.states, self._store.states.count, self._expect(STATE)
        last = _state(item, segment)
        first_ns, step_ns = last[0], 0
        spool.append(last[0], [item.line, *last[1]])
        while self._item.key == STATE:
            row = _state(item := self._next(), segment)
            if row[0] < last[0]:
                raise _refusal(item, f"the time {item.value:.40} is before that of the state above")
            if item.may_be_cut and row[0] + SECOND_NS < (promised_ns or row[0]):
                step_ns = 0
            elif row != last:
                step_ns = row[0] - last[0]
                if step_ns and spool.count - first <= _CHECKED_STEPS:
                    self._steps[
                        segment.name, segment.frame, _is_free_flight(segment, last, row)
                    ] += 1
                spool.append(row[0], [item.line, *row[1]])
                last = row
        if promised_ns is not None and promised_ns > last[0] + max(step_ns, SECOND_NS):
            self._note(item, "the states end before STOP_TIME: the file may be cut short")
        segment.states = range(first, spool.count)
        return first_ns, last[0]

    def _covariance(self, segment: Segment) -> tuple[Item, int, list[float]]:
        frame = self._next() if self._item.key == "COV_REF_FRAME" else None
        epoch = self._expect("EPOCH")
        frame = self._next() if frame is None and self._item.key == "COV_REF_FRAME" else frame
        axes = _frame(frame, COVARIANCE_FRAMES, segment.body) if frame else segment.frame
        rows = []
        for count in range(1, 7):
            rows.append(_numbers(item := self._expect(NUMBERS), 1e6))
            if len(rows[-1]) != count:
                cause = f"row {count} of a covariance has {len(rows[-1])} numbers, not {count}"
                raise _refusal(item, f"{cause}: write the lower triangle")
        try:
            covariance_root([[rows[max(i, k)][min(i, k)] for k in range(6)] for i in range(6)])
        except ValueError as error:
            raise _refusal(epoch, f"the covariance {error}") from None
        if max(rows[i][i] for i in range(3)) > BODIES[segment.body].radius_m ** 2:
            cause = f"is wider than {BODIES[segment.body].title}: a placeholder, or not in km**2"
            raise _refusal(epoch, f"the covariance {cause}")
        return epoch, COVARIANCE_FRAMES.index(axes), [x for row in rows for x in row]

    def _covariances(self, segment: Segment, first_ns: int, last_ns: int) -> None:
        spool, first, before_ns = self._store.covariances, self._store.covariances.count, -(2**63)
        while self._item.key == "COVARIANCE_START":
            self._next()
            while self._item.key in ("EPOCH", "COV_REF_FRAME"):
                epoch, axes, triangle = self._covariance(segment)
                if (time_ns := _time(epoch, segment.scale)) < before_ns:
                    raise _refusal(epoch, "EPOCH is before that of the covariance above")
                if not first_ns - DAY_NS <= time_ns <= last_ns + DAY_NS:
                    raise _refusal(epoch, "EPOCH is over a day from the states of its segment")
                before_ns = time_ns
                if not any(triangle):
                    self._note(epoch, "a covariance is all zero, and counts as not given")
                    continue
                if not any(triangle[6:]):
                    self._note(
                        epoch, "a covariance has no velocity terms, so pc may be far too low"
                    )
                spool.append(time_ns, [axes, *triangle])
            self._expect("COVARIANCE_STOP")
        segment.covariances = range(first, spool.count)

    def read(self) -> None:
        while self._item.key:
            if self._item.key == "CCSDS_OEM_VERS":  # also of a second message
                self._header()
            start, given = self._expect("META_START"), self._metadata()
            if len(self.segments) == MOST_SEGMENTS:
                raise _refusal(start, f"the file is over the limit of {MOST_SEGMENTS:,} segments")
            segment = _segment(self._path, start, given)
            promised_ns = _time(given["STOP_TIME"], segment.scale) if "STOP_TIME" in given else None
            first_ns, last_ns = self._states(segment, promised_ns)
            self._covariances(segment, first_ns, last_ns)
            segment.start_ns = max(segment.start_ns, first_ns)
            segment.stop_ns = min(segment.stop_ns, last_ns)
            if segment.start_ns > segment.stop_ns:
                raise _refusal(start, "the segment has no state within its USEABLE times")
            self.segments.append(segment)
        for name, frame, _ in self._steps:
            if self._steps[name, frame, False] > 4 * self._steps[name, frame, True] + 2:
                raise InputError(
                    f"the states of {name} follow no orbit in {frame}. Check REF_FRAME and "
                    "CENTER_NAME, and that velocities are in km/s and in that frame."
                )


def read_segments(path: FilePath, store: Store, warn: Callable[[str], None]) -> list[Segment]:
    """The file's numbers go into `store`."""
    with expecting(EPHEMERIS, path), blamed_on(path), open_text(path) as stream:
        reader = _Reader(path, items(stream), store, warn)
        reader.read()
        if not reader.segments:
            raise InputError("is no CCSDS ephemeris, which begins with CCSDS_OEM_VERS or <oem>.")
    return reader.segments
