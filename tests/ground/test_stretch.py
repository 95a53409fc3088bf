"""Stretched regions, against plain trials that know only the region's own inequality."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from standoff.ground import (
    Gaussian,
    assess,
    dilution_curve,
    greatest_ipc,
    ipc,
    least_mahalanobis,
    monte_carlo_pc,
    projected_ipc,
    region_norm,
    region_volume,
    shell_pc,
    steered_pc,
    waveforms,
)
from support import PERIOD_S, hill_transition, make_pair

REGIONS = ["sphere", "box", "cylinders"]
STRETCH = [0.5, 3, 0.2]
START, SIGMA = [2, 70, 3, 0, -3e-3, 0], [0.3, 3, 2, 5e-4, 8e-4, 2e-3]


def inside(points_m, radius_m, region, stretch=STRETCH):
    x, y, z = (points_m / stretch / radius_m).T ** 2
    sums = {"sphere": [x + y + z], "box": [x, y, z], "cylinders": [x + y, y + z, z + x]}
    return np.max(sums[region], axis=0) <= 1


@pytest.mark.parametrize("region", REGIONS)
def test_indicators_at_an_instant_match_plain_trials(region):
    position = Gaussian(np.array([3, 20, 1.0]), np.array([[3, 0, 0], [8, 15, 0], [-1, 1, 2.0]]))
    random = np.random.default_rng(0)
    points_m = position.mean + random.standard_normal((200_000, 3)) @ position.root.T
    hit, exact = inside(points_m, 10, region), ipc(position, 10, region, stretch=STRETCH)
    assert exact == pytest.approx(hit.mean(), abs=4 * hit.std() / len(hit) ** 0.5)
    assert ((region_norm(points_m, region, stretch=STRETCH) <= 10) == hit).all()
    assert dilution_curve(position, 10, 1, region, stretch=STRETCH) == pytest.approx(exact)
    filling = inside(random.uniform(-10, 10, (200_000, 3)) * STRETCH, 10, region).mean()
    assert region_volume(10, region, stretch=STRETCH) == pytest.approx(2400 * filling, rel=0.01)


def test_sigmas_shadow_and_dilution_go_by_the_stretched_region():
    position = Gaussian.from_sigma([0, 50, 0], [1, 4, 1])
    for region in REGIONS:
        assert least_mahalanobis(position, 10, region, stretch=STRETCH) == pytest.approx(5)
    assert projected_ipc(position, 10, [1], stretch=STRETCH) == pytest.approx(2.8665e-7, rel=1e-4)
    assert_allclose(greatest_ipc(position, 10, stretch=[3] * 3), greatest_ipc(position, 30), 1e-5)


@pytest.mark.parametrize("stretch", [[1, 2], [1, 0, 1], [1, np.nan, 1], 2])
def test_bad_stretch_is_refused(stretch):
    with pytest.raises(ValueError, match="stretch must be 3 positive, finite factors"):
        ipc(Gaussian.from_sigma([0, 50, 0], 1), 10, stretch=stretch)


@pytest.mark.parametrize(
    ("region", "stretch"), [*((region, STRETCH) for region in REGIONS), ("sphere", [0.1, 10, 1])]
)
def test_every_method_matches_plain_trials_of_hills_equations(region, stretch):
    pair = make_pair(START, SIGMA, region=region, stretch=stretch, dynamics="linear")
    start = np.random.default_rng(1).normal(START, SIGMA, (10_000, 6))
    hit = np.zeros(len(start), bool)
    for t_s in np.linspace(0, PERIOD_S, 400):
        hit |= inside(start @ hill_transition(t_s)[:3].T, 10, region, stretch)
    assert 0.02 < hit.mean() < 0.98
    for found in (steered_pc(pair, paths=2048), shell_pc(pair), monte_carlo_pc(pair, 10_000)):
        assert abs(found.pc - hit.mean()) < 3.5 * np.hypot(found.pc_std, hit.std() / 100)


def test_distances_ignore_the_stretch_and_an_even_one_is_a_radius():
    start, sigma = [-(4e4**2) / 2 / 6800e3, 4e4, 50, 0, 0, 0], [5, 5, 50, 5e-3, 0.5, 5e-3]
    pair = make_pair(start, sigma, 100, steps=4)
    window = monte_carlo_pc(pair, 1)
    plain, stretched, doubled, even = (
        waveforms(pair.with_settings(**settings), window)
        for settings in ({}, {"stretch": [0.1, 5, 1]}, {"radius_m": 200}, {"stretch": [2] * 3})
    )
    for name in ("rho_3sigma_m", "sep_geometric_m", "sep_equivalent_m"):
        assert_allclose(getattr(stretched, name), getattr(plain, name), 1e-6)
    assert stretched.mahalanobis_min[-1] < plain.mahalanobis_min[-1] - 0.02
    assert_allclose(even.ipc, doubled.ipc, 1e-9)


def test_assessment_takes_its_peak_and_its_sigmas_from_the_stretched_region():
    pair = make_pair([0, 50, 0, 0, 0, 0], [0.01, 4, 0.01, 0, 0, 0], horizon_s=1, stretch=STRETCH)
    found = assess(pair, relative_error=0.05)
    assert found.mahalanobis_min == pytest.approx(5, rel=1e-4)
    assert found.ipc_peak == pytest.approx(2.8665e-7, rel=1e-2)  # the normal tail at 5 sigmas
    assert found.rho_3sigma_m == pytest.approx(50 - 2.782 * 4, rel=1e-4)
