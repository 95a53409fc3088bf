import tracemalloc

import numpy as np
import pytest
from scipy import stats

from standoff.ground.estimators.decorrelation import GaussianPath, path_survival
from standoff.ground.gaussian import Gaussian


def approach(correlation_time_s, nodes=11):
    """Carpenter's figure 1: from 2.5 to 1.5 in one period, with unit sigma."""
    t_s = np.linspace(0, 1, nodes)
    return GaussianPath.from_correlation_time(t_s, (2.5 - t_s)[:, None], 1, correlation_time_s)


def circle(radius, dimension, correlation_time_s):
    t_s = np.linspace(0, 1, 101)
    mean = radius * np.column_stack([np.cos(2 * np.pi * t_s), np.sin(2 * np.pi * t_s), 0 * t_s])
    return GaussianPath.from_correlation_time(t_s, mean[:, :dimension], 1, correlation_time_s)


def assert_pc(curve, expected, slack=0.0):
    assert curve.pc[-1] == pytest.approx(expected, abs=slack + 3.5 * np.sqrt(curve.variance[-1]))


@pytest.mark.parametrize(
    ("path", "radius", "pc"),
    [
        (approach(np.inf, 101), 0.5, 1 - 0.842695),
        (circle(2.5, 2, np.inf), 1.5, 1 - 0.393805),
        (circle(1, 3, np.inf), 0.3, 0.066144),
    ],
    ids=["1-D", "2-D", "3-D"],
)
def test_constant_errors_match_carpenter_eq_27_to_30(path, radius, pc):
    assert_pc(path_survival(path, radius), pc)


@pytest.mark.parametrize(
    ("correlation_time_s", "pc"),
    [(0.01, 0.588), (0.03, 0.584), (0.1, 0.521), (0.3, 0.389), (1, 0.260), (3, 0.195), (10, 0.166)],
)
def test_pc_against_correlation_time_matches_carpenter_table_1(correlation_time_s, pc):
    # An independent evaluation reproduces the printed values to within 0.003.
    assert_pc(path_survival(approach(correlation_time_s), 0.5, trials=400_000), pc, slack=0.003)


def test_independent_errors_at_the_nodes_give_the_product_of_their_survivals():
    path = approach(0)
    ipc = stats.norm.cdf(0.5, path.mean) - stats.norm.cdf(-0.5, path.mean)
    assert_pc(path_survival(path, 0.5, between_nodes=False), 1 - np.prod(1 - ipc))


def test_independent_errors_with_steps_counted_survive_only_on_one_side():
    path = approach(0)
    sides = np.prod(stats.norm.sf(0.5, path.mean)) + np.prod(stats.norm.cdf(-0.5, path.mean))
    assert_pc(path_survival(path, 0.5), 1 - sides)


def test_a_certain_path_collides_at_the_end_of_the_step_that_crosses():
    path = GaussianPath.from_correlation_time([0, 1, 2, 3], [[5], [5], [-5], [-6]], 0, 1)
    curve = path_survival(path, 1, trials=10)
    assert (curve.t_s.tolist(), curve.pc.tolist()) == ([0, 1, 2], [0, 0, 1])
    assert path_survival(path, 1, trials=10, between_nodes=False).pc[-1] == 0


def test_gauss_markov_autocovariance_is_exponential_on_uneven_steps():
    t_s = np.array([0, 0.1, 0.5, 2])
    path = GaussianPath.from_correlation_time(t_s, np.zeros((4, 2)), [2, 3], 0.7)
    expected = np.kron(np.exp(-np.abs(t_s[:, None] - t_s) / 0.7), np.diag([4, 9]))
    assert path.autocovariance == pytest.approx(expected)


def test_white_acceleration_gives_the_autocovariance_of_integrated_brownian_motion():
    t_s, noise = np.arange(5.0), np.linalg.cholesky([[1 / 3, 1 / 2], [1 / 2, 1]])
    initial = Gaussian.from_sigma([10, -1], [2, 0.5])
    path = GaussianPath.from_dynamics(t_s, initial, [[1, 1], [0, 1]], noise).marginal([0])
    early, late = np.minimum.outer(t_s, t_s), np.maximum.outer(t_s, t_s)
    expected = 4 + 0.25 * early * late + early**2 * (3 * late - early) / 6
    assert path.autocovariance == pytest.approx(expected)
    assert path.mean[:, 0] == pytest.approx(10 - t_s)


def test_memory_does_not_grow_with_the_trials():
    def peak(trials):
        tracemalloc.start()
        path_survival(approach(1), 0.5, trials=trials)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(500_000) < 1.1 * peak(50_000)


POINT = Gaussian.from_sigma([0, 0], 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: approach(-1), "correlation_time_s"),
        (lambda: GaussianPath.from_correlation_time([0, 1], [1, 2], 1, 1), "one row"),
        (lambda: GaussianPath.from_correlation_time([0], [[1]], [1, 2], 1), "sigma"),
        (lambda: GaussianPath.from_dynamics([0, 1], POINT, np.eye(3), np.eye(2)), "transitions"),
        (lambda: GaussianPath.from_dynamics([0, 1], POINT, np.eye(2, 3), np.eye(2)), "2 by 2"),
        (lambda: GaussianPath.from_dynamics([0, 1], POINT[None], 1, 1), "one Gaussian"),
        (lambda: path_survival(approach(1), 0), "radius_m"),
        (lambda: path_survival(approach(1), 1, trials=0), "trials"),
        (lambda: path_survival(circle(np.nan, 2, 1), 1), "finite"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
