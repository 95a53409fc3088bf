"""Wide estimates, against the answers in wide/, plain trials, and bisection on Kepler orbits."""

import json

import numpy as np
import pytest

from bisection import bisected_pc
from standoff.ground import Motion, assess, monte_carlo_pc, steered_pc
from standoff.ground.dynamics.equations import Equations
from standoff.ground.dynamics.trajectory import start_reaching
from standoff.ground.estimators.steered import Steering
from standoff.ground.estimators.umbrellas import Umbrellas
from standoff.inputs import read_pair
from support import PERIOD_S, ROOT, make_pair, with_tables

WIDE = ROOT / "tests" / "wide"
STORED = json.loads((WIDE / "expected.json").read_text())


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def off_a_collision(sigma, normals, velocity_m_s, radius_m=10.0):
    """The estimate lies these sigmas from a path that collides after 0.9 orbits."""
    setting = make_pair([0] * 6, sigma, radius_m)
    start = start_reaching(Equations(setting), 0.9 * PERIOD_S, np.r_[0, 0, 0, velocity_m_s])
    return make_pair(start - np.multiply(sigma, normals), sigma, radius_m)


@pytest.mark.parametrize(
    "name", [name if name[-2:] in ("01", "14") else slow(name) for name in STORED]
)
def test_steered_is_within_10_percent_of_the_stored_answer(name):
    found = steered_pc(read_pair(WIDE / f"{name}.toml"), relative_error=0.01)
    assert found.pc == pytest.approx(STORED[name]["pc"], rel=0.1)


def test_collision_one_sigma_along_a_wide_track_is_an_alarm():
    state, sigma = [-60, 8000, -3.5, 0.014, 0.1134, -0.0146], [0.25, 8000, 0.25] + [1e-4] * 3
    pair = with_tables(make_pair(state, sigma, 10, 5000), orbit={"semi_major_axis_m": 6963e3})
    found = assess(pair, relative_error=0.02)
    assert (found.level, found.window.pc) == ("alarm", pytest.approx(8.2e-4, rel=0.06))


@pytest.mark.parametrize(
    ("sigma", "normals", "velocity_m_s"),
    [
        slow([0, 1e5, 0, 0, 0, 0], [0, 6, 0, 0, 0, 0], [1, 2, 0.5]),
        ([0, 0, 0, 0, 0, 40], [0, 0, 0, 0, 0, 5], [0.3, 0.1, 2]),
        slow([0, 2e4, 3e4, 0, 0, 0], [0, -3, 4, 0, 0, 0], [5, -3, 8]),
        slow([0, 0, 2e4, 0, 0, 30], [0, 0, 1, 0, 0, -1], [0.5, 0.2, 3]),
        slow([300, 0, 0, 0, 5, 0], [2, 0, 0, 0, -2, 0], [2, 1, 0]),
    ],
)
def test_steered_matches_bisection_out_to_six_sigmas(sigma, normals, velocity_m_s):
    pair = off_a_collision(sigma, normals, velocity_m_s)
    found = steered_pc(pair, relative_error=0.02)
    assert found.pc == pytest.approx(bisected_pc(pair), rel=0.1, abs=0)


def test_both_signs_of_a_wide_cross_track_speed_count():
    # Either adds energy, and so makes the neighbour fall back. No tangent at the mean shows it.
    pair = make_pair([0, 3000, 0, 0, 0, 0], [0, 0, 0, 0, 0, 25], 10, 1.2 * PERIOD_S)
    drawing = Steering(Motion(pair)).drawing()
    assert isinstance(drawing, Umbrellas)
    assert drawing.covers_all
    found = steered_pc(pair, relative_error=0.02)
    assert found.pc == pytest.approx(bisected_pc(pair), rel=0.08)
    assert steered_pc(pair.with_settings(dynamics="linear")).pc < 1e-30


def test_risk_that_comes_only_from_curvature_matches_plain_trials():
    pair = make_pair([0, 30, 0, 0, 0, 0], [0.05] * 3 + [5e-5, 5e-5, 3], 2, 1.2 * PERIOD_S)
    found, plain = assess(pair, relative_error=0.02), monte_carlo_pc(pair, 30_000)
    assert (found.level, found.trusted) == ("alarm", True)
    assert found.mahalanobis_min < 2
    assert found.window.pc == pytest.approx(plain.pc, rel=0.1)


@pytest.mark.slow
def test_wide_burn_drag_and_noise_together_match_plain_trials():
    burn = {"t_s": 300, "dv_m_s": [0, 0, 0], "sigma_m_s": [0, 0, 10], "own": True}
    pair = with_tables(
        make_pair([0, 600, 0, 0, 0, 0], [0.1] * 3 + [1e-4, 1e-4, 10], 100, 1.2 * PERIOD_S),
        forces={"air_density_kg_m3": 3e-12},
        relative={"drag_sigma_m2_kg": 0.05, "process_noise_m2_s3": [1e-8] * 3},
        burn=[burn],
    )
    found, plain = steered_pc(pair, relative_error=0.03), monte_carlo_pc(pair, 16_000)
    assert plain.pc_std < 0.06 * plain.pc
    assert abs(found.pc - plain.pc) < 3 * np.hypot(found.pc_std, plain.pc_std)


def test_strong_noise_beside_the_region_matches_trials_in_fine_steps():
    density, random = 9e-4, np.random.default_rng(0)
    pair = make_pair([0, 55, 0, 0, 0, 0], [1] * 3 + [1e-3] * 3, 50, 16_000, dynamics="linear")
    found = steered_pc(
        with_tables(pair, relative={"process_noise_m2_s3": [density] * 3}), paths=8192
    )
    n = pair.orbit.mean_motion_rad_s
    x, v = np.split(random.normal([0, 55, 0, 0, 0, 0], pair.relative.sigma, (20_000, 6)).T, 2)
    hit, t_s = np.zeros(x.shape[1], bool), 0.0
    while t_s < 16_000:  # Hill's equations, in steps of 1 s and 2 % of the time gone
        step_s = min(1 + 0.02 * t_s, 50)
        x += v * step_s / 2
        v += step_s * np.array([3 * n * n * x[0] + 2 * n * v[1], -2 * n * v[0], -n * n * x[2]])
        v += np.sqrt(density * step_s) * random.standard_normal(v.shape)
        x += v * step_s / 2
        hit, t_s = hit | ((x * x).sum(axis=0) < 50**2), t_s + step_s
    assert found.pc == pytest.approx(hit.mean(), rel=0.03)
