"""Argument checks, and the two factorisations of a Gaussian that the indicators work in."""

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.regions import stretch_factors

# Box and cylinders add this sigma, in radii, on every axis, so that no pivot is zero.
SIGMA_FLOOR = 1e-12


def flatten(
    position: Gaussian, values: ArrayLike, name: str, stretch: ArrayLike | None = None
) -> tuple[Gaussian, FloatArray, tuple[int, ...]]:
    """Both checked and broadcast onto one leading axis, and the shape that the result takes.

    The position is divided by the region's `stretch`.
    """
    mean, root = np.asarray(position.mean, float), np.asarray(position.root, float)
    if mean.ndim < 1 or root.ndim < 2 or not 1 <= mean.shape[-1] == root.shape[-2] <= 3:
        raise ValueError(
            f"a position has 1, 2 or 3 dimensions, but its mean has shape {mean.shape} and its "
            f"root {root.shape}: for a state, pass state.marginal([0, 1, 2])"
        )
    if root.shape[-1] < root.shape[-2]:
        raise ValueError("the root has fewer columns than rows: add columns of zeros")
    if not (np.isfinite(mean).all() and np.isfinite(root).all()):
        raise ValueError("the position's mean and root must be finite")
    numbers = np.asarray(values, float)
    if not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise ValueError(f"{name} must be finite and not negative")
    try:
        shape = np.broadcast_shapes(mean.shape[:-1], root.shape[:-2], numbers.shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {numbers.shape}, which does not broadcast against the position's "
            f"leading axes {mean.shape[:-1]}"
        ) from None
    rows, columns = root.shape[-2:]
    flat = Gaussian(
        np.broadcast_to(mean, (*shape, rows)).reshape(-1, rows),
        np.broadcast_to(root, (*shape, rows, columns)).reshape(-1, rows, columns),
    )
    return flat / stretch_factors(stretch, rows), np.broadcast_to(numbers, shape).ravel(), shape


def in_units(position: Gaussian, length: FloatArray) -> Gaussian:
    return Gaussian(position.mean / length[:, None], position.root / length[:, None, None])


def principal(position: Gaussian) -> tuple[FloatArray, FloatArray, FloatArray]:
    """As `Gaussian.principal`, in no set order, with each sigma good to its own last digits.

    An SVD errs by an ulp of the widest sigma, and the tail magnifies that error in the narrowest.
    One sweep of Jacobi rotations on the nearly orthogonal rows removes it.
    """
    axes = position.principal()[0]
    dimension = axes.shape[-1]
    rows = np.concatenate([axes.mT, axes.mT @ position.root], axis=-1)
    for i, j in combinations(range(dimension), 2):
        one, two = rows[:, i, dimension:], rows[:, j, dimension:]
        gap = np.vecdot(one, one) - np.vecdot(two, two)
        angle = np.arctan2(np.copysign(2, gap) * np.vecdot(one, two), np.abs(gap))[:, None] / 2
        cos, sin = np.cos(angle), np.sin(angle)
        rows[:, i], rows[:, j] = (
            cos * rows[:, i] + sin * rows[:, j],
            cos * rows[:, j] - sin * rows[:, i],
        )
    axes = rows[..., :dimension]
    mean = np.vecdot(axes, position.mean[:, None])
    return axes.mT, mean, np.linalg.norm(rows[..., dimension:], axis=-1)


def lower_root(root: FloatArray, floor: float = SIGMA_FLOOR) -> FloatArray:
    """The Cholesky factor of `root @ root.T + floor² I`, without forming that product."""
    count, dimension, _ = root.shape
    identity = np.eye(dimension)
    # Householder reflections keep the digits of small columns when the large ones come first.
    order = np.argsort(-np.abs(root).max(axis=1), axis=-1)
    ordered = np.take_along_axis(root, order[:, None], axis=-1)
    padding = np.broadcast_to(floor * identity, (count, dimension, dimension))
    lower = np.asarray(np.linalg.qr(np.concatenate([ordered, padding], axis=-1).mT, mode="r")).mT
    lower = lower * np.copysign(1, np.diagonal(lower, axis1=1, axis2=2))[:, None]
    return np.asarray(np.where(identity > 0, np.maximum(lower, floor), lower))
