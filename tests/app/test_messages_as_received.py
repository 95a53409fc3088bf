"""Messages with the quirks of real ones. The answers are encounter-plane integrals."""

import json
import re

import pytest

from messages import KVN, flat, table
from support import ROOT, in_process, json_lines

FOLDER = ROOT / "tests" / "as-received"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
CAUSES = {
    "contradicts-own-summary-a.cdm": "COLLISION_PROBABILITY is 3.78e-03",
    "default-covariance-a.cdm": "OBJECT2 has a placeholder covariance",
    "null-covariance-a.cdm": "OBJECT2 has a position covariance of all zeros",
    "uncoupled-velocity-covariance-a.cdm": "OBJECT2's covariance are not coupled",
    "zero-velocity-covariance-a.cdm": "OBJECT2's covariance are zero",
}


def assessed(folder, text):
    (folder / "m.cdm").write_text(text)
    return json_lines(in_process("conjunction", "m.cdm", "--json", cwd=folder))


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in CAUSES else pytest.mark.slow)
        for name in EXPECTED
        if not name.startswith("log-")
    ],
)
def test_message_does_what_is_expected(name):
    answer = EXPECTED[name]
    done = in_process("conjunction", FOLDER / name, "--json", *answer.get("flags", ()))
    records = json_lines(done)
    if name in CAUSES:
        assert CAUSES[name] in done.stderr
        assert CAUSES[name] in str(records[0].get("error") or records[0]["warnings"])
    else:
        assert (done.returncode, done.stderr) == (0, "")
    if "pc" in answer:
        wanted = answer["pc"] if isinstance(answer["pc"], list) else [answer["pc"]]
        assert [record["pc"] for record in records] == pytest.approx(wanted, rel=0.02)
        assert all("not a short" not in str(record["broken_assumptions"]) for record in records)


def test_unknown_covariance_gives_its_worst_case():
    (record,) = json_lines(in_process("conjunction", FOLDER / "null-covariance-a.cdm", "--json"))
    assert record["pc_2d"] < 1e-49 < 1e-3 < record["pc"]


@pytest.mark.parametrize(
    "key",
    [
        "MISS_DISTANCE",
        *(
            pytest.param(f"RELATIVE_{key}", marks=pytest.mark.slow)
            for key in ("SPEED", "POSITION", "VELOCITY")
        ),
    ],
)
def test_states_are_held_against_the_summary(tmp_path, key):
    text = re.sub(rf"({key}(_T)? += )\S+", r"\g<1>20", (FOLDER / "tca-zone-a.cdm").read_text())
    (record,) = assessed(tmp_path, text)
    assert [warning.split()[0] for warning in record["warnings"]] == [key]
    assert "contradicts its own summary" in record["broken_assumptions"]


def test_each_message_of_a_file_has_its_number(tmp_path):
    bad, good = assessed(tmp_path, KVN.replace("7000.12", "x") + KVN)
    assert bad["error"].startswith("m.cdm: message 1: OBJECT2 X is 'x'")
    assert (good["file"], good["message"], good["radius_m"]) == ("m.cdm", 2, 20)


def test_work_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("standoff.ground.conjunctions.conjunction.MOST_WORK", 1e4)
    (record,) = assessed(tmp_path, KVN)
    assert "limit on work" in record["error"]


def test_folder_gives_up_its_tables_of_messages_and_no_other_table(tmp_path):
    (tmp_path / "a.csv").write_text(table(flat() | {"SAT2_X": "x"}))
    (tmp_path / "results.json").write_text('{"pc": 0.1}')
    (record,) = json_lines(in_process("conjunction", tmp_path, "--json"))
    assert "a.csv: OBJECT2 X is 'x'" in record["error"]
