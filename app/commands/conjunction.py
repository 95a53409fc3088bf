"""`standoff conjunction`: assesses Conjunction Data Messages, and lists them by risk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from standoff.flight import screen
from standoff.ground import ConjunctionAssessment, assess_conjunction
from standoff.inputs import InputError, read_conjunction
from standoff.reports import terminal
from standoff.targets.choice import Target

from .batch import Batch, Record

SUFFIXES = (".cdm", ".kvn", ".txt", ".xml")

# The estimate is called imprecise if its error exceeds this share.
IMPRECISE_SHARE = 0.03

_BOUNDS = {
    "mahalanobis_min": "mahalanobis_min",
    "mahalanobis_max": "mahalanobis_max",
    "pc_2d_lower": "pc_lower",
    "pc_2d_upper": "pc_upper",
    "confidence": "confidence",
}


@dataclass(frozen=True, kw_only=True)
class Request:
    radius_m: float | None
    window_s: tuple[float, float] | None
    seed: int
    target: Target | None  # that also screens each encounter plane


def _files(paths: Sequence[Path]) -> Iterator[str]:
    for path in paths:
        found = [p for p in sorted(path.iterdir()) if _is_message(p)] if path.is_dir() else [path]
        # An empty folder is passed on, to be reported like any input that cannot be used.
        yield from map(str, found or [path])


def _is_message(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() in SUFFIXES and not path.name.startswith(".")


def _broken_assumptions(found: ConjunctionAssessment) -> list[str]:
    window = found.window
    broken = {
        "no relative velocity, so no encounter plane": found.pc_2d is None,
        "not a short, straight encounter": found.pc_2d is not None
        and not found.short_encounter_valid,
        "covariance mended": found.mended,
        "diluted": found.diluted,
        "imprecise": window.pc_std > IMPRECISE_SHARE * window.pc,
    }
    return [words for words, applies in broken.items() if applies]


def _assess(name: str, request: Request) -> Record:
    if Path(name).is_dir():
        raise InputError(f"holds no file that ends in {', '.join(SUFFIXES)}.")
    message = read_conjunction(name)
    for warning in message.warnings:
        terminal.print_problem(f"{name}: warning: {warning}.")
    radius_m = request.radius_m or message.radius_m
    if radius_m is None:
        raise InputError("gives no hard-body radius for the two objects together: add --radius M.")
    try:
        found = assess_conjunction(message, radius_m, request.window_s, seed=request.seed)
        record = {
            "primary": message.primary.name,
            "secondary": message.secondary.name,
            "tca": message.tca.isoformat(),
            "radius_m": radius_m,
            "miss_distance_m": found.miss_distance_m,
            "relative_speed_m_s": found.relative_speed_m_s,
            "method": "steered two-body",
            "window_s": found.window.t_s[[0, -1]].tolist(),
            "pc": found.window.pc,
            "pc_std": found.window.pc_std,
            "pc_2d": found.pc_2d,
            "pc_2d_max": found.pc_2d_max,
            **{
                key: found.bounds and float(getattr(found.bounds, field))
                for key, field in _BOUNDS.items()
            },
            "short_encounter_valid": found.short_encounter_valid,
            "diluted": found.diluted,
            "mended": found.mended,
            "broken_assumptions": _broken_assumptions(found),
            "warnings": message.warnings,
        }
        if request.target and found.plane:
            sigma_m = np.linalg.norm(found.plane.root, axis=1).tolist()
            record["flight"] = screen(
                found.plane.mean.tolist(), sigma_m, radius_m, link=request.target.link
            ).as_dict()
    except ValueError as error:
        raise InputError(f"{error}.") from None
    return record


def _row(record: Record) -> tuple[str, ...]:
    simple = (record["pc_2d"], *([record["flight"]["pc"]] if "flight" in record else []))
    return (
        Path(record["file"]).name,
        f"{record['primary']} and {record['secondary']}",
        record["tca"][:19],
        f"{record['pc']:.2e}" if record["pc"] > 1e-299 else "under 1e-299",
        ", in flight ".join("none" if pc is None else f"{pc:.2e}" for pc in simple),
        "; ".join(record["broken_assumptions"]),
    )


def run(paths: Sequence[Path], request: Request, as_json: bool) -> int:
    """Returns the exit status."""
    if request.radius_m is not None and not 0 < request.radius_m < 1e6:
        raise InputError(f"--radius must be from 0 to 1e6 m, not {request.radius_m}.")
    batch = Batch(list(_files(paths)), lambda name: _assess(name, request), as_json)
    records = sorted(batch, key=lambda record: -record["pc"])
    if records and not as_json:
        terminal.print_table(
            ("File", "Objects", "TCA (UTC)", "pc", "pc_2d", "Notes"), map(_row, records)
        )
        terminal.print_line(
            "\npc is by steered two-body paths. pc_2d is exact for a short, straight encounter."
        )
    return 2 if batch.had_bad_input else 0
