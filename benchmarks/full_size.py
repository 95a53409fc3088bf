"""The dissertation's own runs of case 3D.005, at full size. They take some ten seconds."""

import json
import math
import os
import resource
import time
from pathlib import Path

from joblib.externals.loky import get_reusable_executor

from standoff.ground import monte_carlo_pc, waveforms
from standoff.inputs import read_pair

PAIRS = Path(__file__).parent.parent / "tests" / "pairs"


def cpu_s() -> float:
    """Of this process, and of the workers that have ended."""
    return sum(os.times()[:4])


def main() -> None:
    pair = read_pair(PAIRS / "formation-005.toml").with_settings(dynamics="linear")
    stored = json.loads((PAIRS / "expected.json").read_text())["formation-005"]

    start_s = time.perf_counter()
    waveforms(pair.with_settings(steps=2880))
    print(f"All waveforms at 2,881 nodes: {time.perf_counter() - start_s:.1f} s")

    for trials in (3_200_000, 320_000_000):
        start_s, start_cpu_s = time.perf_counter(), cpu_s()
        result = monte_carlo_pc(pair, trials, workers=2)
        elapsed_s = time.perf_counter() - start_s
        get_reusable_executor(reuse=True).shutdown()  # a worker's memory is told only once it ends
        parent, worker = (
            resource.getrusage(who).ru_maxrss / 1024
            for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )
        errors = (result.pc - stored["pc"]) / math.hypot(result.pc_std, stored["pc_std"])
        print(
            f"{trials:.1e} trials: {elapsed_s:.1f} s, {cpu_s() - start_cpu_s:.1f} s of CPU, "
            f"at most {parent + 2 * worker:.0f} MiB, "
            f"pc {result.pc:.4e} ± {result.pc_std:.1e}, {errors:+.1f} errors from the stored answer"
        )


if __name__ == "__main__":
    main()
