"""A conjunction between two objects, read from a Conjunction Data Message."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from standoff.inputs.frames.bodies import BODIES
from standoff.inputs.frames.names import EARTH_FIXED, celestial_named, frame_named
from standoff.inputs.frames.time_scales import timed_stamp
from standoff.inputs.kinds import MESSAGE, expecting
from standoff.inputs.numerals import Numbers
from standoff.inputs.text import FilePath, InputError, blamed_on

from .forms import messages
from .radius import joint_radius_m, radius_entry
from .syntax import Entry

_STATE_KEYWORDS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_COVARIANCE_AXES = {
    "RTN": ("R", "T", "N", "RDOT", "TDOT", "NDOT"),
    "XYZ": ("X", "Y", "Z", "XDOT", "YDOT", "ZDOT"),
}

# Originators write a sigma of ten Earth radii for "unknown". Half of that is no estimate either.
_PLACEHOLDER_SIGMA_M = 3e7
_PLAUSIBLE_SIGMAS_M = (1e-3, 6e6)
_NO_PC = "No probability follows from that: ask for a message with a real covariance."

# The keywords on which a result or a check rests. Another may be given twice, as the variance of
# the drag is with two covariances.
_USED = re.compile(
    r"CCSDS_CDM_VERS|TCA|MISS_DISTANCE|RELATIVE_.*|COLLISION_PROBABILITY|OBJECT_.*|ORBIT_CENTER|"
    r"(ALT_COV_)?REF_FRAME|COVARIANCE_METHOD|AREA_PC|[XYZ](_DOT)?|C[RTNXYZ](DOT)?_[RTNXYZ](DOT)?"
)
_OF_STATE = re.compile(r"[XYZ](_DOT)?|C[RTNXYZ](DOT)?_[RTNXYZ](DOT)?")

Section = dict[str, Entry]


@dataclass(frozen=True, kw_only=True)
class Body:
    name: str
    frame: str  # of the state, as the message names it
    state: tuple[float, ...]  # in metres and metres per second
    covariance: tuple[tuple[float, ...], ...]
    covariance_axes: str  # "RTN", the body's own; or "XYZ", those of the frame

    @property
    def is_earth_fixed(self) -> bool:
        return celestial_named(self.frame) in EARTH_FIXED

    @property
    def lacks_covariance(self) -> bool:
        return not any(self.covariance[i][i] for i in range(3))


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What the originator says of the encounter, where it does. It serves only as a check."""

    miss_distance_m: float | None = None
    relative_speed_m_s: float | None = None
    relative_position_m: tuple[float, ...] | None = None  # along the primary's RTN axes
    relative_velocity_m_s: tuple[float, ...] | None = None
    pc: float | None = None


@dataclass(frozen=True, kw_only=True)
class Conjunction:
    tca: datetime
    primary: Body
    secondary: Body
    radius_m: float | None  # of both hard bodies together, if the message gives it
    warnings: tuple[str, ...]
    summary: Summary = Summary()


def _entry(section: Section, key: str, owner: str) -> Entry:
    if key not in section or section[key].is_absent:
        raise InputError(f"{owner}{key} is missing or has no value.")
    return section[key]


def _number(entry: Entry, owner: str) -> float:
    try:
        value = Numbers().read(owner + entry.key, entry.value)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    if abs(value) >= 1e30:
        raise InputError(f"{owner}{entry.key} is {entry.value!r:.60}, not a finite number.")
    return value


def _with_points(found: list[Entry]) -> list[Entry]:
    """With a decimal point for each decimal comma, if the states and covariances show those."""
    numbers = Numbers()
    numbers.notice([entry.value for entry in found if _OF_STATE.fullmatch(entry.key)])

    def pointed(entry: Entry) -> Entry:
        with contextlib.suppress(ValueError):
            return replace(entry, value=numbers.plain(entry.key, entry.value))
        return entry

    return [pointed(entry) if "," in entry.value else entry for entry in found]


def _time(text: str) -> datetime:
    """In UTC, from the zone that it names, if any. Raises ValueError, with the cause."""
    stamp = timed_stamp(text)
    if stamp.scale:
        raise ValueError("not in UTC")
    return stamp.moment + timedelta(seconds=stamp.in_leap)


def _vector(
    section: Section, keys: tuple[str, ...], owner: str, warnings: list[str]
) -> list[float]:
    """The standard has km. A label of metres is believed only if the size bears it out."""
    found = [_entry(section, key, owner) for key in keys]
    values = [_number(entry, owner) for entry in found]
    unit, least_in_metres = ("km", 1e6) if keys[0] == "X" else ("km/s", 100.0)
    labels = {"".join(entry.unit.lower().split()) for entry in found} - {"", unit}
    if labels == {unit[1:]} and math.hypot(*values) > least_in_metres:
        return values
    if labels:
        warnings.append(f"{owner}{keys[0]} is labelled [{min(labels)}], and was read as {unit}")
    return [1e3 * value for value in values]


