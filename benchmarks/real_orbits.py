"""The ground reference against the independent answers in tests/world and tests/gravity."""

import json
import time
from collections import Counter
from pathlib import Path

from standoff.ground import assess
from standoff.inputs import InputError, read_pair

TESTS = Path(__file__).parent.parent / "tests"


def world() -> None:
    gaps, seconds = [], []
    for name, stored in json.loads((TESTS / "world" / "expected.json").read_text()).items():
        try:
            pair = read_pair(TESTS / "world" / f"{name}.toml")
        except InputError as error:
            print(f"{name}: refused. {error}")
            continue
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


if __name__ == "__main__":
    world()
    gravity()
