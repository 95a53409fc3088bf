"""Stores what a release writes and promises, in a folder beside this file named for its commit.

Run it with the Python of a clean checkout of the release, so that the release does the writing:

    PYTHONPATH=tests CHECKOUT/.venv/bin/python -m released.pin CHECKOUT
"""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import fingerprint
from standoff import flight
from standoff.flight.linked import LinkedCore

from . import sessions, surface

FORMATION = Path(__file__).with_name("formation.toml")

CAMPAIGN = (
    "campaign formation.toml --runs 4 --avoid --duration 1200 --timestep 150 --dispersion 8 "
    "--workers 1 --out campaign --json"
)

MONITOR = "monitor run/nav.csv --config run/formation.toml --json"

# Each is run in a copy of the release's folder.
JSON_COMMANDS = (
    "simulate formation.toml --avoid --realtime --speed 1e9 --out again --json",
    CAMPAIGN,
    "assess pair.toml missing.toml --waveforms --repeat 2 --json",
    "assess pair.toml --on ground --relative-error 0.3 --json",
    "assess pair.toml --on ground --method mc --trials 100 --json",
    "avoid pair.toml --json",
    "compare pair.toml --json",
    "conjunction message.cdm --on flight --json",
    MONITOR,
    "monitor run/nav.csv --config run/formation.toml --out alerts.csv --json",
    "replay altered.jsonl --json",
    "example --json",
    "example pair --json",
)


def _output(*command: str | Path, cwd: Path) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def _write_lines(path: Path, entries: Iterable[Any]) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(json.dumps(entry, separators=(",", ":")) + "\n" for entry in entries))


