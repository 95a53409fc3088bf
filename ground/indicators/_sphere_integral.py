"""The distribution of a Gaussian's squared length, by inverting its Laplace transform.

Along the principal axes, with a = 1 + 2 σ² s, the transform is L(s) = Π exp(-μ² s / a) / √a.
At unit radius the density is the Bromwich integral of eˢ L(s), and the cdf that of eˢ L(s) / s.

The path crosses the real axis at the saddle point, so the integrand carries the size of the answer
and nothing cancels, however far out the tail. Seen from the saddle, no direction between 90° and
135° rises above it. The path is a hyperbola that runs out midway between these, on which the
trapezoid rule errs by about exp(-2π (π / 8) / step) for every Gaussian alike.
"""

import numpy as np

from standoff.ground.gaussian import FloatArray

_NODE_STEP = 0.08
_NODES = _NODE_STEP * np.arange(72)
_LEAN = np.tan(np.pi / 8)
_PATH = 1j * np.sinh(_NODES) - _LEAN * (np.cosh(_NODES) - 1)
# The lower half of the path mirrors the upper.
_WEIGHTS = (np.cosh(_NODES) + 1j * _LEAN * np.sinh(_NODES)) * np.where(_NODES > 0, 1, 0.5)
_WEIGHTS *= _NODE_STEP / np.pi
_CONTOURS_AT_ONCE = 256
_NEGLIGIBLE_SIGMA = 1e-40


def log_cdf(mean: FloatArray, sigma: FloatArray, radius: FloatArray) -> FloatArray:
    """log P(length < radius), for rows of means and sigmas along principal axes."""
    result = np.minimum(_log_inverse(mean, sigma, radius, cumulative=True), 0)
    # A known point on the surface counts half, which is the limit of a shrinking sigma.
    known = ~_uncertain(sigma, radius).any(axis=-1) & (radius > 0)
    length = np.linalg.norm(mean, axis=-1)
    result[known & (length < radius)] = 0
    result[known & (length == radius)] = np.log(0.5)
    return result


def density(mean: FloatArray, sigma: FloatArray, radius: FloatArray) -> FloatArray:
    """The density of the length. A known point has none, and gives 0."""
    result = 2 * np.exp(_log_inverse(mean, sigma, radius, cumulative=False))
    result /= np.where(radius > 0, radius, 1)
    # Only a distribution along a line through the origin has density at zero.
    spread = sigma > 0
    line = (radius == 0) & (spread.sum(axis=-1) == 1) & (spread | (mean == 0)).all(axis=-1)
    centre, width = mean[line].sum(axis=-1), sigma[line].sum(axis=-1)
    result[line] = np.sqrt(2 / np.pi) * np.exp(-((centre / width) ** 2) / 2) / width
    return result


def _uncertain(sigma: FloatArray, radius: FloatArray) -> np.typing.NDArray[np.bool_]:
    return sigma > _NEGLIGIBLE_SIGMA * radius[:, None]


def _log_inverse(
    mean: FloatArray, sigma: FloatArray, radius: FloatArray, *, cumulative: bool
) -> FloatArray:
    """The log cdf of the squared length at radius², or the log of radius² times its density."""
    uncertain = _uncertain(sigma, radius)
    # Axes with no spread only use up part of the radius.
    room = radius**2 - np.where(uncertain, 0, mean**2).sum(axis=-1)
    possible = np.flatnonzero((room > 0) & uncertain.any(axis=-1))
    result = np.full(radius.shape, -np.inf)
    for start in range(0, possible.size, _CONTOURS_AT_ONCE):
        rows = possible[start : start + _CONTOURS_AT_ONCE]
        scale = uncertain[rows] / room[rows, None]
        result[rows] = _bromwich(mean[rows] ** 2 * scale, sigma[rows] ** 2 * scale, cumulative)
        if not cumulative:
            result[rows] += np.log(radius[rows] ** 2 / room[rows])
    return result


def _bromwich(square: FloatArray, variance: FloatArray, cumulative: bool) -> FloatArray:
    s, a = _saddle(square, variance, cumulative)
    pole = 1 / s if cumulative else np.zeros_like(s)
    rate, mean_term = 2 * variance / a, square / a / a
    width = (pole**2 + (rate * (rate / 2 + 2 * mean_term)).sum(axis=-1)) ** -0.5
    height = s * (1 - (square / a).sum(axis=-1)) - np.log(a).sum(axis=-1) / 2

    # The terms linear in the offset from the saddle sum to zero, and are left out of each factor.
    offset = width[:, None] * _PATH
    exponent = pole[:, None] * offset
    divisor = 1 + exponent
    for axis in range(square.shape[-1]):
        step = rate[:, axis, None] * offset
        exponent += step * (0.5 + mean_term[:, axis, None] * offset / (1 + step))
        divisor *= np.sqrt(1 + step)
    area = width * (np.exp(exponent) / divisor * _WEIGHTS).real.sum(axis=-1)
    return np.asarray(height + np.log(area * pole if cumulative else area))


def _saddle(
    square: FloatArray, variance: FloatArray, cumulative: bool
) -> tuple[FloatArray, FloatArray]:
    """The real s at which the integrand is least, and 1 + 2 σ² s there."""
    # The unknown is the distance from the rightmost singularity, which keeps its digits near it.
    shift = np.zeros(len(square)) if cumulative else 0.5 / variance.max(axis=-1)
    base = 1 - (0 if cumulative else variance / variance.max(axis=-1, keepdims=True))
    distance = np.full(len(square), 1.0 if cumulative else 0.5)
    for _ in range(400):
        a = base + 2 * variance * distance[:, None]
        pole = cumulative / distance
        spread, mean_term = variance / a, square / a / a
        total = pole + (spread + mean_term).sum(axis=-1)
        moving = total > 1 + 1e-15
        if not moving.any():
            break
        # total^(-1/2) is concave, so Newton's method on it climbs to the root without overshoot.
        slope = pole**2 + (2 * spread * (spread + 2 * mean_term)).sum(axis=-1)
        distance += moving * 2 * total * (total - 1) / (np.sqrt(total) + 1) / slope
    return distance - shift, a
