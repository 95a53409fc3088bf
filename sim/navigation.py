"""Relative navigation: one extended Kalman filter for each spacecraft's view of each other one.

The filters run side by side in arrays. Each knows its own spacecraft's orbit exactly, and holds an
inertial difference of states and an unexplained acceleration in the Hill frame. That acceleration
is exactly zero until the residuals show a fault, and the filter reopens. While a finite burn lasts,
the steady error of its thrust is three more states.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from standoff.inputs import Formation
from standoff.inputs.formation import ScheduledBurn

from .dynamics import Dynamics, if_any, kicked, radian_s, thrust_of
from .frames import FloatArray, Triple, to_hill
from .residuals import Residuals

# Chi-square with three degrees of freedom exceeds this once in a thousand.
SIGNIFICANT = 16.27

# A monitor's forecast coasts. It is given, as a velocity error, what an unexplained acceleration
# adds in this much of an orbit: six such sigmas cover the drift of half an orbit.
ALLOWANCE_RAD = 0.25

# Position, velocity and the unexplained acceleration.
_LASTING_STATES = 9
_UNEXPLAINED = slice(6, _LASTING_STATES)


def views_of(formation: Formation) -> list[tuple[int, int]]:
    """A view is one spacecraft watching another. Each observer's views lie together."""
    crafts = range(len(formation.names))
    return [(own, other) for own in crafts for other in crafts if other != own]


def _transposed(matrices: FloatArray) -> FloatArray:
    return matrices.transpose(0, 2, 1)


def _times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.asarray((matrices @ vectors[:, :, None])[:, :, 0])


