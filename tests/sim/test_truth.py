import numpy as np
import pytest
from formations import example, formation_of

from standoff.motion.dynamics import Dynamics
from standoff.motion.frames import to_hill
from standoff.sim.truth import Truth

DAY_S = 86400.0
AHEAD = [0, 200, 0, 0, 0, 0]


def hill_state_at(t_s, formation):
    truth = Truth(formation)
    truth.advance(t_s)
    return to_hill(truth.states)[0] @ np.subtract(truth.states[1], truth.states[0])


@pytest.mark.parametrize("name", ["helix", "eccentric"])
def test_truth_is_within_a_millimetre_of_heyoka_after_a_day(name):
    hy = pytest.importorskip("heyoka")
    formation = example(name, simulation={"random_acceleration_m2_s3": [0, 0, 0]}, burn=[])
    orbit, forces, truth = formation.orbit, formation.forces, Truth(formation)
    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    radius, speed = hy.sqrt(x * x + y * y + z * z), hy.sqrt(vx * vx + vy * vy + vz * vz)
    # Gravity comes from the potential, so that it shares no algebra with the simulator's.
    bulge = 1.08262668e-3 * (6378137.0 / radius) ** 2 * (1.5 * (z / radius) ** 2 - 0.5)
    potential = 3.986004418e14 / radius * (1.0 - bulge)
    height = radius - orbit.semi_major_axis_m * (1 - orbit.eccentricity)
    drag = 0.5 * forces.air_density_kg_m3 * hy.exp(-height / forces.scale_height_m) * hy.par[0]
    axes = [(x, vx), (y, vy), (z, vz)]
    system = axes + [(v, hy.diff(potential, p) - drag * speed * v) for p, v in axes]
    integrator = hy.taylor_adaptive(system, truth.states[0], compact_mode=True)
    ends = []
    for craft, state in zip(formation.spacecraft, truth.states, strict=True):
        integrator.time, integrator.state[:], integrator.pars[0] = 0.0, state, craft.drag_m2_kg
        integrator.propagate_until(DAY_S)
        ends.append(integrator.state[:3].copy())
    truth.advance(DAY_S)
    error_m = np.linalg.norm(np.diff(truth.states, axis=0)[0, :3] - (ends[1] - ends[0]))
    assert error_m < 1e-3


def test_gradient_is_the_derivative_of_gravity_with_j2():
    formation = example("eccentric", orbit={"true_anomaly_deg": 40})
    dynamics, state = Dynamics(formation.orbit, formation.forces), formation.orbit.inertial_state()

    def pull(shift):
        return np.array(dynamics.step([*(state[:3] + shift), 0, 0, 0], 1e-3, 0)[3:]) / 1e-3

    slopes = np.array([(pull(shift) - pull(-shift)) / 200 for shift in 100 * np.eye(3)])
    assert np.array(dynamics.gradient(state, state, 0)) == pytest.approx(slopes, abs=1e-14)


def test_random_acceleration_spreads_a_pair_as_white_noise_of_twice_its_density():
    def ends(seed):
        simulation = {"duration_s": 30, "seed": seed, "random_acceleration_m2_s3": [0, 0, 1e-6]}
        return hill_state_at(30, formation_of([0, 50, 0, 0, 0, 0], simulation=simulation))[[2, 5]]

    expected = 2e-6 * np.array([[30**3 / 3, 30**2 / 2], [30**2 / 2, 30]])
    # A variance from 800 draws has a sigma of 5 %.
    assert np.cov(np.transpose([ends(seed) for seed in range(800)])) == pytest.approx(
        expected, rel=0.15
    )


def test_burn_errs_by_its_sigma():
    burn = {"spacecraft": "deputy 1", "t_s": 0, "dv_m_s": [0, 0, 1], "sigma_m_s": [0, 0, 0.1]}
    speeds = [hill_state_at(1, formation_of(AHEAD, seed=s, burn=[burn]))[5] for s in range(400)]
    assert (np.mean(speeds), np.std(speeds)) == pytest.approx((1, 0.1), abs=0.015)


def test_missed_burn_takes_only_the_next_burn_of_its_spacecraft():
    burns = [
        {"spacecraft": name, "t_s": t_s, "dv_m_s": [0, 0, dv]}
        for name, t_s, dv in [("deputy 1", 0, 1), ("chief", 2, 2), ("deputy 1", 3, 4)]
    ] + [{"spacecraft": "deputy 1", "t_s": 4, "dv_m_s": [0, 0, 8]}]
    miss = {"kind": "missed_burn", "spacecraft": "deputy 1", "t_s": 1}
    state = hill_state_at(5, formation_of(AHEAD, burn=burns, fault=[miss]))
    assert state[5] == pytest.approx(1 - 2 + 8, abs=1e-3)


def test_stuck_thruster_pushes_for_its_duration_only():
    stuck = {"kind": "stuck_thruster", "spacecraft": "deputy 1", "t_s": 3, "duration_s": 4}
    formation = formation_of(AHEAD, fault=[stuck | {"acceleration_m_s2": [0, 0, 0.01]}])
    assert hill_state_at(10, formation)[[2, 5]] == pytest.approx([0.04 * 5, 0.04], rel=1e-3)


def test_drag_change_slows_by_half_the_density_times_the_speed_squared():
    change = {"kind": "drag_change", "spacecraft": "deputy 1", "t_s": 4, "drag_m2_kg": 0.1}
    formation = formation_of([0] * 6, forces={"air_density_kg_m3": 1e-11}, fault=[change])
    speed2 = 3.986004418e14 / formation.orbit.semi_major_axis_m
    assert hill_state_at(10, formation)[4] == pytest.approx(-1e-12 * speed2 / 2 * 6, rel=1e-3)
