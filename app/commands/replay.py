"""`standoff replay`: feeds a recorded run to any target, and says what comes out otherwise."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from standoff.inputs import InputError
from standoff.reports import regression, terminal
from standoff.reports.recording import CALLS, RECORD_FILE, outcome, read_record
from standoff.reports.regression import Change, Tolerances, bit_differences
from standoff.targets.choice import Target

MOST_CHANGES_LISTED = 20

_CHANGE_HEADINGS = ("Line", "Monitor", "Call", "Time", "Field", "Recorded", "Now")


@dataclass
class _Findings:
    """Its size does not grow with the record's."""

    release: str | None = None
    # The recorded core and the replaying one: the first pair that differs, if any does.
    cores: tuple[str, str] = ("", "")
    dynamics: tuple[str, str] = ("", "")  # likewise
    same_bits: bool = True
    counts: Counter[str] = field(default_factory=Counter)
    earliest: list[dict[str, Any]] = field(default_factory=list)

    @property
    def same_core(self) -> bool:
        return self.cores[0] == self.cores[1]

    @property
    def same_dynamics(self) -> bool:
        return self.dynamics[0] == self.dynamics[1]

    def add(self, line: int, entry: dict[str, Any], changes: Iterable[Change]) -> None:
        for change in changes:
            t_s = None
            if entry["call"] == "step":
                t_s = next(iter(entry["arguments"]), entry["named"].get("t_s"))
            place = {"line": line, "monitor": entry["monitor"], "call": entry["call"], "t_s": t_s}
            found = place | asdict(change)
            json.dumps(found, allow_nan=False)  # no monitor gives a NaN, so the record is damaged
            self.counts[change.field.rpartition(".")[2]] += 1
            self.earliest.append(found)
            self.earliest.sort(key=lambda listed: listed["line"])
            del self.earliest[MOST_CHANGES_LISTED:]


def _replay_monitor(
    path: Path, name: str, target: Target, dynamics: str | None, findings: _Findings
) -> None:
    """On the recorded core and dynamics, a monitor's calls stop at the first bit that differs."""
    monitor, tolerances = None, None
    for line, entry in read_record(path):
        if entry is None or entry["monitor"] != name:
            continue
        try:
            if "settings" in entry:
                settings = entry["settings"] | ({"dynamics": str(dynamics)} if dynamics else {})
                models = entry["settings"]["dynamics"], settings["dynamics"]
                monitor = target.monitor(**settings)
                cores = entry["core"], monitor.fingerprint()
                limits = {key: settings[key] for key in vars(Tolerances()) if key in settings}
                alike = cores[0] == cores[1] and models[0] == models[1]
                tolerances = None if alike else Tolerances(**limits)
                if findings.same_core:
                    findings.release, findings.cores = entry["release"], cores
                if findings.same_dynamics:
                    findings.dynamics = models
                continue
            if monitor is None or entry["call"] not in CALLS:
                raise ValueError("no such call")
            key = "status" if "status" in entry else "result"
            recorded = {"status": entry.get("status"), key: entry[key]}
            replayed = outcome(monitor, entry["call"], entry["arguments"], entry["named"])
            difference = next(bit_differences(recorded, replayed), None)
            if difference is None:
                continue
            findings.same_bits = False
            if tolerances is None:
                findings.add(line, entry, [difference])
                return
            findings.add(line, entry, tolerances.changes(entry["call"], recorded, replayed))
        except (KeyError, TypeError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{path}: line {line} cannot be replayed: {cause}.") from None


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


def _print(findings: _Findings, whole: str) -> None:
    if not findings.same_core:
        release = "" if findings.release is None else f", of release {findings.release}"
        terminal.print_line(
            f"Another core wrote this record: {findings.cores[0]}{release}. This one is "
            f"{findings.cores[1]}. Levels must be equal, and pc within {regression.PC_SHARE:.0%} "
            f"plus {regression.PC_ERRORS} standard errors."
        )
    if not findings.same_dynamics:
        then, now = findings.dynamics
        terminal.print_line(
            f"The record was made with {then} dynamics, and is replayed with {now}, so results "
            f"may change for that reason alone. Leave out --dynamics to replay it as it was made."
        )
    if findings.same_bits:
        terminal.print_line(f"All {whole} gave the recorded bits.")
    elif not findings.earliest:
        terminal.print_line(f"All {whole} agree within the tolerances, though not bit for bit.")
    elif findings.same_core and findings.same_dynamics:
        first = findings.earliest[0]
        when = "" if first["t_s"] is None else f" at {first['t_s']} s"
        terminal.print_line(
            "First difference, at line {line}: the {call} of {monitor}{when}. "
            "{field} was {recorded}, and is now {replayed}.".format(when=when, **first)
        )
    else:
        counts = ", ".join(f"{count:,} of {name}" for name, count in findings.counts.most_common())
        terminal.print_line(f"Changes in {whole}: {counts}.\n")
        terminal.print_table(_CHANGE_HEADINGS, _rows(findings.earliest))
        if unlisted := findings.counts.total() - len(findings.earliest):
            terminal.print_line(f"And {unlisted:,} more.")


def run(folder: Path, target: Target, as_json: bool, dynamics: str | None = None) -> int:
    """Returns the exit status."""
    path = folder / RECORD_FILE if folder.is_dir() else folder
    names: dict[str, None] = {}
    steps, cut = 0, False
    for _, entry in read_record(path):
        cut = entry is None
        if entry is not None:
            names[entry["monitor"]] = None
            steps += entry.get("call") == "step"
    if not steps:
        raise InputError(f"{path}: records no cycle.")
    findings = _Findings()
    for name in terminal.with_progress(names, len(names), "Replaying"):
        _replay_monitor(path, name, target, dynamics, findings)  # in turns, since a board holds one
    if cut:
        terminal.print_problem(f"{path}: ends in mid-line. All before that was replayed.")
    if as_json:
        terminal.print_json(
            {
                "passed": not findings.earliest,
                "steps": steps,
                "cut": cut,
                "first_difference": next(iter(findings.earliest), None),
                "recorded_release": findings.release,
                "recorded_core": findings.cores[0],
                "core": findings.cores[1],
                "same_core": findings.same_core,
                "recorded_dynamics": findings.dynamics[0],
                "dynamics": findings.dynamics[1],
                "same_bits": findings.same_bits,
                "changed": dict(findings.counts),
                "changes": findings.earliest,
            }
        )
    else:
        _print(findings, f"{steps:,} steps of {len(names)} monitors")
    return int(bool(findings.earliest))
