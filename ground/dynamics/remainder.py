"""What the full equations add to a path's first-order motion, by variation of constants.

A path's state is always `Trajectory`'s matrix times its constants. Whatever acceleration the first
order leaves out makes the constants drift, so nothing is neglected. The drift is integrated along
each leg by Gauss collocation, whose error is a small share of that small remainder.
"""

import numpy as np
from numpy.polynomial import legendre

from standoff.ground.gaussian import FloatArray
from standoff.ground.regions import half_axes_m

from .equations import VELOCITY_ROWS, Equations
from .trajectory import COMPLEX_STEP, Trajectory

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
    """Arrays have components first, then stages, then paths."""

    def __init__(self, equations: Equations, trajectory: Trajectory, edges_s: FloatArray) -> None:
        self._equations, self._parameters = equations, trajectory.parameters
        varied, legs, length_s = trajectory.varied, len(edges_s) - 1, np.diff(edges_s)[:, None]
        self._stages_s = edges_s[:-1, None] + length_s * _SHARES
        own, matrix = trajectory.inertial(self._stages_s)
        self._tolerance_m = SWEEP_TOLERANCE * half_axes_m(equations.pair.monitor).min()
        self._own = own.mT[..., None]
        self._thrusts = [equations.thrust(t_s) for t_s in edges_s[:-1]]
        first_order = np.array([self._first_order(leg, matrix[leg]) for leg in range(legs)])
        response = np.linalg.inv(matrix[..., 1 : 1 + varied])[..., VELOCITY_ROWS[: varied // 2]]
        self._response = response * length_s[..., None, None]
        # The states and their first-order accelerations: from the constants at the leg's start,
        # and from the remainder at its stages.
        both = np.concatenate((matrix, first_order), axis=2)
        self._from_start = both.transpose(0, 2, 1, 3).reshape(legs, -1, both.shape[-1])
        self._from_remainder = np.einsum(
            "lirc,ij,ljca->lriaj",
            both[..., 1 : 1 + varied],
            stage_weights(_SHARES),
            self._response,
            optimize=True,
        ).reshape(legs, self._from_start.shape[1], -1)
        self._radius_m = np.linalg.norm(own[:, 0, :3], axis=1)
        # An impulse is linear in its parameters, unless the axes that it acts along are uncertain.
        self._impulses = {
            leg: (impulse, trajectory.inertial(np.array([np.nextafter(t_s, 0), t_s]))[1])
            for leg, t_s in enumerate(edges_s[:-1])
            if varied > 6 and t_s > 0 and (impulse := equations.impulse(t_s)).any()
        }

    def _accelerations(self, leg: int, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        own = states[6:] if len(states) > 6 else self._own[leg]
        both = self._equations.accelerations(
            self._stages_s[leg, :, None], self._thrusts[leg], states[:6], own, parameters[:, None]
        )
        return np.concatenate(both) if len(states) > 6 else both[0]

    def _first_order(self, leg: int, matrix: FloatArray) -> FloatArray:
        """The matrices that take the constants to the accelerations, to first order."""
        states, parameters = (
            m[..., :1] + 1j * COMPLEX_STEP * m for m in (matrix.swapaxes(0, 1), self._parameters)
        )
        stepped = self._accelerations(leg, states, parameters).swapaxes(0, 1)
        return np.concatenate((stepped.real[..., :1], stepped.imag[..., 1:] / COMPLEX_STEP), axis=2)

    def jump(self, leg: int, constants: FloatArray) -> FloatArray | None:
        """The drift that the burns at a leg's start cause, if any."""
        if leg not in self._impulses:
            return None
        impulse, (before, after) = self._impulses[leg]
        exact = self._equations.after(impulse, before @ constants, self._parameters @ constants)
        response = np.linalg.inv(after[:, 1:13])[:, VELOCITY_ROWS]
        return np.asarray(response @ (exact - after @ constants)[VELOCITY_ROWS])

    def rates(self, leg: int, constants: FloatArray) -> FloatArray:
        """The drift a leg, of shape (stages, varied, paths), from the constants at its start."""
        pair, varied, count = self._equations.pair, self._response.shape[2], constants.shape[1]
        radius_m, parameters = self._radius_m[leg], self._parameters @ constants
        values = start = self._from_start[leg] @ constants
        for sweep in range(1, MOST_SWEEPS + 1):
            stages = values.reshape(-1, STAGES, count)
            remainder = self._accelerations(leg, stages[:varied], parameters)
            remainder -= stages[varied:]
            # At d from the mean the remainder is about 3 (d / r)² of gravity, and it adds up to
            # some ten times that share of r. Each sweep leaves about d / 6r of the error.
            share = np.fmax.reduce(np.abs(remainder[:, -1]), axis=None, initial=0)
            share *= radius_m**2 / pair.orbit.mu_m3_s2
            error_m = 10 * share * radius_m * (0.1 * np.sqrt(share)) ** sweep
            if error_m < self._tolerance_m:
                break
            values = self._from_remainder[leg] @ remainder.reshape(-1, count)
            values += start
        return np.asarray(self._response[leg] @ remainder.swapaxes(0, 1))
