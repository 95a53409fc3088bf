"""A short encounter: a Gaussian miss vector against a disc (Modenini et al. 2022).

Every function takes a two-dimensional `Gaussian`, which may hold many, and a radius.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.indicators.contours import least_mahalanobis
from standoff.ground.indicators.instantaneous import ipc


def encounter_plane(position: Gaussian, velocity_m_s: ArrayLike) -> Gaussian:
    """The relative position, projected across the relative velocity."""
    velocity = np.asarray(velocity_m_s, float)
    if not np.linalg.norm(velocity, axis=-1).all():
        raise ValueError("the relative velocity is zero, so there is no encounter plane")
    across = np.linalg.svd(velocity[..., None, :])[2][..., 1:, :]
    return Gaussian((across @ position.mean[..., None])[..., 0], across @ position.root)


def _principal(plane: Gaussian, radius_m: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The size of the miss, and the sigma, along the narrow and the wide axis, in radii.

    In closed form, which is far quicker than a decomposition of each. The narrow sigma comes from
    the determinant, so it keeps its digits.
    """
    radius = np.asarray(radius_m, float)
    if plane.mean.shape[-1] != 2 or not (radius > 0).all():
        raise ValueError("an encounter plane has two dimensions, and its radius is positive")
    first, second = plane.root[..., 0, :], plane.root[..., 1, :]
    xx, xy, yy = (
        np.einsum("...k,...k", a, b) for a, b in ((first, first), (first, second), (second, second))
    )
    rest = second - (xy / np.maximum(xx, 1e-300))[..., None] * first
    wide = np.sqrt((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy))
    narrow = np.sqrt(xx * np.einsum("...k,...k", rest, rest)) / np.maximum(wide, 1e-300)
    angle = np.arctan2(2 * xy, xx - yy) / 2
    cos, sin, x, y = np.cos(angle), np.sin(angle), plane.mean[..., 0], plane.mean[..., 1]
    scaled = np.broadcast_arrays(
        *(v / radius for v in (y * cos - x * sin, x * cos + y * sin, narrow, wide))
    )
    return np.abs(scaled[:2]), np.maximum(scaled[2:], 1e-12)


def _by_angles(miss: FloatArray, sigma: FloatArray, count: int) -> FloatArray:
    """The midpoint rule in the angle around the disc, which converges faster than any power."""
    angle = (np.arange(count)[:, None] + 0.5) * (np.pi / 2 / count)
    along, half = np.cos(angle), np.sin(angle)
    chord = scipy.special.ndtr((half - miss[0]) / sigma[0]) - scipy.special.ndtr(
        (-half - miss[0]) / sigma[0]
    )
    density = np.exp(-0.5 * ((along - miss[1]) / sigma[1]) ** 2)
    density += np.exp(-0.5 * ((along + miss[1]) / sigma[1]) ** 2)
    return np.asarray(half[:, 0] @ (chord * density) * (np.sqrt(np.pi / 8) / count) / sigma[1])


def pc_2d(plane: Gaussian, radius_m: ArrayLike) -> FloatArray:
    """The exact probability (eq. 1), within 1e-8 relative down to 1e-300."""
    miss, sigma = _principal(plane, radius_m)
    shape, miss, sigma = miss.shape[1:], miss.reshape(2, -1), sigma.reshape(2, -1)
    # The exponent swings by about this much around the disc, which sets the harmonics to resolve.
    swing = np.hypot(*(miss / sigma**2)) + 1 / sigma[0] ** 2
    needed = (np.sqrt(42 * swing) + 9) / 4
    result, left = np.empty(len(swing)), sigma[0] < 1e6  # beyond it the chord's two ends cancel
    slow = ~left
    for count in (4, 6, 8, 12, 16, 24, 32, 64, 128):
        chosen = np.flatnonzero(left & (needed <= count))
        left[chosen] = False
        for first in range(0, len(chosen), 4096):
            part = chosen[first : first + 4096]
            result[part] = _by_angles(miss[:, part], sigma[:, part], count)
    slow |= left
    if slow.any():
        result[slow] = ipc(Gaussian.from_sigma(miss[:, slow].T, sigma[:, slow].T), 1.0)
    return np.minimum(result, 1).reshape(shape)


def pc_2d_chan(plane: Gaussian, radius_m: ArrayLike) -> FloatArray:
    """Chan's series (eq. 7), which is a non-central chi-square distribution."""
    miss, sigma = _principal(plane, radius_m)
    return np.asarray(
        scipy.stats.ncx2.cdf(1 / sigma.prod(axis=0), 2, ((miss / sigma) ** 2).sum(axis=0))
    )


def pc_2d_centre(plane: Gaussian, radius_m: ArrayLike) -> FloatArray:
    """The density at the centre, times the area (eq. 9). It can exceed 1."""
    miss, sigma = _principal(plane, radius_m)
    return np.asarray(np.exp(-((miss / sigma) ** 2).sum(axis=0) / 2) / (2 * sigma.prod(axis=0)))


@dataclass(frozen=True, kw_only=True, eq=False)
class EncounterBounds:
    mahalanobis_min: FloatArray  # 0 if the mean is on the hard body
    mahalanobis_max: FloatArray
    pc_lower: FloatArray
    pc_upper: FloatArray
    confidence: FloatArray  # that there is no collision (eq. 26)


def encounter_bounds(plane: Gaussian, radius_m: ArrayLike) -> EncounterBounds:
    """The extremes of the Mahalanobis distance on the hard body, and the bounds of eq. 31."""
    miss, sigma = _principal(plane, radius_m)
    least = least_mahalanobis(
        Gaussian.from_sigma(np.moveaxis(miss, 0, -1), np.moveaxis(sigma, 0, -1)), 1.0
    )
    # On the quarter of the circle that faces away from the mean, the distance has one maximum.
    low, high = np.zeros(least.shape), np.full(least.shape, np.pi / 2)
    for _ in range(48):
        angle = (low + high) / 2
        offset = (np.array([np.cos(angle), np.sin(angle)]) + miss) / sigma
        rising = offset[1] / sigma[1] * np.cos(angle) > offset[0] / sigma[0] * np.sin(angle)
        low, high = np.where(rising, angle, low), np.where(rising, high, angle)
    greatest, area = np.hypot(*offset), 1 / (2 * sigma.prod(axis=0))
    return EncounterBounds(
        mahalanobis_min=least,
        mahalanobis_max=greatest,
        pc_lower=area * np.exp(-(greatest**2) / 2),
        pc_upper=np.minimum(area, 1) * np.exp(-(least**2) / 2),
        confidence=-np.expm1(-(least**2) / 2),
    )


def missed_detection_bounds(
    plane: Gaussian, radius_m: ArrayLike, threshold: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """How often a glancing collision shows a least Mahalanobis distance above `threshold` (eq. 33).

    The lower bound takes the narrow axis. The paper prints the wide one, which is no bound.
    """
    narrow, sigmas = _principal(plane, radius_m)[1][0], np.asarray(threshold, float)
    return np.exp(-((sigmas + 2 / narrow) ** 2) / 2), np.exp(-(sigmas**2) / 2) + 0 * narrow


def false_alarm_bounds(
    plane: Gaussian, radius_m: ArrayLike, threshold: ArrayLike
) -> tuple[FloatArray, FloatArray]:
    """How often the narrowest of misses shows one below it (eq. 33)."""
    lower, upper = missed_detection_bounds(plane, radius_m, threshold)
    return 1 - upper, 1 - lower
