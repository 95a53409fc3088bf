"""Closest approaches and keep-out entries between two instants, in continuous time."""

import numpy as np
from numpy.polynomial import polynomial

from .frames import FloatArray


def _real_roots_within_stride(coefficients: FloatArray) -> FloatArray:
    trimmed = polynomial.polytrim(coefficients, 1e-14 * np.abs(coefficients).max())
    roots = polynomial.polyroots(trimmed)
    real = roots.real[np.abs(roots.imag) < 1e-9]
    return np.asarray(np.sort(real[(real >= 0) & (real <= 1)]))


def closest_pass(
    start: FloatArray, end: FloatArray, duration_s: float, radius_m: float
) -> tuple[float, float | None]:
    """Least distance on the cubic through two relative states, and the seconds until it enters."""
    gap, first, last = end[:3] - start[:3], start[3:] * duration_s, end[3:] * duration_s
    cubic = np.array([start[:3], first, 3 * gap - 2 * first - last, first + last - 2 * gap])
    distance2 = np.sum([np.convolve(axis, axis) for axis in cubic.T], axis=0)
    turning = np.append(_real_roots_within_stride(polynomial.polyder(distance2)), [0.0, 1.0])
    distances = np.linalg.norm(polynomial.polyval(turning, cubic), axis=0)
    least_m = float(distances.min())
    if least_m > radius_m:
        return least_m, None
    if distance2[0] <= radius_m**2:
        return least_m, 0.0
    distance2[0] -= radius_m**2
    crossings = np.append(_real_roots_within_stride(distance2), turning[distances <= radius_m])
    return least_m, float(crossings.min()) * duration_s


class Approaches:
    """For each pair of spacecraft, its least distance and its first violation so far."""

    def __init__(self, states: FloatArray, radius_m: float) -> None:
        self.first, self.second = np.triu_indices(len(states), 1)
        self._radius_m = radius_m
        self.least_m = np.linalg.norm(self._relative(states)[:, :3], axis=1)
        self.violation_s = np.where(self.least_m <= radius_m, 0.0, np.inf)

    def _relative(self, states: FloatArray) -> FloatArray:
        return np.asarray(states[self.second] - states[self.first])

    def follow(self, t_s: float, before: FloatArray, after: FloatArray, duration_s: float) -> None:
        start, end = self._relative(before), self._relative(after)
        distance = np.sqrt((end[:, :3] ** 2).sum(axis=1))
        turned = ((start[:, :3] * start[:, 3:]).sum(axis=1) < 0) & (
            (end[:, :3] * end[:, 3:]).sum(axis=1) >= 0
        )
        entered = (distance <= self._radius_m) & np.isinf(self.violation_s)
        for pair in np.flatnonzero(turned | entered):
            distance[pair], entry_s = closest_pass(
                start[pair], end[pair], duration_s, self._radius_m
            )
            if entry_s is not None:
                self.violation_s[pair] = min(self.violation_s[pair], t_s + entry_s)
        self.least_m = np.minimum(self.least_m, distance)
