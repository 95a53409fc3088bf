"""Fits the prices of c_kernels/model/budget.h: python benchmarks/prices.py [CASES [SEED]]

A copy of the core, whose prices are variables, tells how often a cycle is charged each. The
emulated Cortex-M4F counts its instructions. The fit is the least charge that is under no count.
"""

import contextlib
import ctypes
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError
from scipy.optimize import linprog

from costliest import TESTS, Case, Dice, mutated, read_cases, run, stored_cases
from standoff.flight import MonitorError
from standoff.flight._kernels import ffi
from standoff.inputs import InputError, Pair
from standoff.targets.choice import open_target
from standoff.targets.in_flight import prepare

Array = NDArray[np.float64]

CORE = Path(__file__).parent.parent / "c_kernels"
COSTLIEST = TESTS / "firmware" / "costliest.jsonl"
AMPLE_WORK = 2_000_000_000
MOST_CHARGE = 80e6  # a costlier cycle only takes longer to emulate
NUDGE = 4


class Meter:
    def __init__(self, folder: Path) -> None:
        core = Path(shutil.copytree(CORE, folder / "core"))
        text = (core / "model/budget.h").read_text()
        self.prices = {name: int(price) for name, price in re.findall(r"(PRICE_\w+) = (\d+)", text)}
        names = ", ".join(self.prices)
        text = re.sub(r"enum \{.*?\};", f"extern int32_t {names};", text, count=1, flags=re.DOTALL)
        (core / "model/budget.h").write_text(text)
        (core / "prices.c").write_text(f"int {names};\n")
        flags = "-std=c99", "-O1", "-ffp-contract=off", "-fno-math-errno", "-shared", "-fPIC"
        sources = *core.glob("*.c"), *core.glob("lanes/*.c")
        subprocess.run(["cc", *flags, *sources, "-lm", "-o", folder / "core.so"], check=True)
        self._core = ctypes.CDLL(str(folder / "core.so"))

    def _charge(self, monitor: bytes, t_s: float, nudged: str = "") -> tuple[int, bytes]:
        """With the report. The meter is the workspace's first word."""
        for name, price in self.prices.items():
            ctypes.c_int32.in_dll(self._core, name).value = price + NUDGE * (name == nudged)
        work, report = (
            ctypes.create_string_buffer(ffi.sizeof(kind)) for kind in ("so_workspace", "so_report")
        )
        state = ctypes.create_string_buffer(monitor)
        self._core.so_monitor_step(state, work, ctypes.c_int64(round(t_s * 1e6)), report)
        left = ctypes.c_int32.from_buffer(work).value
        return AMPLE_WORK - AMPLE_WORK // 20 - left, report.raw

    def counts(self, case: Case) -> list[float] | None:
        """Of each price, in the case's last cycle. None if that is too costly, or a nudge tells."""
        pair = Pair.model_validate(case.tables).with_settings(work_limit=AMPLE_WORK)
        monitor, cycle = prepare(pair)
        cycle()
        state = ffi.buffer(monitor._core._monitor)[:]  # type: ignore[union-attr]
        charge, report = self._charge(state, case.age_s)
        if charge > MOST_CHARGE:
            return None
        nudged = [self._charge(state, case.age_s, name) for name in self.prices]
        if any(other != report for _, other in nudged):
            return None
        return [(more - charge) / NUDGE for more, _ in nudged]


def cases(dice: Dice) -> Iterator[Case]:
    stored = stored_cases()
    yield from stored
    stored += 8 * read_cases(COSTLIEST)
    while True:
        case = dice.one_of(*stored)
        with contextlib.suppress(ValidationError):
            for _ in range(dice.random.integers(1, 6)):
                case = mutated(dice, case)
            # A passive case is another cycle of the same kind.
            changes = {"passive_horizon_s": 0, "paths": dice.one_of(128, 1024)}
            age_s = case.age_s
            if dice.one_of(True, False, False):  # almost all of its work is flying
                changes["horizon_s"], age_s = 1, dice.scale(2e4, 5e5)
            yield Case(case.tables | {"monitor": case.tables["monitor"] | changes}, age_s)


def measured(meter: Meter, count: int, seed: int) -> tuple[Array, Array]:
    rows, instructions = [], []
    with open_target("qemu") as target:
        for case in cases(Dice(seed)):
            with contextlib.suppress(InputError, MonitorError):
                if counts := meter.counts(case):
                    instructions.append(run(case, target, AMPLE_WORK)[0][-1])
                    rows.append(counts)
            if len(rows) == count:
                break
    return np.array(rows), np.array(instructions)


def main(count: int = 800, seed: int = 0) -> None:
    with tempfile.TemporaryDirectory() as folder:
        meter = Meter(Path(folder))
        counts, instructions = measured(meter, count, seed)
    shares = counts / instructions[:, None]
    fitted = np.asarray(linprog(shares.mean(axis=0), -shares, -np.ones(count)).x)
    for title, prices in (("Now", list(meter.prices.values())), ("Fitted", fitted)):
        print(f"{title}: charge over count, least, median and most:", end=" ")
        print(*np.quantile(shares @ prices, [0, 0.5, 1]).round(2))
    for (name, price), new in zip(meter.prices.items(), fitted, strict=True):
        print(f"{name} = {new:.0f}, now {price}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
