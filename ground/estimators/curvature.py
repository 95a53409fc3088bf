"""Where the full equations could change the risk that the first order shows.

What they add to a position is about a quadratic form in the path's normals. Its root mean square
over random paths exceeds its greatest value on a unit path, whatever the direction of that.
"""

import numpy as np
from numpy.typing import NDArray

from standoff.ground.gaussian import FloatArray

from .likeliest import FURTHEST_SIGMAS
from .normals import Normals

# The chance that so many paths show under 1 / SAFETY of the greatest value is below 1e-8.
PROBES = 16
SAFETY = 10.0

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

    def tells(
        self, t_s: FloatArray, multiplier: FloatArray, log_ipc: FloatArray, log_highest: float
    ) -> NDArray[np.bool_]:
        """At each time, from the first order's `saddle_point`.

        A shift of the position by a radius adds at most the sum of the multipliers to `log_ipc`.
        """
        log_least = max(log_highest - IRRELEVANT_DROP, -(FURTHEST_SIGMAS**2) / 2)
        sigmas = np.sqrt(-2 * min(log_least, -IRRELEVANT_DROP))
        if self._normals.course.remainder and sigmas > self._sigmas:
            self._probe(1.1 * sigmas)
        errors = self._errors[self._normals.course.leg_at(t_s)]
        gain = multiplier.sum(axis=1) * errors * (sigmas / max(self._sigmas, 1)) ** 2
        return np.asarray((gain > HARMLESS_GAIN) & (log_ipc + SAFETY * gain > log_least))
