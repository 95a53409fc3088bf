"""Damage to what the core keeps between calls."""

import ctypes
import random
from pathlib import Path

import numpy as np
import pytest

from standoff.flight import Monitor, MonitorError, _kernels
from standoff.flight._kernels import ffi, lib
from standoff.ground.flight_tables import tables
from support import AXIS_M, BARE, C_FLAGS, CORE, PERIOD_S, run

pytestmark = pytest.mark.xdist_group("objects")

HERE = Path(__file__).parent
SETTINGS = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": PERIOD_S, "paths": 128} | BARE
SIGMA = [0.05] * 3 + [5e-4] * 3
ALARM_M, SAFE_M = 40, 200
INWARD = [(100, [0, 0.012, 0], [0] * 3, 15)]  # closes 200 m in an orbit


def cycle(monitor, t_s, *y_m):
    for neighbour, y in enumerate(y_m):
        monitor.feed(neighbour, t_s, [0, y, 0], [0, 0, 0], sigma=SIGMA)
    return monitor.step(t_s)


def flying(*y_m, plan=(), **settings):
    """The monitor after one cycle, and its memory. The plan is the first neighbour's."""
    monitor = Monitor(**SETTINGS | settings, neighbours=len(y_m))
    monitor.plan(0, plan)
    cycle(monitor, 0, *y_m)
    return monitor, getattr(monitor._core, "_monitor", None)


def status_of(call, *arguments):
    with pytest.raises(MonitorError) as refusal:
        call(*arguments)
    return refusal.value.status


@pytest.mark.parametrize("stride", [13, pytest.param(1, marks=pytest.mark.slow)])
def test_no_flipped_bit_changes_a_level_silently_or_for_good(objects, tmp_path, stride):
    program = tmp_path / "every_bit"
    flags = [*C_FLAGS, f"-DSTRIDE={stride}", "-I", CORE / "include"]
    run("cc", *flags, HERE / "every_bit.c", *objects, "-lm", "-o", program)
    counts = {name: int(count) for name, count in map(str.split, run(program).splitlines())}
    assert counts.pop("search") == 8 * ffi.sizeof("so_search")
    assert sum(counts.values()) == len(range(0, 8 * ffi.sizeof("so_monitor"), stride))
    assert min(counts.values()) > 0


def test_checksum_shows_every_one_or_two_flipped_bits_in_6_kib_which_holds_the_tables():
    checksum = ctypes.CDLL(_kernels.__file__).so_checksum
    checksum.restype, checksum.argtypes = ctypes.c_uint32, [ctypes.c_void_p, ctypes.c_size_t]
    prime, words = 2**32 - 5, np.zeros(6 * 256, np.uint32)
    assert sum(table.nbytes for table in tables().values()) <= words.nbytes
    address, moves = words.ctypes.data, [1 << bit for bit in range(32)]  # of the checksum itself
    blank = checksum(address, words.nbytes)
    for at in range(len(words)):
        for bit in range(32):
            words[at] = 1 << bit
            moves.append((checksum(address, words.nbytes) - blank) % prime)
        words[at] = 0
    sizes = {min(move, prime - move) for move in moves}
    assert len(sizes - {0}) == len(moves)


def test_lost_plan_is_unknown_until_it_is_planned_again():
    monitor, memory = flying(SAFE_M, SAFE_M, plan=[(100, [0, -0.01, 0], [0] * 3)])
    memory.track[0].plan.burns = 2**31
    for t_s in (10, 20, 30):
        damaged, other = cycle(monitor, t_s, SAFE_M, SAFE_M)
        assert (damaged.level, damaged.flags) == ("unknown", ("no_estimate", "damaged"))
        assert "plan the burns again" in damaged.refusal
        assert other.level == "nominal"
        assert status_of(monitor.plan, 0, [(0, [np.nan] * 3)]) == lib.SO_ERROR_BURN
        assert status_of(monitor.save) == status_of(monitor.health) == lib.SO_ERROR_PLAN_LOST
    monitor.plan(0, INWARD)
    assert cycle(monitor, 40, SAFE_M, SAFE_M)[0].level == "alarm"


def test_lost_plan_is_not_missed_once_an_estimate_holds_its_last_burn():
    monitor, memory = flying(SAFE_M, plan=INWARD)
    memory.track[0].plan.burn[0].time_us = 0
    flags = [cycle(monitor, t_s, SAFE_M)[0].flags for t_s in (105, 114, 115, 120, 130)]
    assert ["damaged" in found for found in flags] == [True] * 4 + [False]


