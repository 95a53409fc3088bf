"""Words the result of `standoff compare --adversarial`."""

from collections.abc import Mapping
from typing import Any

from . import terminal

MOST_ROWS = 10

_CASE_HEADINGS = ("Saved", "Wide in", "Known", "Ground", "Flight", "Level", "")


def _row(case: Mapping[str, Any], verdict: str) -> tuple[str, ...]:
    risks = (case[key] for key in ("known_pc", "ground_pc", "pc"))
    numbers = ("" if pc is None else f"{pc:.2g}" for pc in risks)
    return case["saved"], case["kind"], *numbers, case["level"], verdict


def print_summary(summary: Mapping[str, Any]) -> None:
    verdicts = {"failures": "FAILED", "acquitted": "acquitted", "lowest": "low"}
    rows = [_row(case, word) for key, word in verdicts.items() for case in summary[key][:MOST_ROWS]]
    if rows:
        terminal.print_table(_CASE_HEADINGS, rows)
    causes = ", ".join(f"{cause} {count:,}" for cause, count in summary["unknown_causes"].items())
    unknown = f"{summary['unknown']:,} ({summary['unknown'] / summary['cases']:.1%})"
    shares = "at least {least:.2g}, {first_percentile:.2g} at 1 %, and {median:.2g} at the median"
    for line in (
        f"Nominal and trusted, with a risk over caution_pc: {summary['false_nominal']:,}.",
        f"Nominal but not trusted, with such a risk: {summary['untrusted_nominal']:,}.",
        f"With an upper bound under the risk: {summary['low_bound']:,}.",
        f"Unknown: {unknown}{causes and ': '}{causes}.",
        f"With a pc under half of the known risk: {summary['read_low']:,}.",
        f"The ratio of the two is {shares.format(**summary['pc_over_known'])}.",
        f"{len(summary['failures']):,} of {summary['cases']:,} cases fail.",
    ):
        terminal.print_line(line)
