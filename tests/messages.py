"""Small conjunction messages of our own, and the way to the public ones."""

import json

import numpy as np
import pytest

from support import ROOT

PUBLIC = ROOT.parent / "shared" / "data" / "conjunctions"
AXES = ("R", "T", "N", "RDOT", "TDOT", "NDOT")

# Two circular orbits of 7,000 km that cross at right angles, 120 m apart.
STATES_KM = {"OBJECT1": (7000, 0, 0, 0, 7.546053, 0), "OBJECT2": (7000.12, 0, 0, 0, 0, 7.545988)}
SIGMAS = (50, 400, 30, 0.4, 0.05, 0.03)


def fields(label):
    keys, units = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), ["km"] * 3 + ["km/s"] * 3
    yield from (
        ("OBJECT", label, ""),
        ("OBJECT_NAME", f"{label} [A]", ""),
        ("REF_FRAME", "EME2000", ""),
    )
    yield from zip(keys, STATES_KM[label], units, strict=True)
    for i, k in zip(*np.tril_indices(6), strict=True):
        unit = ("m**2", "m**2/s", "m**2/s**2")[i // 3 + k // 3]
        yield f"C{AXES[i]}_{AXES[k]}", f"{SIGMAS[i] ** 2 * (i == k):.4E}", unit


KVN = "CCSDS_CDM_VERS = 1.0\nTCA = 2026-02-03T04:05:06.5\nCOMMENT HBR = 20 [m]\n" + "".join(
    f"{key} = {value}" + f" [{unit}]" * bool(unit) + "\n"
    for label in STATES_KM
    for key, value, unit in fields(label)
)

XML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<cdm xmlns="urn:ccsds:schema:ndmxml" version="2.0"><body>\n'
    "<TCA>2026-02-03T04:05:06.5</TCA><COMMENT>HBR = 20</COMMENT>\n"
    + "".join(
        "<segment>"
        + "".join(f'<{key} units="{unit}">{value}</{key}>\n' for key, value, unit in fields(label))
        + "</segment>"
        for label in STATES_KM
    )
    + "</body></cdm>\n"
)


def published(prefix):
    """The public files whose names begin so, with their answers. Skips if they are not there."""
    if not PUBLIC.exists():
        pytest.skip("the public conjunction messages are not beside this checkout")
    files = json.loads((PUBLIC / "expected.json").read_text())["files"]
    return {PUBLIC / name: answer for name, answer in files.items() if name.startswith(prefix)}


def flat():
    """The message of `KVN`, keyed as Space-Track does."""
    record = {"CCSDS_CDM_VERS": "1.0", "CDM_ID": "7", "TCA": "2026-02-03 04:05:06.500000"}
    for number, label in enumerate(STATES_KM, 1):
        for key, value, unit in fields(label):
            record |= {f"SAT{number}_{key}": str(value), f"SAT{number}_{key}_UNIT": unit or None}
        record[f"SAT{number}_COMMENT_EXCLUSION_VOLUME_RADIUS"] = "Exclusion Volume Radius = 10 [m]"
    return record


def table(*records, delimiter=","):
    rows = (records[0], *(record.values() for record in records))
    return "".join(delimiter.join(f'"{cell or ""}"' for cell in row) + "\n" for row in rows)
