"""The monitor's advice against the ground's optimiser, on each stored pair that is in alarm."""

import math
import statistics
from pathlib import Path

import joblib

from standoff.analysis.avoid import advise
from standoff.ground import least_burn
from standoff.inputs import read_pair

PAIRS = Path(__file__).parent.parent / "tests" / "pairs"


def sizes_m_s(path: Path) -> tuple[str, float, float] | None:
    pair = read_pair(path).with_settings(dynamics="linear")
    # The ground's least burn is that of a spacecraft that moves alone.
    alone = pair.avoidance.model_copy(update={"neighbour_stays": True})
    advice = advise(pair.model_copy(update={"avoidance": alone}))
    if advice["outcome"] == "not_needed":
        return None
    least = least_burn(pair)
    ours = math.hypot(*advice["burn"]["dv_m_s"]) if advice["burn"] else math.inf
    return path.stem, ours, math.hypot(*least.dv_m_s) if least else math.inf


def main() -> None:
    # Formation cases 15 to 26 mirror 3 to 14.
    paths = [p for p in sorted(PAIRS.glob("*.toml")) if not "formation-015" <= p.stem < "g"]
    ratios = []
    for found in joblib.Parallel(-1, return_as="generator")(map(joblib.delayed(sizes_m_s), paths)):
        if found:
            print("{}: advised {:.4g} m/s, ground {:.4g} m/s".format(*found), flush=True)
            ratios += [found[1] / found[2]] if math.isfinite(found[2]) else []
    print(f"Advised over least: median {statistics.median(ratios):.3f}, worst {max(ratios):.3f}")


if __name__ == "__main__":
    main()
