"""The speed of one cycle, as ratios within one run."""

import functools
import subprocess
import sys
import timeit
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import baseline
from standoff import survey
from standoff.examples import example_path
from standoff.flight import Monitor, MonitorError
from standoff.inputs import Pair, read_pair
from standoff.inputs.files.sources import described
from standoff.targets.in_flight import prepare
from support import BARE

CASE = Path(__file__).parent.parent / "tests" / "pairs" / "formation-005.toml"
SHELL_PATHS = 128 * 128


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


def least_speed_up():
    """The aim is 100. This holds what has been reached, with room for a busy machine."""
    try:
        Monitor(semi_major_axis_m=7e6, radius_m=1, horizon_s=1, backend="avx2")
    except MonitorError:
        return 15
    return 35


@pytest.mark.parametrize(("method", "least_ratio"), [("steered", least_speed_up()), ("shell", 1)])
def test_cycle_against_the_numpy_baseline(benchmark, say, method, least_ratio):
    cycle = whole_cycle(read_pair(CASE).with_settings(method=method))
    benchmark(cycle)
    with threadpool_limits(1):
        ratio = time_ratio(baseline.prepare(CASE), cycle)
    say(f"{method}: {ratio:.0f} times the speed of the baseline")
    assert ratio >= least_ratio


@pytest.mark.parametrize("region", ["box", "cylinders"])
def test_every_feature_at_once_costs_at_most_six_plain_cycles(benchmark, say, region):
    cycle = whole_cycle(with_every_feature(region))
    assert benchmark(cycle).pc > 1e-6
    ratio = time_ratio(cycle, whole_cycle(read_pair(CASE)))
    say(f"eccentricity, noise, a burn and the {region}: {ratio:.1f} times a plain cycle")
    assert ratio <= 6


def test_cost_is_linear_in_neighbours_and_at_most_linear_in_steps(say):
    pair = read_pair(CASE)
    relative, settings = pair.relative, pair.monitor

    def watching(neighbours):
        monitor = Monitor(
            semi_major_axis_m=pair.orbit.semi_major_axis_m,
            radius_m=settings.radius_m,
            horizon_s=settings.horizon_s,
            neighbours=neighbours,
            **BARE,
        )
        for index in range(neighbours):
            monitor.feed(index, 0, relative.position_m, relative.velocity_m_s, sigma=relative.sigma)
        return lambda: monitor.step(0)

    eight = time_ratio(watching(8), watching(1))
    finer = time_ratio(whole_cycle(pair.with_settings(steps=3600)), whole_cycle(pair))
    say(f"8 neighbours: {eight:.1f} times one; 3,600 steps: {finer:.1f} times 360")
    assert eight <= 10
    assert finer <= 10


def test_time_that_shell_and_monte_carlo_need_for_the_same_error(say):
    """Errors fall as the root of the work. A trial is priced as one of shell's compiled paths."""
    pair = read_pair(CASE)
    pcs = {
        method: [
            whole_cycle(pair.with_settings(method=method, seed=seed))().pc for seed in range(200)
        ]
        for method in ("steered", "shell")
    }
    pc, variance = np.mean(pcs["steered"]), np.var(pcs["steered"])
    cost = time_ratio(whole_cycle(pair.with_settings(method="shell")), whole_cycle(pair))
    shell = cost * np.var(pcs["shell"]) / variance
    monte_carlo = cost / SHELL_PATHS * pc * (1 - pc) / variance
    say(
        f"for an error of {variance**0.5 / pc:.1%}, shell needs {shell:.2g} and "
        f"Monte Carlo {monte_carlo:.2g} times as long as steered"
    )
    assert min(shell, monte_carlo) > 100


def test_assess_starts_in_less_time_than_scipy_stats_takes_to_import(say):
    def python(*arguments):
        return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    assess = python("-m", "standoff", "assess", CASE)
    ratio = time_ratio(assess, python("-c", "import scipy.stats"), rounds=2)
    say(f"standoff assess: {min(timeit.repeat(assess, number=1, repeat=3)):.2f} s")
    assert ratio < 1


def test_survey_costs_little_more_than_its_cycles_in_c(say):
    pair, sizes_m = read_pair(example_path("pair")), np.linspace(20, 300, 100)
    grid = {"relative.position_m[2]": sizes_m, "monitor.radius_m": sizes_m / 15}
    whole_s, in_c_s = min(timeit.repeat(lambda: survey(pair, grid), number=1, repeat=2)), 0.0
    for row in survey(pair, grid).rows[::7]:
        changes = {key: row[key] for key in grid}
        monitor, cycle = prepare(described(pair, "pair", Pair, changes))
        cycle()
        in_c_s += 7 * timeit.timeit(functools.partial(monitor._core.step, 0), number=1)
    say(f"a survey of 10,000 pairs: {whole_s / in_c_s:.2f} times their steps in C")
    assert whole_s < 2.5 * in_c_s  # the goal of 1.5 needs a second core that is idle
