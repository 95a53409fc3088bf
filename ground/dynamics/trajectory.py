"""The mean path and its derivatives, by integrating the variational equations.

Under `two-body` the derivatives are taken along the mean path. Under `linear` they are taken along
the own orbit, and the mean is one more derivative: on a Kepler orbit those are Tschauner and
Hempel's equations, the first order of Schaub and Junkins (2018, eq. 14.13).
"""

import itertools
from collections.abc import Callable

import numpy as np
from scipy.integrate import OdeSolution, solve_ivp

from standoff.ground.gaussian import FloatArray

from .equations import Equations
from .hill import hill_from_inertial

COMPLEX_STEP = 1e-30

# Of a step of the two orbits, as a share of their size. The derivatives take the same steps.
STEP_TOLERANCE = 2e-13

# Times may pass the horizon by this share, which admits one that has been rounded to float32.
HORIZON_SLACK = 1e-6


@np.errstate(all="ignore")  # a path through the centre is refused below
def _integrate(
    equations: Equations,
    rates: Callable[[float, FloatArray], FloatArray],
    span_s: tuple[float, float],
    start: FloatArray,
    dense: bool,
) -> tuple[FloatArray, OdeSolution | None]:
    """`start` begins with a state of `Equations`."""
    orbit = equations.pair.orbit
    scale = np.full(len(start), np.inf)
    scale[:12] = np.repeat([1, orbit.mean_motion_rad_s] * 2, 3) * orbit.semi_major_axis_m
    tolerance = max(STEP_TOLERANCE * (6 / len(start)) ** 0.5, 3e-14)  # the norm is a mean square
    found = solve_ivp(
        rates,
        span_s,
        start,
        "DOP853",
        rtol=tolerance,
        atol=tolerance * scale * (1 - orbit.eccentricity),
        first_step=min(abs(span_s[1] - span_s[0]), 0.01 / orbit.mean_motion_rad_s),
        dense_output=dense,
    )
    if not found.success or not np.isfinite(found.y).all():
        raise ValueError("the mean path cannot be followed through the horizon")
    return found.y[:, -1], found.sol


def start_reaching(equations: Equations, t_s: float, hill: FloatArray) -> FloatArray:
    """The Hill state at time 0 from which the full equations lead to `hill` at `t_s`."""
    spans_s = list(itertools.pairwise([*equations.breaks_s[equations.breaks_s < t_s], t_s]))

    def flown(state: FloatArray, span_s: tuple[float, float]) -> FloatArray:
        thrust = equations.thrust(min(span_s))
        return _integrate(
            equations,
            lambda t, y: equations.rates(t, thrust, y, equations.mean),
            span_s,
            state,
            False,
        )[0]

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
        self._stepped_parameters = (
            self.parameters[:, :1] * (not self._linear) + 1j * COMPLEX_STEP * self.parameters
        )
        values = np.append(reference, states[: self.varied])
        self._arcs: list[OdeSolution] = []
        end_s = pair.monitor.horizon_s * (1 + HORIZON_SLACK)
        for span_s in itertools.pairwise([*equations.breaks_s, end_s]):
            values = self._arc(span_s, values)

    def _stepped(self, values: FloatArray) -> np.ndarray:
        states = np.zeros((12, self.parameters.shape[1]), complex)
        states.real = values[:12, None]
        states.imag[: self.varied] = COMPLEX_STEP * values[12:].reshape(self.varied, -1)
        return states

    def _values(self, stepped: np.ndarray) -> FloatArray:
        derivatives = stepped.imag[: self.varied].ravel() / COMPLEX_STEP
        return np.concatenate((stepped.real[:, 0], derivatives))

    def _arc(self, span_s: tuple[float, float], values: FloatArray) -> FloatArray:
        equations, parameters = self._equations, self._stepped_parameters
        impulse, thrust = equations.impulse(span_s[0]), equations.thrust(span_s[0])
        values, arc = _integrate(
            equations,
            lambda t, y: self._values(equations.rates(t, thrust, self._stepped(y), parameters)),
            span_s,
            self._values(equations.after(impulse, self._stepped(values), parameters)),
            True,
        )
        assert arc is not None
        self._arcs.append(arc)
        return values

    def _arc_at(self, t_s: FloatArray) -> np.ndarray:
        return np.searchsorted(self._equations.breaks_s, t_s, side="right") - 1

    def inertial(self, t_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The own spacecraft's mean states, and matrices of shape (..., varied, constants)."""
        times, arcs = t_s.ravel(), self._arc_at(t_s.ravel())
        values = np.empty((t_s.size, 12 + self.varied * self.parameters.shape[1]))
        for arc in np.unique(arcs):
            values[arcs == arc] = self._arcs[arc](times[arcs == arc]).T
        matrix = values[:, 12:].reshape(t_s.size, self.varied, self.parameters.shape[1])
        if not self._linear:
            matrix[:, :, 0] = values[:, : self.varied]
        return values[:, 6:12].reshape(*t_s.shape, 6), matrix.reshape(t_s.shape + matrix.shape[1:])

    def hill(self, t_s: FloatArray, true_rates: bool = False) -> FloatArray:
        """Matrices of shape (..., 6, constants), on the axes of the own spacecraft's mean path."""
        own, matrix = self.inertial(t_s)
        accelerations = None
        if true_rates:
            equations, arcs, accelerations = self._equations, self._arc_at(t_s), 0 * own[..., :3]
            for arc in np.unique(arcs):
                thrust, states = equations.thrust(equations.breaks_s[arc]), own[arcs == arc].T
                accelerations[arcs == arc] = equations.accelerations(
                    t_s[arcs == arc], thrust, 0 * states, states, equations.mean[:, None]
                )[1].T
        return np.asarray(hill_from_inertial(own, accelerations) @ matrix[..., :6, :])

    def radius_m(self, t_s: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.norm(self.inertial(t_s)[0][..., :3], axis=-1))
