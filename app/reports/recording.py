"""A run's record: every call to every monitor with its result, one JSON object a line."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from standoff.flight import Monitor, MonitorError
from standoff.flight.fingerprint import UNNAMED_CORE
from standoff.flight.monitor import DYNAMICS
from standoff.flight.report import Result
from standoff.inputs import InputError
from standoff.inputs.files.migration import migrated_entry
from standoff.inputs.text import open_text

from .provenance import provenance

RECORD_FILE = "record.jsonl"
RECORD_FORMAT = 2
CALLS = ("feed", "reject", "plan", "step", "avoid")
LONGEST_LINE = 16_000_000  # it holds the longest plan


def _plain(result: Any) -> Any:
    if isinstance(result, list):
        return [_plain(item) for item in result]
    return result.as_dict() if isinstance(result, Result) else result


def outcome(
    monitor: Monitor, call: str, arguments: list[Any], named: dict[str, Any]
) -> dict[str, Any]:
    """Makes the call. Its `result` or its refusal's `status` comes back as JSON would hold it."""
    try:
        result = getattr(monitor, call)(*arguments, **named)
    except MonitorError as error:
        return {"status": error.status}
    return {"result": json.loads(json.dumps(_plain(result)))}


class Recorder:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._writer = stream, provenance()
        self._write({"version": RECORD_FORMAT, **self._writer})

    def _write(self, entry: dict[str, Any]) -> None:
        self._stream.write(json.dumps(entry, separators=(",", ":")) + "\n")
        self._stream.flush()

    def attach(self, monitor: Monitor, name: str, settings: dict[str, Any]) -> None:
        """Records the monitor's settings, and from now on its calls."""
        settings = {"dynamics": DYNAMICS[0]} | settings  # so that replay can name it
        entry, core = {"monitor": name, "settings": settings}, monitor.fingerprint()
        self._write(entry if core == self._writer["core"] else entry | {"core": core})
        for call in CALLS:
            setattr(monitor, call, self._recording(name, call, getattr(monitor, call)))

    def _recording(self, name: str, call: str, method: Any) -> Any:
        def recorded(*arguments: Any, **named: Any) -> Any:
            entry = {"monitor": name, "call": call, "arguments": arguments, "named": named}
            try:
                result = method(*arguments, **named)
            except MonitorError as error:
                self._write(entry | {"status": error.status})
                raise
            self._write(entry | {"result": _plain(result)})
            return result

        return recorded


def _writer_in(entry: dict[str, Any], default: dict[str, Any], where: str) -> dict[str, Any]:
    release, core = (entry.get(key, default[key]) for key in ("release", "core"))
    if not (isinstance(core, str) and re.fullmatch("[0-9a-f]{8}", core)):
        raise InputError(f"{where}: core must be 8 of the digits 0 to f, not {core!r:.40}.")
    if not (release is None or (isinstance(release, str) and re.fullmatch("[!-~]{1,64}", release))):
        raise InputError(f"{where}: release must be text such as '0.1.0', not {release!r:.40}.")
    return {"release": release, "core": core}


def read_record(path: Path) -> Iterator[tuple[int, dict[str, Any] | None]]:
    """Each entry after the header, by line. A last line that was cut short comes as None.

    An entry with `settings` also gets the `release`, if known, and the `core` that wrote it. One
    of version 1 gets the arguments that it left out, as they were then taken.
    """
    writer: dict[str, Any] = {"release": None, "core": UNNAMED_CORE}
    version = None
    with open_text(path) as stream:
        for number, line in enumerate(iter(lambda: stream.readline(LONGEST_LINE), ""), 1):
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError):
                if line.strip() and (line.endswith("\n") or stream.read(1)):
                    raise InputError(f"{path}: line {number} is not JSON.") from None
                if line.strip():
                    yield number, None
                continue
            if number == 1:
                version = entry.get("version") if isinstance(entry, dict) else None
                if version not in (1, RECORD_FORMAT):
                    raise InputError(
                        f"{path}: version is {version}, and this release reads only 1 and 2."
                    )
                writer = _writer_in(entry, writer, f"{path}: line 1")
            elif not isinstance(entry, dict) or not isinstance(entry.get("monitor"), str):
                raise InputError(f"{path}: line {number} names no monitor.")
            else:
                if "settings" in entry:
                    entry |= _writer_in(entry, writer, f"{path}: line {number}")
                yield number, entry if version == RECORD_FORMAT else migrated_entry(entry)
