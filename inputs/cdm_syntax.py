"""Splits a Conjunction Data Message (CCSDS 508.0), in KVN or XML, into keys and values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree

from .text import InputError, check_depth

# The standard's keywords, versions 1 and 2, by how they begin. Others get a warning.
_KEYWORDS = re.compile(
    r"CCSDS_CDM_VERS|C[RTNXYZ](DOT)?_|C(DRG|SRP|THR|SCALE|SIG3|D_AREA|ATALOG|LASSIF|OMMENT)|TCA|"
    r"CREATION_DATE|ORIGINATOR|(PREVIOUS_|NEXT_)?MESSAGE_|CONJUNCTION_ID|MISS_DISTANCE|RELATIVE_|"
    r"MAHALANOBIS_|APPROACH_ANGLE|(START_|STOP_)?SCREEN|(SEFI_)?COLLISION_|SEFI_|OBJECT|OPERATOR_|"
    r"INTERNATIONAL_|EPHEMERIS_|[OA]DM_MSG_|OBS_|COV(ARIANCE)?_|MANEUVERABLE|ORBIT_CENTER|"
    r"REF_FRAME|ALT_COV_|GRAVITY_|ATMOSPHERIC_|N_BODY_|SOLAR_RAD_|EARTH_TIDES|INTRACK_THRUST|"
    r"TIME_LASTOB_|(RECOMMENDED_|ACTUAL_)?OD_|TRACKS_|RESIDUALS_|WEIGHTED_RMS|AREA_|OEB_|RCS|VM_|"
    r"REFLECTANCE|MASS|HBR|THRUST_|SEDR|M(IN|AX)_DV|LEAD_TIME_|(APO|PERI)APSIS_|INCLINATION|"
    r"DENSITY_FORECAST_|DCP_|USER_DEFINED|[XYZ](_DOT)?$"
)


@dataclass(frozen=True)
class Entry:
    key: str
    value: str
    unit: str = ""

    @property
    def is_standard(self) -> bool:
        return _KEYWORDS.match(self.key) is not None


def entry_of(line: str) -> Entry | None:
    """`KEY = value [unit]`, with any spacing, and with the unit cut off or absent."""
    key, equals, rest = line.partition("=")
    value, _, unit = rest.partition("[")
    if not equals or not key.strip():
        return None
    return Entry("_".join(key.upper().split()), value.strip(), unit.partition("]")[0].strip())


def _kvn_entries(text: str) -> Iterator[Entry]:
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


def _xml_entries(text: str) -> Iterator[Entry]:
    try:
        # The text is decoded already, whatever its declaration says.
        root = ElementTree.fromstring(
            re.sub(r"(?i)^(\s*)<\?xml[^>]*>", r"\1", text), forbid_dtd=True
        )
    except DefusedXmlException:
        raise InputError("has a DOCTYPE or entities, which are never expanded.") from None
    except ParseError as error:
        raise InputError(f"is not well-formed XML: {error}.") from None
    check_depth([root], list)
    for element in root.iter():
        attributes = {name.lower(): value for name, value in element.items()}
        key = element.tag.rpartition("}")[2].upper()
        if key == "CDM":
            yield Entry("CCSDS_CDM_VERS", attributes.get("version", ""))
        elif len(element) == 0 and (element.text or "").strip():
            yield Entry(key, (element.text or "").strip(), attributes.get("units", ""))


def entries(text: str) -> list[Entry]:
    """Title lines may come before either form."""
    start = re.search(r"(?im)\A\s*<|^[ \t]*<(\?xml|(\w+:)?[cn]dm)\b", text)
    if start is None:
        return list(_kvn_entries(text))
    # Blank lines take the title's place, so that an error still names the right line.
    title = "\n" * text.count("\n", 0, start.start())
    return list(_xml_entries(title + text[start.start() :]))
