"""Four ways to spread points over a unit sphere of any dimension, and a measure of the spread.

Sources: Núñez Garzón and Lightsey 2021, appendix; Núñez Garzón 2023, section 6.3.5.
"""

from typing import Literal, get_args

import numpy as np
import scipy
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray

Placement = Literal["sobol", "marsaglia", "brauchart", "roberts"]


def sphere_points(
    count: int, dimension: int, placement: Placement = "sobol", *, seed: int = 0
) -> FloatArray:
    """Unit vectors, with shape (count, dimension).

    - "sobol": scrambled Sobol points under the equal-area map (2023, section 6.3.5.3).
    - "marsaglia": independent normal vectors, normalised (2021, algorithm 4).
    - "brauchart": the Roberts sequence under the equal-area map (2021, algorithms 5 and 7).
    - "roberts": the Roberts sequence as spherical coordinates (2021, algorithms 5 and 6).
      Above 3 dimensions this does not preserve area: the points crowd the poles.

    The last two are fixed sequences, and ignore the seed.
    """
    return _directions_and_depths(count, dimension, placement, np.random.default_rng(seed))[0]


def least_arc(points: ArrayLike) -> float:
    """The least angle in radians between two unit vectors of a set (2021, eq. VI.1)."""
    units = np.asarray(points, float)
    if units.ndim != 2 or len(units) < 2:
        raise ValueError(f"points must hold two or more rows, but has shape {units.shape}")
    if not np.allclose(np.linalg.norm(units, axis=1), 1, rtol=0, atol=1e-6):
        raise ValueError("points must be unit vectors")
    # The chord keeps its digits at small angles, where the arc cosine loses half of them.
    chord = np.min(np.asarray(scipy.spatial.KDTree(units).query(units, k=2)[0])[:, 1])
    return float(2 * np.arcsin(min(chord / 2, 1.0)))


def _directions_and_depths(
    count: int, dimension: int, placement: str, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Unit vectors, each with a uniform number in [0, 1) that places it within a shell."""
    _require_counts(count=count, dimension=dimension)
    if placement not in get_args(Placement):
        raise ValueError(f"placement must be one of {get_args(Placement)}, not {placement!r}")
    if placement == "marsaglia":
        normal = rng.standard_normal((count, dimension))
        return normal / np.linalg.norm(normal, axis=1, keepdims=True), rng.random(count)
    angles = max(dimension - 1, 1)
    if placement == "sobol":
        cube = scipy.stats.qmc.Sobol(angles + 1, rng=rng).random_base2(int(count - 1).bit_length())[
            :count
        ]
    else:
        cube = np.column_stack([_roberts_sequence(count, angles), rng.random(count)])
    if dimension == 1:
        return np.where(cube[:, :1] < 0.5, -1.0, 1.0), cube[:, -1]
    return _wrap(cube[:, :-1], equal_area=placement != "roberts"), cube[:, -1]


def _roberts_sequence(count: int, dimension: int) -> FloatArray:
    """Multiples of the inverse powers of the generalised golden ratio (2021, algorithm 5)."""
    ratio = scipy.optimize.brentq(lambda x: x - (x + 1) ** (1 / (dimension + 1)), 1, 2, xtol=1e-16)
    steps = ratio ** -np.arange(1.0, dimension + 1)
    return np.asarray(np.outer(np.arange(1, count + 1), steps) % 1, float)


def _wrap(cube: FloatArray, *, equal_area: bool) -> FloatArray:
    """Maps a cube onto a sphere: a circle first, then one height for each further dimension."""
    angle = 2 * np.pi * cube[:, 0]
    points = np.column_stack([np.cos(angle), np.sin(angle)])
    for m, share in enumerate(cube.T[1:], start=2):
        # On the m-sphere, the area below a height follows a beta distribution (2021, eq. VI.2).
        level = scipy.special.betaincinv(m / 2, m / 2, share) if equal_area else share
        width = 2 * np.sqrt(level * (1 - level))
        points = np.column_stack([points * width[:, None], 2 * level - 1])
    return points


def _require_counts(**counts: int) -> None:
    for name, count in counts.items():
        if not isinstance(count, int | np.integer) or count < 1:
            raise ValueError(f"{name} must be a whole number of at least 1, not {count!r}")
