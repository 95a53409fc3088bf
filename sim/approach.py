"""Closest approaches and keep-out entries between two instants, in continuous time."""

import numpy as np
from numpy.polynomial import polynomial

from standoff.inputs import Formation

from .frames import FloatArray, to_hill

# A point is inside if, for every row, the marked squares add up to at most the radius squared.
FACES = {"sphere": np.ones((1, 3)), "cylinders": 1 - np.eye(3), "box": np.eye(3)}


def _roots_within_stride(coefficients: FloatArray) -> FloatArray:
    """With both ends. A complex pair's real part is kept too, which does no harm."""
    trimmed = polynomial.polytrim(coefficients, 1e-14 * np.abs(coefficients).max())
    return np.append(np.clip(polynomial.polyroots(trimmed).real, 0, 1), [0.0, 1.0])


def _cubic(start: FloatArray, end: FloatArray, duration_s: float) -> FloatArray:
    """Coefficients of the position between two relative states, over a stride from 0 to 1."""
    gap, first, last = end[:3] - start[:3], start[3:] * duration_s, end[3:] * duration_s
    return np.array([start[:3], first, 3 * gap - 2 * first - last, first + last - 2 * gap])


def _squares(cubic: FloatArray) -> FloatArray:
    return np.array([np.convolve(axis, axis) for axis in cubic.T])


def _least_distance(cubic: FloatArray) -> float:
    turning = _roots_within_stride(polynomial.polyder(_squares(cubic).sum(axis=0)))
    return float(np.linalg.norm(polynomial.polyval(turning, cubic), axis=0).min())


def _entry(cubic: FloatArray, faces: FloatArray, radius_m: float) -> float:
    """The share of the stride before the path is inside, or infinity."""
    excess = faces @ _squares(cubic) - radius_m**2 * np.eye(7)[0]
    edges = np.unique(np.concatenate([_roots_within_stride(face) for face in excess]))
    inside = (polynomial.polyval((edges[1:] + edges[:-1]) / 2, excess.T) <= 0).all(axis=0)
    return float(edges[:-1][inside].min(initial=np.inf))


class Approaches:
    """For each pair of spacecraft, its least distance and its first violation so far."""

    def __init__(self, formation: Formation, states: FloatArray) -> None:
        self.first, self.second = np.triu_indices(len(states), 1)
        self._faces = FACES[formation.monitor.region]
        self._radius_m = np.array(
            list(map(formation.radius_m, self.first.tolist(), self.second.tolist()))
        )
        self._reach_m = self._radius_m * np.sqrt(3 / self._faces[0].sum())
        self.least_m = np.linalg.norm(self._relative(states)[:, :3], axis=1)
        self.violation_s = np.full(len(self.first), np.inf)
        self.follow(0.0, states, states, 0.0)

    def _relative(self, states: FloatArray) -> FloatArray:
        return np.asarray(states[self.second] - states[self.first])

    def follow(self, t_s: float, before: FloatArray, after: FloatArray, duration_s: float) -> None:
        start, end = self._relative(before), self._relative(after)
        first_m, last_m = (np.sqrt((state[:, :3] ** 2).sum(axis=1)) for state in (start, end))
        first_rate, last_rate = (
            (state[:, :3] * state[:, 3:]).sum(axis=1) for state in (start, end)
        )
        distance_m = np.minimum(first_m, last_m)
        for pair in np.flatnonzero((first_rate < 0) & (last_rate >= 0)):
            distance_m[pair] = _least_distance(_cubic(start[pair], end[pair], duration_s))
        self.least_m = np.minimum(self.least_m, distance_m)
        for pair in np.flatnonzero((distance_m <= self._reach_m) & np.isinf(self.violation_s)):
            # The region turns with the Hill frame of the pair's first spacecraft.
            frames = to_hill(np.stack((before[self.first[pair]], after[self.first[pair]])))
            cubic = _cubic(frames[0] @ start[pair], frames[1] @ end[pair], duration_s)
            share = _entry(cubic, self._faces, self._radius_m[pair])
            if share <= 1:
                self.violation_s[pair] = t_s + share * duration_s