def test_lost_plan_with_a_burn_at_the_end_of_time_is_always_missed():
    monitor, memory = flying(SAFE_M)
    assert lib.so_monitor_plan(memory, 0, ffi.new("so_burn *", [2**63 - 1]), 1) == lib.SO_OK
    memory.track[0].plan.burns = 0
    assert [cycle(monitor, t_s, SAFE_M)[0].level for t_s in (10, 9e12)] == ["unknown"] * 2


def test_refused_estimate_does_not_stand_in_for_the_lost_ones():
    monitor, memory = flying(SAFE_M)
    memory.track[0].good.state[1] = ALARM_M
    assert status_of(cycle, monitor, 10, np.nan) == lib.SO_ERROR_NOT_FINITE
    assert status_of(monitor.save) == status_of(monitor.waveforms, 0) == lib.SO_ERROR_UPSET
    assert [monitor.step(t_s)[0].flags for t_s in (10, 20)] == [("no_estimate", "damaged")] * 2
    assert cycle(monitor, 30, SAFE_M)[0].level == "nominal"


@pytest.mark.parametrize(
    ("y_m", "levels"), [(SAFE_M, ["unknown"] * 4 + ["nominal"]), (ALARM_M, ["alarm"] * 5)]
)
def test_level_that_is_lost_in_both_copies_takes_as_long_to_fall_as_an_alarm(y_m, levels):
    monitor, memory = flying(ALARM_M)
    for copy in memory.track[0].standing:
        copy.alert.level = lib.SO_LEVEL_NOMINAL
    assert status_of(monitor.avoid) == lib.SO_ERROR_UPSET
    for t_s, level in enumerate(levels, 1):
        (report,) = cycle(monitor, 10 * t_s, y_m)
        assert (report.level, "damaged" in report.flags) == (level, level == "unknown")
        assert status_of(monitor.save) == lib.SO_ERROR_UPSET if report.refusal else monitor.save()


def test_time_that_is_lost_in_every_copy_costs_the_estimates_and_not_the_alarm():
    monitor, memory = flying(ALARM_M, SAFE_M)
    memory.now_us = memory.clock[0].now_us = memory.clock[1].now_us = 2**62
    assert status_of(monitor.save) == lib.SO_ERROR_UPSET
    assert [report.level for report in monitor.step(-50)] == ["alarm", "unknown"]
    assert cycle(monitor, 20, ALARM_M, SAFE_M) == cycle(
        Monitor(**SETTINGS, neighbours=2), 20, ALARM_M, SAFE_M
    )


def test_burst_of_any_length_in_a_track_is_never_nominal_and_spares_the_other_neighbour():
    draws, size = random.Random(0), ffi.sizeof("so_private_track")
    monitor, memory = flying(SAFE_M, SAFE_M, plan=INWARD)
    saved, track = monitor.save(), ffi.buffer(ffi.addressof(memory.track[0]))
    expected = cycle(monitor, 0, SAFE_M, SAFE_M)
    assert expected[0].level == "alarm"
    for case in range(600):
        start, end = sorted(draws.sample(range(size + 1), 2)) if case > 2 else (0, size)
        track[start:end] = (b"\0" * size, b"\xff" * size, draws.randbytes(size))[case % 3][
            start:end
        ]
        damaged, other = cycle(monitor, 0, SAFE_M, SAFE_M)
        assert damaged.level == "alarm" or (damaged.level, damaged.flags[-1]) == (
            "unknown",
            "damaged",
        )
        assert other == expected[1]
        monitor.restore(saved)


def test_refused_restore_leaves_damage_as_it_is_and_a_good_one_heals_it():
    monitor, memory = flying(SAFE_M, plan=INWARD)
    saved = monitor.save()
    memory.now_us, memory.track[0].plan.burns = 2**62, 0
    before = ffi.buffer(memory)[:]
    assert status_of(monitor.restore, saved[::-1]) == lib.SO_ERROR_SAVED
    assert ffi.buffer(memory)[:] == before
    monitor.restore(saved)
    assert monitor.save() == saved


def test_search_passes_over_a_damaged_neighbour_unless_that_is_in_alarm():
    monitor, memory = flying(ALARM_M, SAFE_M)
    memory.track[1].plan.burns = 99
    advice, alone = monitor.avoid(), flying(ALARM_M)[0].avoid()
    assert (advice.outcome, advice.dv_m_s) == ("found", alone.dv_m_s)
    assert set(advice.flags) == {*alone.flags, "no_estimate", "damaged"}
    memory.track[0].good.state[1] = SAFE_M
    assert status_of(monitor.avoid) == lib.SO_ERROR_UPSET


