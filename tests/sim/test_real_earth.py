"""The truth with `simulation.gravity_degree`, and the filters under it."""

import numpy as np
import pytest
from formations import formation_of, normalised_error

from standoff.motion.frames import to_hill
from standoff.sim import simulate
from standoff.sim.geopotential import Geopotential
from standoff.sim.truth import Truth
from support import AXIS_M, PERIOD_S

EARTH_RATE_RAD_S = 7.292115e-5


def on_real_earth(apart_m, duration_s=600, timestep_s=60, drags=(0, 0), orbit=None, **keys):
    density = keys.pop("air_density_kg_m3", 0)
    return formation_of(
        orbit={"semi_major_axis_m": AXIS_M, "inclination_deg": 97} | (orbit or {}),
        forces={"j2": True, "air_density_kg_m3": density},
        simulation={"duration_s": duration_s, "gravity_degree": 20} | keys,
        monitor={"radius_m": 1, "horizon_s": 60, "timestep_s": timestep_s, "steps": 1},
        spacecraft=[
            {"name": "a", "drag_m2_kg": drags[0]},
            {"name": "b", "drag_m2_kg": drags[1], "elements": {"dlambda_m": apart_m}},
        ],
    )


@pytest.mark.parametrize("degree", [2, 21, 60])
def test_field_is_heyokas_everywhere_and_over_the_poles(degree):
    hy = pytest.importorskip("heyoka")
    x, y, z = axes = hy.make_vars("x", "y", "z")
    radius = hy.sqrt(x * x + y * y + z * z)
    j2 = 3.986004418e14 * 1.08262668e-3 * 6378137.0**2 * (0.5 - 1.5 * (z / radius) ** 2) / radius**3
    known = 3.986004415e14 / radius + j2
    whole = hy.model.egm2008_acc(axes, degree, degree)
    beyond = [part - hy.diff(known, axis) for part, axis in zip(whole, axes, strict=True)]
    field = hy.cfunc(beyond, axes, compact_mode=True, opt_level=0)
    points = np.vstack([np.random.default_rng(0).normal(size=(8, 3)), [0, 0, 1], [0, 0, -1]])
    points *= 6.7e6 / np.linalg.norm(points, axis=1, keepdims=True)
    ours = Geopotential(degree, 0).beyond_j2(points.tolist(), 0)
    # The field beyond J2 is about 1e-4 m/s².
    assert np.array(ours) == pytest.approx(np.array([field(p) for p in points]), abs=1e-11)


def test_truth_at_20_km_is_within_a_millimetre_of_heyoka_after_three_orbits():
    hy = pytest.importorskip("heyoka")
    formation = on_real_earth(
        20e3, drags=(0.01, 0.02), air_density_kg_m3=1e-12, density_sigma=0, earth_angle_deg=40
    )
    # In the frame that turns with the Earth, where the field is steady and the air at rest.
    x, y, z, vx, vy, vz = hy.make_vars("x", "y", "z", "vx", "vy", "vz")
    radius, speed = hy.sqrt(x * x + y * y + z * z), hy.sqrt(vx * vx + vy * vy + vz * vz)
    drag = 0.5e-12 * hy.exp((AXIS_M - radius) / 60e3) * hy.par[0] * speed
    w, central = EARTH_RATE_RAD_S, (3.986004418e14 - 3.986004415e14) / radius**3
    inertia = [2 * w * vy + w * w * x, -2 * w * vx + w * w * y, 0.0]
    gravity, axes = hy.model.egm2008_acc([x, y, z], 20, 20), [(x, vx), (y, vy), (z, vz)]
    rates = [(v, gravity[i] + inertia[i] - central * p - drag * v) for i, (p, v) in enumerate(axes)]
    integrator = hy.taylor_adaptive(axes + rates, [1.0] * 6, compact_mode=True, opt_level=0)

    def to_earth(t_s):
        angle = np.radians(40) + w * t_s
        cos, sin = np.cos(angle), np.sin(angle)
        return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])

    truth, ends = Truth(formation), []
    for drag_m2_kg, state in zip((0.01, 0.02), np.array(truth.states), strict=True):
        start = [state[:3], state[3:] - np.cross([0, 0, w], state[:3])] @ to_earth(0).T
        integrator.time, integrator.state[:], integrator.pars[0] = 0.0, start.ravel(), drag_m2_kg
        integrator.propagate_until(3 * PERIOD_S)
        ends.append(to_earth(3 * PERIOD_S).T @ integrator.state[:3])
    truth.advance(3 * PERIOD_S)
    error_m = np.linalg.norm(np.diff(truth.states, axis=0)[0, :3] - (ends[1] - ends[0]))
    assert error_m < 1e-3


def test_density_is_dispersed_about_the_files_and_the_monitor_is_told_as_much():
    def slowing(seed):
        equatorial = {"inclination_deg": 0}
        formation = on_real_earth(
            0, drags=(0, 0.1), orbit=equatorial, air_density_kg_m3=1e-11, seed=seed
        )
        truth = Truth(formation)
        truth.advance(1)
        return -(to_hill(truth.states)[0] @ np.subtract(*truth.states[::-1]))[4], formation

    slowings, formations = zip(*map(slowing, range(600)), strict=True)
    speed_m_s = np.sqrt(3.986004418e14 / AXIS_M)
    shares = np.array(slowings) / (1e-12 / 2 * (speed_m_s - EARTH_RATE_RAD_S * AXIS_M) ** 2)
    # The mean of 600 has a sigma of 0.012.
    assert (shares.mean(), shares.std()) == pytest.approx((1, 0.3), abs=0.035)
    error = np.sqrt(np.mean((np.array(slowings) / (1e-12 / 2 * speed_m_s**2) - 1) ** 2))
    assert error < formations[0].relative_forces(0, 1).drag_sigma_m2_kg / 0.1 < 1.25 * error


@pytest.mark.parametrize(
    "keys",
    [
        {"apart_m": 20e3},
        {"apart_m": 200e3, "orbit": {"semi_major_axis_m": 7200e3, "inclination_deg": 51}},
        {"apart_m": 100, "drags": (0.01, 0.1), "air_density_kg_m3": 3e-12, "density_sigma": 0.5},
    ],
    ids=["20 km", "200 km", "thick air"],
)
def test_filters_errors_stay_within_their_covariance(keys):
    sightings = [
        cycle.sightings[0]
        for seed in range(2)
        for cycle in simulate(
            on_real_earth(duration_s=4800, seed=seed, earth_angle_deg=70 * seed, **keys)
        )
    ]
    assert all(seen.measured and not any(seen.acceleration_m_s2) for seen in sightings)
    # Chi-square with six degrees of freedom has a mean of 6. Three of them are the position's.
    assert 3 < np.mean([normalised_error(seen) for seen in sightings]) < 6.5
