"""Plants faults in the core's deciding code, one at a time, and counts those that a test catches.

python benchmarks/mutants.py [--count N] [--seed N] [--only NUMBER ...]

Each fault is one small edit, drawn evenly from all that are possible. Tests that only notice that
bits changed are off. It fails if under 90 % are caught, or if a survivor is not in EQUIVALENT.
"""

import argparse
import os
import random
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parent.parent
LEAST_CAUGHT = 0.9
TIMEOUT_S = 300
FLAGS = "-std=c99", "-O1", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-DSO_COMPILED_ALIKE"

# The code between a cycle's numbers and its level, each with the tests that are run first.
DECIDING = {
    "monitor/alert.c": "alerts alert_sequences upsets",
    "monitor/verdict.c": "rules alerts estimate_times",
    "monitor/monitor.c": "estimate_times estimates upsets guards",
    "monitor/assessment.c": "rules bound omitted",
    "monitor/agreement.c": "agreement agreement_rule",
    "monitor/plan.c": "long_plans agreement agreement_rule limits burn_times",
    "monitor/passive.c": "passive_cases passive long_plans",
    "probability/bound.c": "bound_steps sag bound",
    "probability/finding.c": "rules wide",
}

OTHER_TESTS = "app/test_trust.py", "flight/test_monitor.py"

# The fingerprint and what a release stored only notice that bits changed. The others build the
# whole core again, or fly it at length.
LEFT_OUT = "fingerprint", "format_1", "a33cd44", "wrong_builds", "link", "backends", "on_the_ground"

SWAPS = [
    (" < ", " >= "),
    (" > ", " <= "),
    (" && ", " || "),
    (" == ", " != "),
    (" + ", " - "),
    (" * ", " / "),
    ("least(", "greatest("),
    ("at_least(", "at_most("),
    ("true", "false"),
]

# The survivors that change no result, each by a part of its line as changed, and why.
EQUIVALENT = {
    "1e-12f - turn_rad * forecast->speed_m_s": "A sigma is squared, so this moves it by 2e-12 m/s.",
    "greatest(from.provable, to.provable)": "Each stretch proves more, which only costs work.",
}


class Fault(NamedTuple):
    source: str
    start: int
    end: int
    planted: str

    def changed(self) -> str:
        text = (ROOT / "c_kernels" / self.source).read_text()
        return text[: self.start] + self.planted + text[self.end :]

    def line(self) -> tuple[int, str]:
        text = self.changed()
        index = text.count("\n", 0, self.start)
        return index + 1, text.splitlines()[index].strip()

    def excuse(self) -> str | None:
        return next((why for part, why in EQUIVALENT.items() if part in self.line()[1]), None)


def faults_of(source: str) -> Iterator[Fault]:
    """An operator is turned round, or a constant is divided by ten."""
    text = (ROOT / "c_kernels" / source).read_text()
    # A charge of work decides nothing, and tests/firmware holds it to the emulator's count.
    code = re.sub(r"/\*.*?\*/|so_spend\(.*?;", lambda cut: " " * len(cut[0]), text, flags=re.DOTALL)
    for pair in SWAPS:
        for old, new in (pair, pair[::-1]):
            for found in re.finditer(r"\b" * old[0].isalpha() + re.escape(old), code):
                yield Fault(source, *found.span(), new)
    for found in re.finditer(r"\b\d+\.\d*(e-?\d+)?f|\b\d+e-?\d+f", code):
        if float(found[0][:-1]):
            yield Fault(source, *found.span(), f"({found[0]} / 10)")


def pytest_collection_modifyitems(items: list[pytest.Function]) -> None:
    """This file is also a plugin of the tests that it runs."""
    items[:] = [
        test
        for test in items
        if "objects" not in test.fixturenames and not any(word in test.nodeid for word in LEFT_OUT)
    ]


