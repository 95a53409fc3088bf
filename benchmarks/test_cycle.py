"""The speed of one cycle, as ratios within one run."""

import timeit
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

import baseline
from standoff.in_flight import prepare
from standoff.inputs import Pair, read_pair

CASE = Path(__file__).parent.parent / "tests" / "pairs" / "formation-005.toml"


def whole_cycle(pair):
    """Reset, feed and step, through the Python API: nothing is kept from one call to the next."""
    return prepare(pair)[1]


def time_ratio(first, second, rounds=60):
    """Turn about, so that a change in the machine's load falls on both."""
    times = [
        [timeit.timeit(run, number=1) for run in (first, first, second, second)]
        for _ in range(rounds)
    ]
    return min(min(row[:2]) for row in times) / min(min(row[2:]) for row in times)


def with_every_feature(region):
    tables = read_pair(CASE).model_dump()
    tables["orbit"] |= {"semi_major_axis_m": 9.7e6, "eccentricity": 0.3}
    tables["relative"]["process_noise_m2_s3"] = [1e-7] * 3
    tables["monitor"] |= {"region": region, "horizon_s": 19_000}  # two orbits, as in the plain case
    tables["burn"] = [{"t_s": 600, "dv_m_s": [0, 0.014, 0], "sigma_m_s": [3e-4, 6e-4, 3e-4]}]
    return Pair.model_validate(tables)


@pytest.fixture
def say(capsys):
    def printed(text):
        with capsys.disabled():
            print(f"\n{text}")

    return printed


@pytest.mark.parametrize(("method", "least_ratio"), [("steered", 8), ("shell", 1)])
def test_cycle_against_the_numpy_baseline(benchmark, say, method, least_ratio):
    cycle = whole_cycle(read_pair(CASE).with_settings(method=method))
    benchmark(cycle)
    with threadpool_limits(1):
        ratio = time_ratio(baseline.prepare(CASE), cycle)
    say(f"{method}: {ratio:.0f} times the speed of the baseline")
    assert ratio >= least_ratio


@pytest.mark.parametrize("region", ["box", "cylinders"])
def test_every_feature_at_once_costs_at_most_four_plain_cycles(benchmark, say, region):
    cycle = whole_cycle(with_every_feature(region))
    assert benchmark(cycle).pc > 1e-6
    ratio = time_ratio(cycle, whole_cycle(read_pair(CASE)))
    say(f"eccentricity, noise, a burn and the {region}: {ratio:.1f} times a plain cycle")
    assert ratio <= 4
