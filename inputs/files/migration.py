"""Keeps what release 0.1.0 stored as it was flown, whatever a key or its absence means today.

That release wrote `version = 1`, as do users' own files, which are read by today's rules. What it
wrote is told by having every default written out. Later releases write `FILE_VERSION`.
"""

import contextlib
import math
from enum import Enum, auto
from typing import Any

from .forces import Forces
from .orbit import Orbit
from .placement import Elements, Geometry
from .records import FILE_VERSION, ZERO, folded_key

Tables = dict[str, Any]


class Release(Enum):
    FIRST = auto()  # 4aa8851, which knew only linear motion
    SECOND = auto()  # a33cd44


# The keys that both releases wrote, whether or not the user had.
_IN_EVERY_FILE = {
    "orbit": "eccentricity true_anomaly_deg inclination_deg argument_of_perigee_deg",
    "forces": "j2 air_density_kg_m3 scale_height_m",
    "monitor": "steps region timestep_s caution_pc alarm_pc quiet_cycles method paths seed",
    "avoidance": "target_pc lead_s window_s max_dv_m_s error_share error_m_s",
    "burn": "",
}
_IN_A_PAIR = _IN_EVERY_FILE | {"relative": "process_noise_m2_s3 drag_m2_kg"}
_IN_A_FORMATION = _IN_EVERY_FILE | {
    "simulation": "seed random_acceleration_m2_s3",
    "navigation": "position_sigma_m initial_sigma process_noise_m2_s3",
    "fault": "",
}

_NO_DRAG = {"drag_m2_kg": 0.0, "drag_sigma_m2_kg": 0.0}

# What both releases took for a key that was left out of a file.
_FILE_DEFAULTS: dict[str, Tables] = {
    "orbit": dict.fromkeys(_IN_EVERY_FILE["orbit"].split(), 0.0),
    "forces": {"air_density_kg_m3": 0.0, "scale_height_m": 60e3, "tides": False},
    "relative": _NO_DRAG,
    "spacecraft": _NO_DRAG,
    "burn": {"sigma_m_s": ZERO},
}


def folded(value: Any) -> Any:
    """With every key in lower case. A table that repeats one is left for its reader to refuse."""
    if isinstance(value, list):
        return [folded(item) for item in value]
    if isinstance(value, dict) and len(set(map(folded_key, value))) == len(value):
        return {folded_key(key): folded(item) for key, item in value.items()}
    return value


def _filled(table: Any, defaults: Tables) -> Any:
    if isinstance(table, list):
        return [defaults | item if isinstance(item, dict) else item for item in table]
    return defaults | table if isinstance(table, dict) else table


def table_in(tables: Tables, name: str) -> Tables:
    """A spare one in place of what is no table, which the file's reader then refuses."""
    return table if isinstance(table := tables.get(name), dict) else {}


def writer_of(tables: Tables) -> Release | None:
    """The release that wrote a pair or a formation, if 0.1.0 did."""
    written = _IN_A_FORMATION if "spacecraft" in tables else _IN_A_PAIR
    if tables.get("version") != 1 or not all(
        name in tables and set(keys.split()) <= table_in(tables, name).keys()
        for name, keys in written.items()
    ):
        return None
    return Release.SECOND if "unmodelled_gravity" in tables["forces"] else Release.FIRST


def _linear_state(geometry: Geometry, rate_rad_s: float) -> tuple[float, ...]:
    """Núñez Garzón 2023, eq. A.5-A.7, at time 0."""
    a0_m, b0_m, x_off_m = geometry.a0_m, geometry.b0_m, geometry.x_off_m
    alpha, beta = math.radians(geometry.alpha0_deg), math.radians(geometry.beta0_deg)
    return (
        a0_m * math.cos(alpha) + x_off_m,
        -2 * a0_m * math.sin(alpha) + geometry.y_off_m,
        b0_m * math.cos(beta),
        -rate_rad_s * a0_m * math.sin(alpha),
        -rate_rad_s * (2 * a0_m * math.cos(alpha) + 1.5 * x_off_m),
        -rate_rad_s * b0_m * math.sin(beta),
    )


def _placed(craft: Any, tables: Tables, release: Release) -> Any:
    """By the position and the velocity that the release gave it, if today's would differ."""
    ways = ("position_m", "velocity_m_s", "geometry", "elements")
    given = [key for key in ways if isinstance(craft, dict) and craft.get(key) is not None]
    with contextlib.suppress(ValueError):  # the file's reader words what is wrong
        orbit, forces = Orbit.model_validate(tables.get("orbit")), tables["forces"]
        if given == ["elements"]:
            elements = Elements.model_validate(craft["elements"])
            state = elements.tilted_state(orbit, Forces.model_validate(forces))
        elif given == ["geometry"] and release is Release.FIRST:
            geometry = Geometry.model_validate(craft["geometry"])
            state = _linear_state(geometry, orbit.mean_motion_rad_s)
        else:
            return craft
        return craft | {given[0]: None, "position_m": state[:3], "velocity_m_s": state[3:]}
    return craft


def as_read_by(release: Release, tables: Tables) -> Tables:
    """Tables that mean today what these, with folded keys, meant to that release."""
    tables = {"forces": {}} | tables
    if tables.get("version") == 1:
        tables["version"] = FILE_VERSION  # so that it is not migrated again
    defaults = _FILE_DEFAULTS | {
        "monitor": {"dynamics": "linear"} if release is Release.FIRST else {}
    }
    tables = {name: _filled(table, defaults.get(name, {})) for name, table in tables.items()}
    real_earth = bool(table_in(tables, "simulation").get("gravity_degree"))
    tables["forces"] = _filled(tables["forces"], {"j2": real_earth})
    if isinstance(crafts := tables.get("spacecraft"), list):
        tables["spacecraft"] = [_placed(craft, tables, release) for craft in crafts]
    return tables


def migrated(tables: Tables) -> Tables:
    """Any file's tables. Only those that 0.1.0 wrote change."""
    release = writer_of(tables)
    return as_read_by(release, folded(tables)) if release else tables
