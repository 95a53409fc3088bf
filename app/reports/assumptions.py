"""Words for the forces that were flown, the values that were assumed, and what to state."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from standoff.flight.report import FORCES, KEYS

from .verdict import Remark

_PLACE = "inclination_deg, argument_of_perigee_deg and true_anomaly_deg"
_DATE = "orbit.date and ascending_node_deg, with the place on the orbit, or forces.tides = false"

# By the names of a report's `omitted`: what was flown in its place, and what settles it, if it has
# an allowance.
_OMITTED = {
    "j2": ("J2 wherever the own orbit's place is known", ""),
    "scale_height_m": ("the usual scale_height_m", ""),
    "own_state": ("no place on the orbit", f"the own state, or the orbit's {_PLACE}"),
    "eccentricity": ("eccentricity = 0", "eccentricity"),
    "true_anomaly_deg": ("true_anomaly_deg = 0", "true_anomaly_deg"),
    "drag_m2_kg": ("drag_m2_kg = 0", "drag_m2_kg"),
    "drag_sigma_m2_kg": ("drag_sigma_m2_kg = 0", "drag_sigma_m2_kg"),
    "air_density_kg_m3": ("the standard air_density_kg_m3", "air_density_kg_m3"),
    "process_noise_m2_s3": ("process_noise_m2_s3 = 0", "process_noise_m2_s3"),
    "sigma": ("an exact state", "the estimate's sigma"),
    "phase": (
        "a phase of 0",
        "the argument_of_perigee_deg and true_anomaly_deg that place elements",
    ),
    "axes": ("an orbit's angles of 0", f"the {_PLACE} that the inertial axes rest on"),
    "date": ("no tide", _DATE),
}


def _joined(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def model_words(dynamics: str, forces: Collection[str]) -> str:
    """Such as `two-body dynamics with J2 and drag`."""
    named = {"j2": "J2", "acceleration": "a steady acceleration"}
    acting = [named.get(force, force) for force in FORCES if force in forces]
    return f"{dynamics} dynamics " + (f"with {_joined(acting)}" if acting else "alone")


def _value_words(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_value_words, value))}]"
    return str(value).lower() if isinstance(value, bool) else f"{value:.3g}"


def values_sentence(assumed: Mapping[str, Any]) -> str:
    """Empty if nothing was assumed."""
    pairs = [f"{key} = {_value_words(value)}" for key, value in assumed.items()]
    return f"Left out, and assumed: {', '.join(pairs)}." if pairs else ""


def file_sentences(record: Mapping[str, Any]) -> str:
    """What was flown for a pair file, and what was assumed."""
    flown = f"{record['file']}: flown under {model_words(record['dynamics'], record['forces'])}."
    return f"{flown} {values_sentence(record['assumed'])}".strip()


def omitted_sentence(omitted: Collection[str]) -> str:
    """The same from the keys alone, for a stream of reports."""
    flown = [_OMITTED[key][0] for key in KEYS if key in omitted]
    return f"Left out, and assumed: {', '.join(flown)}." if flown else ""


def _settling(keys: Sequence[str], where: str = "") -> list[Remark]:
    return [Remark("unstated", f"{where}To settle it, state {'; '.join(keys)}.")] if keys else []


def settling_remarks(omitted: Collection[str]) -> list[Remark]:
    return _settling([_OMITTED[key][1] for key in KEYS if key in omitted and _OMITTED[key][1]])


def file_settling_remarks(name: str, assumed: Iterable[str]) -> list[Remark]:
    """By the keys of a pair file. Those that have no allowance settle nothing."""
    spared = ("j2", "scale_height_m", "sigma_m_s")
    keys = [key for key in assumed if key.partition(".")[2] not in spared]
    return _settling([_DATE if key == "forces.tides" else key for key in keys], f"{name}: ")
