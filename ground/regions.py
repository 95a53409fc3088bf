"""The three keep-out regions as balls of three norms (Núñez Garzón 2023, chapter 10).

A `stretch` has a factor for each axis, which scales the region along it. Dividing a position by it
gives the same problem with a plain region.
"""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from standoff.inputs.files.settings import Settings

from .gaussian import FloatArray

Region = Literal["sphere", "box", "cylinders"]

_UNIT_VOLUME = {"sphere": 4 * math.pi / 3, "box": 8.0, "cylinders": 8 * (2 - math.sqrt(2))}
# Each norm is the length of this many of a point's largest coordinates.
_COORDINATES = {"sphere": 3, "box": 1, "cylinders": 2}


def half_axes_m(settings: Settings) -> FloatArray:
    """How far the region reaches along each Hill axis."""
    return np.multiply(settings.radius_m, settings.stretch)


def stretch_factors(stretch: ArrayLike | None, dimension: int) -> FloatArray:
    """Checked. None is no stretch."""
    factors = np.ones(dimension) if stretch is None else np.asarray(stretch, float)
    if factors.shape != (dimension,) or not (np.isfinite(factors) & (factors > 0)).all():
        raise ValueError(f"stretch must be {dimension} positive, finite factors, not {stretch!r}")
    return factors


def region_norm(
    point_m: ArrayLike, region: Region = "sphere", *, stretch: ArrayLike | None = None
) -> FloatArray:
    """The radius at which the region reaches each point (Núñez Garzón 2023, eq. 10.7)."""
    point = np.atleast_1d(np.asarray(point_m, float))
    _check_region(region, point.shape[-1])
    squares = (point / stretch_factors(stretch, point.shape[-1])) ** 2
    if region != "sphere":
        squares = np.sort(squares, axis=-1)[..., -_COORDINATES[region] :]
    return np.asarray(np.sqrt(squares.sum(axis=-1)))


def region_volume(
    radius_m: ArrayLike, region: Region = "sphere", *, stretch: ArrayLike | None = None
) -> FloatArray:
    """4.1888, 8 or 4.6863 cubed radii (Núñez Garzón 2023, section 10.3.2.1)."""
    _check_region(region)
    radius = np.asarray(radius_m, float)
    if not (radius >= 0).all():
        raise ValueError("radius_m is negative or NaN")
    return np.asarray(_UNIT_VOLUME[region] * radius**3 * stretch_factors(stretch, 3).prod())


def bounding_radii(region: Region, by: Region = "sphere") -> tuple[float, float]:
    """Radii of the largest `by` inside the unit `region`, and of the smallest around it.

    `ipc` and `pc` of `region` lie between those of `by` at these multiples of the radius
    (Núñez Garzón 2023, corollaries 53 and 55: eq. 10.20, 10.21, 10.30 and 10.31).
    """
    _check_region(region)
    _check_region(by)
    # Two of these norms agree on an axis, and differ most on a diagonal.
    diagonal = math.sqrt(_COORDINATES[by] / _COORDINATES[region])
    return min(1.0, diagonal), max(1.0, diagonal)


def _check_region(region: str, dimension: int = 3) -> None:
    if region not in _COORDINATES:
        raise ValueError(f"region must be 'sphere', 'box' or 'cylinders', not {region!r}")
    if region != "sphere" and dimension != 3:
        raise ValueError(f"region {region!r} needs 3 dimensions, not {dimension}")
