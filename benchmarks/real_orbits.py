"""The ground against the independent answers in tests/world and tests/gravity, and the monitor's
advised burns for those files against the ground."""

import json
import time
from collections import Counter
from pathlib import Path

import numpy as np

from standoff.analysis.avoid import advise
from standoff.ground import assess, steered_pc
from standoff.ground.avoidance import with_burn
from standoff.inputs import read_pair

TESTS = Path(__file__).parent.parent / "tests"


def world() -> None:
    gaps, seconds = [], []
    for name, stored in json.loads((TESTS / "world" / "expected.json").read_text()).items():
        pair = read_pair(TESTS / "world" / f"{name}.toml")
        start_s = time.process_time()
        window = assess(pair).window
        seconds.append(time.process_time() - start_s)
        gaps.append(window.pc / stored["pc"] - 1)
        print(
            f"{name}: {window.pc:.4e} ± {window.pc_std / window.pc:.2%}, {gaps[-1]:+.2%} from an "
            f"answer good to {stored['pc_std'] / stored['pc']:.2%}, in {seconds[-1]:.1f} s",
            flush=True,
        )
    print(
        f"{len(gaps)} pairs: {max(map(abs, gaps)):.2%} off at worst, in "
        f"{sorted(seconds)[len(seconds) // 2]:.1f} s in the median and {max(seconds):.1f} s at most"
    )


def gravity() -> None:
    levels: Counter[tuple[str, str]] = Counter()
    for name, stored in json.loads((TESTS / "gravity" / "expected.json").read_text()).items():
        result = assess(read_pair(TESTS / "gravity" / f"{name}.toml"), relative_error=0.02)
        levels["hits" if stored["collides"] else "misses", result.level] += 1
    for (kind, level), count in sorted(levels.items()):
        print(f"{count} {kind} through the real field are {level}")


def advice() -> None:
    shares = []
    for path in sorted([*TESTS.glob("world/*.toml"), *TESTS.glob("gravity/*.toml")]):
        pair = read_pair(path)
        advised = advise(pair)
        if burn := advised["burn"]:
            after = with_burn(pair, burn["t_s"], np.array(burn["dv_m_s"]))
            shares.append(steered_pc(after, relative_error=0.03).pc / pair.avoidance.target_pc)
        elif advised["outcome"] != "not_needed":
            print(f"{path.stem}: no burn works")
    print(f"{len(shares)} advised burns leave {min(shares):.2f} to {max(shares):.2f} of the target")


if __name__ == "__main__":
    world()
    gravity()
    advice()
