import json
import math
import tomllib

import pytest

from standoff.analysis.pacing import Pacer
from standoff.examples import example_path
from standoff.flight import Monitor
from standoff.flight._kernels import lib
from standoff.storage.record import Recorder, line_of
from support import ROOT, json_lines, standoff


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    text = (
        example_path("drift").read_text().replace("15000", "300").replace("t_s = 3000", "t_s = 100")
    )
    (folder / "formation.toml").write_text(text.replace("[monitor]", "[monitor]\npaths = 128"))
    done = standoff(
        "simulate",
        "formation.toml",
        "--out",
        "run",
        "--realtime",
        "--speed",
        1e9,
        "--json",
        cwd=folder,
    )
    assert json_lines(done)[0]["missed_deadlines"] == 31  # no cycle takes 10 ns
    return (folder / "run" / "record.jsonl").read_text()


def replay(tmp_path, text, *options):
    (tmp_path / "record.jsonl").write_text(text)
    return standoff("replay", tmp_path, *options)


@pytest.mark.parametrize("target", ["flight", "posix"])
def test_record_replays_on_any_target(tmp_path, record, target):
    done = replay(tmp_path, record, "--json", "--on", target)
    header = json.loads(record.partition("\n")[0])
    assert json_lines(done) == [
        {"passed": True, "steps": 93, "cut": False, "first_difference": None}
        | {"complete": True, "flown_share": 1}
        | {"recorded_release": header["release"], "recorded_core": header["core"]}
        | {"core": header["core"], "same_core": True, "same_bits": True}
        | {"recorded_dynamics": "two-body", "dynamics": "two-body"}
        | {"changed": {}, "changes": []}
    ]


def test_version_prints_the_release_and_the_core_that_a_record_names(record):
    header = json.loads(record.partition("\n")[0])
    release = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert header == {
        "version": 2,
        "release": release,
        "core": f"{lib.so_fingerprint():08x}",
        "end_s": 300,
    }
    done = standoff("--version")
    assert (done.returncode, done.stdout) == (0, f"standoff {release}, core {header['core']}\n")


def from_another_core(record, **changes):
    """The record, with a function applied to those fields of every report."""
    header, *entries = map(json.loads, record.splitlines())
    for entry in entries:
        for report in entry["result"] if entry.get("call") == "step" else ():
            report.update({key: change(report[key]) for key, change in changes.items()})
    return "".join(json.dumps(entry) + "\n" for entry in [header | {"core": "0badc0de"}, *entries])


@pytest.mark.parametrize(
    ("scale", "words"), [(1, "gave the recorded bits"), (1.04, "agree within the tolerances")]
)
def test_another_cores_record_is_named_and_passes_within_tolerance(tmp_path, record, scale, words):
    done = replay(tmp_path, from_another_core(record, pc=lambda pc: pc * scale))
    assert done.returncode == 0
    assert "Another core wrote this record: 0badc0de" in done.stdout
    assert words in done.stdout


def test_another_cores_changes_are_all_counted_and_the_first_are_listed(tmp_path, record):
    text = from_another_core(record, level=lambda level: "unknown")
    done = replay(tmp_path, text, "--json")
    (found,) = json_lines(done)
    assert (done.returncode, found["passed"], found["same_bits"]) == (1, False, False)
    assert found["changed"] == {"level": 2 * 93}
    lines = [n for n, line in enumerate(text.splitlines(), 1) if '"step"' in line]
    assert [change["line"] for change in found["changes"]] == sorted(2 * lines)[:20]
    assert found["first_difference"] == found["changes"][0]
    printed = replay(tmp_path, text).stdout
    assert "186 of level" in printed
    assert printed.count("unknown") == 20
    assert "And 166 more" in printed


def test_only_the_monitor_on_a_board_with_another_core_gets_tolerances(tmp_path):
    lines = []
    recorder, settings = (
        Recorder(lines.append, 9),
        {"semi_major_axis_m": 7e6, "radius_m": 1, "horizon_s": 9},
    )
    for name in ("board", "host"):
        monitor = Monitor(**settings)
        if name == "board":
            monitor.fingerprint = lambda: "0badc0de"
        recorder.attach(monitor, name, settings)
        monitor.step(0)
    text = "".join(map(line_of, lines)).replace('"rho_3sigma_m":0.0', '"rho_3sigma_m":0.5')
    (found,) = json_lines(replay(tmp_path, text, "--json"))
    assert (found["recorded_core"], found["same_core"]) == ("0badc0de", False)
    assert [change["monitor"] for change in found["changes"]] == ["host"]


