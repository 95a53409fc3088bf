"""The STM32's set-up, which QEMU does not model, and the host's patience with its watchdog."""

import contextlib
import functools
import re
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import pytest

from standoff.flight import LinkError, Monitor, channel
from standoff.targets import boards
from support import AXIS_M, C_FLAGS, PERIOD_S, ROOT, run, tool

# From STM32F41x.svd.
RCC_CR, RCC_PLLCFGR, RCC_CFGR, RCC_AHB1ENR = 0x40023800, 0x40023804, 0x40023808, 0x40023830
FLASH_ACR, USART1_BRR, IWDG_PR, IWDG_RLR = 0x40023C00, 0x40011008, 0x40003004, 0x40003008
GPIO = {"A": 0x40020000, "B": 0x40020400}
MODER, PUPDR, AFRL, AFRH = 0x00, 0x0C, 0x20, 0x24
AT_RESET = {"A": (0xA8000000, 0x64000000), "B": (0x280, 0x100)}  # MODER and PUPDR

# The crystal in MHz and the pins, as in MicroPython's mpconfigboard.h for each board.
BUILDS = {
    "stm32f405": (None, "A", 9, 10),
    "pyboard": (12, "B", 6, 7),
    "pyboard-v1.0": (8, "B", 6, 7),
    "feather": (12, "B", 6, 7),
}


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    """The registers after a board's start-up, with the definitions that its build passes."""

    @functools.cache
    def program(board):
        folder, firmware = tmp_path_factory.mktemp(board), ROOT / "firmware"
        plan = run("make", "-n", "-C", firmware, f"BOARD={board}", f"OUT={folder}")
        (line,) = (line for line in plan.splitlines() if "-c stm32f405/board.c" in line)
        source, definitions = (
            Path(__file__).with_name("stm32_registers.c"),
            re.findall(r" (-D\S+)", line),
        )
        run(tool("cc"), *C_FLAGS, *definitions, f"-I{firmware}", source, "-o", folder / "start")
        return folder / "start"

    def registers(board, *arguments):
        words = [int(word, 16) for word in run(program(board), *arguments).split()]
        return defaultdict(int, zip(words[::2], words[1::2], strict=True))

    return registers


def field(word, offset, width=1):
    return word >> offset & (1 << width) - 1


@pytest.mark.parametrize("dead", [False, True], ids=["live crystal", "dead crystal"])
@pytest.mark.parametrize("board", BUILDS)
def test_clock_is_168_mhz_and_the_line_115200_baud_with_or_without_a_crystal(started, board, dead):
    at, crystal_mhz = started(board, *["dead"] * dead), None if dead else BUILDS[board][0]
    pll, dividers = at[RCC_PLLCFGR], at[RCC_CFGR]
    source, crystal_on, watched = field(pll, 22), field(at[RCC_CR], 16), field(at[RCC_CR], 19)
    assert source == crystal_on == watched == bool(crystal_mhz)
    input_mhz = (crystal_mhz or 16) / field(pll, 0, 6)
    assert 1 <= input_mhz <= 2
    assert input_mhz * field(pll, 6, 9) / (2 + 2 * field(pll, 16, 2)) == 168
    assert (field(dividers, 2, 2), field(dividers, 4, 4), field(at[FLASH_ACR], 0, 3)) == (2, 0, 5)
    apb1_hz, apb2_hz = (168e6 / 2 ** (field(dividers, offset, 3) - 3) for offset in (10, 13))
    assert (apb1_hz, apb2_hz) == (42e6, 84e6)
    assert apb2_hz / at[USART1_BRR] == pytest.approx(115200, rel=1e-3)


@pytest.mark.parametrize("board", BUILDS)
def test_usart_gets_its_two_pins_and_no_other_pin_changes(started, board):
    at, (_, ours, sends, receives) = started(board), BUILDS[board]
    for number, (port, base) in enumerate(GPIO.items()):
        assert field(at[RCC_AHB1ENR], number) == (port == ours)
        functions = at[base + AFRH] << 32 | at[base + AFRL]
        for pin in range(16):
            mode, pull = (field(word, 2 * pin, 2) for word in AT_RESET[port])
            expected = {(ours, sends): (2, 0, 7), (ours, receives): (2, 1, 7)}
            assert expected.get((port, pin), (mode, pull, 0)) == (
                field(at[base + MODER], 2 * pin, 2),
                field(at[base + PUPDR], 2 * pin, 2),
                field(functions, 4 * pin, 4),
            )


class Hanging:
    """Deaf once it hangs, until its watchdog resets it. It keeps the host's clock."""

    def __init__(self, stack):
        self.stack, self.now_s, self.reset_at_s = stack, 0.0, None
        self.line = stack.enter_context(boards.running("posix"))

    def write(self, frame):
        if self.reset_at_s is not None and self.now_s >= self.reset_at_s:
            self.line, self.reset_at_s = self.stack.enter_context(boards.running("posix")), None
        self.waiting = self.reset_at_s is not None
        return len(frame) if self.waiting else self.line.write(frame)

    def read(self, size):
        self.now_s += 0.02 * self.waiting
        return b"" if self.waiting else self.line.read(size)


@pytest.fixture
def hanging(monkeypatch):
    with contextlib.ExitStack() as stack:
        line = Hanging(stack)
        clock = SimpleNamespace(monotonic=lambda: line.now_s, sleep=lambda _: None)
        monkeypatch.setattr(channel, "time", clock)
        yield line


def in_alarm(link=None):
    monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, link=link)
    monitor.feed(0, 0, [0, 40, 0], [0, 0, 0], sigma=[0.05] * 3 + [5e-4] * 3)
    assert monitor.step(0)[0].level == "alarm"
    return monitor


@pytest.mark.parametrize("oscillator_hz", [17e3, 32e3, 47e3])
def test_host_outwaits_the_watchdog_by_default_and_loses_no_alarm(started, hanging, oscillator_hz):
    at, monitor = started("stm32f405"), in_alarm(hanging)
    hanging.reset_at_s = (4 << at[IWDG_PR]) * (at[IWDG_RLR] + 1) / oscillator_hz
    assert monitor.step(10) == in_alarm().step(10)
    assert monitor.health()["recoveries"] == 1


def test_host_gives_up_on_a_board_that_never_comes_back(hanging):
    monitor = in_alarm(hanging)
    hanging.reset_at_s = float("inf")
    with pytest.raises(LinkError, match="did not answer within 75 s"):
        monitor.step(10)
    assert hanging.now_s == pytest.approx(75, abs=0.1)
