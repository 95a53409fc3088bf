"""A released host drives today's firmware: by its stored bytes, and by its own `flight/`."""

import contextlib
import importlib
import importlib.util
import struct
import subprocess
import sys

import pytest

from released.matching import assert_agrees, assert_calls_agree, read_lines
from standoff.targets import boards
from support import tool

HEADER_BYTES = 13  # of an answer, with its status


@pytest.fixture
def flight(release):
    """The release's own package, under another name."""
    name = f"flight_{release.folder.name}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, release.folder / "flight/__init__.py")
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
        importlib.import_module(f"{name}.linked")
    return sys.modules[name]


def decoded(flight, message, fields):
    """An answer's released fields, as the call and its result. docs/link.md has the layouts."""
    link, report = flight.linked, flight.report

    def rows(layout):
        return [struct.unpack_from(layout, fields, at) for at in range(1, len(fields), fields[0])]

    if message == link.STEP:
        found = [report.Report(row[:7], *row[7:]) for row in rows(">7fBHB")]
        return "step", [one.as_dict() for one in found]
    if message == link.WAVEFORMS:
        curves = map(list, zip(*rows(">7f"), strict=True))
        return "waveforms", dict(zip(report.CURVES, curves, strict=True))
    if message == link.SEARCH:
        time_us, *numbers, outcome, flags, trials = struct.unpack_from(">q8fBHH", fields)
        return "avoid", report.Advice(time_us, numbers, outcome, flags, trials).as_dict()
    if message == link.SCREEN:
        return "screen", report.Screening(struct.unpack_from(">5f", fields)).as_dict()
    return "save", fields.hex()


def test_stored_requests_get_the_stored_answers(release, flight):
    link, unstuffed = flight.linked, flight.packets.unstuffed
    turns = read_lines(release.folder / "link/exchange.jsonl")
    requests = b"".join(bytes.fromhex(turn["request"]) for turn in turns)
    done = subprocess.run(
        [boards.firmware_for("posix")], input=requests, capture_output=True, timeout=60, check=True
    )
    stored = [unstuffed(bytes.fromhex(turn["answer"])[1:-1]) for turn in turns]
    assert {packet[7] for packet in stored} == set(range(link.HELLO, link.SCREEN + 1))

    for then, frame in zip(stored, filter(None, done.stdout.split(b"\0")), strict=True):
        control, message, session = struct.unpack_from(">2xH3xBI", then)
        sequence, was = control & flight.packets.SEQUENCE_MASK, then[HEADER_BYTES:-4]
        status, fields = flight.packets.answer_in(unstuffed(frame), sequence, session, message)
        assert status == then[HEADER_BYTES - 1]
        if status:
            assert fields == b""
        elif message == link.HELLO:
            assert fields[:5] == was[:5]  # the tables' CRC, and the most neighbours
        elif message == link.HEALTH:
            assert fields[:5] == was[:5]  # the status, and the steps
            assert len(fields) >= len(was)
        elif message == link.TEXT:
            assert fields == was if release.same_core else fields.decode("ascii")
        elif was:
            (call, result), (_, today) = (decoded(flight, message, f) for f in (was, fields))
            assert_agrees(release, call, {"result": result}, {"result": today})


class Line:
    """To whichever board is plugged in. Notes the message of each request."""

    def __init__(self, flight):
        self._unstuffed, self.board, self.messages = flight.packets.unstuffed, None, set()

    def read(self, size):
        return self.board.read(size)

    def write(self, frame):
        if frame[0] == 0 and len(frame) > 1:
            self.messages.add(self._unstuffed(frame[1:-1])[7])
        return self.board.write(frame)


@pytest.mark.parametrize("board", ["posix", "stm32f405"])
def test_released_flight_drives_a_board_that_resets_after_its_checkpoint(release, flight, board):
    if board != "posix":
        tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    settings, *calls = read_lines(release.folder / "link/calls.jsonl")
    # Two calls short of the first health check, the journal of 48 has been cut and is in use again.
    reset_at = [made["call"] for made in calls].index("health") - 2
    line = Line(flight)
    with contextlib.ExitStack() as stack:
        line.board = stack.enter_context(boards.running(board))
        monitor = flight.Monitor(**settings, link=line)
        assert_calls_agree(release, flight, monitor, calls[:reset_at], line)
        assert flight.linked.SAVE in line.messages

        line.board = stack.enter_context(boards.running(board))
        assert_calls_agree(release, flight, monitor, calls[reset_at : reset_at + 3], line)
        assert flight.linked.RESTORE in line.messages
        assert monitor.health()["recoveries"] == 1
        assert_calls_agree(release, flight, monitor, calls[reset_at + 3 :], line)