def test_rejection_is_recorded_and_replayed(tmp_path):
    lines, settings = [], {"semi_major_axis_m": 7e6, "radius_m": 1, "horizon_s": 9}
    Recorder(lines.append, 9).attach(monitor := Monitor(**settings), "a", settings)
    monitor.reject(0)
    assert "invalid" in monitor.step(0)[0].flags
    (found,) = json_lines(replay(tmp_path, "".join(map(line_of, lines)), "--json"))
    assert (found["steps"], found["same_bits"]) == (1, True)


def test_record_that_was_cut_replays_up_to_the_cut(tmp_path, record):
    (result,) = json_lines(
        replay(tmp_path, record[: record.index("\n", len(record) // 2) + 9], "--json")
    )
    assert (result["passed"], result["cut"]) == (True, True)
    assert 40 < result["steps"] < 50


def test_record_that_ends_with_a_whole_line_says_how_much_of_its_run_it_has(tmp_path, record):
    text = record[: record.index("\n", record.index('"t_s":50.0')) + 1]
    done = replay(tmp_path, text, "--json")
    assert [json_lines(done)[0][key] for key in ("complete", "flown_share")] == [False, 0.13333333]
    assert "incomplete" in done.stderr
    assert "13 % of it was flown" in replay(tmp_path, text).stdout


def test_format_names_every_value_however_it_was_passed():
    """If a name or a default of `Monitor` changes, the format needs a migration."""
    lines, settings = [], {"semi_major_axis_m": 7e6, "radius_m": 1, "horizon_s": 9}
    Recorder(lines.append, 9).attach(monitor := Monitor(**settings), "a", settings)
    monitor.plan(0, [(5, [0, 1, 0])])
    monitor.feed(0, 0, [1, 2, 3], velocity_m_s=[0, 0, 0], sigma=[1] * 6)
    monitor.step(t_s=0)
    _, first, *calls = (json.loads(line_of(line)) for line in lines)
    assert (first["settings"]["paths"], "eccentricity" in first["settings"]) == (1024, False)
    burn = {"t_s": 5, "dv_m_s": [0, 1, 0], "sigma_m_s": None, "duration_s": 0, "own": False}
    fed = {"neighbour": 0, "t_s": 0, "position_m": [1, 2, 3], "velocity_m_s": [0] * 3}
    fed |= {"acceleration_m_s2": [0] * 3, "acceleration_sigma_m_s2": [0] * 3, "sigma": [1] * 6}
    fed |= {"acceleration_frame": "hill", "frame": "hill", "assumed": []}
    assert [call["given"] for call in calls] == [{"neighbour": 0, "burns": [burn]}, fed, {"t_s": 0}]


def test_first_difference_of_one_bit_is_named(tmp_path, record):
    entries = [json.loads(line) for line in record.splitlines()]
    steps = [i for i, entry in enumerate(entries) if entry.get("call") == "step"]
    for index in (steps[30], steps[17]):
        report = entries[index]["result"][1]
        report["rho_3sigma_m"] = math.nextafter(report["rho_3sigma_m"], 0)
    done = replay(tmp_path, "".join(json.dumps(entry) + "\n" for entry in entries))
    assert done.returncode == 1
    assert (
        f"line {steps[17] + 1}: the step of inspector at 50.0 s. result[1].rho_3sigma_m"
        in done.stdout
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('{"version":2,', '{"version":3,', "version is 3"),
        ('"core":"', '"core":"x', "line 1: core must be 8 of the digits"),
        ('"release":"', '"release":" ', "line 1: release must be text"),
        ('"call":"feed"', '"call":"__init__"', "cannot be replayed"),
        ('"call":"feed"', '"call":feed', "is not JSON"),
    ],
)
def test_damaged_record_is_refused_with_its_cause(tmp_path, record, old, new, words):
    done = replay(tmp_path, record.replace(old, new, 1))
    assert done.returncode == 2
    assert words in done.stderr


def test_pacer_waits_out_each_period_and_counts_the_late_cycles():
    now, starts = [0.0], []

    def cycles():
        for work_s in (1, 25, 1, 1, 1):
            starts.append(now[0])
            now[0] += work_s
            yield

    pacer = Pacer(10, lambda: now[0], lambda wait_s: now.__setitem__(0, now[0] + wait_s))
    list(pacer.paced(cycles(), 5))
    assert (starts, pacer.missed_deadlines) == ([0, 10, 35, 36, 40], 2)