def _velocity_terms(section: Section) -> list[Entry]:
    return [entry for key, entry in section.items() if re.match(r"C[RTNXYZ]DOT_", key)]


def _covariance(
    section: Section, axes: str, owner: str, rows: int
) -> tuple[tuple[float, ...], ...]:
    names, matrix = _COVARIANCE_AXES[axes], [[0.0] * 6 for _ in range(6)]
    for i in range(rows):
        for k in range(i + 1):
            entry = _entry(section, f"C{names[i]}_{names[k]}", owner)
            if "km" in entry.unit.lower():
                raise InputError(
                    f"{owner}{entry.key} is labelled [{entry.unit}], where the standard has "
                    "metres: convert or relabel it."
                )
            matrix[i][k] = matrix[k][i] = _number(entry, owner)
        if matrix[i][i] < 0:
            raise InputError(f"{owner}C{names[i]}_{names[i]} is a negative variance.")
    return tuple(map(tuple, matrix))


def _check_size(body: Body, owner: str, warnings: list[str]) -> None:
    """Both ways of writing "unknown" would read as a tiny risk."""
    sigmas_m = [math.sqrt(body.covariance[i][i]) for i in range(3)]
    least, greatest = min(sigmas_m), max(sigmas_m)
    if greatest > _PLACEHOLDER_SIGMA_M:
        size = f"{greatest / BODIES['earth'].radius_m:.3g} Earth radii"
        raise InputError(f"{owner}has a placeholder covariance, with a sigma of {size}. {_NO_PC}")
    if body.lacks_covariance:
        warnings.append(
            f"{owner}has a position covariance of all zeros, which stands for unknown, not exact"
        )
    elif least < _PLAUSIBLE_SIGMAS_M[0] or greatest > _PLAUSIBLE_SIGMAS_M[1]:
        warnings.append(
            f"{owner}has position sigmas from {least:.3g} to {greatest:.3g} m: "
            "if that covariance is a placeholder, pc may be far too low"
        )


def _body(section: Section, label: str, rows: int, warnings: list[str]) -> Body:
    def text(key: str, default: str) -> str:
        return section[key].value if key in section and not section[key].is_absent else default

    owner = f"{label} "
    frame = _entry(section, "REF_FRAME", owner).value.upper()
    try:
        is_fixed = frame_named(frame, "earth") in EARTH_FIXED
    except ValueError as error:
        raise InputError(f"{owner}REF_FRAME is {frame!r:.40}, {error}.") from None
    if text("ORBIT_CENTER", "EARTH").upper() != "EARTH":
        raise InputError(f"{owner}ORBIT_CENTER must be EARTH.")
    state = _vector(section, _STATE_KEYWORDS[:3], owner, warnings) + _vector(
        section, _STATE_KEYWORDS[3:], owner, warnings
    )
    axes = "XYZ" if "CR_R" not in section and "CX_X" in section else "RTN"
    if axes == "XYZ" and (text("ALT_COV_REF_FRAME", frame).upper() != frame or is_fixed):
        raise InputError(
            f"{owner}has only an XYZ covariance, which must be in its inertial REF_FRAME."
        )
    name = text("OBJECT_NAME", text("OBJECT_DESIGNATOR", label))
    body = Body(
        name="".join(c if c.isprintable() else " " for c in name),
        frame=frame,
        state=tuple(state),
        covariance=_covariance(section, axes, owner, rows),
        covariance_axes=axes,
    )
    _check_size(body, owner, warnings)
    if text("COVARIANCE_METHOD", "").upper() == "DEFAULT":
        warnings.append(f"{owner}COVARIANCE_METHOD is DEFAULT: its covariance is a placeholder")
    return body


def _bodies(sections: dict[str, Section], warnings: list[str]) -> list[Body]:
    # Velocity terms that only one object lacks altogether are the mark of a file cut short.
    neither = not any(map(_velocity_terms, sections.values()))
    bodies = []
    for label in ("OBJECT1", "OBJECT2"):
        if label not in sections:
            raise InputError(f"{label} is missing.")
        terms = _velocity_terms(sections[label])
        blank = neither or (len(terms) == 15 and all(entry.is_absent for entry in terms))
        bodies.append(_body(sections[label], label, 3 if blank else 6, warnings))
    if all(body.lacks_covariance for body in bodies):
        raise InputError(f"both objects have a position covariance of all zeros. {_NO_PC}")
    if len({celestial_named(body.frame) for body in bodies}) > 1:
        raise InputError(
            f"REF_FRAME is {bodies[0].frame} and {bodies[1].frame}: give both in one frame."
        )
    return bodies


