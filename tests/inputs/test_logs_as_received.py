"""Logs as other tools write them, through `standoff monitor`."""

import json
from pathlib import Path

import numpy as np
import pytest

from logs import FULL, METRES, cells, columns
from standoff.ground.dynamics.hill import hill_from_inertial
from standoff.inputs.logs.columns import OWN_STATE, STATE, TRIANGLE
from standoff.inputs.logs.reader import NavigationLog
from standoff.inputs.text import open_text
from support import in_process, json_lines

RECEIVED = Path(__file__).parents[1] / "as-received"
EXPECTED = json.loads((RECEIVED / "expected.json").read_text())


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith("log-")])
def test_log_as_received_does_what_is_expected_of_it(name):
    expected = EXPECTED[name]
    options = "--config", RECEIVED / "monitor.toml", "--json"
    if expected["must"] == "read":
        reports = json_lines(in_process("monitor", RECEIVED / name, *options))
        # The stored values are of 20,000 trials.
        spread = (expected["pc"] * (1 - expected["pc"]) / 20_000) ** 0.5
        assert reports[0]["pc"] == pytest.approx(expected["pc"], abs=4 * spread + 1e-9)
        assert reports[-1]["t_s"] == expected.get("span_s", 20)
    elif "refuse" in expected["must"]:
        done = in_process("monitor", RECEIVED / name, *options)
        causes = {"absolute": "absolute state", "lvlh": "LVLH", "time": "could count days"}
        assert done.returncode == 2
        assert json.loads(done.stdout) == {
            "file": str(RECEIVED / name),
            "error": done.stderr.splitlines()[-1],
        }
        assert causes[name.split("-")[1]] in done.stderr
    else:
        with open_text(RECEIVED / name) as stream:
            assert len({row.neighbour for row in NavigationLog(name, stream)}) == 10


@pytest.mark.parametrize(
    ("name", "option"),
    [("log-lvlh-a.csv", 'frame = "vvlh"'), ("log-time-as-seconds-a.csv", 'time_unit = "jd"')],
)
def test_option_that_a_refusal_names_settles_it(tmp_path, name, option):
    config = tmp_path / "monitor.toml"
    text = (RECEIVED / "monitor.toml").read_text()
    config.write_text(text.replace("[navigation]", f"[navigation]\n{option}"))
    reports = json_lines(in_process("monitor", RECEIVED / name, "--config", config, "--json"))
    assert reports[0]["pc"] == pytest.approx(EXPECTED[name]["pc"], abs=0.014)
    assert reports[-1]["t_s"] == EXPECTED[name].get("span_s", 20)


def test_colliding_pair_has_one_risk_as_hill_inertial_and_absolute_states(tmp_path):
    own = np.array([6.9e6, 0, 0, 0, 7600.538 * 0.6, 7600.538 * 0.8])
    state, sigma = np.array([0, 120, 0, 0, 0.007, 0]), np.array([0.3, 0.5, 0.3] + [4e-4] * 3)
    turn = np.linalg.inv(hill_from_inertial(own))
    entries = (turn @ np.diag(sigma**2) @ turn.T)[np.triu_indices(6)]
    whole = (*STATE, *TRIANGLE)
    logs = (
        f"{FULL}\n{cells(0, state, sigma)}",
        f"# GCRF\n{columns(('', whole + OWN_STATE))}\n{cells(0, turn @ state, entries, own)}",
        f"{columns(('own_', whole), ('neighbour_', whole))}\n"
        + cells(0, own, entries / 4, own + turn @ state, entries * 0.75),
    )
    risks = []
    for text in logs:
        (tmp_path / "nav.csv").write_text(text)
        options = "--config", RECEIVED / "monitor.toml", "--json"
        risks += [json_lines(in_process("monitor", tmp_path / "nav.csv", *options))[0]["pc"]]
    assert risks == pytest.approx([EXPECTED["log-headings-a.csv"]["pc"]] * 3, rel=0.02)


def test_frame_that_a_run_was_made_in_is_a_warning_so_that_stored_logs_still_open(tmp_path):
    (tmp_path / "nav.csv").write_text(f"# propagated in J2000\n{FULL}\n{METRES}")
    options = "--config", RECEIVED / "monitor.toml", "--json"
    done = in_process("monitor", tmp_path / "nav.csv", *options)
    assert (done.returncode, len(json_lines(done))) == (0, 1)
    assert "mentions J2000" in done.stderr
    assert "navigation.frame" in done.stderr