class Board:
    """A stream to the core's link, in this process."""

    def __init__(self, library):
        self.library, self.waiting, self.damage = library, b"", None
        self.address = ctypes.addressof(ctypes.c_char.in_dll(library, "board"))
        self.memory = ffi.cast("so_monitor *", self.address)

    def bits(self, member):
        offset, size = (ctypes.c_size_t * 2).in_dll(self.library, f"board_{member}")
        return range(8 * offset, 8 * (offset + size))

    def flip(self, bit):
        ctypes.c_uint8.from_address(self.address + bit // 8).value ^= 1 << bit % 8

    def take(self, frame):
        answer = ctypes.create_string_buffer(2048)
        length = self.library.board_take(frame, len(frame), answer)
        return answer.raw[:length]

    def write(self, frame):
        if self.damage is not None:  # the answer is lost, and a bit flips before the repeat
            self.take(frame)
            self.flip(self.damage)
        self.waiting, self.damage = self.take(frame), None
        return len(frame)

    def read(self, size):
        taken, self.waiting = self.waiting[:size], self.waiting[size:]
        return taken


@pytest.fixture(scope="module")
def board(objects, tmp_path_factory):
    path = tmp_path_factory.mktemp("board") / "board.so"
    flags = [*C_FLAGS, "-shared", "-fPIC", "-Wl,-Bsymbolic", "-I", CORE]
    run("cc", *flags, HERE / "board.c", *objects, "-lm", "-o", path)
    return Board(ctypes.CDLL(str(path)))


@pytest.mark.parametrize(
    ("member", "bits"), [("ledger", 256), ("received", 32), ("buffer", 64), ("reply", 8 * 65)]
)
def test_flipped_bit_of_the_link_changes_no_report_and_serves_no_step_twice(board, member, bits):
    settings = {
        "horizon_s": 60,
        "passive_horizon_s": 60,
    }
    there, here = (flying(SAFE_M, link=link, **settings)[0] for link in (board, None))
    for bit in board.bits(member)[:bits]:  # the reply to a step has 65 bytes
        for monitor in (there, here):
            monitor.reset()
            monitor.plan(0, INWARD * 3)
            monitor.feed(0, 0, [0, SAFE_M, 0], [0, 0, 0], sigma=SIGMA)
        board.damage = bit
        assert there.step(0) == here.step(0)  # a second step would check a second case
    assert there.health()["recoveries"] == (bits if member in ("ledger", "reply") else 0)


def test_damage_on_a_board_shows_in_one_report_and_the_host_then_mends_it(board):
    there, here = (flying(SAFE_M, plan=INWARD, link=link)[0] for link in (board, None))
    board.memory.track[0].plan.burns = 0
    (report,), _ = cycle(there, 10, SAFE_M), cycle(here, 10, SAFE_M)
    assert (report.level, report.flags) == ("alarm", ("no_estimate", "held", "damaged"))
    assert "plan the burns again" in report.refusal
    assert cycle(there, 20, SAFE_M) == cycle(here, 20, SAFE_M)


def test_damage_on_a_board_is_mended_before_a_save_or_a_search(board, monkeypatch):
    there, here = (flying(ALARM_M, link=link)[0] for link in (board, None))
    board.memory.track[0].good.state[1] = SAFE_M
    assert status_of(there.health) == lib.SO_ERROR_UPSET
    assert there.save() == here.save()

    search, bits = there._core.search, [board.bits("search")[40]]

    def search_and_flip(trials):
        status = search(trials)
        while bits:
            board.flip(bits.pop())
        return status

    monkeypatch.setattr(there._core, "search", search_and_flip)
    assert there.avoid() == here.avoid()
    assert there.health()["recoveries"] == 2


@pytest.mark.parametrize("found_by", ["step", "plan"])
def test_repeat_of_an_instant_shows_damage_that_came_in_between(found_by):
    monitor, memory = flying(SAFE_M, passive_horizon_s=60)
    memory.track[0].good.state[1] = ALARM_M
    if found_by == "plan":
        monitor.plan(0, [])
    assert [monitor.step(0)[0].cause for _ in range(2)] == ["damaged"] * 2
    assert cycle(monitor, 0, SAFE_M)[0].trusted


def test_passive_result_that_an_upset_took_is_reported_once_and_not_repeated():
    monitor, memory = flying(SAFE_M, passive_horizon_s=60)
    memory.track[0].passive.pc[0] = 1
    assert [monitor.step(0)[0].cause for _ in range(2)] == ["damaged", None]
