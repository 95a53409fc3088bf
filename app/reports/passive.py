"""A passive result in plain words."""

from collections.abc import Mapping
from typing import Any

from .flags import WORDS
from .terminal import clock

# The passive levels that are worth a sentence, least grave first.
WARNINGS = ("unknown", "caution", "alarm")

PASSIVE_ADVICE = WORDS["passive_risk"].advice


def case_words(burn: int | None, burn_s: float | None) -> str:
    """`burn` counts from 0 in order of time, and `burn_s` is its start, if that is known."""
    if burn is None:
        return "a drift with no further burn"
    return f"the loss of burn {burn}" + ("" if burn_s is None else f", at {clock(burn_s)}")


def passive_sentence(report: Mapping[str, Any], burn_s: float | None) -> str:
    """`report` has a report's fields, and `burn_s` is the start of its `passive_burn`."""
    level, pc, unchecked = (report[k] for k in ("passive_level", "pc_passive", "passive_unchecked"))
    risk = "" if pc is None else f"pc is {pc:.1e} for {case_words(report['passive_burn'], burn_s)}"
    left = f"{unchecked} {'case is' if unchecked == 1 else 'cases are'} not checked"
    if level != "unknown":
        return f"Passive {level}: {risk}." + (f" {left}." if unchecked else "")
    doubt = left if unchecked else "a case cannot be trusted" if risk else "there is no estimate"
    return f"Passive safety is unknown: {doubt}." + (f" So far, {risk}." if risk else "")