def _summary(header: Section, warnings: list[str]) -> Summary:
    def stated(key: str) -> float | None:
        entry = header.get(key, Entry(key, ""))
        if not math.isnan(entry.number):
            return entry.number * entry.metres_per_unit
        # Version 2 may give a probability for each of several percentiles.
        if not entry.is_absent and len(entry.value.split()) == 1:
            warnings.append(f"{key} is {entry.value!r:.40}, not a number, so it was not checked")
        return None

    def vector(stem: str) -> tuple[float, ...] | None:
        parts = [part for axis in "RTN" if (part := stated(f"{stem}_{axis}")) is not None]
        return tuple(parts) if len(parts) == 3 else None

    return Summary(
        miss_distance_m=stated("MISS_DISTANCE"),
        relative_speed_m_s=stated("RELATIVE_SPEED"),
        relative_position_m=vector("RELATIVE_POSITION"),
        relative_velocity_m_s=vector("RELATIVE_VELOCITY"),
        pc=stated("COLLISION_PROBABILITY"),
    )


def _agree(first: Entry, second: Entry) -> bool:
    """Whether they are one value, however each is written."""
    scale = first.metres_per_unit / second.metres_per_unit if first.unit and second.unit else 1
    if not math.isnan(first.number):
        return math.isclose(first.number * scale, second.number, rel_tol=1e-14)
    with contextlib.suppress(ValueError):
        return _time(first.value) == _time(second.value)
    return first.value.upper().split() == second.value.upper().split()


def _sections(
    found: list[Entry], warnings: list[str]
) -> tuple[dict[str, Section], dict[str, list[Entry]]]:
    """The keywords, and the radii, of the header (under "") and of each object."""
    sections: dict[str, Section] = {"": {}}
    radii: dict[str, list[Entry]] = {"": [], "OBJECT1": [], "OBJECT2": []}
    label = ""
    for entry in found:
        if radius := radius_entry(entry):
            radii[label].append(radius)
        elif entry.key == "OBJECT":
            label = "".join(entry.value.upper().split())
            if label in sections or label not in ("OBJECT1", "OBJECT2"):
                raise InputError(
                    f"OBJECT is {entry.value!r:.40}: a message has OBJECT1 and OBJECT2, once each."
                )
            sections[label] = {}
        elif not entry.is_standard:
            warnings.append(f"{entry.key:.40} is no keyword of the standard, and was ignored")
        elif _USED.fullmatch(entry.key):
            known = sections[label].setdefault(entry.key, entry)
            if not (known.is_absent or entry.is_absent or _agree(known, entry)):
                cause = f"{label} {entry.key} is given twice, with different values."
                raise InputError(cause.strip())
            if known.is_absent or not (known.unit or entry.is_absent):
                sections[label][entry.key] = entry
    return sections, radii


def _conjunction(found: list[Entry]) -> Conjunction:
    warnings: list[str] = []
    ignored: list[str] = []
    sections, radii = _sections(_with_points(found), ignored)
    version = _entry(sections[""], "CCSDS_CDM_VERS", "").value
    if not re.fullmatch(r"[12]([.,]\d+)?([eE]\+?0+)?", version):
        raise InputError(f"CCSDS_CDM_VERS is {version!r:.40}, and only 1 and 2 can be read.")
    written = _entry(sections[""], "TCA", "").value
    try:
        tca = _time(written)
    except ValueError as error:
        raise InputError(f"TCA is {written!r:.60}, {error}.") from None
    primary, secondary = _bodies(sections, warnings)
    areas = [sections[label].get("AREA_PC") for label in ("OBJECT1", "OBJECT2")]
    return Conjunction(
        tca=tca,
        primary=primary,
        secondary=secondary,
        radius_m=joint_radius_m(radii, areas, warnings),
        summary=_summary(sections[""], warnings),
        warnings=(*ignored[:10], *warnings[:20]),
    )


def read_conjunctions(path: FilePath) -> Iterator[Conjunction | InputError]:
    """Each message of a file in turn, or in its place the error, which leaves the file unnamed.

    Raises `InputError` for a fault that ends the reading of the file.
    """
    with expecting(MESSAGE, path), blamed_on(path):
        for found in messages(path):
            try:
                yield found if isinstance(found, InputError) else _conjunction(found)
            except InputError as error:
                yield error


def read_conjunction(path: FilePath) -> Conjunction:
    """A file's only message. Raises `InputError` for a fault that could touch the result."""
    first, *others = itertools.islice(read_conjunctions(path), 2)
    with blamed_on(path):
        if isinstance(first, InputError):
            raise first
        if others:
            raise InputError("holds several messages: read it with read_conjunctions.")
    return first