class Copy:
    """Of the project, with a core of its own."""

    def __init__(self, folder: Path, objects: Path) -> None:
        self._folder, self._objects = folder, shutil.copytree(objects, folder / "objects")
        for name in ("benchmarks", "c_kernels", "docs", "firmware", "tests"):
            shutil.copytree(ROOT / name, folder / name)
        shutil.copy(ROOT / "pyproject.toml", folder)
        shutil.copytree(ROOT / "app", folder / "standoff")
        for name in ("c_kernels", "firmware", "flight", "ground", "inputs", "integrations", "sim"):
            unbuilt = shutil.ignore_patterns("*.so")
            shutil.copytree(ROOT / name, folder / "standoff" / name, ignore=unbuilt)

    def _build(self, source: str, text: str) -> None:
        path = self._folder / "c_kernels" / source
        path.write_text(text)
        subprocess.run(["cc", *FLAGS, "-w", "-c", path], cwd=self._objects, check=True)
        library = self._folder / "standoff/flight/_kernels.so"
        link: list[str | Path] = ["cc", "-shared", *self._objects.glob("*.o"), "-lm", "-o", library]
        subprocess.run(link, check=True)

    def _first_failure(self, tests: list[Path]) -> str | None:
        command = [sys.executable, "-m", "pytest", "-xq", "--tb=no", "-p", "no:benchmark"]
        command += ["-m", "not slow", "-p", "mutants", f"--basetemp={self._folder}/tmp"]
        try:
            done = subprocess.run(
                [*command, *tests],
                cwd=self._folder,
                env=os.environ | {"PYTHONPATH": f"{self._folder}:{self._folder}/benchmarks"},
                capture_output=True,
                text=True,
                timeout=TIMEOUT_S,
            )
        except subprocess.TimeoutExpired:
            return "a test that did not end"
        named = re.search(r"^(?:FAILED|ERROR) \S*/(\S+)", done.stdout, re.MULTILINE)
        return named[1] if named else "a crash" if done.returncode else None

    def catcher(self, fault: Fault) -> str | None:
        tests = self._folder / "tests/c_kernels"
        first = [tests / f"test_{name}.py" for name in DECIDING[fault.source].split()]
        rest = [tests.parent / name for name in OTHER_TESTS]
        rest += sorted({*tests.glob("test_*.py")} - {*first})
        self._build(fault.source, fault.changed())
        found = self._first_failure(first) or self._first_failure(rest)
        self._build(fault.source, (ROOT / "c_kernels" / fault.source).read_text())
        return found


def compile_core(objects: Path) -> None:
    objects.mkdir()
    builder = runpy.run_path(str(ROOT / "c_kernels/cffi_build.py"))["builder"]
    builder.emit_c_code(str(objects / "glue.c"))
    includes = "-I", ROOT / "c_kernels/include", "-I", sysconfig.get_path("include")
    sources = objects / "glue.c", *ROOT.glob("c_kernels/*/*.c")
    subprocess.run(["cc", *FLAGS, "-O2", *includes, "-c", *sources], cwd=objects, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=int, nargs="+")
    given = parser.parse_args()
    possible = [fault for source in DECIDING for fault in faults_of(source)]
    # Each has a lot of its own, so that a change to other lines does not draw another sample.
    possible.sort(key=lambda fault: random.Random(f"{given.seed} {fault.line()[1]}").random())
    faults = dict(enumerate(possible[: given.count], 1))
    copies: SimpleQueue[Copy] = SimpleQueue()

    def survives(number: int) -> bool:
        fault, copy = faults[number], copies.get()
        try:
            catcher = copy.catcher(fault)
        finally:
            copies.put(copy)
        if number == 0:
            print(f"With no fault: {catcher or 'no test'} fails.", flush=True)
            return catcher is None
        at, line = fault.line()
        outcome = f"caught by {catcher}" if catcher else fault.excuse() or "SURVIVED"
        print(f"{number}. {fault.source}:{at}: {line}\n    {outcome}", flush=True)
        return catcher is None

    # The whole is run once as it is, since a test that fails anyway would catch everything.
    faults[0] = Fault("monitor/alert.c", 0, 0, "")
    numbers = given.only or range(1, given.count + 1)
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(os.cpu_count()) as pool:
        compile_core(Path(name, "objects"))
        for index in range(os.cpu_count() or 1):
            copies.put(Copy(Path(name, str(index)), Path(name, "objects")))
        outcomes = pool.map(survives, [0, *numbers])
        if not next(outcomes):
            pool.shutdown(cancel_futures=True)
            sys.exit("A test fails with no fault planted.")
        survivors = [faults[n] for n, lives in zip(numbers, outcomes, strict=True) if lives]
    unexplained = [fault for fault in survivors if not fault.excuse()]
    print(f"{len(numbers) - len(survivors)} of {len(numbers)} caught, of {len(possible)} possible.")
    print(f"{len(unexplained)} survivors are not known to change nothing.")
    sys.exit(bool(unexplained) or len(survivors) > (1 - LEAST_CAUGHT) * given.count)


if __name__ == "__main__":
    main()
