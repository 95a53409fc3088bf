"""What `--on` names: this process, an emulated board, or a real one on a serial line."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from standoff.flight import Monitor
from standoff.inputs import InputError

if TYPE_CHECKING:
    from standoff.flight.channel import Stream

BAUD = 115200

_BOARDS = {
    "qemu": "stm32f405",
    "qemu:stm32f405": "stm32f405",
    "qemu:mps2-an500": "mps2-an500",
    "posix": "posix",
}


@dataclass(frozen=True)
class Target:
    link: "Stream | None" = None
    instructions_a_tick: int | None = None  # known only for an emulated board

    def monitor(self, **settings: Any) -> Monitor:
        """A board holds one monitor at a time."""
        return Monitor(link=self.link, **settings)


IN_PROCESS = Target()


@contextlib.contextmanager
def _serial_line(name: str) -> Iterator["Stream"]:
    import serial

    try:
        port = serial.serial_for_url(name, BAUD, timeout=0.02, write_timeout=10)
    except (OSError, ValueError) as error:
        known = ", ".join(["flight", *_BOARDS])
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"--on {name} is none of {known}, and is no serial port that opens: {cause}."
        ) from None
    with port:
        yield port


@contextlib.contextmanager
def open_target(name: str) -> Iterator[Target]:
    if name == "flight":
        yield IN_PROCESS
    elif name == "ground":
        raise InputError("--on ground works only with assess: this command needs a flight monitor.")
    elif name in _BOARDS:
        from .boards import MACHINES, running

        with running(_BOARDS[name]) as line:
            yield Target(line, MACHINES.get(_BOARDS[name], (None, None))[1])
    else:
        with _serial_line(name) as port:
            yield Target(port)
