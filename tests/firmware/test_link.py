"""The link's bytes, and what it survives, on the POSIX build of the firmware."""

import contextlib
import random
import socket
import struct
import threading
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacepackets.ccsds import PacketType, SequenceFlags, SpacePacketHeader

from standoff.flight import LinkError, Monitor, MonitorError, linked, packets
from standoff.flight._kernels import lib
from standoff.flight.fingerprint import UNNAMED_CORE
from standoff.flight.layouts import SAVED_BYTES
from standoff.flight.tables import TABLE_CRC
from standoff.targets import boards
from support import AXIS_M, PAIRS, PERIOD_S, json_lines, standoff

SETTINGS = {
    "semi_major_axis_m": AXIS_M,
    "radius_m": [10, 12],
    "horizon_s": PERIOD_S,
    "neighbours": 2,
}
SIGMA = [0.05] * 3 + [5e-4] * 3


@pytest.fixture
def board():
    with boards.running("posix") as line:
        yield line


def exchange(line, packet):
    line.write(packets.stuffed(packet))
    frame = b""
    for _ in range(2000):
        frame += line.read(1)
        if frame.count(0) == 2:
            return packets.unstuffed(frame[1:-1])
    raise AssertionError("no answer")


def fly(monitor, cycles=40):
    """An alarm that is held through quiet cycles, a refusal, a plan, and a gap."""
    reports = []
    monitor.plan(1, [(600, [0, 0.003, 0], [1e-4] * 3)])
    for cycle in range(cycles):
        with contextlib.suppress(MonitorError):
            y_m = {0: 40, 7: float("nan"), 20: 40, 25: 1e300}.get(cycle % 30, 65)
            monitor.feed(0, 10 * cycle, [0, y_m, 0], [0, 0, 0], sigma=SIGMA)
        if cycle % 9 < 5:
            monitor.feed(1, 10 * cycle, [0, 70, 0], [0, 0, 0], sigma=SIGMA)
        reports.append(monitor.step(10 * cycle))
    return reports


@given(st.lists(st.sampled_from([b"\0", b"a", b"b" * 253, b"c" * 254])).map(b"".join))
def test_stuffing_holds_no_zero_and_comes_undone(packet):
    frame = packets.stuffed(packet)
    assert frame.count(0) == 2
    assert packets.unstuffed(frame[1:-1]) == packet


def test_both_headers_are_ccsds_space_packet_headers(board):
    request = packets.request(0x1234, 77, linked.HELLO, b"")
    answer = exchange(board, request)
    for packet, kind in ((request, PacketType.TC), (answer, PacketType.TM)):
        header = SpacePacketHeader.unpack(packet)
        assert (header.packet_type, header.apid, header.seq_count) == (kind, 0x05D, 0x1234)
        assert (header.seq_flags, header.sec_header_flag) == (SequenceFlags.UNSEGMENTED, False)
        assert (header.ccsds_version, header.packet_len) == (0, len(packet))
    assert packets.answer_in(answer, 0x1234, 77, linked.HELLO) == (
        0,
        struct.pack(">IBIB", TABLE_CRC, 8, lib.so_fingerprint(), 3),
    )


def test_documented_example_is_what_goes_on_the_wire():
    frame = packets.stuffed(packets.request(5, 0x11223344, linked.STEP, struct.pack(">q", 10**7)))
    assert frame.hex(" ") in (PAIRS.parent.parent / "docs" / "link.md").read_text()


def test_board_serves_only_the_next_request_of_its_session(board):
    def status(sequence, session, message, fields=b""):
        return exchange(board, packets.request(sequence, session, message, fields))[12]

    assert status(1, 9, linked.RESET) == 129
    assert status(0x3FFF, 9, linked.HELLO) == 0
    assert status(0, 9, linked.RESET) == lib.SO_ERROR_UNINITIALISED
    assert [status(2, 9, linked.RESET), status(1, 8, linked.RESET)] == [129, 129]
    assert [status(1, 9, 99), status(2, 9, linked.STEP, b"short")] == [130, 130]


