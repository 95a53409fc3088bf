"""Holds today's results to a release's: its core is another, so within tolerances."""

import json
from pathlib import Path
from types import SimpleNamespace

from standoff.analysis.regression import Tolerances
from standoff.flight.fingerprint import UNNAMED_CORE

HERE = Path(__file__).parent


def released(folder):
    """A pinned release: its `folder`, the keys of its release.json, and `dynamics`."""
    facts = json.loads((folder / "release.json").read_text())
    facts["dynamics"] = "linear" if facts["core"] == UNNAMED_CORE else "two-body"
    return SimpleNamespace(folder=folder, **facts)


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def assert_agrees(call, then, now):
    """`then` and `now` each have the call's `result`, or the `status` of its refusal."""
    assert not list(Tolerances().changes(call, then, now))
