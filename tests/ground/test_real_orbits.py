"""The full equations on the ground, against absolute states and the answers in world/."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from absolute import axes_of, offset_at
from standoff.ground import Motion, ipc, monte_carlo_pc, steered_pc, waveforms
from standoff.ground.dynamics import kepler
from standoff.ground.dynamics.equations import Equations
from standoff.ground.dynamics.hill import hill_from_inertial
from standoff.ground.dynamics.paths import Course, Paths
from standoff.ground.dynamics.trajectory import start_reaching
from standoff.inputs import read_pair
from support import PERIOD_S, ROOT, make_pair, with_tables

WORLD = ROOT / "tests" / "world"
SIGMA = [0.1] * 3 + [1e-4] * 3
BURNS = [
    {"t_s": 0, "dv_m_s": [0.3, -0.2, 0.5]},
    {"t_s": 400, "dv_m_s": [-1, 0.5, 2], "own": True},
    {"t_s": 900, "dv_m_s": [1, 1, -1], "duration_s": 1500},
    {"t_s": 2000, "dv_m_s": [0.5, -2, 1], "duration_s": 700, "own": True},
    {"t_s": 3000, "dv_m_s": [-1, 0.4, 1]},
]
EARTH = {"semi_major_axis_m": 6800e3, "inclination_deg": 98}
MARS = {"body": "mars", "semi_major_axis_m": 37e6, "eccentricity": 0.9, "true_anomaly_deg": -100}


def with_every_force(orbit=EARTH, frame="hill", scale=1.0, errors=0.0):
    """200 km apart at a scale of 1. Each parameter is off by `errors` sigmas."""
    start = scale * np.array([3e3, -2e5, 2e4, 5, -3, 10])
    relative = {
        "drag_m2_kg": scale * (0.01 + 0.002 * errors),
        "drag_sigma_m2_kg": 0.002,
        "acceleration_m_s2": scale * (np.array([1e-5, -2e-5, 3e-5]) + 1e-6 * errors),
        "acceleration_sigma_m_s2": [1e-6] * 3,
        "acceleration_frame": frame,
    }
    burns = [
        burn | {"dv_m_s": scale * np.add(burn["dv_m_s"], 0.1 * errors), "sigma_m_s": [0.1] * 3}
        for burn in BURNS
    ]
    return with_tables(
        make_pair(start, SIGMA, horizon_s=6000),
        orbit={"inclination_deg": 40, "argument_of_perigee_deg": 70} | orbit,
        forces={"j2": True, "air_density_kg_m3": 3e-12, "unmodelled_gravity": 0},
        relative=relative,
        burn=burns,
    )


@pytest.mark.parametrize(("orbit", "frame"), [(EARTH, "hill"), (MARS, "inertial")])
def test_mean_and_a_distant_path_match_absolute_states_to_a_millimetre(orbit, frame):
    pair, t_s = with_every_force(orbit, frame), np.array([5800.0])
    motion, (offset, own) = Motion(pair), offset_at(pair, t_s[0])
    assert_allclose(motion.position(t_s[0]).mean, axes_of(own) @ offset, 0, 1e-4)

    course = Course(motion)
    errors = np.full((course.parameters, 1), 4.0)
    drift = course.drift(Paths(np.zeros((6, 1)), errors, None), t_s)[0]
    matrix = axes_of(own).T @ motion.matrix(t_s[0])[:3]
    true = offset_at(with_every_force(orbit, frame, errors=4), t_s[0])[0]
    assert np.abs(matrix @ np.r_[1, 0 * drift, errors[:, 0]] - true).max() > 1
    assert_allclose(matrix @ np.r_[1, drift, errors[:, 0]], true, 0, 1e-3)


def test_linear_motion_is_the_derivative_of_absolute_states_at_no_separation():
    (ahead, own), (behind, other) = (
        offset_at(with_every_force(scale=scale), 5800) for scale in (1e-3, -1e-3)
    )
    expected = (axes_of(own) @ ahead - axes_of(other) @ behind) / 2e-3
    linear = Motion(with_every_force().with_settings(dynamics="linear"))
    assert_allclose(linear.position(5800).mean, expected, 0, 0.01)


def test_linear_uncertainty_grows_by_each_parameters_effect_on_the_mean():
    changes = {"forces": {"j2": False}, "monitor": {"dynamics": "linear"}}
    pair, off = (Motion(with_tables(with_every_force(errors=k), **changes)) for k in (0, 1))
    columns = pair.state(5800).root[:, 6:]
    assert columns.shape[1] == 4 + 3 * len(BURNS)
    assert_allclose(columns.sum(axis=1), off.state(5800).mean - pair.state(5800).mean, 1e-7)


def test_start_flown_backward_leads_to_the_state_asked_for():
    pair, wanted = with_every_force(), [3, -4, 5, 10, 20, -5]
    start = start_reaching(Equations(pair), 5000, np.array(wanted, float))
    aimed = with_tables(pair, relative={"position_m": start[:3], "velocity_m_s": start[3:]})
    offset, own = offset_at(aimed, 5000)
    assert_allclose(axes_of(own) @ offset, wanted[:3], 0, 1e-3)


def test_displacement_is_what_j2_and_drag_add():
    pair = with_tables(with_every_force(), burn=[])
    plain = with_tables(pair, forces={"j2": False, "air_density_kg_m3": 0})
    ends = [axes_of(own) @ offset for offset, own in (offset_at(p, 3000) for p in (pair, plain))]
    means = [Motion(each).position(3000.0).mean for each in (pair, plain)]
    assert_allclose(means[0] - means[1], ends[0] - ends[1], 0, 1e-3)


@pytest.mark.parametrize(
    "name",
    ["angles-far-2", "body-2", "eccentric-1", "ellipsoid-1", "ellipsoid-2", "finite-2", "sun-2"],
)
def test_steered_is_within_2_percent_on_real_orbits(name):
    stored = json.loads((WORLD / "expected.json").read_text())[name]
    result = steered_pc(read_pair(WORLD / f"{name}.toml"), relative_error=0.005)
    assert result.pc == pytest.approx(stored["pc"], rel=0.02, abs=0)


def test_gravity_allowance_widens_each_velocity_only_with_j2_and_the_full_equations():
    pair = make_pair([0, 1e4, 0, 0, 0, 0], SIGMA, horizon_s=10)
    pair = with_tables(pair, forces={"j2": True, "unmodelled_gravity": 2})
    allowance = 2 * 1.2e-5 * (6378137 / 6800e3) ** 2 * 2 * np.pi / PERIOD_S * 1e4
    widened = np.hypot(SIGMA, np.repeat([0, allowance], 3))
    assert_allclose(Motion(pair).state(0).covariance, np.diag(widened**2), 1e-4, 1e-20)
    for other in (pair.with_settings(dynamics="linear"), with_tables(pair, forces={"j2": False})):
        assert_allclose(Motion(other).state(0).covariance, np.diag(SIGMA) ** 2, 1e-9, 1e-20)


def banana():
    """40 km ahead at the same height. About 1.5 sigmas of its speed close the gap in an orbit."""
    start = [-(4e4**2) / 2 / 6800e3, 4e4, 0, 0, 0, 0]
    return make_pair(start, [5, 5, 5, 5e-3, 1.6, 5e-3], 100, PERIOD_S, steps=1)


def test_instant_indicators_of_a_banana_match_kepler_orbits_drawn_at_random():
    pair = banana().with_settings(radius_m=30)
    own, random = np.array(pair.orbit.inertial_state()), np.random.default_rng(0)
    hill = random.normal(Motion(pair).start.mean, pair.relative.sigma, (200_000, 6))
    # Only speeds within this slice of the distribution come within 1.5 km.
    low, high = stats.norm.cdf([2.25, 2.53], scale=1.6)
    hill[:, 4] = stats.norm.ppf(random.uniform(low, high, len(hill)), scale=1.6)
    states = own[:, None] + np.linalg.solve(hill_from_inertial(own), hill.T)
    distance_m = np.linalg.norm(kepler.coast(states, PERIOD_S)[:3].T - own[:3], axis=1)
    assert distance_m[[hill[:, 4].argmin(), hill[:, 4].argmax()]].min() > 1500

    def within(radius_m):
        return (distance_m < radius_m).mean() * (high - low)

    curves = waveforms(pair, monte_carlo_pc(pair, 1))
    assert curves.ipc[-1] == pytest.approx(within(30), rel=0.05)
    assert within(curves.rho_3sigma_m[-1]) == pytest.approx(0.0027, rel=0.02)
    assert ipc(Motion(pair).position(PERIOD_S), 30) < 1e-6 * within(30)


@pytest.mark.slow
def test_steered_and_monte_carlo_agree_on_a_banana_with_noise_and_an_own_burn():
    burn = {"t_s": 500, "dv_m_s": [0, 0.2, 0], "sigma_m_s": [0.01] * 3, "duration_s": 300}
    pair = with_tables(
        banana().with_settings(radius_m=300, horizon_s=1.1 * PERIOD_S, region="box"),
        relative={"process_noise_m2_s3": [1e-7] * 3},
        burn=[burn | {"own": True}],
    )
    steered, plain = steered_pc(pair, paths=2048), monte_carlo_pc(pair, 40_000)
    assert np.hypot(steered.pc_std, plain.pc_std) < 0.06 * plain.pc
    assert abs(steered.pc - plain.pc) < 3 * np.hypot(steered.pc_std, plain.pc_std)
