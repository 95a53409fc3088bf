"""`standoff conjunction`: assesses Conjunction Data Messages, and lists them by risk."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from standoff.flight import screen
from standoff.ground import ConjunctionAssessment, assess_conjunction
from standoff.ground.conjunctions.checks import worst_pc_2d
from standoff.inputs import Conjunction, InputError, read_conjunctions
from standoff.inputs.kinds import MESSAGE, kind_of
from standoff.reports import terminal
from standoff.reports.flags import FLAGS
from standoff.targets.choice import Target

from .batch import Record

SUFFIXES = (".cdm", ".kvn", ".txt", ".xml")

# Much else is saved under these, so a folder's are taken only if they begin like a message.
SHARED_SUFFIXES = (".json", ".jsonl", ".csv")

# The estimate is called imprecise if its error exceeds this share.
IMPRECISE_SHARE = 0.03

_BOUNDS = {
    "mahalanobis_min": "mahalanobis_min",
    "mahalanobis_max": "mahalanobis_max",
    "pc_2d_lower": "pc_lower",
    "pc_2d_upper": "pc_upper",
    "confidence": "confidence",
}

# What each broken assumption means, and what to do about it.
_ADVICE = {
    "no relative velocity, so no encounter plane": "There is no pc_2d. Go by pc.",
    "not a short, straight encounter": "The model behind pc_2d does not hold. Go by pc.",
    "a covariance is unknown": "A low pc does not mean a miss. Ask for both covariances.",
    "velocity covariance zero or uncoupled": "pc is the greatest of several readings of the "
    "message. Ask for the full covariance.",
    "contradicts its own summary": "Some of the message is wrong. Check its units and frame.",
    "covariance mended": "It was not a valid covariance, and was repaired. Ask for a sound one.",
    "diluted": f"{FLAGS['diluted'].meaning} {FLAGS['diluted'].advice}",
    "imprecise": f"The error of pc is over {IMPRECISE_SHARE:.0%}. Try another --seed, or a "
    "narrower --window.",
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
    if not path.is_file() or path.name.startswith("."):
        return False
    if path.suffix.lower() in SHARED_SUFFIXES:
        return MESSAGE in (kind_of(path) or ())
    return path.suffix.lower() in SUFFIXES


def _broken_assumptions(message: Conjunction, found: ConjunctionAssessment) -> list[str]:
    window = found.window
    unknown = message.primary.lacks_covariance or message.secondary.lacks_covariance
    broken = {
        "no relative velocity, so no encounter plane": found.pc_2d is None,
        "not a short, straight encounter": found.pc_2d is not None
        and not (found.short_encounter_valid or found.velocity_doubted or unknown),
        "a covariance is unknown": unknown,
        "velocity covariance zero or uncoupled": found.velocity_doubted,
        "contradicts its own summary": bool(found.contradictions),
        "covariance mended": found.mended,
        "diluted": found.diluted,
        "imprecise": window.pc_std > IMPRECISE_SHARE * window.pc,
    }
    return [words for words, applies in broken.items() if applies]


def _source_of_pc(found: ConjunctionAssessment, radius_m: float) -> str:
    """Where a covariance is in doubt, a greater figure of the encounter plane stands in."""
    if found.plane and found.warnings and found.window.pc:
        if found.window.pc == found.pc_2d:
            return "pc_2d"
        if found.window.pc == worst_pc_2d(found.plane, radius_m):
            return "worst pc_2d"
    return "paths"


def _assess(message: Conjunction, request: Request) -> Record:
    radius_m = request.radius_m or message.radius_m
    if radius_m is None:
        why = "".join(f" ({warning})" for warning in message.warnings if "radius" in warning)
        raise InputError(
            f"gives no hard-body radius for the two objects together{why}: add --radius M."
        )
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
            "pc_from": _source_of_pc(found, radius_m),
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
            "broken_assumptions": _broken_assumptions(message, found),
            "warnings": [*message.warnings, *found.warnings],
        }
        if request.target and found.plane:
            sigma_m = np.linalg.norm(found.plane.root, axis=1).tolist()
            record["flight"] = screen(
                found.plane.mean.tolist(),
                sigma_m,
                radius_m,
                link=request.target.link,
                link_timeout_s=request.target.link_timeout_s,
            ).as_dict()
    except ValueError as error:
        raise InputError(f"{error}.") from None
    return record


def _messages(name: str) -> Iterator[Conjunction | InputError]:
    try:
        if Path(name).is_dir():
            raise InputError(
                f"holds no file that ends in {', '.join(SUFFIXES)}, and no message in JSON or CSV."
            )
        yield from read_conjunctions(name)
    except InputError as error:
        yield InputError(str(error).removeprefix(f"{name}: "))


def _records(name: str, request: Request) -> Iterator[Record]:
    """One for each message, good or bad. Its problems are printed."""
    messages = _messages(name)
    first = list(itertools.islice(messages, 2))
    for number, message in enumerate(itertools.chain(first, messages), 1):
        source = f"{name}: message {number}" if len(first) > 1 else name
        place = {"file": name, "message": number} if len(first) > 1 else {"file": name}
        try:
            if isinstance(message, InputError):
                raise message
            record = _assess(message, request)
        except InputError as error:
            record = {"error": f"{source}: {error}"}
            terminal.print_problem(record["error"])
        for warning in record.get("warnings", ()):
            terminal.print_problem(f"{source}: warning: {warning}.")
        yield place | record


def _row(record: Record) -> tuple[str, ...]:
    simple = (record["pc_2d"], *([record["flight"]["pc"]] if "flight" in record else []))
    pc = f"{record['pc']:.2e}" if record["pc"] > 1e-299 else "under 1e-299"
    return (
        Path(record["file"]).name + (f" #{record['message']}" if "message" in record else ""),
        f"{record['primary']} and {record['secondary']}",
        record["tca"][:19],
        pc if record["pc_from"] == "paths" else f"{pc} ({record['pc_from']})",
        ", in flight ".join("none" if pc is None else f"{pc:.2e}" for pc in simple),
        "; ".join(record["broken_assumptions"] + ["see its warnings"] * bool(record["warnings"])),
    )


def run(paths: Sequence[Path], request: Request, as_json: bool) -> int:
    """Returns the exit status."""
    if request.radius_m is not None and not 0 < request.radius_m < 1e6:
        raise InputError(f"--radius must be from 0 to 1e6 m, not {request.radius_m}.")
    names, rows, had_bad_input = list(_files(paths)), [], False
    broken: set[str] = set()
    for name in terminal.with_progress(names, len(names), "Working"):
        for record in _records(name, request):
            had_bad_input |= "error" in record
            if as_json:
                terminal.print_json(record)
            elif "error" not in record:
                rows.append((record["pc"], _row(record)))
                broken.update(record["broken_assumptions"])
    if rows:
        terminal.print_table(
            ("File", "Objects", "TCA (UTC)", "pc", "pc_2d", "Notes"),
            (row for _, row in sorted(rows, key=lambda ranked: -ranked[0])),
        )
        terminal.print_line(
            "\npc is by steered two-body paths, unless marked. pc_2d is of another model, which "
            "is exact for a short, straight encounter."
        )
        for words in filter(broken.__contains__, _ADVICE):
            terminal.print_line(f"{words}: {_ADVICE[words]}", terminal.STYLES["unknown"])
    return 2 if had_bad_input else 0
