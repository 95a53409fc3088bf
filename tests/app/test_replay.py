import json
import math

import pytest

from standoff.commands.pacing import Pacer
from standoff.examples import example_path
from support import json_lines, standoff


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    text = (
        example_path("drift").read_text().replace("15000", "300").replace("t_s = 3000", "t_s = 100")
    )
    (folder / "formation.toml").write_text(text)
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
    assert json_lines(done) == [
        {"passed": True, "steps": 93, "cut": False, "first_difference": None}
    ]


def test_record_that_was_cut_replays_up_to_the_cut(tmp_path, record):
    (result,) = json_lines(
        replay(tmp_path, record[: record.index("\n", len(record) // 2) + 9], "--json")
    )
    assert (result["passed"], result["cut"]) == (True, True)
    assert 40 < result["steps"] < 50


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
        ('{"version":1}', '{"version":2}', "version is 2"),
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