def _spelled(value: Any, depth: int, indent: str = "") -> str:
    """JSON with one key a line, down to that depth."""
    if not (depth and isinstance(value, dict) and value):
        return json.dumps(value)
    inner = indent + " "
    lines = (f"{inner}{json.dumps(k)}: {_spelled(v, depth - 1, inner)}" for k, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _pin_sources(checkout: Path, folder: Path) -> str:
    """Returns what the C example prints."""
    only_sources = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(checkout / "flight", folder / "flight", ignore=only_sources)
    shutil.copytree(checkout / "docs" / "embedding", folder / "embedding")
    shutil.copy(checkout / "c_kernels" / "include" / "standoff.h", folder)
    with tempfile.TemporaryDirectory() as build:
        _output("cmake", "-S", "docs/embedding", "-B", build, cwd=checkout)
        _output("cmake", "--build", build, cwd=checkout)
        return _output(Path(build, "formation_app"), cwd=checkout)


def _pin_outputs(checkout: Path, folder: Path) -> None:
    shutil.copy(FORMATION, folder)
    for line in ("simulate formation.toml --avoid --out run", CAMPAIGN):
        _output(sys.executable, "-m", "standoff", *line.split(), cwd=folder)
    for picture in [*folder.glob("*/report.html"), *folder.glob("*/*.png")]:
        picture.unlink()  # large, and nothing reads them back

    (folder / "monitored.jsonl").write_text(surface.run_command(MONITOR, folder)[1])

    shutil.copy(FORMATION.with_name("pair.toml"), folder)
    code = "import messages; print(messages.KVN, end='')"
    (folder / "message.cdm").write_text(_output(sys.executable, "-c", code, cwd=checkout / "tests"))

    lines = (folder / "run" / "record.jsonl").read_text().splitlines(keepends=True)
    first_step = next(i for i, line in enumerate(lines) if '"call":"step"' in line)
    altered = "".join(lines[: first_step + 1]).replace('"level":"alarm"', '"level":"nominal"')
    (folder / "altered.jsonl").write_text(altered)


def _made(monitor: Any, calls: Iterable[sessions.Call], link: Any = None) -> list[sessions.Call]:
    made: list[sessions.Call] = []
    for call in calls:
        if call["call"] == "restore":
            call = call | {"arguments": [next(c["result"] for c in made if c["call"] == "save")]}
        made.append(call | sessions.outcome(flight, monitor, call, link))
        if call["call"] == "health":  # the counters depend on the board and on its timing
            made[-1]["result"] = dict.fromkeys(made[-1]["result"])
    return made


def _pin_saved_states(folder: Path) -> None:
    for name, (settings, before, after) in sessions.SAVED_STATES.items():
        saved = _made(flight.Monitor(**settings), [*before, sessions.call("save")])[-1]["result"]
        monitor = flight.Monitor(**settings)
        restore = sessions.call("restore", saved)
        calls = [c | sessions.outcome(flight, monitor, c) for c in (restore, *after)]
        _write_lines(folder / "saved" / f"{name}.jsonl", [settings, *calls])


class _Tap:
    """A board's standard streams as a link. Keeps the bytes that pass each way."""

    def __init__(self, board: "subprocess.Popen[bytes]") -> None:
        assert board.stdin
        assert board.stdout
        self._requests, self._answers = board.stdin, board.stdout
        self.sent = self.received = b""

    def write(self, frame: bytes) -> int:
        self.sent += frame
        return self._requests.write(frame)

    def read(self, size: int) -> bytes:
        taken = self._answers.read(size)
        self.received += taken
        return taken


def _frames(stream: bytes) -> list[str]:
    """Less the repeats of a request that was slow to be answered."""
    return list(dict.fromkeys(f"00{frame.hex()}00" for frame in stream.split(b"\0") if frame))


def _pin_link(checkout: Path, folder: Path) -> None:
    # One request for the whole search, since another core may need more trials.
    LinkedCore.TRIALS_AT_ONCE = 0xFFFF
    settings: dict[str, Any] = sessions.LINK_SETTINGS
    with tempfile.TemporaryDirectory() as build:
        _output("make", "-C", "firmware", "BOARD=posix", f"OUT={build}", cwd=checkout)
        program, pipe = Path(build, "standoff.elf"), subprocess.PIPE
        with subprocess.Popen(program, bufsize=0, stdin=pipe, stdout=pipe) as board:
            tap = _Tap(board)
            calls = _made(flight.Monitor(**settings, link=tap), sessions.link_calls(), tap)
    _write_lines(folder / "link" / "calls.jsonl", [settings, *calls])
    turns = zip(_frames(tap.sent), _frames(tap.received), strict=True)
    _write_lines(
        folder / "link" / "exchange.jsonl", ({"request": q, "answer": a} for q, a in turns)
    )


def _pin_surface(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(shutil.copytree(folder, Path(scratch, "copy")))
        written = {line: surface.written(line, copy) for line in JSON_COMMANDS}
    (folder / "surface.json").write_text(_spelled(surface.declared(), 2) + "\n")
    (folder / "json-keys.json").write_text(_spelled(written, 2) + "\n")


def main(checkout: Path) -> None:
    if not Path(flight.__file__).resolve().is_relative_to(checkout):
        sys.exit(f"{checkout}: is not where this Python's standoff comes from. Use its .venv.")
    if _output("git", "status", "--porcelain", cwd=checkout):
        sys.exit(f"{checkout}: has changes that are not committed.")
    commit = _output("git", "rev-parse", "--short=7", "HEAD", cwd=checkout).strip()
    folder = Path(__file__).parent / commit
    if folder.exists():
        sys.exit(f"{folder}: exists. A release is pinned once.")
    folder.mkdir()
    printed = _pin_sources(checkout, folder)
    _pin_outputs(checkout, folder)
    _pin_saved_states(folder)
    _pin_link(checkout, folder)
    _pin_surface(folder)
    facts = {"core": fingerprint.measured(), "example_prints": printed}
    facts |= {"campaign": CAMPAIGN, "monitor": MONITOR}
    (folder / "release.json").write_text(_spelled(facts, 1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
