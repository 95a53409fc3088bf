"""The core as MinGW builds it for Windows, run by Wine as a board on its standard streams."""

import os
import re
import select
import subprocess

import pytest

from standoff.flight import Monitor
from standoff.inputs import InputError, read_pair
from standoff.targets.choice import Target
from standoff.targets.in_flight import assess_in_flight
from support import ROOT, run

MINGW = "x86_64-w64-mingw32"
BUILT = ROOT / "build" / "firmware" / "windows"
FOLDERS = ("pairs", "world", "passive", "holds")


class Pipes:
    def __init__(self, process):
        self.process = process

    def read(self, size):
        ready = select.select([self.process.stdout], [], [], 0.02)[0]
        return self.process.stdout.read(size) if ready else b""

    def write(self, data):
        return self.process.stdin.write(data)


@pytest.fixture(scope="module")
def program():
    run(
        "make",
        "-s",
        "-j2",
        "-C",
        ROOT / "firmware",
        "BOARD=posix",
        f"CC={MINGW}-gcc",
        f"OUT={BUILT}",
    )
    return BUILT / "standoff.elf"


@pytest.fixture(scope="module")
def line(program):
    # Without the overrides, a new prefix offers to download .NET and a browser.
    wine = {"WINEPREFIX": str(ROOT / "build" / "wine"), "WINEDLLOVERRIDES": "mscoree,mshtml="}
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    env = os.environ | wine | {"WINEDEBUG": "-all"}
    with subprocess.Popen(["wine", program], env=env, **options) as process:
        yield Pipes(process)


@pytest.mark.parametrize("backend", ["auto", "scalar", "portable", "avx2"])
def test_every_stored_pair_gives_the_hosts_bits(line, backend):
    class Windows(Target):
        def monitor(self, **settings):
            return Monitor(link=line, backend=backend, **settings)

    paths = [path for name in FOLDERS for path in sorted(ROOT.glob(f"tests/{name}/*.toml"))]
    assert len(paths) >= 76
    for pair in map(read_pair, paths):
        try:
            there = assess_in_flight(pair, target=Windows())
        except InputError as error:
            if "not one that this processor can run" in str(error):
                pytest.skip(f"this processor has no {backend}")
            raise
        assert there == assess_in_flight(pair)


@pytest.mark.parametrize(("backend", "register"), [("avx2", "ymm"), ("avx512", "zmm")])
def test_no_wide_move_needs_an_alignment_that_the_stack_lacks(program, backend, register):
    """It holds for a backend that this processor cannot run, too."""
    code = run(f"{MINGW}-objdump", "-d", program.with_name(f"backend_{backend}.o"))
    assert re.search(rf"vmovups .*%{register}", code)
    assert not re.search(r"vmov(ap|dqa|nt)\w* .*%[yz]mm", code)
