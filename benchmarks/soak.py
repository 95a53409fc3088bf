"""Steps one monitor through ten years of mission time, and looks for drift and for growth.

A round of estimates, with a planned burn, a gap and a refusal in it, is flown again and again at
later times. Every round must give the first one's bits, and memory must stay where it was.

Usage: python benchmarks/soak.py [CYCLES]
"""

import contextlib
import gc
import math
import resource
import sys
from dataclasses import dataclass

from standoff.flight import Monitor, MonitorError, Report

MISSION_S = 10 * 365.25 * 86400
TIMESTEP_S = 10
SIGMA = [0.05] * 3 + [5e-4] * 3
REOPENED = [0.05] * 3 + [1.5e-3] * 3

SAFE_M = 300.0
# The along-track distance in each cycle of a round: jumps that rise to an alarm, a gap (None), an
# estimate that is refused, and enough quiet cycles to fall back to nominal.
ROUND_M = [SAFE_M, 65.0, 50.0, 40.0, None, None, None, math.nan, *[SAFE_M] * 12]

# The interpreter's caches move by less than this. A leak in each round would pass it in 100 rounds.
SLACK_BLOCKS = 100
SLACK_BYTES = 2**20


@dataclass(frozen=True)
class Soak:
    cycles: int
    last_s: float
    levels: frozenset[str]
    drifted_rounds: int
    grown_blocks: int
    grown_bytes: int

    @property
    def passed(self) -> bool:
        steady = self.grown_blocks < SLACK_BLOCKS and self.grown_bytes < SLACK_BYTES
        return steady and self.drifted_rounds == 0


def fly_round(monitor: Monitor, start_s: float) -> list[Report]:
    monitor.plan(0, [(start_s + 45, [1e-4, 0, 0], [1e-5] * 3)])
    # A filter that reopens disowns the last round's estimates.
    monitor.feed(0, start_s - TIMESTEP_S, [0, SAFE_M, 0], [0, 0, 0], sigma=REOPENED)
    monitor.step(start_s - TIMESTEP_S)
    reports = []
    for cycle, y_m in enumerate(ROUND_M):
        now_s = start_s + TIMESTEP_S * cycle
        if y_m is not None:
            with contextlib.suppress(MonitorError):
                monitor.feed(0, now_s - 0.25, [0, y_m, 0], [0, 0, 0], sigma=SIGMA)
        reports += monitor.step(now_s)
    return reports


def memory() -> tuple[int, int]:
    """The interpreter's live blocks, and the most bytes that the process has held."""
    gc.collect()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return sys.getallocatedblocks(), peak * (1 if sys.platform == "darwin" else 1024)


def soak(cycles: int) -> Soak:
    monitor = Monitor(
        semi_major_axis_m=6800e3,
        radius_m=10,
        horizon_s=5580,
        timestep_s=TIMESTEP_S,
        eccentricity=0,
        j2=False,
        air_density_kg_m3=0,
        process_noise_m2_s3=[0, 0, 0],
    )
    rounds = max(cycles // len(ROUND_M), 2)
    first = fly_round(monitor, 0)
    drifted, before = 0, memory()
    for number in range(1, rounds):
        start_s = round(MISSION_S * number / (rounds - 1))
        drifted += fly_round(monitor, start_s) != first
    blocks, peak = (now - then for now, then in zip(memory(), before, strict=True))
    levels = frozenset(report.level for report in first)
    return Soak(rounds * len(ROUND_M), start_s, levels, drifted, blocks, peak)


def main() -> None:
    found = soak(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
    print(f"{found.cycles} cycles, to a mission time of {found.last_s:.0f} s")
    print(f"Rounds that differ from the first: {found.drifted_rounds}")
    print(f"Growth: {found.grown_blocks} Python blocks, {found.grown_bytes} bytes at the peak")
    sys.exit(0 if found.passed else 1)


if __name__ == "__main__":
    main()
