"""The speed of the exact encounter-plane probability, against SciPy in the same run."""

import math
import time

import numpy as np
import pytest
from scipy.integrate import dblquad
from threadpoolctl import threadpool_limits

from standoff.ground import Gaussian, pc_2d

CASES, RADIUS_M = 20_000, 10.0


def by_dblquad(miss, sigma):
    def density(y, x):
        exponent = ((x - miss[0]) / sigma[0]) ** 2 + ((y - miss[1]) / sigma[1]) ** 2
        return math.exp(-exponent / 2) / (2 * math.pi * sigma[0] * sigma[1])

    def half(x):
        return math.sqrt(RADIUS_M**2 - x * x)

    return dblquad(density, -RADIUS_M, RADIUS_M, lambda x: -half(x), half, epsabs=0, epsrel=1e-6)[0]


def test_batch_is_200_times_faster_than_dblquad(benchmark, capsys):
    """Sigmas of 3 m to 1 km and 30 m to 100 km, as in real messages, and up to 8 of them away."""
    random = np.random.default_rng(0)
    sigma = 10 ** random.uniform([0.5, 1.5], [3, 5], (CASES, 2))
    miss = sigma * random.uniform(-5.6, 5.6, (CASES, 2))
    with threadpool_limits(1):
        exact = benchmark(pc_2d, Gaussian.from_sigma(miss, sigma), RADIUS_M)
    start_s = time.perf_counter()
    theirs = list(map(by_dblquad, miss[:100].tolist(), sigma[:100].tolist()))
    theirs_s, ours_s = (time.perf_counter() - start_s) / 100, benchmark.stats.stats.min / CASES
    with capsys.disabled():
        print(
            f"\npc_2d: {ours_s * 1e6:.2f} µs a case, {theirs_s / ours_s:.0f} times dblquad's speed"
        )
    assert exact[:100] == pytest.approx(theirs, rel=1e-6, abs=0)
    assert theirs_s / ours_s >= 200