def test_board_of_another_version_or_with_other_tables_is_refused(board, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(packets, "VERSION", 2)
        with pytest.raises(LinkError, match="another version"):
            Monitor(**SETTINGS, link=board)
    monkeypatch.setattr(linked, "TABLE_CRC", 1)
    with pytest.raises(LinkError, match="tables have the CRC"):
        Monitor(**SETTINGS, link=board)


def test_linked_monitor_gives_the_same_reports_waveforms_saves_and_refusals(board):
    there, here = Monitor(**SETTINGS, steps=30, link=board), Monitor(**SETTINGS, steps=30)
    assert fly(there) == fly(here)
    assert there.waveforms(1) == here.waveforms(1)
    assert there.save() == here.save()
    for monitor in (there, here):
        with pytest.raises(MonitorError, match="time ran backwards"):
            monitor.step(0)
        with pytest.raises(MonitorError, match="up to 8 burns"):
            monitor.plan(0, [(0, [0] * 3, [0] * 3)] * 300)
    assert (linked._DAMAGED, SAVED_BYTES) == (lib.SO_ERROR_DAMAGED, lib.SO_SAVED_BYTES)


class Noisy:
    """Damages what passes, in both directions."""

    def __init__(self, line, seed):
        self.line, self.random = line, random.Random(seed)
        self.sent, self.heard, self.waiting, self.partial = [b""], [b""], b"", b""

    def spoil(self, frame, history):
        history.append(frame)
        at = self.random.randrange(len(frame))
        return self.random.choices(
            [
                frame,
                frame[:at] + frame[at + 1 :],
                frame[:at] + bytes([frame[at] ^ 1 << at % 8]) + frame[at + 1 :],
                frame[: at + 1] + frame[at:],
                frame[:at] + self.random.randbytes(self.random.choice([1, 2000])) + frame[at:],
                frame * 2,
                self.random.choice(history[-3:]) + frame,
                b"",
            ],
            [30, 1, 1, 1, 1, 1, 1, 1],
        )[0]

    def write(self, frame):
        self.line.write(self.spoil(frame, self.sent))
        return len(frame)

    def read(self, size):
        if not self.waiting:
            self.partial += self.line.read(4096)
            if self.partial.count(0) >= 2 and self.partial.endswith(b"\0"):
                self.waiting, self.partial = self.spoil(self.partial, self.heard), b""
        taken, self.waiting = self.waiting[:size], self.waiting[size:]
        return taken


@pytest.mark.parametrize("seed", range(2))
def test_damaged_bytes_give_no_wrong_report_and_no_step_twice(board, seed):
    monitor = Monitor(**SETTINGS, link=Noisy(board, seed), link_timeout_s=3)
    assert fly(monitor, 25) == fly(Monitor(**SETTINGS), 25)
    health = monitor.health()
    assert health["steps"] == 25 or health["recoveries"] > 0
    assert min(health["dropped_frames"], health["repeats"]) > 0


class Resetting:
    """Swaps the board for a fresh one, just before or after certain requests reach it."""

    def __init__(self, stack, before=(), after=()):
        self.stack, self.before, self.after, self.count = stack, before, after, 0
        self.reset()

    def reset(self):
        self.line = self.stack.enter_context(boards.running("posix"))

    def write(self, frame):
        self.count += 1
        if self.count in self.before:
            self.reset()
        self.line.write(frame)
        if self.count in self.after:
            self.reset()
        return len(frame)

    def read(self, size):
        return self.line.read(size)


@pytest.mark.parametrize("first", [2, 6, 51, 52, 70])
def test_reset_in_mid_run_changes_no_report_and_loses_no_alarm(first):
    with contextlib.ExitStack() as stack:
        line = Resetting(stack, before=(first, first + 3), after=(first + 60,))
        monitor = Monitor(**SETTINGS, link=line, link_timeout_s=5)
        reports = fly(monitor, 60)
        assert monitor.health()["recoveries"] >= 2
    assert reports == fly(Monitor(**SETTINGS), 60)
    assert "held" in reports[2][0].flags


def test_board_that_keeps_resetting_ends_with_a_clear_message():
    with contextlib.ExitStack() as stack, pytest.raises(LinkError, match="keeps resetting"):
        fly(Monitor(**SETTINGS, link=Resetting(stack, before=range(3, 99, 2))))


def test_stalled_link_ends_with_a_clear_message_and_the_lost_step_is_undone(board, monkeypatch):
    monitor, twin = Monitor(**SETTINGS, link=board, link_timeout_s=1), Monitor(**SETTINGS)
    assert fly(monitor, 2) == fly(twin, 2)
    with monkeypatch.context() as patch:
        patch.setattr(board, "read", lambda _: None)
        with pytest.raises(LinkError, match="did not answer within 1 s"):
            monitor.step(500)
    assert monitor.step(20) == twin.step(20)


def test_pyserial_url_reaches_a_board(board):
    def bridge(server):
        with server.accept()[0] as client, contextlib.suppress(OSError):
            host = boards.SocketStream(client)
            deadline = time.monotonic() + 60
            while time.monotonic() < deadline:
                board.write(host.read(4096))
                host.write(board.read(4096))

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        thread = threading.Thread(target=bridge, args=[server])
        thread.start()
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        there = standoff("assess", PAIRS / "trail-40m.toml", "--json", "--on", url)
        thread.join()
    assert json_lines(there) == json_lines(standoff("assess", PAIRS / "trail-40m.toml", "--json"))


def test_port_that_does_not_exist_is_named(tmp_path):
    done = standoff("assess", PAIRS / "trail-40m.toml", "--on", tmp_path / "ttyUSB0")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "ttyUSB0" in done.stderr


def with_hello_ending(tail, monkeypatch):
    """Returns a list that takes the message and the length of each request."""
    ask, requests = linked.Channel.ask, []

    def with_another_hello(channel, message, fields):
        requests.append((message, len(fields)))
        status, answer = ask(channel, message, fields)
        return status, answer[:5] + tail if message == linked.HELLO else answer

    monkeypatch.setattr(linked.Channel, "ask", with_another_hello)
    return requests


@pytest.mark.parametrize(("tail", "core"), [(b"", UNNAMED_CORE), (b"\0\1\2\xff++", "000102ff")])
def test_monitor_has_the_boards_fingerprint_or_else_the_first_releases(
    board, monkeypatch, tail, core
):
    with_hello_ending(tail, monkeypatch)
    assert Monitor(**SETTINGS, dynamics="linear", link=board).fingerprint() == core


@pytest.mark.parametrize("tail", [b"", b"\0\1\2\3\1"], ids=["revision 0", "revision 1"])
@pytest.mark.parametrize("setting", [{"stretch": [1, 2, 1]}, {"passive_horizon_s": 600}])
def test_earlier_board_is_refused_a_stretch_or_a_passive_horizon(board, monkeypatch, tail, setting):
    with_hello_ending(tail, monkeypatch)
    with pytest.raises(LinkError, match=f"cannot take {next(iter(setting))}: flash this release"):
        Monitor(**SETTINGS | setting | {"dynamics": "linear"}, link=board)


def test_board_of_revision_2_gets_its_own_settings_and_is_refused_a_work_limit(board, monkeypatch):
    requests = with_hello_ending(b"\0\1\2\3\2", monkeypatch)
    Monitor(**SETTINGS, stretch=[1, 2, 1], link=board)
    assert requests[-1] == (linked.CONFIGURE, 164)  # docs/link.md, up to passive_horizon_s
    with pytest.raises(LinkError, match="cannot take work_limit: flash this release"):
        Monitor(**SETTINGS, stretch=[1, 2, 1], work_limit=25e6, link=board)


def test_earlier_board_is_refused_a_step_of_one_neighbour(board, monkeypatch):
    with_hello_ending(b"\0\1\2\3\2", monkeypatch)
    with pytest.raises(LinkError, match="cannot step one neighbour: flash this release"):
        Monitor(**SETTINGS, link=board).step_neighbour(0, 0)


def test_reset_between_the_steps_of_single_neighbours_changes_no_report():
    with contextlib.ExitStack() as stack:
        line = Resetting(stack)
        there, here = Monitor(**SETTINGS, link=line), Monitor(**SETTINGS)
        assert fly(there, 3) == fly(here, 3)
        second = there.step_neighbour(1, 30)
        line.reset()
        assert [there.step_neighbour(0, 30), second] == here.step(30)
        assert there.save() == here.save()


def test_short_report_of_an_earlier_board_has_no_margin_and_no_passive_result(board, monkeypatch):
    ask = linked.Channel.ask

    def with_short_reports(channel, message, fields):
        status, answer = ask(channel, message, fields)
        if message == linked.STEP:
            starts = range(1, len(answer), answer[0])
            answer = bytes([32]) + b"".join(answer[at : at + 32] for at in starts)
        return status, answer

    monkeypatch.setattr(linked.Channel, "ask", with_short_reports)
    there, here = (fly(Monitor(**SETTINGS, link=link), 1)[0] for link in (board, None))
    assert [r.as_dict() for r in there] == [r.as_dict() | {"rn_separation_m": None} for r in here]


def test_board_of_the_first_release_gets_only_its_own_messages_or_a_clear_refusal(
    board, monkeypatch
):
    requests, linear = with_hello_ending(b"", monkeypatch), SETTINGS | {"dynamics": "linear"}
    for settings, words in (
        (SETTINGS, "two-body dynamics: flash this release, or ask for linear"),
        (linear | {"body": "mars"}, "take body"),
        (linear | {"expire_after_s": 60}, "take expire_after_s"),
    ):
        with pytest.raises(LinkError, match=f"earlier release, which cannot .*{words}"):
            Monitor(**settings, link=board)
    monitor = Monitor(**linear, link=board)
    assert fly(monitor, 25)[-1][0].level == "alarm"
    with pytest.raises(LinkError, match="cannot take duration_s"):
        monitor.plan(0, [(300, [0] * 3, [0] * 3, 20)])
    with pytest.raises(LinkError, match="cannot take acceleration_m_s2"):
        monitor.feed(0, 300, [0, 40, 0], [0] * 3, sigma=SIGMA, acceleration_m_s2=[0, 1e-9, 0])
    with pytest.raises(LinkError, match="cannot restore"):
        monitor.restore(Monitor(**linear).save())
    assert {(linked.CONFIGURE, 124), (linked.FEED, 210), (linked.PLAN, 34), (linked.SAVE, 1)} == {
        request
        for request in requests
        if request[0] not in (linked.HELLO, linked.STEP, linked.TEXT)
    }
