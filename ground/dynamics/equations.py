"""The full equations of motion of both spacecraft, on inertial axes.

A state is a column of twelve: the neighbour's difference from the own spacecraft, then the own
spacecraft. The parameters are a column too: the drag, the steady acceleration, and each burn's dv.
Either may be complex, so that a complex step gives their derivatives.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from standoff.ground.gaussian import FloatArray
from standoff.inputs import Pair

from .hill import axes_of_columns
from .tides import Tides

Columns = NDArray[Any]

# A burn's three parameters follow these four.
FIRST_BURN = 4

COMPLEX_STEP = 1e-30

VELOCITY_ROWS = [3, 4, 5, 9, 10, 11]


def _square(vectors: Columns) -> Columns:
    """With no conjugate, so that a complex step passes through."""
    return np.asarray(np.einsum("i...,i...->...", vectors, vectors))


def _from_hill(own: Columns, push: FloatArray, parameters: Columns) -> Columns:
    """What a push gives the difference and the own spacecraft, of shape (2, 3, ...)."""
    axes = axes_of_columns(own)
    along = (push @ parameters.reshape(len(parameters), -1)).reshape(2, 3, 1, *parameters.shape[1:])
    return np.asarray(along[:, 0] * axes[0] + along[:, 1] * axes[1] + along[:, 2] * axes[2])


class Equations:
    """A push is a (2, 3, parameters) matrix, which gives what acts along the own spacecraft's Hill
    axes: on the difference, and on the own spacecraft."""

    def __init__(self, pair: Pair) -> None:
        relative, horizon_s = pair.relative, pair.monitor.horizon_s
        self.pair, self.forces = pair, pair.acting
        self.tides = Tides(pair) if self.forces.tides else None
        self.burns = [burn for burn in pair.burn if burn.t_s <= horizon_s]
        self.mean = np.hstack(
            [relative.drag_m2_kg, relative.acceleration_m_s2, *(b.dv_m_s for b in self.burns)]
        )
        self.sigma = np.hstack(
            [
                relative.drag_sigma_m2_kg,
                relative.acceleration_sigma_m_s2,
                *(burn.sigma_m_s for burn in self.burns),
            ]
        )
        self._own = np.array([b.own and pair.monitor.dynamics == "two-body" for b in self.burns])
        self._starts_s = np.array([burn.t_s for burn in self.burns])
        self._ends_s = np.array([burn.t_s + burn.duration_s for burn in self.burns])
        breaks_s = np.union1d(np.append(self._starts_s, 0), self._ends_s)
        self.breaks_s = breaks_s[breaks_s <= horizon_s]  # between these the forces are smooth
        self._mu = pair.orbit.mu_m3_s2
        self._oblateness_m2 = 1.5 * pair.orbit.j2 * pair.orbit.body_radius_m**2
        self.dragged = bool(self.forces.air_density_kg_m3 and (self.mean[0] or self.sigma[0]))
        self.accelerated = relative.is_accelerated
        self.own_is_uncertain = any(
            own and any(burn.sigma_m_s) for own, burn in zip(self._own, self.burns, strict=True)
        )

    def arc_at(self, t_s: FloatArray) -> NDArray[np.intp]:
        """The number of the last break up to each time."""
        return np.searchsorted(self.breaks_s, t_s, side="right") - 1

    def _push(self, shares: FloatArray) -> FloatArray:
        push = np.zeros((2, 3, len(self.mean)))
        push[:, :, FIRST_BURN:] = np.kron([shares, -shares * self._own], np.eye(3)).reshape(
            2, 3, -1
        )
        return push

    def impulse(self, t_s: float) -> FloatArray:
        """The push of the burns that take no time, at exactly this time."""
        return self._push(1.0 * ((self._starts_s == t_s) & (self._ends_s == t_s)))

    def thrust(self, t_s: float) -> FloatArray:
        """The push a second, from this time until the next break."""
        burning = (self._starts_s <= t_s) & (t_s < self._ends_s)
        push = self._push(burning / np.where(burning, self._ends_s - self._starts_s, 1))
        if self.accelerated and self.pair.relative.acceleration_frame == "hill":
            push[0, :, 1:FIRST_BURN] = np.eye(3)
        return push

    def after(self, impulse: FloatArray, states: Columns, parameters: Columns) -> Columns:
        changed = states.copy()
        changed[VELOCITY_ROWS] += np.concatenate(_from_hill(states[6:], impulse, parameters))
        return changed

    def _gravity(self, position: Columns, inverse2: Columns, inverse: Columns) -> Columns:
        """A point mass, and J2 about the z axis. The other two are one over the radius squared, and
        over the radius."""
        cube = inverse2 * inverse
        cube *= -self._mu
        if not self.forces.j2:
            return np.asarray(cube * position)
        oblate = self._oblateness_m2 * inverse2
        oblate *= cube
        planar = position[2] * position[2]
        planar *= inverse2
        planar *= -5
        planar += 1
        planar *= oblate
        planar += cube
        gravity: Columns = planar * position
        oblate *= position[2]
        gravity[2] += 2 * oblate
        return gravity

    def _drag(self, radius_m: Columns, velocity: Columns, drag_m2_kg: Columns) -> Columns:
        forces, orbit = self.forces, self.pair.orbit
        depth = orbit.semi_major_axis_m * (1 - orbit.eccentricity) - radius_m
        depth *= 1 / forces.scale_height_m
        slowing = np.exp(depth)
        slowing *= np.sqrt(_square(velocity))
        slowing *= -0.5 * forces.air_density_kg_m3 * drag_m2_kg
        return np.asarray(slowing * velocity)

    def field(self, t_s: ArrayLike, state: Columns, drag_m2_kg: Columns | None = None) -> Columns:
        """The acceleration of one spacecraft, without pushes. Only drag needs its velocity."""
        radius_m = np.sqrt(_square(state[:3]))
        inverse = 1 / radius_m
        field = self._gravity(state[:3], inverse * inverse, inverse)
        if self.tides:
            field += self.tides.at(t_s, state[:3])
        if drag_m2_kg is not None and self.forces.air_density_kg_m3:
            field += self._drag(radius_m, state[3:], drag_m2_kg)
        return field

    def accelerations(
        self,
        t_s: ArrayLike,
        thrust: FloatArray,
        difference: Columns,
        own: Columns,
        parameters: Columns,
    ) -> tuple[Columns, Columns]:
        """Of the difference, and of the own spacecraft. The trailing axes broadcast."""
        of_own = self.field(t_s, own)
        relative = self.field(t_s, own + difference, parameters[0]) - of_own
        if self.accelerated and self.pair.relative.acceleration_frame == "inertial":
            relative += parameters[1:FIRST_BURN]
        if thrust.any():
            pushed = _from_hill(own, thrust, parameters)
            return relative + pushed[0], of_own + pushed[1]
        return relative, of_own

    def rates(
        self, t_s: float, thrust: FloatArray, states: Columns, parameters: Columns
    ) -> Columns:
        relative, of_own = self.accelerations(t_s, thrust, states[:6], states[6:], parameters)
        return np.concatenate((states[3:6], relative, states[9:], of_own))
