"""A neighbour thrusts along its own axes, which turn. A plan holds them to the observer's."""

import numpy as np
import pytest
from integrated import MU_M3_S2, World, axes_of, to_hill
from scipy.integrate import solve_ivp

from standoff.inputs.files.forces import Forces
from standoff.inputs.files.monitor_file import PlannedBurn
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.files.settings import Settings
from standoff.monitoring.estimate import FedEstimate
from standoff.monitoring.turning import Turning

WORLD = World()
START_S = 200


def flown(other, burn, thrusts, times_s):
    """Copies of the neighbour, on the observer's axes. The first thrusts along its own axes, as the
    burn says, and each of the rest steadily along the observer's."""

    def rates(_, y, burning):
        y = y.reshape(6, -1)
        a = -MU_M3_S2 * y[:3] / np.linalg.norm(y[:3], axis=0) ** 3
        if burning:
            a[:, 1] += burn.dv_m_s @ axes_of(y[:, 1])[0] / burn.duration_s
            a[:, 2:] += (thrusts @ axes_of(y[:, 0])[0]).T / burn.duration_s
        return np.concatenate((y[3:], a)).ravel()

    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-8}
    y = np.column_stack([WORLD.own] + [other] * (1 + len(thrusts))).ravel()
    y = solve_ivp(rates, (0, START_S), y, args=(False,), **options).y[:, -1]
    span_s = START_S, burn.end_s
    states = solve_ivp(rates, span_s, y, t_eval=times_s, args=(True,), **options).y.T
    return [to_hill(y[:, 0]) @ (y[:, 1:] - y[:, :1]) for y in states.reshape(len(states), 6, -1)]


# What turns the neighbour's axes against the observer's: its Hill state, and its burn.
CASES = {
    "a drift along the track": ([0, 5e3, 0, 0, -8, 0], [0, 0.5, 0], 300),
    "a drift, under radial thrust": ([0, -40e3, 0, 0, 8, 0], [0.5, 0, 0], 300),
    "a swing across the track": ([0, 0, 0, 0, 0, 10], [0.5, 0, 0], 120),
    "its own thrust across the track": ([0, 300, 0, 0, 0, 0], [0, 3, 4], 200),
    "a long burn": ([500, 20e3, 3e3, 1, -3, 2], [0.3, -1, 0.5], 900),
}


@pytest.mark.parametrize("name", CASES)
def test_planned_sigma_covers_what_the_turning_axes_do_to_an_exact_burn(name):
    """A swing of D, evenly over a time T, leaves the path D T / 12 off at the end. A sigma of D / 4
    gives it D T / 8 there, so that is two thirds of a sigma. At the start it is two sigmas."""
    state, dv_m_s, duration_s = CASES[name]
    burn = PlannedBurn(
        t_s=START_S,
        dv_m_s=dv_m_s,
        sigma_m_s=(0, 0, 0),
        duration_s=duration_s,
        neighbour="deputy",
        axes="neighbour",
    )
    orbit, settings = Orbit(semi_major_axis_m=WORLD.axis_m), Settings(radius_m=10, horizon_s=3000)
    turning = Turning(orbit, Forces(j2=False, air_density_kg_m3=0), settings)
    estimate = FedEstimate(0, state, {}, sigma=[1e-8] * 6, own_state=WORLD.own.tolist())
    (planned,) = turning.on_own_axes([burn], estimate)
    assert min(planned.sigma_m_s) > 0

    other = WORLD.own + np.linalg.solve(to_hill(WORLD.own), state)
    thrusts = planned.dv_m_s + np.vstack((np.zeros(3), np.diag(planned.sigma_m_s)))
    sigmas = []
    for states in flown(other, burn, thrusts, np.linspace(START_S, burn.end_s, 9)[1:]):
        true, mean, erring = states[:3, 0], states[:3, 1:2], states[:3, 2:]
        sigmas.append(np.linalg.norm(np.linalg.solve(erring - mean, true - mean[:, 0])))
    assert max(sigmas) < 2.5
    assert 0.5 < sigmas[-1] < 1
