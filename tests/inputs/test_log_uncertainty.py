"""The forms in which a log may give the uncertainty of its states."""

import numpy as np
import pytest

from logs import FULL, METRES, OWN, VALUES, assert_usual, cells, columns, rows_of
from standoff.ground.dynamics.hill import hill_from_inertial
from standoff.inputs import InputError
from standoff.inputs.logs.columns import OWN_STATE, SIGMAS, STATE, TRIANGLE


@pytest.mark.parametrize("filler", ["0", "", "NaN"])
@pytest.mark.parametrize("keep", [np.tril, np.triu, np.array])
def test_either_triangle_of_a_whole_covariance_is_enough(keep, filler):
    covariance = np.eye(6) + np.outer(range(1, 7), range(1, 7))
    head = ",".join(("t_s", *STATE, *(f"c{i}{k}" for i in range(1, 7) for k in range(1, 7))))
    entries = ",".join(str(value or filler) for value in keep(covariance).ravel())
    good, bad = rows_of(
        head, f"{cells(0, VALUES[:6])},{entries}", cells(0, VALUES[:6], covariance + np.eye(6, k=1))
    )
    assert good.covariance == covariance.tolist()
    assert "not symmetric: the entries of x and y are 3 and 2" in bad.problem


def test_covariance_headed_as_in_a_conjunction_message_is_read_in_its_units():
    axes = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
    names = [f"C{axes[i]}_{axes[k]} [km**2]" for i in range(6) for k in range(i + 1)]
    (row,) = rows_of(",".join(("t_s", *STATE, *names)), cells(0, VALUES[:6], range(21)))
    assert (row.covariance[0][1], row.covariance[4][1], row.covariance[5][5]) == (1e6, 11e6, 20e6)


def test_two_absolute_states_give_their_difference_and_the_sum_of_their_covariances():
    head = columns(("own_", STATE + SIGMAS), ("neighbour_", (*STATE, *TRIANGLE)))
    theirs = np.eye(6) + np.outer(range(6), range(6))
    line = cells(0, OWN, VALUES[6:], OWN + VALUES[:6], theirs[np.triu_indices(6)])
    (row,) = rows_of(head, line)
    assert (row.frame, row.own_state) == ("inertial", list(OWN))
    np.testing.assert_allclose(row.state, VALUES[:6], rtol=0, atol=1e-9)
    np.testing.assert_allclose(row.covariance, theirs + np.diag(VALUES[6:] ** 2), rtol=1e-15)
    assert "inside the Earth" in rows_of(head, line.replace("00000.0", ".0"))[0].problem
    with pytest.raises(InputError, match="has no column own_sigma_x_m"):
        rows_of(columns(("own_", STATE), ("neighbour_", STATE + SIGMAS)))


def test_navigation_sigma_serves_rows_with_no_uncertainty_on_the_hill_axes():
    sigma, head = list(VALUES[6:]), columns(("", STATE + OWN_STATE))
    lines = (cells(0, VALUES[:6], OWN) + f",{frame}" for frame in ("hill", "EME2000"))
    hill, inertial = rows_of(f"{head},frame", *lines, sigma=sigma)
    assert_usual(hill)
    back = hill_from_inertial(OWN) / VALUES[6:, None]
    np.testing.assert_allclose(back @ inertial.covariance @ back.T, np.eye(6), atol=1e-12)
    assert_usual(rows_of(FULL, METRES, sigma=[9] * 6)[0])