class Filters:
    def __init__(self, formation: Formation, hill_states: FloatArray, frames: FloatArray) -> None:
        """Start from estimates in the Hill frame whose errors have `initial_sigma`."""
        settings, count = formation.navigation, len(hill_states)
        from_hill = np.asarray(np.linalg.inv(frames), dtype=float)
        root = from_hill * np.array(settings.initial_sigma)
        self._names, self._views = formation.names, views_of(formation)
        self._observers = [own for own, _ in self._views]
        self._dynamics = Dynamics(formation.orbit, formation.forces)
        self._drags_m2_kg = [craft.drag_m2_kg for craft in formation.spacecraft]
        self._states = np.zeros((count, _LASTING_STATES))
        self._covariances = np.zeros((count, _LASTING_STATES, _LASTING_STATES))
        self._states[:, :6] = _times(from_hill, hill_states)
        self._covariances[:, :6, :6] = root @ _transposed(root)
        self._measurement_noise = np.diag(np.square(settings.position_sigma_m))
        self._process_noise = np.array(settings.process_noise_m2_s3)
        self._residuals = Residuals(count, formation.monitor.timestep_s)
        self._under_way: list[ScheduledBurn] = []
        self._t_s, self._any_reopened = 0.0, False
        self.reopened_s = np.full(count, -np.inf)

    def predict(
        self, own: list[list[float]], frames: FloatArray, t_s: float, burns: Sequence[ScheduledBurn]
    ) -> None:
        """Fly to `t_s`, through `burns` in order. `own` and `frames` are from before."""
        seen = (np.array(own)[self._observers] + self._states[:, :6]).tolist()
        for burn in burns:
            own, seen = self._coast(own, seen, frames, burn.t_s)
            frames = to_hill(own)[self._observers]
            if not burn.is_impulse:
                self._start(burn)
                continue
            craft = self._names.index(burn.spacecraft)
            own = [kicked(s, burn.dv_m_s) if i == craft else s for i, s in enumerate(own)]
            root = to_hill([own[craft]])[0, :3, :3].T * burn.sigma_m_s
            for view, pair in enumerate(self._views):
                if craft in pair:
                    self._covariances[view, 3:6, 3:6] += root @ root.T
                if craft == pair[1]:
                    seen[view] = kicked(seen[view], burn.dv_m_s)
            frames = to_hill(own)[self._observers]
        own, seen = self._coast(own, seen, frames, t_s)
        self._states[:, :6] = np.array(seen) - np.array(own)[self._observers]

    def _start(self, burn: ScheduledBurn) -> None:
        self._under_way.append(burn)
        self._states = np.pad(self._states, ((0, 0), (0, 3)))
        self._covariances = np.pad(self._covariances, ((0, 0), (0, 3), (0, 3)))
        for view, pair in enumerate(self._views):
            if self._names.index(burn.spacecraft) in pair:
                self._covariances[view, -3:, -3:] = np.diag(thrust_of(burn, burn.sigma_m_s) ** 2)

    def _end_burns(self) -> None:
        going = [self._t_s < burn.end_s for burn in self._under_way]
        if not all(going):
            kept = np.concatenate([np.ones(_LASTING_STATES, dtype=bool), np.repeat(going, 3)])
            self._states = self._states[:, kept]
            self._covariances = self._covariances[:, kept][:, :, kept]
            self._under_way = list(itertools.compress(self._under_way, going))

    def _thrusts(self) -> tuple[list[list[float] | None], list[list[float] | None]]:
        """As commanded on each spacecraft, and as estimated on each view's neighbour."""
        commanded = np.zeros((len(self._names), 3))
        for burn in self._under_way:
            commanded[self._names.index(burn.spacecraft)] += thrust_of(burn, burn.dv_m_s)
        errors = self._states[:, 6:].reshape(len(self._views), -1, 3).sum(axis=1)
        estimated = commanded[[other for _, other in self._views]] + errors
        return list(map(if_any, commanded)), list(map(if_any, estimated))

    def _coast(
        self, own: list[list[float]], seen: list[list[float]], frames: FloatArray, t_s: float
    ) -> tuple[list[list[float]], list[list[float]]]:
        dynamics, drags = self._dynamics, self._drags_m2_kg
        while self._t_s < t_s:
            commanded, estimated = self._thrusts()
            until_s = min([t_s, *(burn.end_s for burn in self._under_way)])
            end_s = dynamics.stride_ends_s(own[0], self._t_s, until_s)
            h = end_s - self._t_s
            after = [
                dynamics.step(state, h, drags[other], thrust)
                for state, (_, other), thrust in zip(seen, self._views, estimated, strict=True)
            ]
            gradients = [dynamics.gradient(*ends, h) for ends in zip(seen, after, strict=True)]
            self._propagate_covariances(gradients, frames[:, :3, :3], h)
            own = [
                dynamics.step(state, h, drag, thrust)
                for state, drag, thrust in zip(own, drags, commanded, strict=True)
            ]
            seen, self._t_s = after, end_s
            self._end_burns()
            if end_s < t_s:
                frames = to_hill(own)[self._observers]
        return own, seen

    def _propagate_covariances(
        self, gradients: list[list[Triple]], axes: FloatArray, h: float
    ) -> None:
        identity, jacobians = np.eye(self._states.shape[1]), np.zeros_like(self._covariances)
        jacobians[:, :3, 3:6], jacobians[:, 3:6, :3] = identity[:3, :3], gradients
        for first in range(6, len(identity), 3):
            jacobians[:, 3:6, first : first + 3] = _transposed(axes)
        change = jacobians * h
        transition = identity + change + change @ change @ (identity / 2 + change / 6)
        density = _transposed(axes) * self._process_noise @ axes
        shape = np.array([h**3 / 3, h * h / 2, h * h / 2, h]).reshape(2, 1, 2, 1)
        self._covariances = transition @ self._covariances @ _transposed(transition)
        self._covariances[:, :6, :6] += (shape * density[:, None, :, None, :]).reshape(-1, 6, 6)

    def update(
        self, measured_m: FloatArray, present: NDArray[np.bool_], frames: FloatArray
    ) -> NDArray[np.bool_]:
        """Take in Hill positions where one is `present`. Returns where one was used."""
        observe = np.zeros((len(frames), 3, self._states.shape[1]))
        observe[:, :, :3] = frames[:, :3, :3]
        residual = measured_m - _times(observe, self._states)
        whiten = self._whitener(observe)
        used, doubts = self._residuals.judge(residual, whiten, present)
        if doubts:
            for view, sigmas in doubts.items():
                widening = np.diag(np.repeat(np.square(sigmas), 3))
                self._covariances[view, :_LASTING_STATES, :_LASTING_STATES] += widening
                self.reopened_s[view] = self._t_s
            self._any_reopened, whiten = True, self._whitener(observe)
        gain = self._covariances @ _transposed(whiten @ observe) @ whiten * used[:, None, None]
        kept = np.eye(self._states.shape[1]) - gain @ observe
        self._states += _times(gain, residual)
        self._covariances = kept @ self._covariances @ _transposed(kept)  # Joseph's form
        self._covariances += gain @ self._measurement_noise @ _transposed(gain)
        return used

    def _whitener(self, observe: FloatArray) -> FloatArray:
        expected = observe @ self._covariances @ _transposed(observe) + self._measurement_noise
        return np.asarray(np.linalg.inv(np.linalg.cholesky(expected)), dtype=float)

    def estimates(
        self, own: list[list[float]], frames: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """States and covariances in each observer's Hill frame, as its monitor is given them."""
        covariances = frames @ self._covariances[:, :6, :6] @ _transposed(frames)
        if self._any_reopened:
            views = np.flatnonzero(np.isfinite(self.reopened_s))
            acceleration = self._states[views, _UNEXPLAINED]
            information = np.asarray(
                np.linalg.inv(self._covariances[views, _UNEXPLAINED, _UNEXPLAINED]), dtype=float
            )
            mahalanobis2 = (acceleration * _times(information, acceleration)).sum(axis=1)
            share = 1 - SIGNIFICANT / np.maximum(mahalanobis2, SIGNIFICANT)
            variance = (
                share
                * (acceleration * acceleration).sum(axis=1)
                * (ALLOWANCE_RAD * radian_s(own[0], self._dynamics.mu_m3_s2)) ** 2
            )
            covariances[views, 3:, 3:] += variance[:, None, None] * np.eye(3)
        return _times(frames, self._states[:, :6]), (covariances + _transposed(covariances)) / 2
