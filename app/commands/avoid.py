"""`standoff avoid`: the monitor's advice on a burn, for each pair file."""

import math
import operator
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from standoff.flight import MonitorError
from standoff.inputs import InputError, Pair, read_pair
from standoff.inputs.files.avoidance import PairAvoidance
from standoff.inputs.files.omitted import assumed_values
from standoff.inputs.files.settings import with_dynamics
from standoff.reports import terminal
from standoff.reports.assumptions import file_sentences, file_settling_remarks
from standoff.reports.flags import Topics, topics_among
from standoff.reports.verdict import Remark, Verdict, file_remarks, judged, listed, unusable_remarks
from standoff.targets.choice import IN_PROCESS, Target
from standoff.targets.in_flight import prepare

from .batch import Batch, Record

# For each kind of result, gravest first: its word in the table, its level and its headline.
_RESULTS = {
    "none_works": ("NONE WORKS", "alarm", "Alarm, and no burn within the limits works: {}."),
    "found": ("burn", "alarm", "Alarm, and a burn is advised: {}."),
    "unresolved": ("UNKNOWN", "alarm", "Alarm, and no advice can be given: {}."),
    "not_needed": ("none needed", "alarm", "Alarm, but pc already meets the target: {}."),
    "caution": ("no alarm, but caution", "caution", "Caution, which gets no advice: {}."),
    "unknown": ("unknown", "unknown", "No advice can be given: {}."),
    "nominal": ("no alarm", "nominal", "No alarm, so no burn is advised."),
}
_CAVEATS = {
    "risk_after_horizon": (
        "risk after the horizon",
        "A risk follows within an orbit of the horizon: {}. Lengthen monitor.horizon_s for advice.",
    ),
    "works_alone": (
        "unproven if both move",
        "The best burn meets the target only if the neighbour does not move too: {}. If it will "
        "not, give --neighbour-stays.",
    ),
    "passive_ignored": (
        "passive safety unchecked",
        "Advice leaves out passive safety: {}. Check that with standoff assess.",
    ),
}


def advise(pair: Pair, target: Target = IN_PROCESS) -> Record:
    """The burn has the keys of a pair file's [[burn]], so it acts on the relative velocity."""
    try:
        monitor, cycle = prepare(pair.with_settings(passive_horizon_s=0), target)
        report = cycle()
        limits = pair.avoidance.model_dump()
        rank = 1 if limits.pop("neighbour_stays") else 0
        advice = monitor.avoid(**limits, rank=rank, neighbour_ranks=[0])
    except MonitorError as error:
        raise InputError(f"the monitor refuses: {error}.") from None
    burn = {
        "t_s": advice.t_s,
        "dv_m_s": [0.0 - component for component in advice.dv_m_s],
        "sigma_m_s": advice.sigma_m_s,
        "own": True,
    }
    helps = advice.outcome == "none_works" and any(advice.dv_m_s)
    return {
        "level": report.level,
        "outcome": advice.outcome,
        "burn": burn if advice.outcome == "found" else None,
        "best_burn": burn if helps else None,
        "pc_before": advice.pc_before,
        "pc_after": advice.pc_after,
        "flags": advice.flags,
        "trials": advice.trials,
        "level_flags": report.flags,
        "trusted": report.trusted,
        "cause": report.cause,
        "dynamics": pair.monitor.dynamics,
        "forces": report.forces,
        "omitted": report.omitted,
        "assumed": assumed_values(pair),
        "risk_after_horizon": report.level == "nominal"
        and advice.pc_before >= pair.monitor.caution_pc,
        "works_alone": helps
        and not rank
        and advice.pc_after <= pair.avoidance.target_pc
        and "unresolved" not in advice.flags,
        "passive_ignored": bool(pair.monitor.passive_horizon_s),
    }


def _result(record: Record) -> str:
    if record["outcome"] == "unknown":
        return "unresolved" if record["level"] == "alarm" else "unknown"
    return str(record["outcome" if record["level"] == "alarm" else "level"])


def _topics(record: Record) -> Topics:
    """The advice looks further ahead than the level, and has a flag only for a doubt of its own."""
    trusted, causes = record["trusted"] and not record["flags"], [*filter(None, [record["cause"]])]
    flags = *record["level_flags"], *record["flags"]
    return topics_among(record["level"] == "unknown", trusted, causes, flags)


def _verdict(records: Sequence[Record], files: int) -> Verdict:
    topics = [(record["file"], record["dynamics"], _topics(record)) for record in records]
    remarks = [*unusable_remarks(files - len(records), files), *file_remarks(topics)]
    for record in records:
        if "unstated" in _topics(record):
            remarks += file_settling_remarks(record["file"], record["assumed"])
    for key, (name, text) in _CAVEATS.items():
        if names := [record["file"] for record in records if record[key]]:
            remarks.append(Remark(name, text.format(listed(names))))
    gravest = min(map(_result, records), key=list(_RESULTS).index)
    _, level, headline = _RESULTS[gravest]
    names = [record["file"] for record in records if _result(record) == gravest]
    return judged(headline.format(listed(names)), level, remarks)


def _row(record: Record) -> tuple[str, ...]:
    burn = record["burn"] or record["best_burn"]
    notes = [name for name in _topics(record) if name != "unknown"]
    return (
        record["file"],
        _RESULTS[_result(record)][0],
        terminal.clock(burn["t_s"]) if burn else "",
        ", ".join(f"{component:.3g}" for component in burn["dv_m_s"]) if burn else "",
        f"{math.hypot(*burn['dv_m_s']):.3g}" if burn else "",
        *(
            "unknown" if record["outcome"] == "unknown" else f"{record[key]:.1e}"
            for key in ("pc_before", "pc_after")
        ),
        ", ".join([record["dynamics"], *record["forces"], *notes]),
    )


def run(
    paths: Sequence[Path],
    overrides: Mapping[str, float],
    target: Target,
    as_json: bool,
    dynamics: str | None = None,
) -> int:
    """Returns the exit status."""
    try:
        PairAvoidance.model_validate(overrides)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"the option for {first['loc'][0]}: {first['msg'].lower()}.") from None

    def work(name: str) -> Record:
        pair = with_dynamics(read_pair(name), dynamics)
        limits = pair.avoidance.model_copy(update=overrides)
        record = {"file": name, **advise(pair.model_copy(update={"avoidance": limits}), target)}
        return record | {"doubts": _verdict([record], 1).doubts}

    batch = Batch(list(map(str, paths)), work, as_json)
    records = list(batch)
    if records and not as_json:
        headings = (
            "File",
            "Advice",
            "At",
            "Relative dv (m/s)",
            "Size",
            "pc before",
            "After",
            "Notes",
        )
        terminal.print_table(headings, map(_row, records))
        for record in filter(operator.itemgetter("assumed"), records):
            terminal.print_line(file_sentences(record))
        terminal.print_line("These probabilities look one orbit beyond the horizon.\n")
        _verdict(records, len(paths)).print()
    return 2 if batch.had_bad_input else 0
