"""The margin in height and cross-track, against closed forms and absolute states."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from absolute import axes_of, offset_at
from standoff.ground import Motion, height_and_cross_track, rn_separation
from support import AXIS_M, MEAN_MOTION, PERIOD_S, make_pair, with_tables


def helix(de_m, di_m, phase_rad, sigma=(0,) * 6, **monitor):
    """Radial -de cos u and cross-track di sin(u - phase), at u = 0.3."""
    u, n = 0.3, MEAN_MOTION
    position = [-de_m * np.cos(u), 2 * de_m * np.sin(u), di_m * np.sin(u - phase_rad)]
    velocity = n * np.array([de_m * np.sin(u), 2 * de_m * np.cos(u), di_m * np.cos(u - phase_rad)])
    return make_pair([*position, *velocity], sigma, dynamics="linear", **monitor)


@pytest.mark.parametrize(
    ("de_m", "di_m", "phase_deg"), [(300, 500, 0), (300, 500, 60), (1e5, 8e4, 89.999)]
)
def test_certain_helix_has_the_least_distance_of_damico_2010_eq_2_22(de_m, di_m, phase_deg):
    phase = np.radians(phase_deg)
    de, di = np.array([de_m, 0]), di_m * np.array([np.cos(phase), np.sin(phase)])
    product = np.linalg.norm(de + di) * np.linalg.norm(de - di)
    expected_m = 2**0.5 * abs(de @ di) / np.sqrt(de_m**2 + di_m**2 + product)
    pair = helix(de_m, di_m, phase, horizon_s=3 * PERIOD_S)
    assert rn_separation(Motion(pair)) == pytest.approx(expected_m, rel=1e-5)


def test_three_sigmas_come_off_the_margin_and_along_track_uncertainty_does_not():
    pair = make_pair([0, 0, 100, 0, 0, 0], [0, 1e4, 10, 0, 0, 0], horizon_s=PERIOD_S / 6)
    assert rn_separation(Motion(pair.with_settings(dynamics="linear"))) == pytest.approx(35)
    assert rn_separation(Motion(helix(300, 20, 0, [1, 0, 8, 0, 0, 0.01]))) == 0


def test_neighbour_far_ahead_on_the_same_circle_has_no_margin_though_hill_x_is_kilometres():
    angle = 2e5 / AXIS_M
    start = [AXIS_M * (np.cos(angle) - 1), AXIS_M * np.sin(angle), 0, 0, 0, 0]
    pair = make_pair(start, [0] * 6, horizon_s=300)
    assert rn_separation(Motion(pair)) < 1e-3
    assert rn_separation(Motion(pair.with_settings(dynamics="linear"))) > 2900


def test_mean_and_root_match_differences_of_absolute_states_after_an_uncertain_own_burn():
    start, sigma = (
        np.array([3e3, -2e5, 2e3, 5, -3, 1, 0.1, -0.2, 0.3]),
        np.repeat([1, 1e-2, 1e-2], 3),
    )

    def pair_of(values):
        own = {"t_s": 200, "dv_m_s": values[6:], "sigma_m_s": sigma[6:], "own": True}
        return with_tables(
            make_pair(values[:6], sigma[:6], horizon_s=4000),
            orbit={"eccentricity": 0.01, "inclination_deg": 50},
            forces={"j2": True, "unmodelled_gravity": 0},
            burn=[own],
        )

    def flown(values):
        offset, own = offset_at(pair_of(values), 4000)
        height = np.linalg.norm(own[:3] + offset) - np.linalg.norm(own[:3])
        return np.array([height, axes_of(own)[2] @ offset])

    found = height_and_cross_track(Motion(pair_of(start)), 4000)
    columns = [(flown(start + step) - flown(start - step)) / 2 for step in np.diag(sigma)]
    assert_allclose(found.mean, flown(start), 0, 1e-4)
    assert_allclose(found.root, np.transpose(columns), 0, 1e-4)
