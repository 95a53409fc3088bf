"""How `ipc` rises and then falls as the covariance grows (Núñez Garzón 2023, chapter 5)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.regions import Region

from ._factors import flatten
from ._roots import root_between
from .contours import least_mahalanobis
from .instantaneous import ipc, log_ipc

# The slope of the curve is a central difference, this far to each side in the log of the scale.
_STEP = 1e-3


def dilution_curve(
    position: Gaussian,
    radius_m: ArrayLike,
    sigma_scale: ArrayLike,
    region: Region = "sphere",
    *,
    stretch: ArrayLike | None = None,
) -> FloatArray:
    """`ipc` with every sigma multiplied by `sigma_scale` (Núñez Garzón 2023, eq. 5.2-5.5).

    The covariance grows by the square of the scale, which broadcasts as the radius does.
    """
    flat, scale, shape = flatten(position, sigma_scale, "sigma_scale")
    mean, root = flat.mean, flat.root * scale[:, None, None]
    scaled = Gaussian(mean.reshape(shape + mean.shape[1:]), root.reshape(shape + root.shape[1:]))
    return ipc(scaled, radius_m, region, stretch=stretch)


def greatest_ipc(
    position: Gaussian,
    radius_m: ArrayLike,
    region: Region = "sphere",
    *,
    stretch: ArrayLike | None = None,
) -> tuple[FloatArray, FloatArray]:
    """The top of `dilution_curve` (Núñez Garzón 2023, section 5.4), and the sigma scale there.

    A scale below 1 means that the estimate is diluted: a better one could show more risk. The
    scale is 0 where growth never raises `ipc`, as when the mean is inside the region.
    """
    flat, radius, shape = flatten(position, radius_m, "radius_m", stretch)
    least = least_mahalanobis(flat, radius, region)

    def fall(log_scale: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
        root = flat.root[rows] * np.exp(np.add.outer([-_STEP, _STEP], log_scale))[..., None, None]
        before, after = log_ipc(Gaussian(flat.mean[rows], root), radius[rows], region)
        # The slope is the mean squared distance less the dimension, so this is nearly straight.
        slope = (after - before) / (2 * _STEP)
        return np.asarray(-np.log1p(np.maximum(slope / flat.mean.shape[-1], -0.999)))

    scale = np.zeros_like(radius)
    rows = np.flatnonzero((least > 0) & (least < np.inf) & (radius > 0))
    if rows.size:
        # The curve is log-concave in 1 / scale, so it has one peak. There the mean squared
        # Mahalanobis distance inside the region equals the dimension, so scale ≥ least / √3.
        low, width, rising = np.log(least[rows] / 2), np.ones(rows.size), np.arange(rows.size)
        while rising.size:
            rising = rising[fall(low[rising] + width[rising], rows[rising]) < 0]
            low[rising] += width[rising]
            width[rising] *= 2
        scale[rows] = np.exp(root_between(fall, rows, low, low + width, 1e-6))
    greatest = dilution_curve(flat, radius, scale, region)
    if region == "sphere":  # rounding can put a mean that is on the surface just outside it
        greatest = np.maximum(greatest, 0.5 * ((least == 0) & (radius > 0)))
    return greatest.reshape(shape), scale.reshape(shape)
