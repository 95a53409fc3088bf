"""A tube about each leg's chord, which holds the path that `Course.follow` would fly.

To first order a path is linear in its normals, so it lies among the Bézier points of its cubics,
and those stray from the chord by a linear function of the normals too. Cauchy and Schwarz bound
that by the path's `size`. The full equations add a term in the square of the size.
"""

import numpy as np

from standoff.ground.gaussian import FloatArray

from .motion import Motion
from .paths import PIECES_A_LEG, Course
from .second_order import drift_bound

# The chords follow this many combinations of the normals. The others only widen the tubes.
MOST_LEADING = 16

_CHORD_SHARES = np.linspace(0, 1, 3 * PIECES_A_LEG + 1)[:, None, None]


def _bezier_points(course: Course) -> FloatArray:
    """What takes the constants to each, in radii: of shape (legs, points, 3, constants)."""
    position, velocity = np.split(course.matrix / course.unit_m, 2, axis=2)
    third_s = np.diff(course.nodes_s)[..., None, None] / 3
    points = np.repeat(position, 3, axis=1)[:, 1:-1]
    points[:, 1::3] += velocity[:, :-1] * third_s
    points[:, 2::3] -= velocity[:, 1:] * third_s
    return points


class Tubes:
    """A path's normals are the start's, then the parameters', then each kick's. Lengths are radii.

    `edges`, of shape (legs + 1, 3, 1 + leading), takes 1 and the leading normals to the ends of the
    chords. `widths`, of shape (legs, 3, 3), takes 1, the size and its square to how far the path
    can be from its chord along each axis. That holds for sizes up to `greatest_size`.
    """

    def __init__(self, motion: Motion, course: Course) -> None:
        steady, legs = 6 + course.parameters, range(len(course.nodes_s))
        self.normals = steady + 3 * len(course.kicks_s)
        self._constants = np.eye(1 + steady, 1 + self.normals)
        self._constants[1:7, 1:7] = motion.start.root
        self._constants[1:7, 1 + steady :] = course.kick_roots.swapaxes(0, 1).reshape(6, -1)
        self._drawn = steady + 3 * np.searchsorted(course.leg_at(course.kicks_s), legs, "right")

        points = _bezier_points(course)
        starts = [self._of_normals(leg, points[leg, 0]) for leg in legs]
        edges = np.array([*starts, self._of_normals(legs[-1], points[-1, -1])])
        by_normal = edges[..., 1:].reshape(-1, self.normals)
        self.leading = np.linalg.svd(by_normal, full_matrices=False)[2][:MOST_LEADING]
        self._share = len(self.leading) / self.normals
        self.edges = np.concatenate((edges[..., :1], edges[..., 1:] @ self.leading.T), axis=-1)
        edges[..., 1:] = self.edges[..., 1:] @ self.leading

        self.widths, self.greatest_size = np.zeros((len(legs), 3, 3)), np.inf
        for leg in legs:
            chord = edges[leg] + _CHORD_SHARES * (edges[leg + 1] - edges[leg])
            stray = self._of_normals(leg, points[leg]) - chord
            self.widths[leg, :, 0] = np.abs(stray[..., 0]).max(axis=0)
            self.widths[leg, :, 1] = self._bound(stray).max(axis=0)
        if course.remainder is not None:
            self.widths[..., 2], self.greatest_size = drift_bound(
                motion, course.nodes_s, points, lambda k, m: self._bound(self._of_normals(k, m))
            )

    def _of_normals(self, leg: int, of_constants: FloatArray) -> FloatArray:
        """The same rows, as they act on 1 and the normals during a leg."""
        rows = of_constants @ self._constants
        rows[..., 1 + self._drawn[leg] :] = 0
        return rows

    def _bound(self, rows: FloatArray) -> FloatArray:
        """The most that the normals of a path of size 1 can add to each row."""
        leading = rows[..., 1:] @ self.leading.T
        others = np.linalg.norm(rows[..., 1:] - leading @ self.leading, axis=-1)
        return np.asarray(np.linalg.norm(leading, axis=-1) + others / self._share**0.5)

    def measure(self, normals: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The leading normals of paths, which are columns, and their sizes."""
        leading = self.leading @ normals
        size2 = np.einsum("np,np->p", leading, leading)
        if self._share < 1:
            size2 = np.maximum(size2, self._share * np.einsum("np,np->p", normals, normals))
        return leading, np.sqrt(size2)
