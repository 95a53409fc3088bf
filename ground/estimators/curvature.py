"""Where the full equations could change the risk that the first order shows, or bring any.

What they add to a position is about a quadratic form in the path's normals. Its root mean square
over random paths exceeds its greatest value on a unit path, whatever the direction of that.
"""

import numpy as np

from standoff.ground.dynamics.chords import Indices
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.indicators.contours import contour_distance
from standoff.ground.regions import bounding_radii

from .likeliest import FURTHEST_SIGMAS
from .normals import Normals
from .profile import first_grid

# The chance that so many paths show under 1 / PROBE_SAFETY of the greatest value is below 1e-8.
PROBES = 32
PROBE_SAFETY = 5.0

# The first order serves where the logarithm of ipc could change by less than this,
HARMLESS_GAIN = 0.1
# or where it would stay so far under the highest.
IRRELEVANT_DROP = 25.0


class Curvature:
    def __init__(self, normals: Normals) -> None:
        self._normals, self._sigmas = normals, 0.0
        self._errors = np.zeros(len(normals.course.nodes_s))  # along each leg, in radii

    @np.errstate(all="ignore")  # a path that leaves every orbit gives NaN
    def _probe(self, sigmas: float) -> None:
        normals, course = self._normals, self._normals.course
        u = sigmas * np.random.default_rng(0).standard_normal((PROBES, normals.size))
        from_drift = normals.motion.matrix(course.edges_s)[:, :3, 1 : 1 + course.varied]
        moved = from_drift / course.unit_m[:3] @ course.drift_by_edge(normals.paths(u))
        errors = np.nan_to_num(np.sqrt((moved**2).sum(axis=(1, 2)) / PROBES), nan=1e30, posinf=1e30)
        self._sigmas, self._errors = sigmas, np.maximum(errors[:-1], errors[1:])

    def _error(self, t_s: FloatArray, sigmas: float) -> FloatArray:
        """Of a path that is so many sigmas out."""
        if self._normals.course.remainder and sigmas > self._sigmas:
            self._probe(1.1 * sigmas)
        errors = self._errors[self._normals.course.leg_at(t_s)]
        return np.asarray(errors * (sigmas / max(self._sigmas, 1)) ** 2)

    def _gap(self, t_s: FloatArray, position: Gaussian, sigmas: float) -> FloatArray:
        """How far outside the region every path within so many sigmas stays, at least."""
        reach = bounding_radii(self._normals.course.region)[1]
        return contour_distance(position, sigmas) - reach - PROBE_SAFETY * self._error(t_s, sigmas)

    def tells(
        self,
        t_s: FloatArray,
        position: Gaussian,
        saddle: tuple[FloatArray, ...],
        log_highest: float,
    ) -> Indices:
        """The times at which the first order's position and `saddle_point` will not do.

        A shift of the position by a radius adds at most the sum of the multipliers to `log_ipc`.
        """
        log_least = max(min(log_highest, 0) - IRRELEVANT_DROP, -(FURTHEST_SIGMAS**2) / 2)
        sigmas, (multiplier, log_ipc, _) = np.sqrt(-2 * log_least), saddle
        gain = multiplier.sum(axis=1) * self._error(t_s, sigmas)
        due = np.flatnonzero((gain > HARMLESS_GAIN) & (log_ipc + PROBE_SAFETY * gain > log_least))
        return due[self._gap(t_s[due], position[due], sigmas) <= 0]

    def reachable_s(self, sigmas: float) -> FloatArray:
        """Those times of the first grid near which a path within so many sigmas could collide."""
        t_s = first_grid(self._normals.motion)
        state = self._normals.at(t_s).state
        speed = np.linalg.norm(state.mean[:, 3:], axis=1)
        speed += sigmas * np.linalg.norm(state.root[:, 3:], axis=(1, 2))
        gap = self._gap(t_s, state.marginal([0, 1, 2]), sigmas)
        # Twice what a path travels, since it may speed up within a cell.
        travel = 2 * np.maximum(speed[:-1], speed[1:]) * np.diff(t_s)
        return np.extract(~(np.minimum(gap[:-1], gap[1:]) > travel), t_s[:-1])
