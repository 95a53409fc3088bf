"""The mean path and its derivatives, by integrating the variational equations.

Under `two-body` the derivatives are taken along the mean path. Under `linear` they are taken along
the own orbit, and the mean is one more derivative: on a Kepler orbit those are Tschauner and
Hempel's equations, the first order of Schaub and Junkins (2018, eq. 14.13).
"""

import itertools

import numpy as np

from standoff.ground.gaussian import FloatArray

from .equations import COMPLEX_STEP, Equations
from .hill import hill_from_inertial
from .picard import Segment, segments, terms

# Times may pass the horizon by this share, which admits one that has been rounded to float32.
HORIZON_SLACK = 1e-6


def start_reaching(equations: Equations, t_s: float, hill: FloatArray) -> FloatArray:
    """The Hill state at time 0 from which the full equations lead to `hill` at `t_s`."""
    spans_s = list(itertools.pairwise([*equations.breaks_s[equations.breaks_s < t_s], t_s]))

    def flown(state: FloatArray, span_s: tuple[float, float]) -> FloatArray:
        *_, last = segments(equations, span_s, state[:, None], equations.mean[:, None])
        return last.end[:, 0]

    state, befores = np.append(np.zeros(6), equations.pair.orbit.inertial_state()), []
    for span_s in spans_s:
        befores.append(np.append(np.zeros(6), state[6:]))
        state = flown(equations.after(equations.impulse(span_s[0]), state, equations.mean), span_s)
        state[:6] = 0
    state[:6] = np.linalg.solve(hill_from_inertial(state[6:]), hill)
    for span_s, before in zip(spans_s[::-1], befores[::-1], strict=True):
        change = equations.after(equations.impulse(span_s[0]), before, equations.mean) - before
        state = flown(state, span_s[::-1]) - change
    return np.asarray(hill_from_inertial(state[6:]) @ state[:6])


class Trajectory:
    """The state, to first order, as a matrix that multiplies a path's constants.

    The constants are: 1; the change of the Hill state at time 0; that of the own state, if its
    burns have errors; and each uncertain parameter's change, in sigmas. `varied` counts the
    constants that change the state at time 0, and the rows of a state that they can move.
    """

    def __init__(self, equations: Equations) -> None:
        pair, self._equations = equations.pair, equations
        self.varied = 12 if equations.own_is_uncertain else 6
        self._linear = pair.monitor.dynamics == "linear"
        own, uncertain = np.array(pair.orbit.inertial_state()), np.flatnonzero(equations.sigma)
        states = np.zeros((12, 1 + self.varied + len(uncertain)))
        states[: self.varied, 1 : 1 + self.varied] = np.eye(self.varied)
        states[:6, 0] = pair.relative.position_m + pair.relative.velocity_m_s
        states[:6] = np.linalg.solve(hill_from_inertial(own), states[:6])
        self.parameters = np.zeros((len(equations.mean), states.shape[1]))
        self.parameters[:, 0] = equations.mean
        self.parameters[:, 1 + self.varied :] = np.diag(equations.sigma)[:, uncertain]
        # The reference is the path along which the derivatives are taken.
        reference = np.append(states[:6, 0] * (not self._linear), own)
        stepped = reference[:, None] + 1j * COMPLEX_STEP * states
        parameters = (
            self.parameters[:, :1] * (not self._linear) + 1j * COMPLEX_STEP * self.parameters
        )
        flown: list[Segment] = []
        end_s = pair.monitor.horizon_s * (1 + HORIZON_SLACK)
        for span_s in itertools.pairwise([*equations.breaks_s, end_s]):
            stepped = equations.after(equations.impulse(span_s[0]), stepped, parameters)
            flown += segments(equations, span_s, stepped, parameters)
            stepped = flown[-1].end
        self._starts_s, self._lengths_s, series, _ = map(np.array, zip(*flown, strict=True))
        matrix = series.imag[:, : self.varied] / COMPLEX_STEP
        if not self._linear:
            matrix[:, :, 0] = series.real[:, : self.varied, 0]
        self._own_series = series.real[:, 6:, 0].mT.copy()
        self._series = matrix.reshape(len(flown), -1, matrix.shape[-1]).mT.copy()

    def _at(self, t_s: FloatArray, *series: FloatArray) -> list[FloatArray]:
        """The values of each, of shape (..., values)."""
        times = t_s.ravel()
        segment = np.searchsorted(self._starts_s, times, side="right") - 1
        basis = terms((times - self._starts_s[segment]) / self._lengths_s[segment])
        found = [np.empty((len(times), each.shape[-1])) for each in series]
        for number in np.flatnonzero(np.bincount(segment)):
            rows = np.flatnonzero(segment == number)
            for values, each in zip(found, series, strict=True):
                values[rows] = basis[rows] @ each[number]
        return [values.reshape(*t_s.shape, values.shape[-1]) for values in found]

    def inertial(self, t_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The own spacecraft's mean states, and matrices of shape (..., varied, constants)."""
        own, values = self._at(t_s, self._own_series, self._series)
        return own, values.reshape(*t_s.shape, self.varied, self.parameters.shape[1])

    def hill(self, t_s: FloatArray, true_rates: bool = False) -> FloatArray:
        """Matrices of shape (..., 6, constants), on the axes of the own spacecraft's mean path."""
        own, matrix = self.inertial(t_s)
        accelerations = None
        if true_rates:
            equations, arcs, accelerations = (
                self._equations,
                self._equations.arc_at(t_s),
                0 * own[..., :3],
            )
            for arc in np.unique(arcs):
                thrust, states = equations.thrust(equations.breaks_s[arc]), own[arcs == arc].T
                accelerations[arcs == arc] = equations.accelerations(
                    t_s[arcs == arc], thrust, 0 * states, states, equations.mean[:, None]
                )[1].T
        return np.asarray(hill_from_inertial(own, accelerations) @ matrix[..., :6, :])

    def radius_m(self, t_s: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.norm(self._at(t_s, self._own_series)[0][..., :3], axis=-1))
