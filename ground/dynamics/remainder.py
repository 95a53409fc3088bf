"""What the full equations add to a path's first-order motion, by variation of constants.

A path's state is always `Trajectory`'s matrix times its constants. Whatever acceleration the first
order leaves out makes the constants drift, so nothing is neglected. The drift is integrated along
each leg by Gauss collocation, whose error is a small share of that small remainder.
"""

import numpy as np
from numpy.polynomial import legendre

from standoff.ground.gaussian import FloatArray
from standoff.ground.regions import half_axes_m

from .equations import COMPLEX_STEP, VELOCITY_ROWS, Columns, Equations
from .trajectory import Trajectory

STAGES = 4
MOST_SWEEPS = 6

# A leg is swept again until the next sweep would move a path by under this share of the radius.
SWEEP_TOLERANCE = 1e-5

_SHARES = (legendre.leggauss(STAGES)[0] + 1) / 2
_POWERS = np.arange(1, STAGES + 1)
_INTEGRALS = np.linalg.inv(np.vander(_SHARES, increasing=True)) / _POWERS[:, None]


def stage_weights(share: FloatArray) -> FloatArray:
    """What each stage's rate counts for, from a leg's start to each share of it."""
    return np.asarray(share[..., None] ** _POWERS @ _INTEGRALS)


class Remainder:
    """Arrays have components first, then stages, then paths.

    `response`, of shape (legs, varied, components, stages), takes the acceleration that is left
    out to the drift a leg. `whole_response` takes it to the drift by the leg's end.
    """

    def __init__(self, equations: Equations, trajectory: Trajectory, edges_s: FloatArray) -> None:
        self._equations, self._parameters = equations, trajectory.parameters
        varied, legs, length_s = trajectory.varied, len(edges_s) - 1, np.diff(edges_s)[:, None]
        self._stages_s = edges_s[:-1, None] + length_s * _SHARES
        own, matrix = trajectory.inertial(self._stages_s)
        response = np.linalg.inv(matrix[..., 1 : 1 + varied])[..., VELOCITY_ROWS[: varied // 2]]
        self.response = np.moveaxis(response * length_s[..., None, None], 1, -1).copy()
        self.whole_response = (self.response * stage_weights(np.ones(1))).reshape(legs, varied, -1)
        if varied == 6:
            # On a certain own orbit every push is linear. That leaves the neighbour's own field.
            matrix[..., 0] += own
            matrix = matrix[:, :, : 6 if equations.dragged else 3]
        self._rows, self._arcs = matrix.shape[2], equations.arc_at(edges_s[:-1])
        self._thrusts = [equations.thrust(t_s) for t_s in equations.breaks_s if varied > 6]
        # The states and their first-order accelerations: from the constants at the leg's start,
        # and from the remainder at its stages.
        both = np.concatenate((matrix, self._first_order(matrix)), axis=2).swapaxes(1, 2)
        of_remainder = both[..., 1 : 1 + varied] @ self.response.reshape(legs, 1, varied, -1)
        of_remainder *= np.tile(stage_weights(_SHARES), varied // 2)
        self._from_start, self._from_remainder = (
            part.reshape(legs, -1, part.shape[-1]) for part in (both, of_remainder)
        )
        self._mu = equations.pair.orbit.mu_m3_s2
        self._radius_m = np.linalg.norm(own[:, 0, :3], axis=1).tolist()
        self._tolerance_m = SWEEP_TOLERANCE * half_axes_m(equations.pair.monitor).min()
        # An impulse is linear in its parameters, unless the axes that it acts along are uncertain.
        self._impulses = {
            leg: (impulse, trajectory.inertial(np.array([np.nextafter(t_s, 0), t_s]))[1])
            for leg, t_s in enumerate(edges_s[:-1])
            if varied > 6
            and t_s in equations.breaks_s[1:]
            and (impulse := equations.impulse(t_s)).any()
        }

    def _accelerations(
        self, arc: int, t_s: FloatArray, states: Columns, constants: Columns
    ) -> Columns:
        if len(states) <= 6:
            drag = self._parameters[0] @ constants if len(states) > 3 else None
            return self._equations.field(t_s, states, drag)
        parameters = (self._parameters @ constants)[:, None]
        return np.concatenate(
            self._equations.accelerations(
                t_s, self._thrusts[arc], states[:6], states[6:], parameters
            )
        )

    def _first_order(self, matrix: FloatArray) -> FloatArray:
        """The matrices that take the constants to the accelerations, to first order."""
        steps, found = np.eye(matrix.shape[-1]), []
        steps = steps[:, :1] + 1j * COMPLEX_STEP * steps
        for arc in np.unique(self._arcs):
            t_s, rows = self._stages_s[self._arcs == arc], matrix[self._arcs == arc]
            states = np.concatenate(rows).swapaxes(0, 1) @ steps
            found.append(self._accelerations(arc, t_s.reshape(-1, 1), states, steps))
        stepped = np.hstack(found).swapaxes(0, 1).reshape(*matrix.shape[:2], -1, len(steps))
        return np.concatenate((stepped.real[..., :1], stepped.imag[..., 1:] / COMPLEX_STEP), axis=3)

    def jump(self, leg: int, constants: FloatArray) -> FloatArray | None:
        """The drift that the burns at a leg's start cause, if any."""
        if leg not in self._impulses:
            return None
        impulse, (before, after) = self._impulses[leg]
        exact = self._equations.after(impulse, before @ constants, self._parameters @ constants)
        response = np.linalg.inv(after[:, 1:13])[:, VELOCITY_ROWS]
        return np.asarray(response @ (exact - after @ constants)[VELOCITY_ROWS])

    def left_out(self, leg: int, constants: FloatArray, out: FloatArray) -> None:
        """Fills `out` with the acceleration along a leg, from the constants at its start."""
        t_s, radius_m, count = self._stages_s[leg, :, None], self._radius_m[leg], out.shape[1]
        values = start = self._from_start[leg] @ constants
        remainder = out.reshape(-1, STAGES, count)
        for sweep in range(1, MOST_SWEEPS + 1):
            stages = values.reshape(-1, STAGES, count)
            exact = self._accelerations(self._arcs[leg], t_s, stages[: self._rows], constants)
            np.subtract(exact, stages[self._rows :], out=remainder)
            # At d from the mean the remainder is about 3 (d / r)² of gravity, and it adds up to
            # some ten times that share of r. Each sweep leaves about d / 6r of the error.
            share = (
                np.fmax.reduce(np.abs(remainder[:, -1]), None, initial=0) * radius_m**2 / self._mu
            )
            if 10 * share * radius_m * (0.1 * share**0.5) ** sweep < self._tolerance_m:
                break
            values = self._from_remainder[leg] @ out
            values += start
