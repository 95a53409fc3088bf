"""Words the result of `replay`."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from .terminal import Record, Section, said

_CHANGE_HEADINGS = ("Line", "Monitor", "Call", "Time", "Field", "Recorded", "Now")


def _shown(value: Any) -> str:
    if value is None:
        return "none"
    if isinstance(value, list):
        return ", ".join(map(_shown, value)) or "none"
    return format(value, ".3g") if isinstance(value, float) else f"{value!s:.60}"


def _rows(changes: Iterable[dict[str, Any]]) -> Iterator[tuple[str, ...]]:
    for change in changes:
        yield (
            *(str(change[key]) for key in ("line", "monitor", "call")),
            "" if change["t_s"] is None else f"{change['t_s']} s",
            change["field"],
            _shown(change["recorded"]),
            _shown(change["replayed"]) + " (at a threshold)" * change["at_threshold"],
        )


def shortfall(found: Record) -> str:
    """Empty unless the run is known to have been cut short."""
    share = found["flown_share"]
    flown = (
        "" if share is None else f" {math.floor(100 * share)} % of it was flown, and is replayed."
    )
    return f"The run is incomplete: it was cut short.{flown}" if found["complete"] is False else ""


def summary(found: Record, tolerances: str) -> Iterator[Section]:
    whole, changes = f"{found['steps']:,} steps", found["changes"]
    then, now = found["recorded_dynamics"], found["dynamics"]
    yield said(shortfall(found), "unknown")
    if not found["same_core"]:
        release = found["recorded_release"] and f", of release {found['recorded_release']}"
        yield said(
            f"Another core wrote this record: {found['recorded_core']}{release or ''}. This one is "
            f"{found['core']}. Levels must be equal, and pc within {tolerances}."
        )
    if then != now:
        yield said(
            f"The record was made with {then} dynamics, and is replayed with {now}, so results "
            f"may change for that reason alone. Leave out --dynamics to replay it as it was made."
        )
    if found["same_bits"]:
        yield said(f"All {whole} gave the recorded bits.")
    elif not changes:
        yield said(f"All {whole} agree within the tolerances, though not bit for bit.")
    elif found["same_core"] and then == now:
        when = "" if changes[0]["t_s"] is None else f" at {changes[0]['t_s']} s"
        yield said(
            "First difference, at line {line}: the {call} of {monitor}{when}. "
            "{field} was {recorded}, and is now {replayed}.".format(when=when, **changes[0])
        )
    else:
        counts = Counter[str](found["changed"])
        listing = ", ".join(f"{count:,} of {name}" for name, count in counts.most_common())
        yield Section(
            "", f"Changes in {whole}: {listing}.\n", None, _CHANGE_HEADINGS, _rows(changes)
        )
        if unlisted := counts.total() - len(changes):
            yield said(f"And {unlisted:,} more.")
