"""Stores what a release writes and promises, in a folder beside this file named for its commit.

Run it with the Python of a clean checkout of the release, so that the release does the writing:

    PYTHONPATH=tests CHECKOUT/.venv/bin/python -m released.pin CHECKOUT
"""

import inspect
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from standoff.flight import Monitor
from standoff.flight.native import NativeCore
from standoff.inputs import read_pair
from standoff.inputs.files.toml_file import toml_text

from . import sessions

HERE = Path(__file__).parent

CAMPAIGN = (
    "campaign formation.toml --runs 4 --avoid --duration 1200 --timestep 150 --dispersion 8 "
    "--workers 1 --out campaign --json"
)

MONITOR = "monitor run/nav.csv --config run/formation.toml --json"


def _output(*command: str | Path, cwd: Path) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def _write_lines(path: Path, entries: Iterable[Any]) -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(json.dumps(entry, separators=(",", ":")) + "\n" for entry in entries))


def _standoff(line: str, folder: Path) -> str:
    return _output(sys.executable, "-m", "standoff", *line.split(), cwd=folder)


def _blocks(page: Path, language: str) -> list[str]:
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def _pin_manual(checkout: Path, folder: Path) -> str:
    """Its Python examples, its shell sessions and its C example. Returns what the last prints."""
    shutil.copytree(checkout / "docs" / "embedding", folder / "embedding")
    for page in [checkout / "README.md", *checkout.glob("docs/*.md")]:
        for number, example in enumerate(_blocks(page, "python"), 1):
            (folder / f"{page.stem}-{number}.py").write_text(example)
        if lines := re.findall(r"^standoff .*\n", "".join(_blocks(page, "sh")), re.MULTILINE):
            (folder / f"{page.stem}.sh").write_text("".join(lines))
    (folder / "mine.toml").write_text(_blocks(checkout / "docs" / "walkthrough.md", "toml")[0])
    with tempfile.TemporaryDirectory() as build:
        _output("cmake", "-S", "docs/embedding", "-B", build, cwd=checkout)
        _output("cmake", "--build", build, cwd=checkout)
        return _output(Path(build, "formation_app"), cwd=checkout)


def _pin_outputs(folder: Path) -> None:
    shutil.copy(HERE / "formation.toml", folder)
    for line in ("simulate formation.toml --avoid --out run", CAMPAIGN):
        _standoff(line, folder)
    for picture in [*folder.glob("*/report.html"), *folder.glob("*/*.png")]:
        picture.unlink()  # large, and nothing reads them back
    (folder / "monitored.jsonl").write_text(_standoff(MONITOR, folder))

    shutil.copy(HERE / "pair.toml", folder)
    # As `compare` saves a pair that fails.
    (folder / "failure.toml").write_text(toml_text(read_pair(folder / "pair.toml")))
    (folder / "assessed.json").write_text(_standoff("assess failure.toml --json", folder))


def _pin_saved_states(folder: Path) -> None:
    for name, (settings, before, after) in sessions.SAVED_STATES.items():
        saving, restoring = Monitor(**settings), Monitor(**settings)
        for call in before:
            sessions.outcome(saving, call)
        restore = sessions.call("restore", saving.save().hex())
        calls = [call | sessions.outcome(restoring, call) for call in (restore, *after)]
        _write_lines(folder / "saved" / f"{name}.jsonl", [settings, *calls])


def main(checkout: Path) -> None:
    if not Path(inspect.getfile(Monitor)).resolve().is_relative_to(checkout):
        sys.exit(f"{checkout}: is not where this Python's standoff comes from. Use its .venv.")
    if _output("git", "status", "--porcelain", cwd=checkout):
        sys.exit(f"{checkout}: has changes that are not committed.")
    commit = _output("git", "rev-parse", "--short=7", "HEAD", cwd=checkout).strip()
    folder = HERE / commit
    if folder.exists():
        sys.exit(f"{folder}: exists. A release is pinned once.")
    folder.mkdir()
    printed = _pin_manual(checkout, folder / "manual")
    _pin_outputs(folder)
    _pin_saved_states(folder)
    facts = {"core": NativeCore.fingerprint(), "example_prints": printed}
    facts |= {"campaign": CAMPAIGN, "monitor": MONITOR}
    (folder / "release.json").write_text(json.dumps(facts, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
