"""Splits one Conjunction Data Message (CCSDS 508.0), in any of its forms, into keys and values."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl

from standoff.inputs.numerals import Numbers
from standoff.inputs.text import InputError, check_depth

# How a flat record, as Space-Track and LeoLabs write them, names an object's keyword.
OBJECT_KEY = re.compile(r"(?:SAT|OBJECT)_?([12])_(.+)")

# What those services add to a message for their own bookkeeping.
_BOOKKEEPING = re.compile(r"CONSTELLATION|(CDM_|G)?ID|FILE(NAME)?|INSERT_EPOCH|\w+_FRACTION")

_ABSENT = ("", "NAN", "N/A", "NA", "NULL", "NONE", "UNKNOWN")

# The standard's keywords, versions 1 and 2, and those of TraCSS, by how they begin.
_KEYWORDS = re.compile(
    r"CCSDS_CDM_VERS|C[RTNXYZ](DOT)?_|C(DRG|SRP|THR|SCALE|SIG3|D_AREA|ATALOG|LASSIF|OMMENT)|TCA|"
    r"CREATION_DATE|ORIGINATOR|(PREVIOUS_|NEXT_)?MESSAGE_|CONJUNCTION_ID|MISS_DISTANCE|RELATIVE_|"
    r"MAHALANOBIS_|APPROACH_ANGLE|(START_|STOP_)?SCREEN|(SEFI_)?COLLISION_|SEFI_|OBJECT|OPERATOR_|"
    r"INTERNATIONAL_|EPHEMERIS_|[OA]DM_MSG_|OBS_|COV(ARIANCE)?_|MANEUVERABLE|ORBIT_CENTER|"
    r"REF_FRAME|ALT_COV_|GRAVITY_|ATMOSPHERIC_|N_BODY_|SOLAR_RAD_|EARTH_TIDES|INTRACK_THRUST|"
    r"TIME_LASTOB_|(RECOMMENDED_|ACTUAL_)?OD_|TRACKS_|RESIDUALS_|WEIGHTED_RMS|AREA_|OEB_|RCS|VM_|"
    r"REFLECTANCE|MASS|HBR|THRUST_|SEDR|M(IN|AX)_DV|LEAD_TIME_|(APO|PERI)APSIS_|INCLINATION|"
    r"DENSITY_FORECAST_|DCP_|USER_DEFINED|[XYZ](_DOT)?$|TRACSS_CDM_VERS|CORRELATION_ID|OPS_STATUS"
)


@dataclass(frozen=True)
class Entry:
    key: str
    value: str
    unit: str = ""
    precedes_object: bool = False  # a KVN comment, with only comments between it and OBJECT

    @property
    def is_standard(self) -> bool:
        return _KEYWORDS.match(self.key) is not None

    @property
    def is_absent(self) -> bool:
        return self.value.upper() in _ABSENT

    @property
    def number(self) -> float:
        """NaN unless the value is a number under 1e30."""
        try:
            value = Numbers().read(self.key, self.value)
        except ValueError:
            return math.nan
        return value if abs(value) < 1e30 else math.nan

    @property
    def metres_per_unit(self) -> float:
        return 1e3 if self.unit.lower().startswith("km") else 1.0


def entry_of(line: str) -> Entry | None:
    """`KEY = value [unit]`, with any spacing, and with the unit cut off or absent."""
    key, equals, rest = line.partition("=")
    value, _, unit = rest.partition("[")
    if not equals or not key.strip():
        return None
    return Entry("_".join(key.upper().split()), value.strip(), unit.partition("]")[0].strip())


def _kvn_lines(text: str) -> Iterator[Entry]:
    for line in text.splitlines():
        line = line.replace("\0", " ").replace("\ufeff", " ").strip()
        if line[:7].upper() == "COMMENT":
            yield Entry("COMMENT", line[7:].lstrip(" \t="))
        elif entry := entry_of(line):
            # A name may hold brackets of its own.
            is_name = entry.key == "OBJECT_NAME"
            yield Entry(entry.key, line.partition("=")[2].strip()) if is_name else entry
        elif line and Entry(line.split()[0].upper(), "").is_standard:
            yield Entry(line.split()[0].upper(), f"written without '=': {line}")


def kvn_entries(text: str) -> list[Entry]:
    found, precedes_object = list(_kvn_lines(text)), False
    for index in reversed(range(len(found))):
        if found[index].key != "COMMENT":
            precedes_object = found[index].key == "OBJECT"
        elif precedes_object:
            found[index] = replace(found[index], precedes_object=True)
    return found


def _flat_entry(key: str, value: str, unit: str) -> Entry:
    if key.startswith("COMMENT"):
        # A comment's subject may be in its text, or only in its key.
        if re.search("[=:]", value) or key == "COMMENT":
            return Entry("COMMENT", value)
        return Entry("COMMENT", f"{key[8:]} = {value}" + f" [{unit}]" * bool(unit))
    labelled = None if key == "OBJECT_NAME" else re.fullmatch(r"([^[]*)\[([^[]*)\]", value)
    return Entry(key, labelled[1].strip(), labelled[2]) if labelled else Entry(key, value, unit)


def flat_entries(fields: Iterable[tuple[str, str]]) -> list[Entry]:
    """Of a record with keys such as `SAT1_X` and `SAT1_X_UNIT`, in any order."""
    named = []
    for heading, value in fields:
        name, *unit = re.split(r"[][()]", heading)
        named.append(("_".join(name.upper().split()), value.strip(), "".join(unit[:1]).strip()))
    units = {key.rpartition("_")[0]: v for key, v, _ in named if key.endswith(("_UNIT", "_UNITS"))}
    if any(key == "MIN_RNG" for key, _, _ in named):
        raise InputError(
            "is Space-Track's public summary (cdm_public), which has no states or covariances: "
            "give the whole message (class cdm)."
        )
    parts = {"": [], "1": [Entry("OBJECT", "OBJECT1")], "2": [Entry("OBJECT", "OBJECT2")]}
    for name, value, label in named:
        owned = OBJECT_KEY.fullmatch(name)
        owner, key = (owned[1], owned[2]) if owned else ("", name)
        entry = _flat_entry(key, value, units.get(name) or label)
        is_noise = key in ("", "OBJECT") or key.endswith(("_UNIT", "_UNITS"))
        if not (is_noise or _BOOKKEEPING.fullmatch(key)) and (value or entry.is_standard):
            parts[owner].append(entry)
    if not any(entry.key == "CCSDS_CDM_VERS" and entry.value for entry in parts[""]):
        parts[""].append(Entry("CCSDS_CDM_VERS", "1.0"))
    return [entry for part in parts.values() for entry in part]


class _Tree(ContentHandler):
    """Prefixes are dropped unresolved, since what declares them may lie outside the message."""

    def __init__(self) -> None:
        super().__init__()
        self.builder = TreeBuilder()

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        attributes = {key.lower(): value for key, value in attrs.items()}
        self.builder.start(name.rpartition(":")[2].upper(), attributes)

    def endElement(self, name: str) -> None:
        self.builder.end(name.rpartition(":")[2].upper())

    def characters(self, content: str) -> None:
        self.builder.data(content)


def _xml_tree(text: str, first_line: int) -> Element:
    from defusedxml import sax  # slow to import, and every command imports this module

    tree = _Tree()
    try:
        sax.parseString(text.encode(), tree, forbid_dtd=True)
    except SAXParseException as error:
        line = first_line + (error.getLineNumber() or 1) - 1
        raise InputError(f"is not well-formed XML: {error.getMessage()}: line {line}.") from None
    root = tree.builder.close()
    check_depth([root], list)
    return root


def _xml_leaves(element: Element) -> list[Entry]:
    if len(element) == 0:
        value = (element.text or "").strip()
        is_kept = value or re.match(r"C[RTN]DOT_|SAT", element.tag)
        return [Entry(element.tag, value, element.get("units", ""))] if is_kept else []
    leaves = [leaf for child in element for leaf in _xml_leaves(child)]
    # The comments that open a segment are that object's.
    return sorted(leaves, key=lambda leaf: element.tag == "SEGMENT" and leaf.key != "OBJECT")


def xml_entries(text: str, first_line: int) -> list[Entry]:
    """Of one `cdm` element, or of one flat record."""
    root = _xml_tree(text, first_line)
    leaves = _xml_leaves(root)
    if any(OBJECT_KEY.fullmatch(leaf.key) for leaf in leaves):
        return flat_entries((f"{leaf.key} [{leaf.unit}]", leaf.value) for leaf in leaves)
    return [Entry("CCSDS_CDM_VERS", root.get("version", "")), *leaves]
