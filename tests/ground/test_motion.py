import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad_vec, solve_ivp

from standoff.ground import Motion
from standoff.ground.dynamics import kepler
from standoff.ground.dynamics.hill import hill_from_inertial
from standoff.ground.dynamics.paths import Course
from support import hill_transition, stored_pair


def test_circular_transition_is_the_exponential_of_hills_equations():
    motion = Motion(stored_pair("formation-005"))
    assert_allclose(motion.transition(7777.0), hill_transition(7777.0), rtol=1e-9, atol=1e-12)


def test_kepler_coast_matches_numerical_integration_through_perigee():
    start = np.array(stored_pair("eccentric-0.7").orbit.inertial_state())
    start += [0, 0, 5e5, 30, 0, 100]

    def rate(_, y):
        return np.r_[y[3:], -3.986004418e14 * y[:3] / np.linalg.norm(y[:3]) ** 3]

    end = solve_ivp(rate, (0, 5e4), start, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    assert_allclose(kepler.coast(start[:, None], 5e4)[:, 0], end, rtol=1e-9)


def test_eccentric_transition_is_the_derivative_of_two_body_motion():
    pair = stored_pair("eccentric-0.7")
    reference = kepler.coast(np.array(pair.orbit.inertial_state())[:, None], np.array([0, 31000]))
    first, last = hill_from_inertial(reference.T)
    nudges = np.diag([10.0] * 3 + [1e-3] * 3)
    ahead, behind = (
        kepler.coast(reference[:, :1] + np.linalg.solve(first, sign * nudges), 31000)
        for sign in (1, -1)
    )
    expected = last @ (ahead - behind) / 2
    assert_allclose(Motion(pair).transition(31000) @ nudges, expected, rtol=1e-6, atol=1e-7)


def test_process_noise_is_the_integral_of_its_impulse_responses():
    pair = stored_pair("noise-trail-65m")

    def spread(t_s):
        return 2e-10 * hill_transition(t_s)[:, 3:] @ hill_transition(t_s)[:, 3:].T

    carried = hill_transition(4000) * pair.relative.sigma
    expected = carried @ carried.T + quad_vec(spread, 0, 4000, epsrel=1e-12)[0]
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    assert_allclose(Motion(pair).state(4000).covariance / scale, expected / scale, 0, 1e-10)


def test_kicks_give_the_covariance_of_the_noise_that_they_stand_for():
    motion = Motion(stored_pair("noise-ellipse-18m"))
    kicks = np.hstack(Course(motion).kick_roots)
    root = motion.transition(motion.horizon_s) @ np.hstack((motion.start.root, kicks))
    assert_allclose((root**2).sum(axis=1), np.diag(motion.state(motion.horizon_s).covariance), 1e-5)


def test_burn_moves_the_mean_and_adds_its_error_from_its_own_time():
    before, after = map(Motion(stored_pair("planned-burn")).state, (600 - 1e-9, 600))
    assert after.mean - before.mean == pytest.approx([0, 0, 0, 0, 0.014, 0], abs=1e-9)
    assert np.diag(after.covariance - before.covariance)[3:] == pytest.approx([9e-8, 36e-8, 9e-8])


def test_time_beyond_the_horizon_is_refused():
    with pytest.raises(ValueError, match="from 0 to the horizon"):
        Motion(stored_pair("eccentric-0.7")).position(1e6)
