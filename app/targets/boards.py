"""Builds a board's firmware from the sources in this package, and runs it as a process."""

import contextlib
import ctypes
import hashlib
import importlib.resources
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from standoff.inputs import InputError


@dataclass(frozen=True)
class Board:
    compiler: str
    packages: str  # of Debian, beside make
    emulator: tuple[str, ...] = ()  # a board with none is a process of this machine
    instructions_a_tick: int | None = None  # of its timer, in the emulator


_ARM = "arm-none-eabi-gcc", "qemu-system-arm gcc-arm-none-eabi libnewlib-arm-none-eabi"

# By their folders in firmware/.
BOARDS = {
    "stm32f405": Board(*_ARM, ("qemu-system-arm", "-M", "netduinoplus2"), 1),
    "mps2-an500": Board(*_ARM, ("qemu-system-arm", "-M", "mps2-an500"), 40),
    "leon3": Board(
        "sparc64-linux-gnu-gcc",
        "qemu-system-sparc gcc-sparc64-linux-gnu",
        ("qemu-system-sparc", "-M", "leon3_generic"),
        1000,
    ),
    "riscv32": Board(
        "riscv64-unknown-elf-gcc",
        "qemu-system-misc gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf",
        ("qemu-system-riscv32", "-M", "virt", "-bios", "none"),
        1,
    ),
    "posix": Board("cc", "gcc"),
}

_PR_SET_PDEATHSIG = 1


def _cure(board: str) -> str:
    return f"On Debian or Ubuntu: sudo apt install {BOARDS[board].packages} make"


def _require(board: str, *programs: str) -> None:
    missing = " and ".join(program for program in programs if shutil.which(program) is None)
    if missing:
        raise InputError(
            f"the {board} board needs {missing}, which cannot be found. {_cure(board)}"
        )


def _sources() -> Iterator[tuple[Path, bytes]]:
    for name in ("c_kernels", "firmware"):
        folder = Path(str(importlib.resources.files(f"standoff.{name}")))
        for path in sorted(folder.rglob("*")):
            if path.suffix in (".c", ".h", ".S", ".ld", ".mk") or path.name == "Makefile":
                yield name / path.relative_to(folder), path.read_bytes()


def firmware_for(board: str) -> Path:
    """The program for a board. It is built once for each version of the sources."""
    sources = list(_sources())
    digest = hashlib.sha256(repr(sources).encode()).hexdigest()[:16]
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "standoff"
    program = cache / f"{board}-{digest}.elf"
    if not program.exists():
        _require(board, "make", BOARDS[board].compiler)
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            for name, content in sources:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            command = ["make", "-s", f"-j{os.cpu_count()}", f"BOARD={board}", "OUT=../out"]
            done = subprocess.run(
                command, cwd=Path(folder, "firmware"), capture_output=True, text=True
            )
            if done.returncode:
                raise InputError(
                    f"the {board} firmware did not build. {_cure(board)}\n{done.stderr[-2000:]}"
                )
            Path(folder, "out", "standoff.elf").replace(program)
    return program


class SocketStream:
    def __init__(self, end: socket.socket) -> None:
        end.settimeout(0.02)
        self._end, self._waiting = end, bytearray()

    def read(self, size: int) -> bytes:
        if not self._waiting:
            try:
                self._waiting += self._end.recv(4096)
            except TimeoutError:
                return b""
            if not self._waiting:
                raise ConnectionError("the board's process has ended")
        taken = bytes(self._waiting[:size])
        del self._waiting[:size]
        return taken

    def write(self, data: bytes) -> int:
        try:
            return self._end.send(data)
        except TimeoutError:
            return 0


def _die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


@contextlib.contextmanager
def running(board: str) -> Iterator[SocketStream]:
    """The serial line of a board that lives as long as the block. It opens no network port."""
    emulator = BOARDS[board].emulator
    _require(board, *emulator[:1])
    command = [str(firmware_for(board))]
    ours, theirs = socket.socketpair()
    with ours:
        with theirs:
            if emulator:
                options = (
                    "-nodefaults -display none -icount shift=0 "
                    f"-chardev socket,id=line,fd={theirs.fileno()} -serial chardev:line -kernel"
                )
                command = [*emulator, *options.split(), *command]
            line = subprocess.DEVNULL if emulator else theirs.fileno()
            process = subprocess.Popen(
                command,
                stdin=line,
                stdout=line,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                preexec_fn=_die_with_parent,
            )
        try:
            yield SocketStream(ours)
        finally:
            process.kill()
            process.wait()
