import numpy as np
import pytest
from scipy import stats

from standoff.ground.estimators.survival import (
    kaplan_meier,
    trials_to_bound,
    trials_to_resolve,
    zero_hit_bound,
)


def censored_trials(count, seed):
    """Collisions at unit rate, watched for a random time. Rounding makes ties."""
    rng = np.random.default_rng(seed)
    hit_s, left_s = np.ceil(10 * rng.exponential(size=count)), rng.integers(1, 20, count)
    return np.minimum(hit_s, left_s) / 10, hit_s <= left_s


def test_five_trials_match_eq_18_and_22_worked_out_in_fractions():
    curve = kaplan_meier([3, 1, 2, 2, 4], [True, True, True, False, False])
    assert curve.t_s.tolist() == [1, 2, 3, 4]
    assert curve.at_risk.tolist() == [5, 4, 2, 1]
    assert curve.survival == pytest.approx([4 / 5, 3 / 5, 3 / 10, 3 / 10])
    assert curve.variance[2] == pytest.approx(0.09 * (1 / 20 + 1 / 12 + 1 / 2))


@pytest.mark.parametrize(("ours", "scipys"), [("greenwood", "linear"), ("log_log", "log-log")])
def test_censored_curve_and_intervals_match_scipy(ours, scipys):
    time_s, collided = censored_trials(300, seed=1)
    curve = kaplan_meier(time_s, collided)
    expected = stats.ecdf(stats.CensoredData.right_censored(time_s, ~collided)).cdf
    assert curve.pc == pytest.approx(expected.probabilities, rel=1e-12)
    low, high = getattr(curve, f"{ours}_interval")(0.9)
    limits = stats.ecdf(stats.CensoredData.right_censored(time_s, ~collided)).sf
    limits = limits.confidence_interval(0.9, method=scipys)
    assert low == pytest.approx(1 - limits.high.probabilities, rel=1e-10)
    assert high == pytest.approx(1 - limits.low.probabilities, rel=1e-10)


def test_log_log_interval_covers_the_exponential_law_95_times_in_100():
    covered = []
    for seed in range(600):
        curve = kaplan_meier(*censored_trials(200, seed))
        low, high = (limit[curve.t_s <= 1][-1] for limit in curve.log_log_interval())
        covered.append(low < 1 - np.exp(-1) < high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.027)  # three standard errors


def test_counts_give_the_same_curve_as_single_trials():
    time_s, collided, counts = [1, 2, 2, 3, 4], [1, 1, 0, 1, 0], [2, 3, 4, 0, 5]
    binned = kaplan_meier(time_s, collided, counts)
    single = kaplan_meier(np.repeat(time_s, counts), np.repeat(collided, counts))
    assert binned.pc[[0, 1, 3]] == pytest.approx(single.pc)
    assert binned.variance[[0, 1, 3]] == pytest.approx(single.variance)


def test_without_censoring_a_tiny_pc_is_the_binomial_share_of_eq_21():
    curve = kaplan_meier([1, 2, 2], [True, True, False], [1, 2, 10**15 - 3])
    assert curve.pc == pytest.approx([1e-15, 3e-15], rel=1e-12, abs=0)
    assert curve.variance[-1] == pytest.approx(3e-30, rel=1e-12, abs=0)


def test_interval_before_the_first_hit_is_the_zero_hit_bound():
    low, high = kaplan_meier([1, 2, 2], [True, True, False], [0, 1, 999]).log_log_interval()
    assert (low[0], high[0]) == (0, pytest.approx(zero_hit_bound(1000)))


@pytest.mark.parametrize(("first_collides", "followed"), [(True, 10), (False, 6)])
def test_interval_with_no_survivor_is_the_exact_binomial_one(first_collides, followed):
    curve = kaplan_meier([1, 2, 3, 4], [first_collides, True, True, False], [4, 3, 3, 0])
    low, high = curve.log_log_interval()
    assert (curve.pc[-1], curve.variance[-1], high[-1]) == (1, 0, 1)
    assert low[-1] == pytest.approx(stats.binomtest(followed, followed).proportion_ci().low)


def test_zero_hit_bound_is_the_exact_binomial_limit():
    assert zero_hit_bound(1000, 0.99) == pytest.approx(
        stats.binomtest(0, 1000).proportion_ci(0.99).high
    )


@pytest.mark.parametrize("pc", [0.3, 1e-3, 1e-7, 1e-12])
def test_trials_to_bound_are_the_fewest_that_satisfy_eq_25(pc):
    trials = trials_to_bound(pc)
    assert zero_hit_bound(trials) <= pc < zero_hit_bound(trials - 1)


def test_eq_c_1_asks_for_3e8_trials_at_1e_7_which_the_dissertations_3_2e8_meets():
    assert trials_to_resolve(1e-7) == 3e8
    assert [trials_to_resolve(1 / n) for n in range(2, 200)] == list(range(60, 6000, 30))
    assert trials_to_resolve(0.3) == 120


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kaplan_meier([1, np.nan], [1, 0]), "finite"),
        (lambda: kaplan_meier([1, 2], [1]), "collided"),
        (lambda: kaplan_meier([1, 2], [3, 0]), "collided"),
        (lambda: kaplan_meier([1, 2], [1, 0], [1]), "one entry"),
        (lambda: kaplan_meier([1, 2], [1, 0], [0.5, 1]), "whole numbers"),
        (lambda: kaplan_meier([], []), "no trials"),
        (lambda: kaplan_meier([1], [1]).log_log_interval(95), "confidence"),
        (lambda: zero_hit_bound(0), "trials"),
        (lambda: trials_to_bound(0), "pc"),
        (lambda: trials_to_resolve(1.5), "pc"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
