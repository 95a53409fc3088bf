"""Finds the hard-body radius, for which version 1 of the message has no keyword."""

import math
import re
from dataclasses import replace

from .syntax import Entry, entry_of

_JOINT = ("COMBINED_HBR", "COMBINED_HARD_BODY_RADIUS", "EFFECTIVE_HBR")
_EITHER = ("HBR", "HARD_BODY_RADIUS", "HARDBODY_RADIUS")  # joint in the header, else an object's
_OWN = ("OPERATOR_HARD_BODY_RADIUS", "OPERATOR_HBR", "OBJECT_RADIUS")
# A default for the object's class, so it counts only where there is nothing better.
_EXCLUSION = ("EXCLUSION_VOLUME_RADIUS",)


def radius_entry(entry: Entry) -> Entry | None:
    """The radius that a keyword or a comment gives, if it gives one."""
    said = entry_of(entry.value.replace(":", "=", 1)) if entry.key == "COMMENT" else entry
    if said is None:
        return None
    name, *unit = re.split(r"[][()]", said.key.replace("-", "_").removeprefix("USER_DEFINED_"))
    key, label = name.rstrip("_"), "".join(unit[:1]).replace("HBR", "")
    if key not in _JOINT + _EITHER + _OWN + _EXCLUSION:
        return None
    if key in _OWN and said.number == 0:  # written where the operator has supplied none
        return None
    return replace(entry, key=key, value=said.value, unit=said.unit or label)


def _metres(entry: Entry) -> float:
    """NaN if it is no radius."""
    text = entry.value.lower()
    unit = re.search(r"(k?m|met(er|re)s?)?$", text[-7:])
    word = unit[0] if unit else ""
    label = re.sub(r"met(er|re)s?", "m", entry.unit.lower() or word)
    scale = {"": 1.0, "m": 1.0, "km": 1e3}.get(label, math.nan)
    radius_m = scale * Entry("", text.removesuffix(word).strip()).number
    return radius_m if 0 < radius_m < 1e9 else math.nan


def _one_value(entries: list[Entry], owner: str, warnings: list[str]) -> float | None:
    """None if there is none, and NaN if they cannot be used."""
    values = list(map(_metres, entries))
    for entry, value in zip(entries, values, strict=True):
        written = f"{owner}{entry.key} is {entry.value!r:.40} [{entry.unit:.10}]"
        if math.isnan(value):
            warnings.append(f"{written}, which is no radius")
            return math.nan
        if not math.isclose(value, values[0]):
            warnings.append(f"{written}, but the radius is also given as {values[0]:g} m")
            return math.nan
    return values[0] if values else None


def _with_owners(radii: dict[str, list[Entry]]) -> tuple[list[Entry], list[Entry], list[Entry]]:
    """The radii of both together, of the first and of the second.

    The standard puts an object's comments before its OBJECT line. But NASA CARA puts the joint
    radius before the first one, and a comment before the second may close the first object.
    """

    def hard(entries: list[Entry]) -> list[Entry]:
        return [entry for entry in entries if entry.key not in _EXCLUSION]

    given = [(label, e) for label, entries in radii.items() for e in entries if not e.is_absent]
    joint = [entry for _, entry in given if entry.key in _JOINT]
    header, first, second = (
        [entry for label, entry in given if label == wanted and entry.key not in _JOINT]
        for wanted in radii
    )
    opening = [entry for entry in header if entry.precedes_object]
    between = [entry for entry in first if entry.precedes_object]
    first = [entry for entry in first if not entry.precedes_object]
    closing = {e.key for e in second} - {e.key for e in first + opening if e.key not in _EITHER}
    if hard(first) or (hard(opening) and not hard(second)):
        closing -= set(_EITHER)
    first += [entry for entry in between if entry.key in closing]
    second += [entry for entry in between if entry.key not in closing]
    is_paired = (hard(second) and not hard(first)) or (second and not first)
    for entry in header:
        is_own = entry.key not in _EITHER or (entry.precedes_object and is_paired)
        (first if is_own else joint).append(entry)
    return joint, hard(first) or first, hard(second) or second


def _own_radius_m(
    entries: list[Entry], area: Entry | None, owner: str, warnings: list[str]
) -> float | None:
    """A default for the object's class gives way to the disc of its AREA_PC, if that is larger."""
    radius_m = _one_value(entries, owner, warnings)
    if radius_m and area and area.number > 0 and entries[0].key in _EXCLUSION:
        return max(radius_m, area.metres_per_unit * math.sqrt(area.number / math.pi))
    return radius_m


def joint_radius_m(
    radii: dict[str, list[Entry]], areas: list[Entry | None], warnings: list[str]
) -> float | None:
    """From the radii that stand in the header, in OBJECT1 and in OBJECT2, in that order.

    A radius that cannot be used is no reason to refuse the rest: the user can give one.
    """
    joint, *own = _with_owners(radii)
    both = _one_value(joint, "", warnings)
    if both is not None:
        own = [[entry for entry in entries if entry.key not in _EXCLUSION] for entries in own]
    first, second = (_own_radius_m(own[k], areas[k], f"OBJECT{k + 1} ", warnings) for k in range(2))
    total = first + second if first and second else math.nan
    if both is not None and total > both * (1 + 1e-9):
        warnings.append(f"the objects' radii add up to {total:g} m, which replaces {both:g} m")
        return total
    radius_m = total if both is None else both
    return None if math.isnan(radius_m) else radius_m
