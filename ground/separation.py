"""The margin in height and cross-track, which needs no along-track knowledge.

TanDEM-X, PRISMA and AVANTI keep it by separating the eccentricity and inclination vectors
(D'Amico and Montenbruck 2006).
"""

import numpy as np
from numpy.typing import ArrayLike

from .dynamics.equations import COMPLEX_STEP
from .dynamics.hill import hill_axes
from .dynamics.motion import Motion
from .dynamics.trajectory import Trajectory
from .estimators.profile import first_grid
from .estimators.summits import highest
from .gaussian import FloatArray, Gaussian
from .indicators.contours import contour_distance

# Every orbit has two or more valleys of nearly one depth, and each may be as sharp as a V.
MOST_VALLEYS = 512
NARROWINGS = 11


def _matrix(trajectory: Trajectory, t_s: FloatArray) -> FloatArray:
    """What takes a path's constants to its height and cross-track, by a complex step."""
    own, matrix = trajectory.inertial(t_s)
    change = np.zeros((*t_s.shape, matrix.shape[-1], 12))
    change[..., : trajectory.varied] = matrix.mT
    mean = np.concatenate((matrix[..., :6, 0], own), axis=-1)
    states = mean[..., None, :] + 1j * COMPLEX_STEP * change
    offset, position = states[..., :3], states[..., 6:9]
    radii = (np.sqrt((p * p).sum(axis=-1)) for p in (position, position + offset))
    # The difference of the two radii, in a form that does not cancel.
    height = (offset * (2 * position + offset)).sum(axis=-1) / sum(radii)
    cross_track = (offset * hill_axes(states[..., 6:])[..., 2, :]).sum(axis=-1)
    both = np.stack((height, cross_track), axis=-2)
    return np.concatenate((both.real[..., :1], both.imag[..., 1:] / COMPLEX_STEP), axis=-1)


def height_and_cross_track(motion: Motion, t_s: ArrayLike) -> Gaussian:
    """Linearised about the mean. Under linear dynamics they are Hill x and z.

    Height is the neighbour's distance from the body's centre, less the own one at that instant.
    """
    times, trajectory = motion.within_horizon(t_s), motion.trajectory
    if isinstance(trajectory, Trajectory) and motion.pair.monitor.dynamics == "two-body":
        return motion.distribution(_matrix(trajectory, times), times)
    return motion.state(times).marginal([0, 2])


def rn_separation(motion: Motion) -> float:
    """Metres from the origin to their 3-sigma ellipse, at its nearest over the horizon."""

    def minus_distance(t_s: FloatArray, _: object = None) -> FloatArray:
        return -contour_distance(height_and_cross_track(motion, t_s), 3.0)

    grid_s = first_grid(motion)
    rough = minus_distance(grid_s)
    return abs(highest(minus_distance, grid_s, [rough], MOST_VALLEYS, NARROWINGS)[0][0])
