import numpy as np
import pytest

from standoff.ground.dynamics.motion import Motion
from standoff.ground.indicators.contours import contour_distance, equivalent_sigmas
from standoff.ground.indicators.correlation import correlation_index
from standoff.ground.indicators.distance import minimum_distance
from standoff.ground.indicators.instantaneous import ipc
from support import PERIOD_S, stored_pair


def test_two_sinusoids_give_the_cosine_of_their_phase_difference():
    t_s, phase = np.linspace(0, 2 * np.pi, 101), np.array([0, 1, np.pi])
    index = correlation_index(t_s, 1e-200 * (2 + np.sin(t_s)), 9 + np.sin(t_s + phase[:, None]))
    assert index == pytest.approx(np.cos(phase), abs=1e-12)


def test_uneven_times_give_the_integrals_of_dissertation_eq_8_31():
    t_s = np.linspace(0, 1, 2001) ** 2
    assert correlation_index(t_s, t_s, t_s**2) == pytest.approx(15**0.5 / 4, abs=1e-6)


def test_minimum_distance_opposes_ipc_best_as_in_dissertation_section_8_4():
    t_s, indices = np.linspace(0, 2 * PERIOD_S, 181), []
    for case in range(1, 27):
        position = Motion(stored_pair(f"formation-{case:03}")).position(t_s)
        separations = [
            minimum_distance(position),
            contour_distance(position, to_surface=True),
            contour_distance(position, equivalent_sigmas(), to_surface=True),
            np.linalg.norm(position.mean, axis=-1),
        ]
        indices.append(correlation_index(t_s, ipc(position, 32), separations))
    indices = np.array(indices)
    assert (indices[:, 0] < 0).all()
    assert indices.mean(axis=0).argmin() == 0
    assert indices[:, 3].min() < 0 < indices[:, 3].max()


@pytest.mark.parametrize(
    ("t_s", "risk", "message"),
    [
        ([0, 2, 1], [0, 1, 0], "increasing"),
        ([0, 1, 2], [0, 1], "ipc must have one finite value"),
        ([0, 1, 2], [0, 0, 0], "ipc is constant"),
    ],
)
def test_bad_argument_is_named(t_s, risk, message):
    with pytest.raises(ValueError, match=message):
        correlation_index(t_s, risk, [1, 2, 3])
