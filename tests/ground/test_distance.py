import numpy as np
import pytest
from scipy import integrate, stats

from standoff.ground.dynamics.motion import Motion
from standoff.ground.gaussian import Gaussian
from standoff.ground.indicators.distance import (
    distance_cdf,
    distance_density,
    mean_distance,
    minimum_distance,
    minimum_distance_sensitivity,
)
from support import EXPECTED, PERIOD_S, stored_pair


@pytest.mark.parametrize("name", [name for name in EXPECTED if EXPECTED[name].get("at")])
def test_minimum_distance_matches_the_stored_values(name):
    nodes = EXPECTED[name]["at"]
    position = Motion(stored_pair(name)).position(np.array([node["t_s"] for node in nodes]))
    expected = [node["rho_3sigma_m"] for node in nodes]
    assert minimum_distance(position) == pytest.approx(expected, rel=1e-9)


def test_case_3d_001_matches_dissertation_section_9_5_3():
    position = Motion(stored_pair("formation-001")).position(np.linspace(0, 2 * PERIOD_S, 361))
    distance, shift = minimum_distance(position), 1e-4 * minimum_distance_sensitivity(position)
    assert distance[220] == pytest.approx(124.75, abs=0.005)
    assert shift.max() == pytest.approx(5.10, abs=0.005)
    assert (shift / distance).max() == pytest.approx(0.0188, abs=5e-5)


@pytest.mark.parametrize(
    ("mean", "law"),
    [
        ([3], stats.foldnorm(1.5, scale=2)),
        ([3, 4], stats.rice(2.5, scale=2)),
        ([0, 0, 0], stats.maxwell(scale=2)),
    ],
)
def test_round_gaussians_match_the_textbook_distributions(mean, law):
    position = Gaussian.from_sigma(mean, 2)
    distance, probability = np.array([0, 1e-3, 1, 5, 12, 45]), np.array([1e-4, 0.3, 0.5, 0.99])
    assert distance_cdf(position, distance) == pytest.approx(law.cdf(distance), rel=1e-9, abs=0)
    assert distance_density(position, distance) == pytest.approx(law.pdf(distance), rel=1e-9, abs=0)
    assert mean_distance(position) == pytest.approx(law.mean(), rel=1e-10)
    quantile = law.ppf(probability)
    assert minimum_distance(position, probability) == pytest.approx(quantile, rel=1e-8)
    assert minimum_distance_sensitivity(position, probability) == pytest.approx(
        1 / law.pdf(quantile), rel=1e-8
    )


def test_density_integrates_to_the_cdf_and_the_mean():
    turn = stats.special_ortho_group.rvs(3, random_state=1)
    position = Gaussian(np.array([4.0, -2, 7]), turn * [0.3, 2, 9])
    distance = np.linspace(0, 100, 4001)
    density = distance_density(position, distance)
    assert integrate.cumulative_simpson(density, x=distance) == pytest.approx(
        distance_cdf(position, distance[1:]), abs=1e-6
    )
    assert np.trapezoid(distance * density, distance) == pytest.approx(
        mean_distance(position), rel=1e-9
    )


def test_minimum_distance_inverts_the_cdf_for_sigmas_over_nine_decades():
    rng = np.random.default_rng(2)
    sigma = 10 ** rng.uniform(-4, 5, (300, 3))
    sigma[::3, 0] = 0
    position = Gaussian.from_sigma(rng.normal(size=(300, 3)) * (1 + 3 * sigma), sigma)
    probability = 10 ** rng.uniform(-30, -0.01, 300)
    distance = minimum_distance(position, probability)
    assert (distance_cdf(position, distance * (1 - 1e-10)) < probability).all()
    assert (distance_cdf(position, distance * (1 + 1e-10)) > probability).all()


def test_known_position_has_one_distance():
    known = Gaussian.from_sigma([[3, 4, 0], [0, 0, 0]], 0)
    assert minimum_distance(known) == pytest.approx([5, 0])
    assert mean_distance(known) == pytest.approx([5, 0])
    assert minimum_distance_sensitivity(known).tolist() == [0, 0]


@pytest.mark.parametrize("probability", [0, 1, -0.1, np.nan])
def test_probability_outside_zero_to_one_is_refused(probability):
    with pytest.raises(ValueError, match="probability must be above 0 and below 1"):
        minimum_distance(Gaussian.from_sigma([1], 1), probability)
