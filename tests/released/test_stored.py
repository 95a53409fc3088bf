"""What a release wrote still opens whole, and agrees under the dynamics that it had."""

import json
import math
import shutil

import pytest

from released import sessions
from released.matching import HERE, assert_agrees, read_lines, released
from standoff import flight
from standoff.flight.fingerprint import UNNAMED_CORE
from standoff.flight.native import NativeCore
from standoff.ground import assess
from standoff.inputs import read_formation
from support import make_pair, run_command, tool, with_tables

SAVED = sorted(HERE.glob("*/saved/*.jsonl"))


@pytest.mark.parametrize("target", ["flight", "posix", "qemu"])
def test_run_replays(release, target):
    if target == "qemu":
        tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    status, printed = run_command(
        f"replay run --on {target} --json --dynamics {release.dynamics}", release.folder
    )
    found = json.loads(printed)
    assert (status, found["changes"], found["cut"]) == (0, [], False)
    assert found["steps"] == (release.folder / "run/record.jsonl").read_text().count('"step"')
    assert (found["recorded_core"], found["same_core"]) == (release.core, release.same_core)
    assert found["same_bits"] or not release.same_core


def test_run_has_a_burn_that_was_advised_and_flown(release):
    record = read_lines(release.folder / "run/record.jsonl")
    (advice,) = [entry["result"] for entry in record if entry.get("call") == "avoid"]
    summary = json.loads((release.folder / "run/summary.json").read_text())
    assert (advice["outcome"], summary["avoidance_burns"]) == ("found", 1)


def test_formation_as_flown_reads_as_the_one_that_was_given(release):
    flown = read_formation(release.folder / "run/formation.toml")
    assert flown.model_dump() == read_formation(release.folder / "formation.toml").model_dump()


def test_navigation_log_gives_the_same_reports(release):
    status, printed = run_command(
        f"{release.monitor} --dynamics {release.dynamics}", release.folder
    )
    assert status == 0
    stored = read_lines(release.folder / "monitored.jsonl")
    for then, now in zip(stored, map(json.loads, printed.splitlines()), strict=True):
        assert all(now[key] == then[key] for key in ("t_s", "observer", "neighbour"))
        assert_agrees("step", {"result": [then]}, {"result": [now]})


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


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_saved_state_restores_and_goes_on_as_it_did(path):
    release, (settings, *calls) = released(path.parents[1]), read_lines(path)
    if release.core == UNNAMED_CORE:
        settings |= {"dynamics": "linear", "expire_after_s": 1e7}
        if path.stem == "eccentric":
            correct_for_j2(settings, calls)
    monitor = flight.Monitor(**settings)
    for made in calls:
        assert_agrees(made["call"], made, sessions.outcome(monitor, made), release.same_core)


def test_a_state_of_each_released_format_is_pinned():
    assert {read_lines(path)[1]["arguments"][0][:2] for path in SAVED} >= {"01", "02", "03"}
