"""Files as tools really write them. Each is held to its own result, not to the least allowed."""

import json

import pytest

from support import ROOT, in_process, json_lines

CASES = {
    name: (ROOT / "tests" / folder, entry)
    for folder in ("exports", "reports", "relative")
    for name, entry in json.loads((ROOT / "tests" / folder / "expected.json").read_text()).items()
}
WARNINGS = {
    "rows-after-stop-time": "1,500 s of states after STOP_TIME are not used",
    "gps-called-utc": "other.oem are GPS, though labelled UTC, which is 18 s off",
    "seconds-as-milliseconds": "milliseconds repeat their seconds",
    "teme-called-icrf": "other.oem are TEME, though labelled ICRF",
    "itrf-velocity-not-earth-fixed": "off by the Earth's rotation",
    "earth-orientation-predicted": "orientation is predicted",
    "secular-both": "mean elements",
    "secular-one": "mean elements",
}
REFUSALS = {
    "lunar-orbit-about-the-earth": "2,141 km from the Moon",
    "long-headings": "not understood: satellite1_position_from_satellite0_rtn_x[m]",
}
MESSAGES = [name for name, (_, entry) in CASES.items() if "pc" in entry]


def monitored(name, tmp_path):
    folder, entry = CASES[name]
    files, out = (folder / file for file in entry["files"]), tmp_path / "reports.jsonl"
    done = in_process(
        "monitor", *files, "--config", folder / entry["config"], "--out", out, "--json"
    )
    reports = list(map(json.loads, out.read_text().splitlines())) if out.exists() else []
    return done, json.loads(done.stdout), reports


@pytest.mark.parametrize("name", sorted(CASES.keys() - {*WARNINGS, *REFUSALS, *MESSAGES}))
def test_file_is_read_with_no_doubt_and_gives_its_level(name, tmp_path):
    entry, (_, summary, reports) = CASES[name][1], monitored(name, tmp_path)
    level = (entry.get("level") or entry["must"]).split()[0]
    always = level == "nominal" or "throughout" in entry.get("must", "")
    due = [r for r in reports if r["t_s"] % 604_200 >= entry.get("from_s", 0 if always else 1200)]
    assert {report["level"] for report in due} == {level}
    assert (summary["warnings"], summary["untrusted_cycles"]) == ([], 0)


@pytest.mark.parametrize("name", WARNINGS)
def test_fault_is_named_and_the_verdict_is_not_green(name, tmp_path):
    if name.startswith("earth-orientation"):
        from standoff.inputs.frames.orientation import days_predicted
        from standoff.inputs.frames.time_scales import tai_ns

        is_measured = not days_predicted(tai_ns("2027-09-14T01:00:00", "UTC"))
        assert is_measured or WARNINGS[name] in monitored(name, tmp_path)[1]["warnings"][0]
        return
    _, summary, _ = monitored(name, tmp_path)
    assert WARNINGS[name] in summary["warnings"][0]
    assert summary["level"] != "nominal"


def test_mislabelled_time_keeps_the_cycles_before_the_collision_from_green(tmp_path):
    assert not any(
        r["trusted"] for r in monitored("gps-called-utc", tmp_path)[2] if r["t_s"] > 1500
    )


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal_names_its_cause_in_json_too(name, tmp_path):
    done, printed, _ = monitored(name, tmp_path)
    assert (done.returncode, printed["file"]) == (
        2,
        str(CASES[name][0] / CASES[name][1]["files"][0]),
    )
    assert REFUSALS[name] in printed["error"]


@pytest.mark.parametrize("name", MESSAGES)
def test_message_gives_the_integral_over_its_plane_with_no_warning(name):
    folder, entry = CASES[name]
    (found,) = json_lines(in_process("conjunction", folder / name, "--json"))
    assert found["pc"] == pytest.approx(entry["pc"], rel=0.02)
    assert found["warnings"] == []
