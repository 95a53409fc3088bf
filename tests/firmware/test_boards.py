"""The emulated boards: the same bits, within the budgets."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from costliest import read_cases
from standoff.examples import example_path
from standoff.firmware.stack_depth import deepest_path
from standoff.ground import random_pair
from standoff.inputs import Pair
from standoff.targets import boards
from standoff.targets.choice import open_target
from standoff.targets.in_flight import assess_in_flight, prepare
from support import (
    EXPECTED,
    PAIRS,
    ROOT,
    is_plain,
    json_lines,
    run,
    standoff,
    stored_pair,
    tool,
    with_tables,
)

BOARDS = ["qemu", pytest.param("qemu:mps2-an500", marks=pytest.mark.slow)]


@pytest.fixture(autouse=True)
def _emulator():
    tool("qemu-system-arm"), tool("arm-none-eabi-gcc")


COUNTS = Path(__file__).with_name("instructions.json")


@pytest.mark.parametrize("board", BOARDS)
def test_every_stored_pair_gives_the_hosts_bits_within_its_budget(board):
    files = [PAIRS / f"{name}.toml" for name in EXPECTED]
    there = json_lines(standoff("assess", *files, "--json", "--on", board))
    counts = {
        name: record.pop("instructions") for name, record in zip(EXPECTED, there, strict=True)
    }
    assert there == json_lines(standoff("assess", *files, "--json"))
    for name, count in counts.items():
        assert 1e5 < count <= (5e6 if is_plain(stored_pair(name)) else 12e6), name
    if board == "qemu":
        recorded = json.loads(COUNTS.read_text())
        grown = [name for name, count in counts.items() if count > 1.05 * recorded[name]]
        assert not grown, f"if the cost is meant, put this in {COUNTS.name}: {json.dumps(counts)}"


def test_plainly_safe_pair_costs_under_a_million_instructions():
    with open_target("qemu") as target:
        for name in ("trail-65m", "noise-trail-65m"):
            for distance_m in (200, 3000):
                pair = with_tables(stored_pair(name), relative={"position_m": [0, distance_m, 0]})
                pair = pair.with_settings(dynamics="two-body")
                there = assess_in_flight(pair, target=target)
                assert there.pop("instructions") < 1e6
                assert there == assess_in_flight(pair)
                assert there["pc"] < 1e-15


@pytest.fixture(scope="module")
def mixed_pairs():
    return [random_pair(3, number).with_settings(steps=2) for number in range(8)]


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.slow
def test_mixed_features_shell_and_waveforms_give_the_hosts_bits(board, mixed_pairs):
    with open_target(board) as target:
        for pair in (
            *mixed_pairs,
            stored_pair("planned-burn").with_settings(method="shell", steps=2),
        ):
            there = assess_in_flight(pair, with_waveforms=True, target=target)
            del there["instructions"]
            assert repr(there) == repr(assess_in_flight(pair, with_waveforms=True))


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.slow
def test_closed_loop_gives_the_hosts_bits(board, tmp_path):
    text = (
        example_path("drift").read_text().replace("15000", "300").replace("t_s = 3000", "t_s = 150")
    )
    (tmp_path / "formation.toml").write_text(text)
    for target, folder in (("flight", "here"), (board, "there")):
        done = standoff(
            "simulate", "formation.toml", "--on", target, "--out", folder, "--json", cwd=tmp_path
        )
        assert json_lines(done)[0]["first_alarm_s"] > 150
    assert (tmp_path / "there/record.jsonl").read_text() == (
        tmp_path / "here/record.jsonl"
    ).read_text()


@pytest.mark.slow
def test_stm32_keeps_within_its_memory_and_its_stack_bound(tmp_path):
    run("make", "-j2", "-C", ROOT / "firmware", f"OUT={tmp_path}")
    text, data, zeroed = map(int, run("arm-none-eabi-size", tmp_path / "standoff.elf").split()[6:9])
    assert text + data <= 256 * 1024  # a quarter of the part's
    assert data + zeroed <= 76 * 1024  # the stack is part of it
    bound = sum(size for _, size in deepest_path(tmp_path))
    assert bound <= 6144  # STACK_BYTES
    with open_target("qemu") as target:
        pairs = list(map(stored_pair, ("region-cylinders", "noise-ellipse-18m", "eccentric-0.7")))
        costliest = read_cases(ROOT / "tests/firmware/costliest.jsonl")  # they pursue, under tides
        for pair in (*pairs, *(Pair.model_validate(case.tables) for case in costliest)):
            monitor, cycle = prepare(pair.with_settings(steps=1), target)
            cycle(), monitor.waveforms(0)
        assert 0.9 * bound < monitor.health()["stack_bytes"] <= bound


def children_of(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_emulator_dies_with_a_run_that_is_killed_and_the_record_replays(tmp_path):
    boards.firmware_for("stm32f405")
    command = [sys.executable, "-m", "standoff", "simulate", "--example", "safe", "--on", "qemu"]
    record = tmp_path / "record.jsonl"
    with subprocess.Popen([*command, "--out", tmp_path]) as process:
        for _ in range(600):
            if record.exists() and record.read_text().count('"step"') > 4:
                break
            time.sleep(0.1)
        (emulator,) = children_of(process.pid)
        process.kill()
    for _ in range(100):
        time.sleep(0.05 * is_running(emulator))
    assert not is_running(emulator)
    assert json.loads(standoff("replay", tmp_path, "--json").stdout)["passed"]


def test_missing_emulator_says_what_to_install():
    done = standoff(
        "assess", PAIRS / "trail-40m.toml", "--on", "qemu", env=os.environ | {"PATH": ""}
    )
    assert done.returncode == 2
    assert "apt install qemu-system-arm gcc-arm-none-eabi" in done.stderr
