"""`standoff avoid`: the monitor's advice on a burn, for each pair file."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import ValidationError

from standoff.flight import MonitorError
from standoff.inputs import InputError, Pair, read_pair
from standoff.inputs.avoidance import Avoidance
from standoff.inputs.settings import with_dynamics
from standoff.reports import terminal
from standoff.targets.choice import IN_PROCESS, Target
from standoff.targets.in_flight import prepare

from .batch import Batch, Record

_WORDS = {"not_needed": "none needed", "found": "burn", "none_works": "NONE WORKS"}


def advise(pair: Pair, target: Target = IN_PROCESS) -> Record:
    """The burn has the keys of a pair file's [[burn]], so it acts on the relative velocity."""
    longer_s = pair.monitor.horizon_s + pair.orbit.period_s
    try:
        monitor, cycle = prepare(
            pair.with_settings(passive_horizon_s=0), target, burns_until_s=longer_s
        )
        report = cycle()
        advice = monitor.avoid(**pair.avoidance.model_dump())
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
    }


def _row(record: Record) -> tuple[str, ...]:
    burn = record["burn"] or record["best_burn"]
    return (
        record["file"],
        _WORDS[record["outcome"]] if record["level"] == "alarm" else "no alarm",
        terminal.clock(burn["t_s"]) if burn else "",
        ", ".join(f"{component:.3g}" for component in burn["dv_m_s"]) if burn else "",
        f"{math.hypot(*burn['dv_m_s']):.3g}" if burn else "",
        f"{record['pc_before']:.1e}",
        f"{record['pc_after']:.1e}",
        ", ".join(record["flags"]),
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
        Avoidance.model_validate(overrides)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"the option for {first['loc'][0]}: {first['msg'].lower()}.") from None

    def work(name: str) -> Record:
        pair = with_dynamics(read_pair(name), dynamics)
        limits = pair.avoidance.model_copy(update=overrides)
        return advise(pair.model_copy(update={"avoidance": limits}), target)

    batch = Batch(list(map(str, paths)), work, as_json)
    rows = list(map(_row, batch))
    if rows and not as_json:
        headings = (
            "File",
            "Advice",
            "At",
            "Relative dv (m/s)",
            "Size",
            "pc before",
            "After",
            "Flags",
        )
        terminal.print_table(headings, rows)
        terminal.print_line("These probabilities look one orbit beyond the horizon.")
    return 2 if batch.had_bad_input else 0
