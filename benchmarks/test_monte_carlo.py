"""The dissertation's Monte Carlo run, scaled down, against following every trial."""

import time
from pathlib import Path

import joblib
from threadpoolctl import threadpool_limits

from standoff.ground import monte_carlo_pc
from standoff.ground.estimators.sieve import Sieve
from standoff.inputs import read_pair

CASE = Path(__file__).parent.parent / "tests" / "pairs" / "formation-005.toml"
FULL_SIZE = 320_000_000


def seconds_a_trial(trials):
    pair = read_pair(CASE).with_settings(dynamics="linear")
    with threadpool_limits(1), joblib.parallel_config("sequential"):
        start_s = time.process_time()
        monte_carlo_pc(pair, trials)
        return (time.process_time() - start_s) / trials


def test_sieve_makes_monte_carlo_twenty_times_faster(monkeypatch, capsys):
    sifted_s = seconds_a_trial(FULL_SIZE // 10)
    monkeypatch.setattr(Sieve, "covers", lambda _: False)
    ratio = seconds_a_trial(FULL_SIZE // 400) / sifted_s
    with capsys.disabled():
        print(
            f"\nMonte Carlo: {ratio:.1f} times the speed of following every trial. At this rate "
            f"{FULL_SIZE:.1e} trials take {sifted_s * FULL_SIZE:.0f} s of CPU"
        )
    assert ratio >= 20
