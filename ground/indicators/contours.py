"""Distances between the origin or a keep-out region and a Gaussian's Mahalanobis contours."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import scipy
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.regions import Region, _check_region, region_norm

from ._factors import SIGMA_FLOOR, flatten, in_units, lower_root, principal


def equivalent_sigmas(dimension: int = 3) -> float:
    """The contour that holds 99.73 %, as ±3 σ does on a line (Núñez Garzón 2023, definition 11)."""
    if not (dimension >= 1 and float(dimension).is_integer()):
        raise ValueError(f"dimension must be a whole number of at least 1, not {dimension}")
    return float(np.sqrt(scipy.special.chdtri(dimension, scipy.special.chdtrc(1, 9))))


def contour_distance(
    position: Gaussian, sigmas: ArrayLike = 3.0, *, to_surface: bool = False
) -> FloatArray:
    """Metres from the origin to the contour at `sigmas` (Núñez Garzón 2023, eq. 2.44).

    An origin inside the contour gives 0. With `to_surface` it gives the distance out to the
    surface, as in the dissertation.
    """
    flat, level, shape = flatten(position, sigmas, "sigmas")
    _, mean, sigma = principal(flat)
    semi_axis = sigma * level[:, None]
    # With Lagrange multiplier λ, the nearest point has coordinates mean λ / (semi_axis² + λ).
    # λ is negative from inside, but never below minus the least squared semi-axis.
    least = semi_axis.min(axis=-1, keepdims=True) * to_surface
    base = (semi_axis - least) * (semi_axis + least)
    root = _secular_root(mean * semi_axis, base)[:, None]
    divisor = base + root
    point = mean * np.divide(root - least**2, divisor, out=np.ones_like(base), where=divisor > 0)
    # With no root, the mean has no part along the shortest axis, and the way out lies along it.
    used = (_ratio(mean * semi_axis, divisor) ** 2).sum(axis=-1, keepdims=True)
    sideways = np.where(root > 0, 0, least**2 * np.maximum(1 - used, 0))
    return np.asarray(np.sqrt((point**2).sum(axis=-1) + sideways[:, 0])).reshape(shape)


def least_mahalanobis(
    position: Gaussian,
    radius_m: ArrayLike,
    region: Region = "sphere",
    *,
    stretch: ArrayLike | None = None,
) -> FloatArray:
    """Sigmas from the mean to the nearest point of the region (Modenini et al. 2022, eq. 21-25).

    It is 0 for a mean inside, and infinite where zero sigmas put the region out of reach.
    """
    flat, radius, shape = flatten(position, radius_m, "radius_m", stretch)
    _check_region(region, flat.mean.shape[-1])
    # At zero radius every region is the same point.
    round_ = (radius == 0) | (region == "sphere")
    result = np.empty(radius.shape)
    result[round_] = _nearest_in_ball(flat[round_], radius[round_])[0]
    if not round_.all():
        result[~round_] = _least_to_unit_region(in_units(flat[~round_], radius[~round_]), region)
    return result.reshape(shape)


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


def _secular_root(top: FloatArray, base: FloatArray) -> FloatArray:
    """The least t ≥ 0 at which the vector top / (base + t) is no longer than 1."""
    root = np.maximum((np.abs(top) - base).max(axis=-1), 0)
    for _ in range(200):
        divisor = base + root[:, None]
        squares = _ratio(top, divisor) ** 2
        total = squares.sum(axis=-1)
        moving = total > 1 + 1e-15
        if not moving.any():
            break
        # Newton's method on the reciprocal length, which is concave: it never overshoots.
        slope = _ratio(squares, divisor).sum(axis=-1)
        root += moving * _ratio(total * (total - 1) / (np.sqrt(total) + 1), slope)
    return np.asarray(root)


def _nearest_in_ball(position: Gaussian, radius: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The least Mahalanobis distance to a ball about the origin, and the point that has it."""
    axes, mean, sigma = principal(position)
    free = sigma > 1e-40 * np.abs(mean).max(axis=-1, keepdims=True)
    room = radius**2 - np.where(free, 0, mean**2).sum(axis=-1)
    # With Lagrange multiplier λ, the point has coordinates mean / (1 + λ sigma²).
    precision = _ratio(free * 1.0, sigma**2)
    top = _ratio(mean * precision, np.sqrt(np.maximum(room, 0))[:, None])
    multiplier = _secular_root(top, precision)[:, None]
    divisor = precision + multiplier
    moved = np.where(room[:, None] > 0, _ratio(multiplier * free, divisor), free)
    distance = np.linalg.norm(mean * moved * np.sqrt(precision), axis=-1)
    point = mean * np.where(free, _ratio(precision, divisor) * (room[:, None] > 0), 1)
    return np.where(room < 0, np.inf, distance), np.vecdot(axes, point[:, None])


def _least_to_unit_region(position: Gaussian, region: Region) -> FloatArray:
    least = _least_over_boundary(position, region, SIGMA_FLOOR)
    # A distance that depends on the floor under the sigmas would be infinite without it.
    far = np.flatnonzero(least > 1e3)
    far = far[position[far].principal()[2][:, 0] < SIGMA_FLOOR]
    if far.size:
        blurred = _least_over_boundary(position[far], region, 2 * SIGMA_FLOOR)
        least[far[blurred < 0.75 * least[far]]] = np.inf
    return least


def _boundary_parts(region: Region) -> Iterator[tuple[FloatArray, FloatArray, bool]]:
    """Faces, edges and corners: coordinates, rows of values that fix the first few of them, and
    whether the next two lie in the unit disc."""
    signs = [np.array(list(product((-1.0, 1.0), repeat=count))) for count in range(4)]
    for turn in range(3):
        x, y, z = axes = np.roll(np.eye(3), turn, axis=0)
        if region == "box":
            yield axes, signs[1], False
            yield axes, signs[2], False
        else:
            yield axes, signs[0], True
            for side in (y, -y):  # two cylinders meet in the planes x = ±y
                yield np.array([x - side, (x + side) / 2, z]), np.zeros((1, 1)), True
    yield np.eye(3), signs[3] * (1 if region == "box" else np.sqrt(0.5)), False


def _least_over_boundary(position: Gaussian, region: Region, floor: float) -> FloatArray:
    """The optimum of each part, extended without limit, counts if it lies in the region."""
    least = np.where(region_norm(position.mean, region) <= 1, 0, np.inf)
    for axes, fixed, on_disc in _boundary_parts(region):
        lower = lower_root(axes @ position.root, floor)
        point = np.tile(position.mean @ axes.T, (len(fixed), 1, 1))
        targets, squared = list(fixed.T[..., None]), np.zeros(point.shape[:2])
        for axis in range(fixed.shape[1] + 2 * on_disc):
            if axis == fixed.shape[1]:
                pair = slice(axis, axis + 2)
                given = Gaussian(point[0, :, pair], lower[:, pair, pair])
                distance, nearest = _nearest_in_ball(given, np.ones(len(lower)))
                nearest /= np.maximum(np.linalg.norm(nearest, axis=-1, keepdims=True), 1)
                targets += list(nearest.T)
                squared += distance**2
            deviation = (targets[axis] - point[..., axis]) / lower[:, axis, axis]
            point += deviation[..., None] * lower[:, :, axis]
            point[..., axis] = targets[axis]
            if axis < fixed.shape[1]:
                squared += deviation**2
        inside = region_norm(point @ np.linalg.inv(axes).T, region) <= 1 + 1e-14
        least = np.minimum(least, np.sqrt(np.where(inside, squared, np.inf).min(axis=0)))
    return least
