"""What a release wrote still opens whole, and agrees under the dynamics that it had."""

import json
import shutil

import pytest

from released.matching import assert_agrees, assert_calls_agree, read_lines
from released.surface import run_command
from standoff import flight
from standoff.flight.native import NativeCore
from standoff.inputs import read_formation
from support import tool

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


@pytest.mark.parametrize("name", ["plain", "eccentric"])
def test_saved_state_restores_and_goes_on_as_it_did(release, name):
    settings, *calls = read_lines(release.folder / "saved" / f"{name}.jsonl")
    monitor = flight.Monitor(**{"dynamics": "linear", "expire_after_s": 1e7} | settings)
    assert_calls_agree(release, flight, monitor, calls)
