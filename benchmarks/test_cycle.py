"""The speed of one cycle, as ratios within one run."""

import timeit
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

import baseline
from standoff.inputs import read_pair
from standoff.sim.monitors import monitor_for

CASE = Path(__file__).parent.parent / "tests" / "pairs" / "formation-005.toml"


def whole_cycle(**settings):
    """Reset, feed and step, through the Python API: nothing is kept from one call to the next."""
    pair = read_pair(CASE)
    relative = pair.relative
    monitor = monitor_for(pair.orbit, pair.monitor.model_copy(update=settings), neighbours=1)

    def cycle():
        monitor.reset()
        monitor.feed(0, 0, relative.position_m, relative.velocity_m_s, sigma=relative.sigma)
        return monitor.step(0)[0].pc

    return cycle


@pytest.mark.parametrize(("method", "least_ratio"), [("steered", 8), ("shell", 1)])
def test_cycle_against_the_numpy_baseline(benchmark, capsys, method, least_ratio):
    with threadpool_limits(1):
        baseline_s = min(timeit.repeat(baseline.prepare(CASE), number=1, repeat=40))
    benchmark(whole_cycle(method=method))
    ratio = baseline_s / benchmark.stats.stats.min
    with capsys.disabled():
        print(
            f"\n{method}: {ratio:.0f} times the speed of the baseline's {baseline_s * 1e3:.1f} ms"
        )
    assert ratio >= least_ratio
