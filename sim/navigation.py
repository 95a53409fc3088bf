"""Relative navigation: one extended Kalman filter for each spacecraft's view of each other one.

The filters run side by side in arrays. Each holds an inertial difference of states, and knows its
own spacecraft's orbit exactly.
"""

import math

import numpy as np

from standoff.inputs.formation import Navigation

from . import gravity
from .frames import FloatArray

# Chi-square with three degrees of freedom exceeds this once in a million measurements.
GATE = 30.66

# This many misfits in a row are no outliers: the neighbour has moved in a way nobody announced.
MISFITS_BEFORE_REOPENING = 3


def _transposed(matrices: FloatArray) -> FloatArray:
    return matrices.transpose(0, 2, 1)


def _times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.asarray((matrices @ vectors[:, :, None])[:, :, 0])


class Filters:
    def __init__(self, settings: Navigation, hill_states: FloatArray, to_hill: FloatArray) -> None:
        """Start from estimates in the Hill frame whose errors have `initial_sigma`."""
        from_hill = np.asarray(np.linalg.inv(to_hill), dtype=float)
        root = from_hill * np.array(settings.initial_sigma)
        self._states = _times(from_hill, hill_states)
        self._covariances = root @ _transposed(root)
        self._measurement_noise = np.diag(np.square(settings.position_sigma_m))
        self._process_noise = np.array(settings.process_noise_m2_s3)
        self._misfits = np.zeros(len(hill_states), dtype=int)

    def predict(self, own: FloatArray, to_hill: FloatArray, duration_s: float) -> None:
        """Coast for `duration_s`. `own` and `to_hill` are the observers' at the start of it."""
        axes = to_hill[:, :3, :3]
        density = _transposed(axes) * self._process_noise @ axes
        both = np.concatenate((own, own + self._states))
        count, left_s = len(own), duration_s
        while left_s > 0:
            stride_s = left_s / math.ceil(left_s / (2 * gravity.longest_stride_s(both[0])))
            after = gravity.stride(both, stride_s)
            self._spread((both[count:, :3] + after[count:, :3]) / 2, density, stride_s)
            both, left_s = after, left_s - stride_s
        self._states = both[count:] - both[:count]

    def _spread(self, position: FloatArray, density: FloatArray, h: float) -> None:
        bend = gravity.gradient(position) * h
        transition, noise = np.empty((2, len(position), 6, 6))
        transition[:, :3, :3] = transition[:, 3:, 3:] = np.eye(3) + bend * (h / 2)
        transition[:, :3, 3:] = np.eye(3) * h + bend * (h * h / 6)
        transition[:, 3:, :3] = bend
        noise[:, :3, :3] = density * (h**3 / 3)
        noise[:, :3, 3:] = noise[:, 3:, :3] = density * (h * h / 2)
        noise[:, 3:, 3:] = density * h
        self._covariances = transition @ self._covariances @ _transposed(transition) + noise

    def update(self, measured_m: FloatArray, to_hill: FloatArray, since_s: float) -> FloatArray:
        """Take in Hill positions, `since_s` after the last. Returns 1 where one was used."""
        observe = to_hill[:, :3]
        residual = measured_m - _times(observe, self._states)
        weight = self._weight(observe)
        misfit = (residual * _times(weight, residual)).sum(axis=1) > GATE
        self._misfits = np.where(misfit, self._misfits + 1, 0)
        lost = self._misfits >= MISFITS_BEFORE_REOPENING
        if lost.any():
            # The residual could have built up within the misfits, or over a much longer time.
            miss2 = np.where(lost, (residual * residual).sum(axis=1), 0.0)
            rate2 = (MISFITS_BEFORE_REOPENING * since_s) ** -2
            self._covariances += miss2[:, None, None] * np.diag([1, 1, 1, rate2, rate2, rate2])
            self._misfits[lost] = 0
            weight = self._weight(observe)
        used = np.asarray(lost | ~misfit, dtype=float)
        gain = used[:, None, None] * self._covariances @ _transposed(observe) @ weight
        kept = np.eye(6) - gain @ observe
        self._states += _times(gain, residual)
        self._covariances = kept @ self._covariances @ _transposed(kept)  # Joseph's form
        self._covariances += gain @ self._measurement_noise @ _transposed(gain)
        return used

    def _weight(self, observe: FloatArray) -> FloatArray:
        expected = observe @ self._covariances @ _transposed(observe) + self._measurement_noise
        return np.asarray(np.linalg.inv(expected))

    def estimates(self, to_hill: FloatArray) -> tuple[FloatArray, FloatArray]:
        """States and covariances in each observer's Hill frame."""
        covariances = to_hill @ self._covariances @ _transposed(to_hill)
        return _times(to_hill, self._states), (covariances + _transposed(covariances)) / 2
