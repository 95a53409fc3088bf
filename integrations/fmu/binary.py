"""Compiles a unit's sources into this machine's shared library."""

import functools
import importlib.resources
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath

from standoff.inputs import InputError

# The contents of files, by their paths in the unit's `sources` folder.
Files = Mapping[str, bytes]

_SYSTEM, SUFFIX = {"win32": ("win", ".dll"), "darwin": ("darwin", ".dylib")}.get(
    sys.platform, ("linux", ".so")
)
PLATFORM = _SYSTEM + ("64" if sys.maxsize > 2**32 else "32")

_FLAGS = ("-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno", "-fPIC", "-fvisibility=hidden")


def _c_files(package: str, folder: str, into: str) -> dict[str, bytes]:
    root = Path(str(importlib.resources.files(package)), folder)
    paths = sorted(root.rglob("*.[ch]"))
    return {into + path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


@functools.cache
def core_sources() -> Files:
    files = _c_files("standoff.c_kernels", "", "core/")
    return {name: text for name, text in files.items() if not name.startswith("core/link/")}


def wrapper_sources() -> Files:
    return _c_files("standoff.integrations.fmu", "sources", "")


def compiled_apart(files: Files) -> list[str]:
    """The C files that no other includes."""
    paths = (path for path in map(PurePosixPath, files) if path.suffix == ".c")
    return [str(path) for path in paths if str(path.parent) in (".", "core", "core/lanes")]


def _compiler() -> tuple[str, ...]:
    named = os.environ.get("CC", "").strip()
    try:
        choices = [shlex.split(named, posix=os.name == "posix")] if named else [["cc"], ["gcc"]]
    except ValueError as error:
        raise InputError(f"CC is {named!r}, which is not a command: {error}.") from None
    for program, *options in choices:
        if path := shutil.which(program):
            return (os.path.abspath(path), *options)
    raise InputError(
        f"an FMU needs a C compiler, and {named or 'cc'} cannot be found. Name GCC or Clang in CC, "
        "or on Debian or Ubuntu: sudo apt install gcc"
    )


def _built(compiler: tuple[str, ...], files: Files, *jobs: list[str]) -> list[bytes]:
    """What the compiler makes of each list of arguments, in a folder that holds the files."""
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)

        def build(number: int) -> bytes:
            made = Path(folder, f"{number}.out")
            command = [*compiler, *_FLAGS, *jobs[number], "-o", made.name]
            done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
            if done.returncode or not made.exists():
                cause = f"{compiler[0]} did not build the FMU. Name GCC or Clang in CC."
                raise InputError(f"{cause}\n{done.stderr[-2000:]}".strip())
            return made.read_bytes()

        return list(pool.map(build, range(len(jobs))))


@functools.cache
def _core_objects(compiler: tuple[str, ...]) -> Files:
    """They take nearly all the time, and are the same for every unit."""
    jobs = (["-c", name] for name in compiled_apart(core_sources()))
    return {f"{n}.o": code for n, code in enumerate(_built(compiler, core_sources(), *jobs))}


def library(wrapper: Files) -> bytes:
    """Raises `InputError` if there is no working compiler."""
    compiler = _compiler()
    objects = _core_objects(compiler)
    job = ["-shared", *compiled_apart(wrapper), *objects, "-lm"]
    return _built(compiler, {**core_sources(), **wrapper, **objects}, job)[0]
