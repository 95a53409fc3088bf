"""Holds today's results to a release's: bit for bit on its core, and else within tolerances."""

import json

import pytest

from released import sessions
from standoff.reports.regression import Tolerances, bit_differences

# What `replay` does not compare. Distances follow the mean path, which a correction may move.
DISTANCE = {"rel": 0.01, "abs": 0.02}


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def assert_nodes_agree(then, now, tolerances):
    for name, values in then.items():
        if name in ("pc", "ipc"):
            # Under a thousandth of the whole, a waveform's pc is rough: see docs/api.md.
            least = 1e-3 * values[-1] if name == "pc" else 0
            for a, b in zip(values, now[name], strict=True):
                assert max(a, b) < least or tolerances.probabilities_agree(a, b), name
        else:
            assert now[name] == pytest.approx(values, **DISTANCE), name


def assert_agrees(release, call, then, now):
    """`then` and `now` each have the call's `result`, or the `status` of its refusal."""
    assert now.get("status") == then.get("status"), call
    if "status" in then:
        return
    was, result, tolerances = then["result"], now["result"], Tolerances()
    if call == "health":
        assert was.keys() <= result.keys()
    elif release.same_core:
        assert not list(bit_differences(was, result, call))
    elif call == "save":
        assert len(result) >= len(was)
    elif call == "waveforms":
        assert_nodes_agree(was, result, tolerances)
    elif call == "screen":
        assert {key: result[key] for key in was} == pytest.approx(was, rel=0.01)
    else:
        assert not list(tolerances.changes(call, then, now))


def assert_calls_agree(release, flight, monitor, calls, link=None):
    for made in calls:
        assert_agrees(release, made["call"], made, sessions.outcome(flight, monitor, made, link))
