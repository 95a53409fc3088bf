"""The emulated boards that are no Cortex-M: the host's bits, in either byte order."""

import pytest

from inertial import inertial_parts, world
from standoff.examples import example_path
from standoff.flight import screen
from standoff.targets.boards import BOARDS
from standoff.targets.choice import IN_PROCESS, open_target
from support import AXIS_M, EXPECTED, PAIRS, PERIOD_S, in_process, json_lines, tool

pytestmark = pytest.mark.slow

SETTINGS = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": PERIOD_S}


@pytest.fixture(
    params=[
        pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ("leon3", "riscv32")
    ]
)
def board(request):
    tool(BOARDS[request.param].compiler), tool(BOARDS[request.param].emulator[0])
    return f"qemu:{request.param}"


def fed(target, **settings):
    monitor = target.monitor(**SETTINGS, **settings)
    monitor.feed(0, 0, [0, 40, 0], [0, 0, 0], sigma=[0.05] * 3 + [5e-4] * 3)
    return monitor


def test_every_stored_pair_gives_the_hosts_bits(board):
    files = [PAIRS / f"{name}.toml" for name in EXPECTED]
    there = json_lines(in_process("assess", *files, "--json", "--on", board))
    assert len(there) == len(files)
    assert all(1e6 < record.pop("instructions") < 20e6 for record in there)
    assert there == json_lines(in_process("assess", *files, "--json"))


def test_run_recorded_on_the_host_replays(board, tmp_path):
    text = example_path("drift").read_text().replace("15000", "30").replace("= 3000", "= 10")
    (tmp_path / "formation.toml").write_text(text)
    assert in_process("simulate", "formation.toml", "--out", "run", cwd=tmp_path).returncode == 0
    there, here = (
        json_lines(in_process("replay", tmp_path / "run", "--json", "--on", target))[0]
        for target in (board, "flight")
    )
    assert there["passed"]
    assert there == here


def test_inertial_feed_gives_the_hosts_waveforms_and_a_saved_state_that_both_restore(board):
    own, gap, root = inertial_parts(world("eccentric-1"))
    with open_target(board) as target:
        there, here = (side.monitor(**SETTINGS, steps=30) for side in (target, IN_PROCESS))
        for monitor in (there, here):
            monitor.feed(0, 0, gap[:3], gap[3:], root=root, own_state=own, frame="inertial")
        assert there.step(0) == here.step(0)
        assert (there.waveforms(0), there.save()) == (here.waveforms(0), here.save())
        there.reset()
        there.restore(here.save())
        assert there.step(10) == here.step(10)


def test_advice_and_screening_are_the_hosts(board):
    def results(target):
        screening = screen((30, 5), (20, 8), 10, link=target.link).as_dict()
        monitor = fed(target, work_limit=2e6)
        return screening, monitor.step(0), monitor.avoid(target_pc=1e-5)

    with open_target(board) as target:
        there = results(target)
    assert there == results(IN_PROCESS)
    assert there[2].trials > 8


def test_health_has_the_ticks_and_the_stack_of_a_step(board):
    with open_target(board) as target:
        monitor = fed(target)
        before, _, after = monitor.health(), monitor.step(0), monitor.health()
    assert 0 < 20 * before["busy_ticks"] < after["busy_ticks"]
    assert 0 < before["stack_bytes"] < after["stack_bytes"] < 6000  # of 8,192
    assert (after["steps"], after["recoveries"]) == (1, 0)
