"""The distribution of the distance between two spacecraft (Núñez Garzón 2023, chapter 9)."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from standoff.ground.gaussian import FloatArray, Gaussian

from . import _sphere_integral
from ._factors import flatten, principal
from ._roots import root_between
from .contours import contour_distance
from .instantaneous import ipc

# The 0.27 % of a normal distribution that lies beyond ±3 σ (eq. 9.26).
THREE_SIGMA_TAIL = math.erfc(3 / math.sqrt(2))


def distance_cdf(position: Gaussian, distance_m: ArrayLike) -> FloatArray:
    """The probability of being nearer than `distance_m` (Núñez Garzón 2023, eq. 9.6)."""
    flat, distance, shape = flatten(position, distance_m, "distance_m")
    return ipc(flat, distance).reshape(shape)


def distance_density(position: Gaussian, distance_m: ArrayLike) -> FloatArray:
    """Probability per metre of distance (Núñez Garzón 2023, eq. 9.9). A known position gives 0."""
    flat, distance, shape = flatten(position, distance_m, "distance_m")
    _, mean, sigma = principal(flat)
    return _sphere_integral.density(mean, sigma, distance).reshape(shape)


def mean_distance(position: Gaussian) -> FloatArray:
    """The mean of the density of eq. 9.9, in metres. It is at least the length of the mean."""
    flat, _, shape = flatten(position, 0, "")
    _, mean, sigma = principal(flat)
    rms = np.sqrt((mean**2 + sigma**2).sum(axis=-1))
    unit = np.where(rms > 0, rms, 1)[:, None]
    square, variance = (mean / unit) ** 2, (sigma / unit) ** 2
    # r = ∫ (1 - exp(-s r²)) s^(-3/2) ds / (2 √π), and the mean of exp(-s r²) has a closed form.
    step, total = 1 / 3, np.zeros_like(rms)
    for s in np.exp(step * np.arange(-180, 181)):
        growth = 2 * s * variance
        log_transform = -(s * square / (1 + growth) + np.log1p(growth) / 2).sum(axis=-1)
        total -= np.expm1(log_transform) / np.sqrt(s)
    return np.asarray(rms * total * step / (2 * np.sqrt(np.pi))).reshape(shape)


def minimum_distance(position: Gaussian, probability: ArrayLike = THREE_SIGMA_TAIL) -> FloatArray:
    """The distance that the pair is within with this probability (Núñez Garzón 2023, eq. 9.27).

    The default gives the 99.73 % minimum distance, in metres.
    """
    if not (np.greater(probability, 0) & np.less(probability, 1)).all():
        raise ValueError("probability must be above 0 and below 1")
    flat, chance, shape = flatten(position, probability, "probability")
    _, mean, sigma = principal(flat)
    length, widest = np.linalg.norm(mean, axis=-1), sigma.max(axis=-1)
    target = scipy.special.ndtri(chance)
    # A ball holds less than the half-space or the slab around it, and more than a ball inside it.
    low = np.maximum(contour_distance(flat, np.maximum(-target, 0)) * (target < 0), widest * chance)
    high = length + widest * np.sqrt(2 * scipy.special.gammaincinv(mean.shape[-1] / 2, chance))

    def excess(log_ratio: FloatArray, rows: NDArray[np.intp]) -> FloatArray:
        # In sigmas, the cdf is nearly a straight line.
        logs = _sphere_integral.log_cdf(mean[rows], sigma[rows], high[rows] * np.exp(log_ratio))
        return np.asarray(scipy.special.ndtri_exp(np.clip(logs, -1e6, -1e-300)) - target[rows])

    rows = np.flatnonzero(widest > 1e-15 * length)
    if rows.size:
        bracket = np.log(low[rows] / high[rows]) - 1e-9, np.full(rows.size, 1e-3)
        length[rows] = high[rows] * np.exp(root_between(excess, rows, *bracket, 1e-13))
    return np.asarray(length).reshape(shape)


def minimum_distance_sensitivity(
    position: Gaussian, probability: ArrayLike = THREE_SIGMA_TAIL
) -> FloatArray:
    """Metres of `minimum_distance` per unit of probability (Núñez Garzón 2023, eq. 9.34)."""
    density = distance_density(position, minimum_distance(position, probability))
    return np.divide(1, density, out=np.zeros_like(density), where=density > 0)
