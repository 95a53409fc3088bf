import numpy as np

from standoff.ground.dynamics.hill import hill_from_inertial
from standoff.inputs.frames.axes import inertial_covariance


def test_hill_sigmas_come_back_through_the_grounds_own_turning():
    own, sigma = [5.1e6, -3.2e6, 3.3e6, 4400.0, 6100.0, -300.0], [1, 30, 2, 1e-3, 2e-3, 3e-3]
    back = hill_from_inertial(np.array(own))
    hill = back @ inertial_covariance(sigma, own) @ back.T
    np.testing.assert_allclose(hill / np.outer(sigma, sigma), np.eye(6), atol=1e-11)
