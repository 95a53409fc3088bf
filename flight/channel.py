"""One request at a time over a byte stream, sent again until its answer comes."""

import time

from . import heap, packets
from .status import LinkError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    class Stream(Protocol):
        """`read` must return, with nothing if need be, within a fraction of a second."""

        def read(self, __size: int) -> "bytes | None": ...

        def write(self, __data: bytes) -> "int | None": ...


_FIRST_WAIT_MS = 250
_LONGEST_WAIT_MS = 4000

# MicroPython's clock wraps at a power of two that is at least this.
_CLOCK_MASK = 0x3FFFFFFF


def _now_ms() -> int:
    if hasattr(time, "ticks_ms"):
        return int(getattr(time, "ticks_ms")())  # noqa: B009 (each Python has only one of these)
    return int(getattr(time, "monotonic")() * 1000)  # noqa: B009


def _since_ms(start_ms: int) -> int:
    return (_now_ms() - start_ms) & _CLOCK_MASK


class Channel:
    def __init__(self, stream: "Stream", timeout_s: float) -> None:
        self._stream, self._timeout_ms = stream, int(timeout_s * 1000)
        self._frame, self._received = bytearray(packets.LONGEST_FRAME), 0
        self._session = self._sequence = 0

    def new_session(self) -> None:
        """From now on, no answer to an earlier request is taken for that of a later one."""
        self._session = (self._session * 31 + _now_ms() * 1021 + id(self)) % 0xFFFFFFFF + 1

    def ask(self, message: int, fields: bytes) -> "tuple[int, bytes]":
        """The answer's status and fields. The board knows a repeat, and does not serve it twice."""
        self._sequence = (self._sequence + 1) & packets.SEQUENCE_MASK
        packet = packets.request(self._sequence, self._session, message, fields)
        start_ms, wait_ms = _now_ms(), min(_FIRST_WAIT_MS, self._timeout_ms // 64 + 1)
        try:
            while _since_ms(start_ms) < self._timeout_ms:
                self._send(packet, start_ms)
                answer = self._listen(message, min(wait_ms, self._timeout_ms - _since_ms(start_ms)))
                if answer is not None:
                    return answer
                wait_ms = min(
                    wait_ms + wait_ms // 2 + 1, _LONGEST_WAIT_MS, self._timeout_ms // 16 + 1
                )
        except OSError as error:
            raise LinkError(f"the link failed: {error}") from None
        raise LinkError(f"the board did not answer within {self._timeout_ms / 1000:g} s")

    def _send(self, packet: bytes, start_ms: int) -> None:
        for piece in packets.stuffed_pieces(packet) if heap.IS_SMALL else [packets.stuffed(packet)]:
            while piece and _since_ms(start_ms) < self._timeout_ms:
                piece = piece[self._stream.write(piece) or 0 :]

    def _listen(self, message: int, wait_ms: int) -> "tuple[int, bytes] | None":
        start_ms = _now_ms()
        while _since_ms(start_ms) < wait_ms:
            byte = self._stream.read(1)
            if not byte:
                time.sleep(0.0002)
            elif byte[0] and self._received < len(self._frame):
                self._frame[self._received] = byte[0]
                self._received += 1
            elif not byte[0]:
                heap.tidy()
                packet = packets.unstuff(memoryview(self._frame)[: self._received])
                self._received = 0
                answer = packets.answer_in(packet, self._sequence, self._session, message)
                if answer is not None:
                    return answer
        return None
