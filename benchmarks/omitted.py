"""Counts the collisions that a left-out key hides, and the safe pairs that it keeps from green.

python benchmarks/omitted.py [COURSES [SEED]]
"""

import sys
from collections import Counter

import numpy as np

from courses import Courses, Tables, safe_helix
from standoff.inputs import Pair
from standoff.targets.in_flight import assess_in_flight


def outcome(tables: Tables) -> str:
    """The level, or `green`."""
    record = assess_in_flight(Pair.model_validate(tables))
    green = record["level"] == "nominal" and record["trusted"]
    return "green" if green else str(record["level"])


def main(count: int = 5000, seed: int = 0) -> None:
    courses, random = Courses(count, seed), np.random.default_rng(seed)
    print("Complete:", Counter(outcome(courses.tables(k)) for k in range(count)))
    print("Keys left out:", Counter(outcome(courses.with_keys_left_out(k)) for k in range(count)))
    print("Safe:", Counter(outcome(safe_helix(random)) for _ in range(count // 5)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
