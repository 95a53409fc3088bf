"""Counts the safe pairs that are `unknown` over a day or two, and checks late collisions.

python benchmarks/long_horizons.py [SAFE [COLLIDING [SEED]]], with so many of each kind
"""

import sys
from collections import Counter

import numpy as np
from long_courses import KINDS, LongCourses

from standoff.flight import Report
from standoff.inputs import Pair
from standoff.targets.in_flight import prepare
from standoff.targets.on_ground import GroundOptions, assess_on_ground

SAFE_PC = 1e-10


def cycles(pair: Pair) -> list[Report]:
    """As in flight, where each also assesses the first orbit, until nothing is pending."""
    monitor, first = prepare(pair)
    reports = [first()]
    while "pending" in reports[-1].flags:
        reports += monitor.step(1e-3 * len(reports))
    return reports


def pairs(count: int, seed: int, kind: str, colliding: bool) -> list[Pair]:
    courses = LongCourses(count, seed, kind, colliding)
    return [Pair.model_validate(courses.tables(k)) for k in range(count)]


def main(safe: int = 350, colliding: int = 100, seed: int = 0) -> None:
    for kind in KINDS:
        # One that is unknown counts as safe, whatever it is.
        flights = [cycles(pair) for pair in pairs(safe, seed, kind, False)]
        flights = [each for each in flights if each[-1].pc < SAFE_PC or each[-1].level == "unknown"]
        ends = Counter((each[-1].level, each[-1].cause) for each in flights)
        counts = np.percentile([*map(len, flights)], [50, 100])
        print(f"{kind}, {len(flights)} safe: {dict(ends)}; median and most cycles {counts}")
    for kind in KINDS if colliding else ():
        errors, nominal = [], 0
        for pair in pairs(colliding, seed, kind, True):
            truth = assess_on_ground(pair, GroundOptions(relative_error=0.02), False)["pc"]
            if truth > pair.monitor.caution_pc:
                reports = cycles(pair)
                nominal += any(report.level == "nominal" for report in reports)
                errors.append(reports[-1].pc / truth - 1)
        print(
            f"{kind}, {len(errors)} collisions: {nominal} ever nominal, "
            f"{np.sum(np.abs(errors) < 0.1)} within 10 % of the ground, "
            f"from {min(errors):+.0%} to {max(errors):+.0%}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
