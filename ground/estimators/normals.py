"""A path as one row u of standard normals: the start's six, the parameters', and three a kick."""

import itertools
from collections.abc import Iterator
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

    def moved(self, drift: FloatArray) -> FloatArray:
        """What a row of drift for each time adds to the position."""
        return np.asarray(np.einsum("nik,nk->ni", self.from_drift, drift))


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
        self._noise_bases = []
        for kick in range(1, kicks + 1):
            basis, triangle = positive_qr(columns[: 3 * kick])
            self._noise_root[kick, :, : len(triangle)] = triangle.T
            self._noise_bases.append(basis.T.copy())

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

    def _noise_runs(self, instants: Instants) -> Iterator[tuple[slice, slice, FloatArray]]:
        """For each run of times with the same kicks: its rows, their columns and their basis."""
        starts = np.flatnonzero(np.diff(instants.kicks, prepend=-1, append=-1)).tolist()
        for first, end in itertools.pairwise(starts):
            if kicks := instants.kicks[first]:
                yield (
                    slice(first, end),
                    slice(self._steady, self._steady + 3 * kicks),
                    self._noise_bases[kicks - 1],
                )

    def move(self, instants: Instants, u: FloatArray, six: FloatArray) -> FloatArray:
        """Adds to `u`, in place, the least that changes its six normals by this much.

        Shapes are (times, k, size) and (times, k, 6).
        """
        short = six @ instants.basis.mT
        u[..., : self._steady] += short[..., : self._steady]
        for rows, columns, basis in self._noise_runs(instants):
            noise = short[rows, :, self._steady : self._steady + len(basis)]
            u[rows, :, columns] += (noise.reshape(-1, len(basis)) @ basis).reshape(
                *noise.shape[:2], -1
            )
        return u

    def lift(self, instants: Instants, six: FloatArray) -> FloatArray:
        """The shortest u with these six normals."""
        return self.move(instants, np.zeros((*six.shape[:2], self.size)), six)

    def project(self, instants: Instants, u: FloatArray) -> FloatArray:
        """The six normals of each row of `u`, at its own time."""
        short = np.zeros(instants.basis.shape[:2])
        short[:, : self._steady] = u[:, : self._steady]
        for rows, columns, basis in self._noise_runs(instants):
            short[rows, self._steady : self._steady + len(basis)] = u[rows, columns] @ basis.T
        return np.asarray(np.einsum("nk,nki->ni", short, instants.basis))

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
            rows = self.move(instants[group], u[np.repeat(group[:, None], each, 1)], six[group])
            flown = self.course.drift(
                self.paths(np.reshape(rows, (-1, self.size))), np.repeat(instants.t_s[group], each)
            )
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
