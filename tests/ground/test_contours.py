import numpy as np
import pytest
from scipy import optimize, stats

from standoff.ground.dynamics.motion import Motion
from standoff.ground.gaussian import Gaussian
from standoff.ground.indicators.contours import (
    contour_distance,
    equivalent_sigmas,
    least_mahalanobis,
)
from standoff.ground.indicators.instantaneous import log_ipc
from support import EXPECTED, stored_pair

LIMITS = {"sphere": np.ones((1, 3)), "box": np.eye(3), "cylinders": 1 - np.eye(3)}


def random_gaussians(count, seed, decades=(-0.5, 0.5)):
    rng = np.random.default_rng(seed)
    turns = stats.special_ortho_group.rvs(3, size=count, random_state=rng)
    root = turns * 10 ** rng.uniform(*decades, (count, 1, 3))
    return Gaussian(2 * rng.normal(size=(count, 3)), root)


@pytest.mark.parametrize("name", [name for name in EXPECTED if EXPECTED[name].get("at")])
def test_distances_match_the_stored_values(name):
    pair, nodes = stored_pair(name), EXPECTED[name]["at"]
    position = Motion(pair).position(np.array([node["t_s"] for node in nodes]))
    assert contour_distance(position) == pytest.approx(
        [node["sep_geometric_m"] for node in nodes], rel=1e-9
    )
    assert least_mahalanobis(position, pair.monitor.radius_m) == pytest.approx(
        [node["mahalanobis_min"] for node in nodes], rel=1e-9
    )


def test_equivalent_contour_matches_dissertation_definition_11():
    assert equivalent_sigmas() == pytest.approx(3.7625, abs=5e-5)
    assert equivalent_sigmas(1) == pytest.approx(3, rel=1e-12)


def test_distance_to_the_surface_matches_a_search_over_directions():
    position = random_gaussians(12, seed=1)
    directions = np.random.default_rng(2).normal(size=(2000, 3))
    found = contour_distance(position, 3, to_surface=True)
    inside = np.linalg.norm(np.linalg.solve(position.root, position.mean[..., None]), axis=1) < 3
    for mean, root, distance in zip(position.mean, position.root, found, strict=True):

        def length(w, mean=mean, root=root):
            point = mean + 3 * w @ root.T / np.linalg.norm(w, axis=-1, keepdims=True)
            return np.linalg.norm(point, axis=-1)

        best = optimize.minimize(length, directions[length(directions).argmin()], tol=1e-9)
        assert distance == pytest.approx(best.fun, rel=1e-7)
    assert 0 < inside.sum() < 12
    assert contour_distance(position) == pytest.approx(np.where(inside[:, 0], 0, found))


@pytest.mark.parametrize(
    ("mean", "sigma", "outer", "surface"),
    [
        ([0, 0, 0], [1, 2, 3], 0, 3),
        ([0, 0, 0], [2, 2, 2], 0, 6),
        ([0, 1], [1, 2], 0, 3 * np.sqrt(1 - 1 / 27)),  # b √(1 - c² / (a² - b²))
        ([0, 5.5], [1, 2], 0, 0.5),
        ([3, 4, 0], [0, 0, 0], 5, 5),
        ([2, 1, 0], [0, 1, 1], 2, 2),
        ([3, 7, 0], [0, 1, 1], 5, 5),
        ([10], [2], 4, 4),
    ],
)
def test_symmetric_and_flat_contours_match_plane_geometry(mean, sigma, outer, surface):
    position = Gaussian.from_sigma(mean, sigma)
    assert contour_distance(position) == pytest.approx(outer, abs=1e-12)
    assert contour_distance(position, to_surface=True) == pytest.approx(surface, abs=1e-12)


@pytest.mark.parametrize("region", LIMITS)
def test_least_mahalanobis_matches_a_general_constrained_optimiser(region):
    position = random_gaussians(40, seed=3)
    found = least_mahalanobis(position, 1, region)
    for mean, root, distance in zip(position.mean, position.root, found, strict=True):
        weight = np.linalg.inv(root @ root.T)
        best = optimize.minimize(
            lambda x, mean=mean, weight=weight: (x - mean) @ weight @ (x - mean),
            np.zeros(3),
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda x: 1 - LIMITS[region] @ x**2},
            tol=1e-12,
        )
        assert distance**2 == pytest.approx(best.fun, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("region", LIMITS)
def test_log_ipc_tends_to_half_the_squared_distance_as_large_deviations_theory_says(region):
    position = random_gaussians(60, seed=4, decades=(-3, 3))
    least = least_mahalanobis(position, 1, region)
    position, least = position[least > 0.01], least[least > 0.01]
    shrunk = Gaussian(position.mean, position.root * least[:, None, None] / 1e4)
    # The factor before the exponential is a low power of the sigmas.
    assert log_ipc(shrunk, 1, region) + 1e8 / 2 == pytest.approx(np.full(least.size, -30), abs=30)


@pytest.mark.parametrize("region", LIMITS)
def test_zero_sigmas_and_zero_radius_match_plane_geometry(region):
    line = Gaussian.from_sigma([[3, 0, 10], [6, 0, 10], [3, 0, 1]], [0, 0, 2])
    reach = 5 if region == "box" else 4
    assert least_mahalanobis(line, 5, region) == pytest.approx([(10 - reach) / 2, np.inf, 0])
    assert least_mahalanobis(Gaussian.from_sigma([3, 8, 0], [1, 2, 0]), 0, region) == 5


def test_bad_argument_is_named():
    with pytest.raises(ValueError, match="sigmas must be finite and not negative"):
        contour_distance(Gaussian.from_sigma([1], 1), -3)
    with pytest.raises(ValueError, match="dimension must be"):
        equivalent_sigmas(0)
    with pytest.raises(ValueError, match="region must be"):
        least_mahalanobis(Gaussian.from_sigma([1], 1), 1, "ball")
