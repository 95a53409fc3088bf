import pytest

from messages import KVN, XML
from support import in_process, json_lines, standoff


def test_folder_is_listed_by_risk_and_a_bad_file_loses_no_other(tmp_path):
    (tmp_path / "a-far.cdm").write_text(KVN.replace("7000.12", "7000.4"))
    (tmp_path / "b-near.XML").write_text(XML)
    (tmp_path / "c-cut.cdm").write_text(KVN[:200])
    (tmp_path / "notes.md").write_text("not a message")
    done = standoff("conjunction", tmp_path)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert done.stdout.index("b-near") < done.stdout.index("a-far")


def test_missing_radius_is_asked_for_and_the_core_can_screen_too(tmp_path):
    (tmp_path / "m.cdm").write_text(KVN.replace("HBR", "SIZE"))
    refused = in_process("conjunction", "m.cdm", cwd=tmp_path)
    assert (refused.returncode, "--radius" in refused.stderr) == (2, True)
    options = "--radius", 20, "--window", -10, 10, "--on", "flight", "--json"
    (record,) = json_lines(in_process("conjunction", "m.cdm", *options, cwd=tmp_path))
    assert record["pc_2d_lower"] < record["pc_2d"] < record["pc_2d_upper"]
    assert record["pc"] == pytest.approx(record["pc_2d"], abs=4 * record["pc_std"])
    assert record["flight"]["pc"] == pytest.approx(record["pc_2d"], rel=0.01)
    assert (record["window_s"], record["short_encounter_valid"]) == ([-10, 10], True)


def test_no_relative_velocity_leaves_only_the_true_probability(tmp_path):
    second = KVN.index("OBJECT = OBJECT2")
    tail = KVN[second:].replace("Y_DOT = 0", "Y_DOT = 7.546053").replace("7.545988", "0")
    (tmp_path / "m.cdm").write_text(KVN[:second] + tail)
    (record,) = json_lines(in_process("conjunction", tmp_path, "--json"))
    assert (record["pc_2d"], record["short_encounter_valid"]) == (None, False)
    assert record["pc"] > 1e-5
    assert "no relative velocity" in record["broken_assumptions"][0]
