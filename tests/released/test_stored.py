"""What a release wrote still opens whole, and agrees under the dynamics that it had."""

import json
import math
import shutil

import pytest

from released import sessions
from released.matching import assert_agrees, assert_calls_agree, read_lines
from released.surface import run_command
from standoff import flight
from standoff.flight.fingerprint import UNNAMED_CORE
from standoff.flight.native import NativeCore
from standoff.ground import assess
from standoff.inputs import read_formation
from support import make_pair, tool, with_tables

LINEAR = "--dynamics linear"


@pytest.mark.parametrize("target", ["flight", "posix", "qemu"])
def test_run_replays(release, target):
    if target == "qemu":
        tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    status, printed = run_command(f"replay run --on {target} --json {LINEAR}", release.folder)
    found = json.loads(printed)
    assert (status, found["changes"], found["cut"]) == (0, [], False)
    assert found["steps"] == (release.folder / "run/record.jsonl").read_text().count('"step"')
    assert (found["recorded_core"], found["same_core"]) == (release.core, release.same_core)
    assert found["same_bits"] or not release.same_core


def test_replay_says_that_the_default_dynamics_changed_and_how_to_undo_that(release):
    printed = " ".join(run_command("replay run", release.folder)[1].split())
    assert "made with linear dynamics, and is replayed with two-body" in printed
    assert "Add --dynamics linear" in printed


def test_run_has_a_burn_that_was_advised_and_flown(release):
    record = read_lines(release.folder / "run/record.jsonl")
    (advice,) = [entry["result"] for entry in record if entry.get("call") == "avoid"]
    summary = json.loads((release.folder / "run/summary.json").read_text())
    assert (advice["outcome"], summary["avoidance_burns"]) == ("found", 1)


def test_formation_as_flown_reads_as_the_one_that_was_given(release):
    flown = read_formation(release.folder / "run/formation.toml")
    assert flown.model_dump() == read_formation(release.folder / "formation.toml").model_dump()


def test_navigation_log_gives_the_same_reports(release):
    status, printed = run_command(f"{release.monitor} {LINEAR}", release.folder)
    assert status == 0
    stored = read_lines(release.folder / "monitored.jsonl")
    for then, now in zip(stored, map(json.loads, printed.splitlines()), strict=True):
        assert all(now[key] == then[key] for key in ("t_s", "observer", "neighbour"))
        assert_agrees(release, "step", {"result": [then]}, {"result": [now]})


def test_campaign_resumes_and_keeps_its_runs(release, tmp_path):
    shutil.copytree(release.folder / "campaign", tmp_path / "campaign")
    shutil.copy(release.folder / "formation.toml", tmp_path)
    path = tmp_path / "campaign/runs.jsonl"
    kept, summary = path.read_bytes(), json.loads(path.with_name("summary.json").read_text())
    del summary["version"]

    status, printed = run_command(release.campaign, tmp_path)
    found = json.loads(printed)
    assert (status, path.read_bytes()) == (0, kept)
    assert {key: found[key] for key in summary} == summary
    assert found["runs_by_core"] == {release.core: summary["runs"]}

    status, printed = run_command(f"{release.campaign} --runs {summary['runs'] + 1}", tmp_path)
    assert (status, json.loads(printed)["same_core"]) == (0, release.same_core)
    (added,) = map(json.loads, path.read_bytes().removeprefix(kept).splitlines())
    assert (added["run"], added["core"]) == (summary["runs"], NativeCore().fingerprint())
    assert json.loads(printed)["runs_by_dynamics"] == {"linear": summary["runs"], "two-body": 1}

    status, printed = run_command(f"{release.campaign} {LINEAR}", tmp_path)
    assert (status, json.loads(printed)["runs_by_dynamics"]) == (0, {"linear": summary["runs"]})
    printed = run_command(release.campaign.removesuffix(" --json"), tmp_path)[1]
    assert "were flown with linear dynamics, not two-body" in " ".join(printed.split())


def correct_for_j2(settings, calls):
    """The first release left J2 out of the uncertainty's growth, and so put the peak ipc of this
    session's second neighbour 5.4 % too high. The ground's takes its place."""
    own = sessions.AT_PERIGEE
    inclination_deg = math.degrees(math.atan2(own["own_state"][5], own["own_state"][4]))
    pair = with_tables(
        make_pair([0, -58, 0, 0, 0, 0], own["sigma"], 12, settings["horizon_s"], dynamics="linear"),
        orbit={key: settings[key] for key in ("semi_major_axis_m", "eccentricity")}
        | {"inclination_deg": inclination_deg},
        forces={key: settings[key] for key in ("j2", "air_density_kg_m3")},
        relative={
            "drag_m2_kg": own["drag_m2_kg"],
            "process_noise_m2_s3": settings["process_noise_m2_s3"],
        },
    )
    exact = assess(pair, relative_error=0.1).ipc_peak
    for made in calls:
        if made["call"] == "step":
            made["result"][1]["ipc_peak"] = exact


@pytest.mark.parametrize("name", ["plain", "eccentric"])
def test_saved_state_restores_and_goes_on_as_it_did(release, name):
    settings, *calls = read_lines(release.folder / "saved" / f"{name}.jsonl")
    if (release.core, name) == (UNNAMED_CORE, "eccentric"):
        correct_for_j2(settings, calls)
    monitor = flight.Monitor(**{"dynamics": "linear", "expire_after_s": 1e7} | settings)
    assert_calls_agree(release, flight, monitor, calls)
