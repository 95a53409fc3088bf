"""A conjunction between two objects, read from a Conjunction Data Message."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from .cdm_syntax import Entry, entries, entry_of
from .text import FilePath, InputError, blamed_on, read_text

_STATE_KEYWORDS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_COVARIANCE_AXES = {
    "RTN": ("R", "T", "N", "RDOT", "TDOT", "NDOT"),
    "XYZ": ("X", "Y", "Z", "XDOT", "YDOT", "ZDOT"),
}
_INERTIAL = ("EME2000", "J2000", "GCRF", "ICRF", "ICRF3", "TEME", "TOD", "MOD")
_RADIUS_KEYS = ("HBR", "HARD_BODY_RADIUS", "OPERATOR_HARD_BODY_RADIUS", "COMBINED_HBR")
_ABSENT = ("", "NAN", "N/A", "NA", "NULL", "NONE", "UNKNOWN")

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
        return self.frame.startswith("ITRF")


@dataclass(frozen=True, kw_only=True)
class Conjunction:
    tca: datetime
    primary: Body
    secondary: Body
    radius_m: float | None  # of both hard bodies together, if the message gives it
    warnings: tuple[str, ...]


def _entry(section: Section, key: str, owner: str) -> Entry:
    if key not in section or section[key].value.upper() in _ABSENT:
        raise InputError(f"{owner}{key} is missing or has no value.")
    return section[key]


def _number(entry: Entry, owner: str) -> float:
    text = entry.value.upper().replace("\N{MINUS SIGN}", "-")
    found = re.fullmatch(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[ED]([-+]?\d+))?", text)
    value = float(f"{found[1]}E{found[2] or 0}") if found else math.nan
    if not abs(value) < 1e30:
        hint = ": write a decimal point, and no comma" if "," in text else ""
        raise InputError(f"{owner}{entry.key} is {entry.value!r:.60}, not a finite number{hint}.")
    return value


def _time(entry: Entry) -> datetime:
    pattern = r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))[T ](\d\d):([0-5]\d):((?:[0-5]\d|60)(?:\.\d*)?)Z?"
    if found := re.fullmatch(pattern, entry.value.upper()):
        year, month, day, day_of_year, hour, minute, second = found.groups()
        try:
            start = datetime(
                int(year), int(month or 1), int(day or 1), int(hour), int(minute), tzinfo=UTC
            )
            start += timedelta(days=int(day_of_year or 1) - 1)
            if start.year == int(year):
                return start + timedelta(seconds=float(second))
        except (ValueError, OverflowError):
            pass
    raise InputError(f"TCA is {entry.value!r:.60}, which is no date and time.")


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


def _covariance(section: Section, axes: str, owner: str) -> tuple[tuple[float, ...], ...]:
    names, matrix = _COVARIANCE_AXES[axes], [[0.0] * 6 for _ in range(6)]
    for i in range(6):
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


def _body(section: Section, label: str, warnings: list[str]) -> Body:
    def text(key: str, default: str) -> str:
        given = section[key].value if key in section else ""
        return default if given.upper() in _ABSENT else given

    owner = f"{label} "
    frame = _entry(section, "REF_FRAME", owner).value.upper()
    if frame not in _INERTIAL and not frame.startswith("ITRF"):
        raise InputError(f"{owner}REF_FRAME is {frame!r:.40}: use ITRF or {', '.join(_INERTIAL)}.")
    if text("ORBIT_CENTER", "EARTH").upper() != "EARTH":
        raise InputError(f"{owner}ORBIT_CENTER must be EARTH.")
    state = _vector(section, _STATE_KEYWORDS[:3], owner, warnings) + _vector(
        section, _STATE_KEYWORDS[3:], owner, warnings
    )
    axes = "XYZ" if "CR_R" not in section and "CX_X" in section else "RTN"
    if axes == "XYZ" and (text("ALT_COV_REF_FRAME", frame).upper() != frame or frame[:4] == "ITRF"):
        raise InputError(
            f"{owner}has only an XYZ covariance, which must be in its inertial REF_FRAME."
        )
    name = text("OBJECT_NAME", text("OBJECT_DESIGNATOR", label))
    return Body(
        name="".join(c if c.isprintable() else " " for c in name),
        frame=frame,
        state=tuple(state),
        covariance=_covariance(section, axes, owner),
        covariance_axes=axes,
    )


def _radius_m(section: Section, owner: str, warnings: list[str]) -> float | None:
    """A radius that cannot be used is no reason to refuse the rest: the user can give one."""
    entry = section.get("HBR")
    if entry is None or entry.value.upper() in _ABSENT:
        return None
    found = re.fullmatch(r"(\d+(?:\.\d*)?(?:e[-+]?\d{1,2})?|\.\d+) ?(k?m)?", entry.value.lower())
    scale = {"": 1.0, "m": 1.0, "km": 1e3}.get(entry.unit.lower() or (found and found[2]) or "")
    if found and scale and 0 < float(found[1]) < 1e9:
        return scale * float(found[1])
    warnings.append(f"{owner}HBR is {entry.value!r:.40} [{entry.unit:.10}], which is no radius")
    return None


def _sections(found: list[Entry], warnings: list[str]) -> dict[str, Section]:
    sections: dict[str, Section] = {"": {}}
    label = ""
    for entry in found:
        if entry.key == "COMMENT" or entry.key in _RADIUS_KEYS:
            said = entry_of(entry.value) if entry.key == "COMMENT" else entry
            if said is None or said.key not in _RADIUS_KEYS:
                continue
            entry = Entry("HBR", said.value, said.unit)
        if entry.key == "OBJECT":
            label = "".join(entry.value.upper().split())
            if label in sections or label not in ("OBJECT1", "OBJECT2"):
                raise InputError(
                    f"OBJECT is {entry.value!r:.40}: a file holds one message, "
                    "with OBJECT1 and OBJECT2."
                )
            sections[label] = {}
        elif not entry.is_standard:
            warnings.append(f"{entry.key:.40} is no keyword of the standard, and was ignored")
        elif (
            sections[label].setdefault(entry.key, entry).value != entry.value
            and entry.key[:4] != "USER"
        ):
            raise InputError(f"{label} {entry.key} is given twice, with different values.".strip())
    return sections


def read_conjunction(path: FilePath) -> Conjunction:
    """KVN or XML, version 1 or 2. Raises `InputError` for a fault that could touch the result."""
    text = read_text(path)
    warnings: list[str] = []
    with blamed_on(path):
        sections = _sections(entries(text), warnings)
        version = _entry(sections[""], "CCSDS_CDM_VERS", "").value
        if not re.fullmatch(r"[12](\.\d+)?", version):
            raise InputError(f"CCSDS_CDM_VERS is {version!r:.40}, and only 1 and 2 can be read.")
        tca = _time(_entry(sections[""], "TCA", ""))
        bodies = []
        for label in ("OBJECT1", "OBJECT2"):
            if label not in sections:
                raise InputError(f"{label} is missing.")
            bodies.append(_body(sections[label], label, warnings))
        frames = {
            "ITRF" if body.is_earth_fixed else body.frame.replace("J2000", "EME2000")
            for body in bodies
        }
        if len(frames) > 1:
            raise InputError(
                f"REF_FRAME is {bodies[0].frame} and {bodies[1].frame}: give both in one frame."
            )
    both, first, second = (
        _radius_m(sections[k], f"{k} ".lstrip(), warnings) for k in ("", "OBJECT1", "OBJECT2")
    )
    radius_m = both or (first + second if first and second else None)
    return Conjunction(
        tca=tca,
        primary=bodies[0],
        secondary=bodies[1],
        radius_m=radius_m,
        warnings=tuple(warnings[:20]),
    )
