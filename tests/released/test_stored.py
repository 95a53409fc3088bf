"""What a release wrote still opens whole, and agrees under the dynamics that it had."""

import csv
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
from standoff.inputs import read_formation, read_pair
from standoff.storage.record import read_record
from support import flight_report, in_process, make_pair, run_command, tool, with_tables

FIRST, SECOND = HERE / "4aa8851", HERE / "a33cd44"
SAVED = sorted(HERE.glob("*/saved/*.jsonl"))


@pytest.mark.parametrize("target", ["flight", "posix", "qemu"])
def test_run_replays(release, target):
    if target == "qemu":
        tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    status, printed = run_command(f"replay run --on {target} --json", release.folder)
    found = json.loads(printed)
    assert (status, found["changes"], found["cut"]) == (0, [], False)
    assert found["steps"] == (release.folder / "run/record.jsonl").read_text().count('"step"')
    assert (found["recorded_core"], found["same_core"]) == (release.core, False)
    assert (found["complete"], found["flown_share"]) == (True, 1)
    assert found["dynamics"] == found["recorded_dynamics"] == release.dynamics


def test_run_that_a_release_left_unfinished_says_so(release, tmp_path):
    path = shutil.copytree(release.folder / "run", tmp_path / "run") / "record.jsonl"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[: len(lines) // 2]))
    assert json.loads(run_command("replay run --json", tmp_path)[1])["complete"] is False


def test_replay_under_other_dynamics_says_so():
    printed = " ".join(run_command("replay run --dynamics two-body", FIRST)[1].split())
    assert "made with linear dynamics, and is replayed with two-body" in printed


def test_record_of_version_1_gets_the_defaults_that_it_was_made_with():
    path = SECOND / "run/record.jsonl"
    assert not {"j2", "air_density_kg_m3"} & read_lines(path)[1]["settings"].keys()
    first, _, fed, *_ = (entry for _, entry in read_record(path))
    assert (first["settings"]["j2"], first["settings"]["air_density_kg_m3"]) == (False, 0)
    assert (fed["given"]["drag_m2_kg"], fed["given"]["drag_sigma_m2_kg"]) == (0.004, 0)


def test_run_has_a_burn_that_was_advised_and_flown(release):
    record = read_lines(release.folder / "run/record.jsonl")
    (advice,) = [entry["result"] for entry in record if entry.get("call") == "avoid"]
    summary = json.loads((release.folder / "run/summary.json").read_text())
    assert (advice["outcome"], summary["avoidance_burns"]) == ("found", 1)


def distances_m(folder):
    with (folder / "reports.csv").open() as stream:
        return [float(row["true_distance_m"]) for row in csv.DictReader(stream)]


def test_formation_as_flown_flies_the_same_run_and_so_does_its_new_copy(release, tmp_path):
    # Only up to the advised burn at 100 s, which another core may aim otherwise.
    then, given = distances_m(release.folder / "run")[:12], release.folder / "run"
    for out in (tmp_path / "again", tmp_path / "and again"):
        done = in_process("simulate", given / "formation.toml", "--out", out, "--json")
        assert json.loads(done.stdout)["dynamics"] == release.dynamics
        assert distances_m(out)[:12] == pytest.approx(then, abs=1e-6)
        assert (out / "formation.toml").read_text().startswith("version = 2\n")
        given = out


def test_saved_failure_keeps_its_forces_and_its_dynamics(release):
    pair = read_pair(release.folder / "failure.toml")
    assert (pair.forces.perturbed, pair.monitor.dynamics) == (False, release.dynamics)
    assert pair.relative.states("drag_sigma_m2_kg")


def test_saved_failure_gives_the_same_report():
    then, now = (
        read_lines(SECOND / "assessed.json"),
        flight_report(read_pair(SECOND / "failure.toml")),
    )
    assert_agrees("step", {"result": then}, {"result": [vars(now)]})


def test_users_own_files_open_under_todays_dynamics(release):
    assert read_pair(release.folder / "pair.toml").monitor.dynamics == "two-body"
    assert read_formation(release.folder / "formation.toml").monitor.dynamics == "two-body"


def test_navigation_log_gives_the_same_reports(release):
    status, printed = run_command(release.monitor, release.folder)
    assert status == 0
    stored = read_lines(release.folder / "monitored.jsonl")
    for then, now in zip(stored, map(json.loads, printed.splitlines()), strict=True):
        assert all(now[key] == then[key] for key in ("t_s", "observer", "neighbour"))
        assert_agrees("step", {"result": [then]}, {"result": [now]})


def copy_campaign(release, folder):
    shutil.copytree(release.folder / "campaign", folder / "campaign")
    shutil.copy(release.folder / "formation.toml", folder)
    return folder / "campaign/runs.jsonl"


def test_campaign_resumes_and_keeps_its_runs(release, tmp_path):
    path = copy_campaign(release, tmp_path)
    kept, summary = path.read_bytes(), json.loads(path.with_name("summary.json").read_text())
    # These tell of what resumed it, and the verdict says if that is another core.
    for key in ("version", "release", "core", "same_core", "level", "verdict", "doubts"):
        summary.pop(key, None)

    status, printed = run_command(release.campaign, tmp_path)
    found = json.loads(printed)
    assert (status, path.read_bytes()) == (0, kept)
    assert {key: found[key] for key in summary} == summary
    assert found["runs_by_core"] == {release.core: summary["runs"]}

    status, printed = run_command(f"{release.campaign} --runs {summary['runs'] + 1}", tmp_path)
    assert (status, json.loads(printed)["same_core"]) == (0, False)
    (added,) = map(json.loads, path.read_bytes().removeprefix(kept).splitlines())
    assert (added["run"], added["core"]) == (summary["runs"], NativeCore().fingerprint())
    assert json.loads(printed)["runs_by_dynamics"] == {release.dynamics: summary["runs"] + 1}


def test_campaign_that_was_cut_flies_its_last_run_as_the_release_did(release, tmp_path):
    path = copy_campaign(release, tmp_path)
    then = read_lines(path)[-1]["unaided"]
    path.write_bytes(path.read_bytes()[:-20])
    assert run_command(release.campaign, tmp_path)[0] == 0
    now = read_lines(path)[-1]["unaided"]
    assert now["least_distance_m"] == pytest.approx(then["least_distance_m"], abs=1e-6)
    assert now["first_alarm_s"] == then["first_alarm_s"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[simulation]", "[forces]\nj2 = true\n[simulation]", "forces.j2. Choose another"),
        ("t_s = 50", "t_s = 50\nsigma_m_s = [1e-4, 1e-4, 1e-4]", "differs in burn"),
        ("[40, 120]", "[40, 121]", "differs in spacecraft"),
        ("[40, 120]", "[40]", "spacecraft[2].elements.di_m must have 2 numbers"),
        ("steps = 90", "steps = 90\ndynamics = 'linear'", "differs in monitor.dynamics"),
        ("version = 1", "version = 3", "version is 3"),
        ("[simulation]", "[Forces]\nJ2 = false\n[Simulation]", "Resuming: 0 of 4"),
    ],
)
def test_campaign_resumes_only_if_the_file_still_says_the_same(tmp_path, old, new, words):
    copy_campaign(released(SECOND), tmp_path)
    path = tmp_path / "formation.toml"
    path.write_text(path.read_text().replace(old, new))
    done = in_process(*released(SECOND).campaign.split(), cwd=tmp_path)
    assert words in " ".join(done.stderr.split())
    assert done.returncode == (0 if "Resuming" in words else 2)


def test_linear_campaign_goes_on_under_other_dynamics_if_asked_and_says_so(tmp_path):
    copy_campaign(released(FIRST), tmp_path)
    line = f"{released(FIRST).campaign} --runs 5 --dynamics two-body"
    found = json.loads(run_command(line, tmp_path)[1])
    assert found["runs_by_dynamics"] == {"linear": 4, "two-body": 1}
    assert "were flown with linear dynamics, not two-body" in " ".join(found["doubts"])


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
        assert_agrees(made["call"], made, sessions.outcome(monitor, made))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_saved_state_loses_nothing_in_todays_format(path):
    settings, restore, *calls = read_lines(path)
    first, second = flight.Monitor(**settings), flight.Monitor(**settings)
    assert sessions.outcome(first, restore) == {"result": None}
    second.restore(first.save())
    assert second.save() == first.save() != flight.Monitor(**settings).save()
    for made in calls:
        assert sessions.outcome(second, made) == sessions.outcome(first, made)


def test_a_state_of_each_released_format_is_pinned():
    assert {read_lines(path)[1]["arguments"][0][:2] for path in SAVED} >= {"01", "02", "03"}
