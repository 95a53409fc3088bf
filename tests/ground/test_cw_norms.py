import numpy as np
import pytest

from standoff.ground.dynamics.cw_norms import cw_matrix_norm, cw_vector_norm
from support import MEAN_MOTION, hill_transition

# A closed relative orbit with a radial amplitude of 500 m.
STATE = np.array([300, 800, 0, 400 * MEAN_MOTION, -600 * MEAN_MOTION, 0])


def test_vector_norm_matches_dissertation_eq_d_5_all_round_a_closed_orbit():
    states = [hill_transition(t_s) @ STATE for t_s in (0, 700, 4000)]
    error = [0, 1500, 0, 0, 0, 2000 * MEAN_MOTION]
    assert cw_vector_norm(error, states, MEAN_MOTION) == pytest.approx([5, 5, 5])


def test_matrix_norm_of_an_outer_product_is_the_product_of_vector_norms():
    one, two = np.random.default_rng(1).normal(size=(2, 6))
    assert cw_matrix_norm(np.outer(one, two), STATE, MEAN_MOTION) == pytest.approx(
        cw_vector_norm([one, two], STATE, MEAN_MOTION).prod()
    )


@pytest.mark.parametrize(
    ("norm", "arguments", "message"),
    [
        (cw_vector_norm, (STATE, [0, 100, 0, 0, 0, 0], 1e-3), "need radial motion"),
        (cw_vector_norm, (STATE, STATE, 0), "mean_motion_rad_s"),
        (cw_vector_norm, (STATE, STATE[:3], 1e-3), "mean_state must"),
        (cw_vector_norm, (STATE[:3], STATE, 1e-3), "vector must"),
        (cw_matrix_norm, (np.eye(3), STATE, 1e-3), "matrix must"),
    ],
)
def test_bad_argument_is_named(norm, arguments, message):
    with pytest.raises(ValueError, match=message):
        norm(*arguments)
