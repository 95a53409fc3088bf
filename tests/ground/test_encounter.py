"""The encounter plane, on the ground and in the C core."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from standoff.flight import MonitorError, screen
from standoff.ground import (
    Gaussian,
    encounter_bounds,
    false_alarm_bounds,
    ipc,
    missed_detection_bounds,
    pc_2d,
    pc_2d_centre,
    pc_2d_chan,
)
from standoff.targets import boards

# Modenini et al. 2022, table 1, as printed: sigmas, miss, its angle in degrees, and radius. Then
# the recomputed exact, Chan and centre probabilities, and the least Mahalanobis distance.
TABLE_1 = [
    ((300, 13), 112, 18.2, 5.55, [1.1359e-4, 9.9802e-5, 9.9276e-5, 2.29156]),
    ((179, 10), 609, -0.45, 14.86, [1.4036e-4, 1.9490e-4, 1.6870e-4, 3.32301]),
    ((289, 10), 637, -2.57, 10.44, [5.9025e-5, 2.9733e-5, 2.8252e-5, 2.85125]),
]


def random_planes(count, seed):
    """Sigmas from 0.01 to 1e4 radii, at any angle, and up to 25 of them from the disc."""
    random = np.random.default_rng(seed)
    sigma = 10 ** random.uniform(-2, [2.5, 4], (count, 2))
    angle, toward = random.uniform(0, 2 * np.pi, (2, count))
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]).T
    way = np.stack((np.cos(toward), np.sin(toward)), axis=1)
    miss = way * (
        random.uniform(0, 1.2, (count, 1)) + sigma * random.uniform(0, 5, (count, 1)) ** 2
    )
    return Gaussian((turn @ miss[:, :, None])[:, :, 0], turn * sigma[:, None]), miss, sigma


@pytest.mark.parametrize(("sigma", "miss", "angle", "radius", "expected"), TABLE_1)
def test_methods_match_the_recomputed_table_1(sigma, miss, angle, radius, expected):
    angle = np.radians(angle)
    plane = Gaussian.from_sigma([miss * np.cos(angle), miss * np.sin(angle)], sigma)
    found = [method(plane, radius) for method in (pc_2d, pc_2d_chan, pc_2d_centre)]
    assert [*found, encounter_bounds(plane, radius).mahalanobis_min] == pytest.approx(
        expected, 5e-5
    )


def test_quick_rule_matches_the_general_integral_and_the_bounds_enclose_it():
    planes = random_planes(3000, 0)[0]
    exact, bounds = pc_2d(planes, 1.0), encounter_bounds(planes, 1.0)
    assert exact.min() < 1e-130
    assert_allclose(exact, ipc(planes, 1.0), rtol=1e-8, atol=1e-300)
    assert (bounds.pc_lower <= exact * (1 + 1e-9)).all()
    assert (exact <= bounds.pc_upper * (1 + 1e-9)).all()


def test_greatest_distance_is_that_of_a_search_around_the_circle():
    planes = random_planes(200, 1)[0]
    angle = np.linspace(0, 2 * np.pi, 20_001)
    offsets = np.array([np.cos(angle), np.sin(angle)]) - planes.mean[:, :, None]
    searched = np.linalg.norm(np.linalg.solve(planes.root, offsets), axis=1).max(axis=1)
    assert_allclose(encounter_bounds(planes, 1.0).mahalanobis_max, searched, rtol=1e-6)


@pytest.mark.parametrize("truth", [(1, 0), (0, 1), (0.6, 0.8)])
def test_missed_detections_of_a_glancing_collision_lie_within_their_bounds(truth):
    sigma = np.array([12.0, 2.0])
    seen = Gaussian.from_sigma(
        truth + sigma * np.random.default_rng(2).normal(size=(20_000, 2)), sigma
    )
    missed = np.mean(encounter_bounds(seen, 1.0).mahalanobis_min > 2)
    lower, upper = missed_detection_bounds(seen[0], 1.0, 2)
    assert lower < missed < upper
    assert false_alarm_bounds(seen[0], 1.0, 2) == (1 - upper, 1 - lower)
    assert missed < np.exp(-((2 + 2 / sigma.max()) ** 2) / 2)  # the lower bound as eq. 33 prints it


def test_c_core_is_within_1_percent_above_1e_30_and_its_bounds_enclose_the_truth():
    _, miss, sigma = random_planes(3000, 3)
    planes = Gaussian.from_sigma(miss, sigma)
    exact, bounds = pc_2d(planes, 1.0), encounter_bounds(planes, 1.0)
    found = [screen(7 * m, 7 * s, 7) for m, s in zip(miss, sigma, strict=True)]
    assert_allclose([f.pc for f in found], np.maximum(exact, 1e-30), rtol=0.01)
    assert_allclose([f.mahalanobis_min for f in found], bounds.mahalanobis_min, 1e-3, 1e-3)
    assert_allclose([f.mahalanobis_max for f in found], bounds.mahalanobis_max, 1e-5)
    assert all(f.pc_lower <= pc <= f.pc_upper for f, pc in zip(found, exact, strict=True))


@pytest.mark.parametrize("correlation", [-0.99, 0.5, 1])
def test_c_core_takes_a_correlation(correlation):
    plane = Gaussian.from_covariance([30, 20], [[400, 200 * correlation], [200 * correlation, 100]])
    found = screen([30, 20], [20, 10], 5, correlation)
    assert found.pc == pytest.approx(max(pc_2d(plane, 5), 1e-30), rel=0.01, abs=0)
    assert found.pc_lower <= found.pc <= found.pc_upper


def test_screening_over_the_link_has_the_same_bits_and_refusals():
    with boards.running("posix") as line:
        assert screen([30, 20], [20, 10], 5, 0.3, link=line) == screen([30, 20], [20, 10], 5, 0.3)
        for change, words in [
            ({"radius_m": -1}, "radius"),
            ({"sigma_m": [-1, 1]}, "negative"),
            ({"miss_m": [np.nan, 0]}, "NaN"),
            ({"miss_m": [1e12, 0]}, "exceeds"),
            ({"correlation": 1.5}, "semi-definite"),
        ]:
            for link in (None, line):
                with pytest.raises(MonitorError, match=words):
                    screen(
                        **{"miss_m": [1, 2], "sigma_m": [3, 4], "radius_m": 5} | change, link=link
                    )
