"""Holds today's results to a release's: bit for bit on its core, and else within tolerances."""

import json
from pathlib import Path
from types import SimpleNamespace

from standoff.flight.fingerprint import UNNAMED_CORE
from standoff.flight.native import NativeCore
from standoff.reports.regression import Tolerances, bit_differences

HERE = Path(__file__).parent


def released(folder):
    """A pinned release: its `folder`, the keys of its release.json, `dynamics` and `same_core`."""
    facts = json.loads((folder / "release.json").read_text())
    facts["dynamics"] = "linear" if facts["core"] == UNNAMED_CORE else "two-body"
    same_core = facts["core"] == NativeCore.fingerprint()
    return SimpleNamespace(folder=folder, same_core=same_core, **facts)


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def assert_agrees(call, then, now, same_bits=False):
    """`then` and `now` each have the call's `result`, or the `status` of its refusal."""
    assert not list(Tolerances().changes(call, then, now))
    if same_bits:
        assert not list(bit_differences(then.get("result"), now.get("result"), call))
