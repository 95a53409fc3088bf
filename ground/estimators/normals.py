"""A path as one row u of standard normals: the start's six, the parameters', and three a kick."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from standoff.ground.dynamics.chords import Indices
from standoff.ground.dynamics.motion import Motion
from standoff.ground.dynamics.paths import Course, Paths
from standoff.ground.gaussian import FloatArray, Gaussian, gram_schmidt, positive_qr

# Every position sigma is widened by this share of the radius, which makes a zero sigma ordinary.
BLUR = 1e-6

# A secant moves the state by this share of the orbit: far above rounding, far below curvature.
SECANT_SHARE = 2e-7

# Paths are flown in groups that fit the processor's cache.
FLOWN_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Instants:
    """The first-order state at some times, each as a function of six normals of its own.

    Lengths are in radii, each axis in its own. The root is lower triangular, so the position needs
    the first three only.
    """

    t_s: FloatArray
    state: Gaussian
    basis: FloatArray  # from the six to the start's, the parameters' and the noise's normals
    kicks: Indices  # how many have happened
    from_drift: FloatArray  # to the position

    def __getitem__(self, index: Indices | NDArray[np.bool_]) -> "Instants":
        return Instants(*(part[index] for part in vars(self).values()))


class Normals:
    def __init__(self, motion: Motion) -> None:
        self.motion, self.course = motion, Course(motion)
        course = self.course
        blur = BLUR * course.unit_m.min() * np.repeat([1, motion.mean_motion_rad_s], 3)
        self._start_root = motion.start.widened(blur).root
        self._steady = 6 + course.parameters
        columns = course.kick_roots.transpose(0, 2, 1).reshape(-1, 6)
        self.size = self._steady + len(columns)
        # After k kicks the noise has changed the start by root[k] basis[k] times their normals.
        width, kicks = min(6, len(columns)), len(course.kicks_s)
        self._noise_root = np.zeros((kicks + 1, 6, width))
        self._noise_basis = np.zeros((kicks + 1, width, len(columns)))
        for kick in range(1, kicks + 1):
            basis, triangle = positive_qr(columns[: 3 * kick])
            self._noise_root[kick, :, : len(triangle)] = triangle.T
            self._noise_basis[kick, : len(triangle), : 3 * kick] = basis.T

    def at(self, t_s: FloatArray) -> Instants:
        matrix, varied = self.motion.matrix(t_s) / self.course.unit_m, self.course.varied
        kicks, transition = np.searchsorted(self.course.kicks_s, t_s, "right"), matrix[..., 1:7]
        columns = (
            transition @ self._start_root,
            matrix[..., 1 + varied :],
            transition @ self._noise_root[kicks],
        )
        basis, triangle = gram_schmidt(np.concatenate(columns, axis=-1).mT)
        state = Gaussian(matrix[..., 0], triangle.mT)
        return Instants(t_s, state, basis, kicks, matrix[:, :3, 1 : 1 + varied])

    def lift(self, instants: Instants, six: FloatArray) -> FloatArray:
        """The shortest u with these six normals. Shapes are (times, k, 6) and (times, k, size)."""
        short = six @ instants.basis.mT
        u = np.zeros((*six.shape[:2], self.size))
        u[..., : self._steady] = short[..., : self._steady]
        for kick in np.unique(instants.kicks[instants.kicks > 0]):
            which = np.flatnonzero(instants.kicks == kick)
            noise = short[which, :, self._steady :]
            lifted = noise.reshape(-1, 6) @ self._noise_basis[kick]
            u[which, :, self._steady :] = lifted.reshape(*noise.shape[:2], -1)
        return u

    def project(self, instants: Instants, u: FloatArray) -> FloatArray:
        """The six normals of each row of `u`, at its own time."""
        short = np.zeros(instants.basis.shape[:2])
        short[:, : self._steady] = u[:, : self._steady]
        for kick in np.unique(instants.kicks[instants.kicks > 0]):
            which = np.flatnonzero(instants.kicks == kick)
            short[which, self._steady :] = u[which, self._steady :] @ self._noise_basis[kick].T
        return np.asarray((short[:, None] @ instants.basis)[:, 0])

    def paths(self, u: FloatArray) -> Paths:
        start, parameters, kicks = np.split(u.T, [6, self._steady])
        return Paths(self._start_root @ start, parameters, lambda k: kicks[3 * k : 3 * k + 3])

    def remainder_beside(self, instants: Instants, u: FloatArray, six: FloatArray) -> FloatArray:
        """What the full equations add to the position of the paths at offsets `six` from each `u`.

        Shapes are (times, k, 6) for the offsets, and (times, 3, k) for the result.
        """
        count, each = six.shape[:2]
        drift = np.empty((count, each, self.course.varied))
        for group in np.array_split(np.argsort(instants.t_s), -(-count * each // FLOWN_AT_ONCE)):
            rows = (u[group, None] + self.lift(instants[group], six[group])).reshape(-1, self.size)
            flown = self.course.drift(self.paths(rows), np.repeat(instants.t_s[group], each))
            drift[group] = flown.reshape(len(group), each, -1)
        return instants.from_drift @ drift.mT

    def remainder(
        self, instants: Instants, u: FloatArray, directions: int
    ) -> tuple[FloatArray, FloatArray]:
        """What the full equations add to the position of each path `u`, and its derivatives.

        Those are by the first `directions` of the six normals, with shape (times, 3, directions).
        """
        orbit = self.motion.pair.orbit
        units = np.repeat([1, orbit.mean_motion_rad_s], 3)[:, None] / self.course.unit_m
        sizes = np.linalg.norm(instants.state.root[..., :directions] / units, axis=1)
        steps = SECANT_SHARE * orbit.semi_major_axis_m / sizes
        six = np.zeros((len(u), 1 + directions, 6))
        six[:, 1:, :directions] = steps[:, :, None] * np.eye(directions)
        added = self.remainder_beside(instants, u, six)
        return added[..., 0], (added[..., 1:] - added[..., :1]) / steps[:, None]
