import numpy as np

from standoff.ground.dynamics.hill import hill_from_inertial
from standoff.inputs.frames.axes import inertial_from_hill
from standoff.inputs.frames.celestial import inertial_from_local


def test_hill_sigmas_come_back_through_the_grounds_own_turning():
    own, sigma = [5.1e6, -3.2e6, 3.3e6, 4400.0, 6100.0, -300.0], [1, 30, 2, 1e-3, 2e-3, 3e-3]
    back = hill_from_inertial(np.array(own))
    for turn in (inertial_from_hill(own), inertial_from_local("RTN_ROTATING", np.array(own))):
        root = back @ turn * sigma
        np.testing.assert_allclose(root @ root.T / np.outer(sigma, sigma), np.eye(6), atol=1e-11)
