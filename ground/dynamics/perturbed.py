"""The mean path under J2 and differential drag, from the full equations of both spacecraft."""

import itertools

import numpy as np
from scipy.integrate import OdeSolution, solve_ivp

from standoff.ground.gaussian import FloatArray
from standoff.inputs import Pair
from standoff.inputs.forces import EARTH_J2
from standoff.inputs.orbit import EARTH_MU_M3_S2, EARTH_RADIUS_M

from .hill import hill_axes, hill_from_inertial

# The relative motion is the derivative of the orbit's, taken by a complex step of this size.
COMPLEX_STEP = 1e-30


class PerturbedMean:
    """Called with times, it gives the mean Hill state at each."""

    def __init__(self, pair: Pair) -> None:
        self._pair, horizon_s = pair, pair.monitor.horizon_s
        own = np.array(pair.orbit.inertial_state())
        hill = np.array(pair.relative.position_m + pair.relative.velocity_m_s)
        state = np.append(own, np.linalg.solve(hill_from_inertial(own), hill))
        self._starts_s = sorted({0.0, *(burn.t_s for burn in pair.burn if burn.t_s < horizon_s)})
        self._arcs: list[OdeSolution] = []
        for start_s, end_s in itertools.pairwise([*self._starts_s, horizon_s]):
            for burn in pair.burn:
                if burn.t_s == start_s:
                    state[9:] += burn.dv_m_s @ hill_axes(state[:6])
            arc = solve_ivp(
                self._rates,
                (start_s, end_s),
                state,
                "DOP853",
                rtol=1e-12,
                atol=1e-12,
                dense_output=True,
            )
            assert arc.sol is not None
            self._arcs.append(arc.sol)
            state = arc.y[:, -1].copy()

    def _rates(self, _: float, state: FloatArray) -> FloatArray:
        forces, orbit = self._pair.forces, self._pair.orbit
        position = state[:3] + 1j * COMPLEX_STEP * state[6:9]
        radius2 = position @ position
        oblateness = 1.5 * EARTH_J2 * forces.j2 * EARTH_RADIUS_M**2 / radius2
        factors = 1 + oblateness * (np.array([1, 1, 3]) - 5 * position[2] ** 2 / radius2)
        gravity = -EARTH_MU_M3_S2 * radius2**-1.5 * factors * position
        height_m = np.sqrt(radius2.real) - orbit.semi_major_axis_m * (1 - orbit.eccentricity)
        density = forces.air_density_kg_m3 * np.exp(-height_m / forces.scale_height_m)
        drag = density * self._pair.relative.drag_m2_kg / 2 * np.linalg.norm(state[3:6])
        return np.concatenate(
            (state[3:6], gravity.real, state[9:], gravity.imag / COMPLEX_STEP - drag * state[3:6])
        )

    def __call__(self, t_s: FloatArray) -> FloatArray:
        times, states = t_s.ravel(), np.zeros((t_s.size, 12))
        arcs = np.searchsorted(self._starts_s, times, side="right") - 1
        for arc in np.unique(arcs):
            states[arcs == arc] = self._arcs[arc](times[arcs == arc]).T
        hill = hill_from_inertial(states[:, :6]) @ states[:, 6:, None]
        return hill.reshape(*t_s.shape, 6)
