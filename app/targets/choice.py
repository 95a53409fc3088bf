"""What `--on` names: this process, an emulated board, or a real one on a serial line."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from standoff.flight import Monitor
from standoff.flight.status import TIMEOUT_S
from standoff.inputs import InputError

if TYPE_CHECKING:
    from standoff.flight.channel import Stream

BAUD = 115200


@dataclass(frozen=True)
class Target:
    link: "Stream | None" = None
    instructions_a_tick: int | None = None  # known only for an emulated board
    link_timeout_s: float = TIMEOUT_S

    def monitor(self, **settings: Any) -> Monitor:
        """A board holds one monitor at a time."""
        return Monitor(link=self.link, link_timeout_s=self.link_timeout_s, **settings)


IN_PROCESS = Target()


@contextlib.contextmanager
def _serial_line(name: str, boards: Iterable[str]) -> Iterator["Stream"]:
    import serial

    try:
        port = serial.serial_for_url(name, BAUD, timeout=0.02, write_timeout=10)
    except (OSError, ValueError) as error:
        known = ", ".join(["flight", *boards])
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"--on {name} is none of {known}, and is no serial port that opens: {cause}."
        ) from None
    with port:
        yield port


@contextlib.contextmanager
def open_target(name: str, link_timeout_s: float = TIMEOUT_S) -> Iterator[Target]:
    if not 0.001 <= link_timeout_s <= 86400:
        raise InputError(
            f"--link-timeout must be from 0.001 to 86400 seconds, not {link_timeout_s:g}."
        )
    if name == "flight":
        yield IN_PROCESS
    elif name == "ground":
        raise InputError("--on ground works only with assess: this command needs a flight monitor.")
    else:
        from .boards import BOARDS, running

        boards = {"qemu": "stm32f405"}
        boards |= {f"qemu:{key}" if board.emulator else key: key for key, board in BOARDS.items()}
        if name in boards:
            with running(boards[name]) as line:
                yield Target(line, BOARDS[boards[name]].instructions_a_tick, link_timeout_s)
        else:
            with _serial_line(name, boards) as port:
                yield Target(port, None, link_timeout_s)
