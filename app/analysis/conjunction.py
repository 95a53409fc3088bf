"""`conjunction`: assesses Conjunction Data Messages."""

import contextlib
import itertools
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from standoff.flight import screen
from standoff.flight.status import TIMEOUT_S
from standoff.ground import ConjunctionAssessment, assess_conjunction
from standoff.ground.conjunctions.checks import worst_pc_2d
from standoff.inputs import Conjunction, InputError, read_conjunctions
from standoff.inputs.files.sources import Source, plain
from standoff.inputs.kinds import MESSAGE, kind_of
from standoff.inputs.text import Held
from standoff.listening import listener
from standoff.reports.conjunction import IMPRECISE_SHARE, summary
from standoff.reports.terminal import Record, Section
from standoff.targets.choice import Target, open_target

from .batch import OfInput, Results, gathered, named
from .result import refuse_beyond

SUFFIXES = (".cdm", ".kvn", ".txt", ".xml")

# Much else is saved under these, so a folder's are taken only if they begin like a message.
SHARED_SUFFIXES = (".json", ".jsonl", ".csv")


_BOUNDS = {
    "mahalanobis_min": "mahalanobis_min",
    "mahalanobis_max": "mahalanobis_max",
    "pc_2d_lower": "pc_lower",
    "pc_2d_upper": "pc_upper",
    "confidence": "confidence",
}


class Encounter(OfInput):
    primary: str
    secondary: str
    tca: str
    miss_distance_m: float
    pc: float
    pc_std: float
    pc_2d: float | None
    broken_assumptions: list[str]
    warnings: list[str]
    _command, _plotted = "conjunction", ("pc", "pc_2d")

    @classmethod
    def joint_sections(cls, done: Sequence[Self], bad: Sequence[Record]) -> Iterable[Section]:
        return summary([one._record for one in done])


def _files(sources: Iterable[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    for name, source in sources:
        found = sorted(Path(name).iterdir()) if os.path.isdir(name) else []
        # An empty folder is passed on, to be reported like any input that cannot be used.
        yield from [(str(path), path) for path in found if _is_message(path)] or [(name, source)]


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


def _assess(
    message: Conjunction,
    radius_m: float | None,
    window_s: tuple[float, float] | None,
    seed: int,
    target: Target | None,
) -> dict[str, Any]:
    """`target` also screens the encounter plane."""
    radius_m = radius_m or message.radius_m
    if radius_m is None:
        why = "".join(f" ({warning})" for warning in message.warnings if "radius" in warning)
        raise InputError(
            f"gives no hard-body radius for the two objects together{why}: add --radius M."
        )
    try:
        found = assess_conjunction(message, radius_m, window_s, seed=seed)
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
        if target and found.plane:
            sigma_m = np.linalg.norm(found.plane.root, axis=1).tolist()
            record["flight"] = screen(
                found.plane.mean.tolist(),
                sigma_m,
                radius_m,
                link=target.link,
                link_timeout_s=target.link_timeout_s,
            ).as_dict()
    except ValueError as error:
        raise InputError(f"{error}.") from None
    return record


def _messages(name: str, source: Any) -> Iterator[Conjunction | InputError]:
    try:
        if os.path.isdir(name):
            raise InputError(
                f"holds no file that ends in {', '.join(SUFFIXES)}, and no message in JSON or CSV."
            )
        if isinstance(source, Mapping):
            source = Held(name, json.dumps(plain(source), default=str))
        yield from [source] if isinstance(source, Conjunction) else read_conjunctions(source)
    except InputError as error:
        yield InputError(str(error).removeprefix(f"{name}: "))


def _outcomes(
    sources: Sequence[tuple[str, Any]], work: Callable[[Conjunction], dict[str, Any]]
) -> Iterator[Encounter | Record]:
    """One for each message, good or bad."""
    for name, source in listener().progress(sources, len(sources), "Working"):
        messages = _messages(name, source)
        first = list(itertools.islice(messages, 2))
        for number, message in enumerate(itertools.chain(first, messages), 1):
            where = f"{name}: message {number}" if len(first) > 1 else name
            place = {"file": name, "message": number} if len(first) > 1 else {"file": name}
            try:
                if isinstance(message, InputError):
                    raise message
                found = Encounter(place | work(message))
                for warning in found.warnings:
                    listener().note(f"{where}: warning: {warning}.")
                yield found
            except InputError as error:
                yield place | {"error": f"{where}: {error}"}


def conjunction(
    messages: Source | Sequence[Source],
    *,
    radius: float | None = None,
    window: tuple[float, float] | None = None,
    on: str | None = None,
    link_timeout: float = TIMEOUT_S,
    seed: int = 0,
) -> Encounter | Results[Encounter]:
    """Assess CCSDS Conjunction Data Messages. A list, or a file or folder of many, gives many."""
    if radius is not None and not 0 < radius < 1e6:
        raise InputError(f"--radius must be from 0 to 1e6 m, not {radius}.")
    refuse_beyond("seed", seed, 0, 2**128)
    screening = None if on is None or on == "ground" else open_target(on, link_timeout)
    with screening or contextlib.nullcontext() as target:
        sources = list(_files(named(messages, "message")))
        outcomes = _outcomes(
            sources, lambda message: _assess(message, radius, window, seed, target)
        )
        return gathered(Encounter, outcomes, messages)
