"""Uncertainty in relative elements, against neighbours that are placed one by one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from inertial import from_hill
from standoff.ground import Motion, assess, monte_carlo_pc, shell_pc, steered_pc
from standoff.ground.dynamics.kepler import coast
from standoff.inputs import Pair
from standoff.inputs.files.placement import Elements
from support import PERIOD_S, make_pair, with_tables

ORBIT = {"inclination_deg": 51, "argument_of_perigee_deg": 40, "true_anomaly_deg": 200}


def placed(pair, six):
    elements = Elements(da_m=six[0], dlambda_m=six[1], de_m=six[2:4], di_m=six[4:])
    return np.array(elements.hill_state(pair.orbit, pair.acting))


def in_elements(mean, sigma, radius_m=10.0, j2=False, **orbit):
    pair = make_pair([0] * 6, [0] * 6, radius_m)
    pair = with_tables(pair, orbit=ORBIT | orbit, forces={"j2": j2, "unmodelled_gravity": 0})
    state = placed(pair, mean)
    given = {"position_m": state[:3], "velocity_m_s": state[3:], "sigma_elements_m": sigma}
    return with_tables(pair, relative=given | {"sigma": None})


@pytest.mark.parametrize("j2", [False, True])
@pytest.mark.parametrize(
    "orbit",
    [
        {},
        {"inclination_deg": 0},
        {"inclination_deg": 180},
        {"inclination_deg": -2},
        {"semi_major_axis_m": 37e6, "eccentricity": 0.8, "inclination_deg": 116},
    ],
)
def test_map_is_that_of_the_elements_key(orbit, j2):
    mean, sigma = np.array([900, -2e5, 5e3, -8e3, 2e4, -3e4]), [1e3, 1e5, 1e4, 1e4, 1e4, 1e4]
    pair = in_elements(mean, sigma, j2=j2, **orbit)
    found, drawn = Motion(pair).elements, np.random.default_rng(0).normal(mean, sigma, (5, 6))
    assert_allclose(found.mean, mean, 0, 1e-5)
    assert_allclose(found.states(drawn), [placed(pair, six) for six in drawn], 0, 1e-6)


def test_every_estimator_matches_trials_of_placed_neighbours_on_kepler_orbits():
    # Kilometres along the orbit, with the height known to metres. The drift closes 3 km an orbit.
    mean, sigma = np.array([300, 9e3, 20, 0, 0, 30]), [3, 8e3, 2, 2, 2, 2]
    pair = in_elements(mean, sigma, radius_m=320)
    own, t_s = np.array(pair.orbit.inertial_state()), np.linspace(0, PERIOD_S, 200)
    drawn = np.random.default_rng(0).normal(mean, sigma, (12_000, 6))
    near = drawn[(drawn[:, 1] > -500) & (drawn[:, 1] < 3500)]
    states = own[:, None] + from_hill(own) @ np.array([placed(pair, six) for six in near]).T
    gaps = coast(states[..., None], t_s)[:3] - coast(own[:, None], t_s)[:3, None]
    share = (np.linalg.norm(gaps, axis=0).min(axis=1) < 320).sum() / len(drawn)
    error = np.sqrt(share / len(drawn))
    assert error < 0.04 * share
    steered = steered_pc(pair, relative_error=0.01)
    for found in (steered, monte_carlo_pc(pair, 20_000), shell_pc(pair)):
        assert abs(found.pc - share) < 3 * np.hypot(error, found.pc_std)

    # The same covariance on the straight Hill axes leaves the orbit's curve.
    straight = {"sigma_elements_m": None, "covariance": Motion(pair).start.covariance}
    assert abs(steered_pc(with_tables(pair, relative=straight)).pc / steered.pc - 1) > 0.1


def test_safety_ellipse_is_nominal_wherever_it_is_along_the_orbit():
    found = assess(in_elements([0, 2e4, 0, 200, 0, 200], [0.5, 3e4, 1, 1, 1, 1]))
    assert (found.level, found.trusted) == ("nominal", True)


def test_errors_that_an_omitted_phase_could_turn_are_allowed_for():
    # It passes 5 m clear of the sphere in height, where only the other part of de is uncertain.
    pair = in_elements([0, 0, 15, 0, 0, 0], [0.01, 0.01, 0.01, 0.01, 0.01, 0.01])
    pair = with_tables(pair, relative={"sigma_elements_m": [0.01, 0.01, 0.01, 3, 0.01, 0.01]})
    tables = pair.model_dump()
    del tables["orbit"]["argument_of_perigee_deg"]
    tables["orbit"]["true_anomaly_deg"] = 240
    assert assess(pair).level == "nominal"
    unphased = assess(Pair.model_validate(tables))
    assert (unphased.level, unphased.omitted) == ("unknown", ("phase",))
