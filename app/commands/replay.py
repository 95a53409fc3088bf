"""`standoff replay`: feeds a recorded run to any target, and compares bit for bit."""

from pathlib import Path
from typing import Any

from standoff.inputs import InputError
from standoff.reports import terminal
from standoff.reports.recording import CALLS, RECORD_FILE, outcome, read_record
from standoff.targets.choice import Target


def _difference(recorded: Any, replayed: Any, where: str) -> dict[str, Any] | None:
    """Only what was recorded is compared, since a later release may report more."""
    if isinstance(recorded, dict) and isinstance(replayed, dict):
        parts = [(value, replayed.get(key), f"{where}.{key}") for key, value in recorded.items()]
    elif (
        isinstance(recorded, list) and isinstance(replayed, list) and len(recorded) == len(replayed)
    ):
        parts = [
            (a, b, f"{where}[{i}]") for i, (a, b) in enumerate(zip(recorded, replayed, strict=True))
        ]
    elif repr(recorded) == repr(replayed):
        return None
    else:
        return {"field": where.lstrip("."), "recorded": recorded, "replayed": replayed}
    return next(filter(None, (_difference(*part) for part in parts)), None)


def _replay_monitor(path: Path, name: str, target: Target) -> dict[str, Any] | None:
    """The first difference in one monitor's calls. They take turns, since a board holds one."""
    monitor = None
    for line, entry in read_record(path):
        if entry is None or entry["monitor"] != name:
            continue
        try:
            if "settings" in entry:
                monitor = target.monitor(**entry["settings"])
                continue
            if monitor is None or entry["call"] not in CALLS:
                raise ValueError("no such call")
            key = "status" if "status" in entry else "result"
            replayed = outcome(monitor, entry["call"], entry["arguments"], entry["named"])
            found = _difference({"status": entry.get("status"), key: entry[key]}, replayed, "")
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: line {line} cannot be replayed: {error}.") from None
        if found:
            t_s = entry["arguments"][0] if entry["call"] == "step" else None
            return {"line": line, "monitor": name, "call": entry["call"], "t_s": t_s, **found}
    return None


def run(folder: Path, target: Target, as_json: bool) -> int:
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
    turns = terminal.with_progress(names, len(names), "Replaying")
    found = filter(None, (_replay_monitor(path, name, target) for name in turns))
    first = min(found, key=lambda difference: difference["line"], default=None)
    if cut:
        terminal.print_problem(f"{path}: ends in mid-line. All before that was replayed.")
    if as_json:
        terminal.print_json(
            {"passed": first is None, "steps": steps, "cut": cut, "first_difference": first}
        )
    elif first is None:
        terminal.print_line(f"All {steps:,} steps of {len(names)} monitors gave the recorded bits.")
    else:
        when = "" if first["t_s"] is None else f" at {first['t_s']} s"
        terminal.print_line(
            "First difference, at line {line}: the {call} of {monitor}{when}. "
            "{field} was {recorded}, and is now {replayed}.".format(when=when, **first)
        )
    return int(first is not None)
