"""A Gaussian's mass in the unit box or the unit three-cylinder region, slice by slice.

The Hill axes are renamed x, y, z, narrowest first. Given x and y, the mass on the chord along z is
a difference of error functions. The integrals over y and then x are numerical. Both regions are
convex, so both integrands are log-concave (Prékopa's theorem).
"""

from collections.abc import Callable

import numpy as np
import scipy

from standoff.ground.gaussian import FloatArray, Gaussian

from ._factors import lower_root
from ._log_quadrature import DEPTH, IndexArray, log_integrals

# From the index of an integral, offsets from its anchor, and the circle's half-chord √(1 - x²) and
# |x| at each: the log of the probability that the remaining coordinates are inside.
_Rest = Callable[[IndexArray, FloatArray, FloatArray, FloatArray], FloatArray]

_LOG_ROOT_TAU = np.log(2 * np.pi) / 2
_TOLERANCE = 1e-7  # on the last terms of a panel's polynomial; its integral is far better
_INTEGRALS_AT_ONCE = 32


def log_mass(position: Gaussian, *, cylinders: bool) -> FloatArray:
    """For a row of three-dimensional Gaussians, in units of the radius."""
    mean, lower = _narrowest_first(position)
    result = np.empty(len(mean))
    for start in range(0, len(mean), _INTEGRALS_AT_ONCE):
        rows = slice(start, start + _INTEGRALS_AT_ONCE)
        result[rows] = _over_x(mean[rows], lower[rows], cylinders)
    return np.minimum(result, 0)


def _narrowest_first(position: Gaussian) -> tuple[FloatArray, FloatArray]:
    """The mean and Cholesky factor, in the order of axes that makes the integrands smoothest."""
    rows = np.arange(len(position.mean))[:, None]
    order = np.argsort(np.linalg.norm(position.root, axis=-1), axis=-1)
    lower = lower_root(position.root[rows, order])
    swap = np.hypot(lower[:, 2, 1], lower[:, 2, 2]) < lower[:, 1, 1]
    order[swap] = order[swap][:, [0, 2, 1]]
    return position.mean[rows, order], lower_root(position.root[rows, order])


def _over_x(mean: FloatArray, lower: FloatArray, cylinders: bool) -> FloatArray:
    anchor = np.clip(mean[:, 0], -1, 1)
    slope = lower[:, 1:, 0] / lower[:, :1, 0]
    centre = mean[:, 1:] + slope * (anchor - mean[:, 0])[:, None]

    def slice_mass(
        index: IndexArray, offset: FloatArray, half_chord: FloatArray, x: FloatArray
    ) -> FloatArray:
        given = centre[index, None] + slope[index, None] * offset[..., None]
        spread = np.repeat(lower[index, 1:, 1:], offset.shape[1], axis=0)
        logs = _over_y(given.reshape(-1, 2), spread, half_chord.ravel(), x.ravel(), cylinders)
        return logs.reshape(offset.shape)

    # A slice of the cylinders is a square, whose corners the unit circle cuts where |x| < 1 / √2.
    corners = np.linspace(-np.pi / 2, np.pi / 2, 5) if cylinders else np.array([-1.0, 1.0])
    edges = np.tile(corners, (len(mean), 1))
    return _along_axis(mean[:, 0], lower[:, 0, 0], anchor, edges, slice_mass, cylinders)


def _over_y(
    mean: FloatArray, lower: FloatArray, half_side: FloatArray, x: FloatArray, cylinders: bool
) -> FloatArray:
    anchor = np.clip(mean[:, 0], -half_side, half_side)
    slope = lower[:, 1, 0] / lower[:, 0, 0]
    centre = mean[:, 1] + slope * (anchor - mean[:, 0])

    def chord_mass(
        index: IndexArray, offset: FloatArray, half_chord: FloatArray, _: FloatArray
    ) -> FloatArray:
        half = np.minimum(half_chord, half_side[index, None])
        given = centre[index, None] + slope[index, None] * offset
        return _log_interval(given, lower[index, 1, 1, None], half)

    edges = np.stack([-half_side, half_side], axis=-1)
    if cylinders:
        corner = np.minimum(x, half_side)
        edges = np.arcsin(np.stack([-half_side, -corner, corner, half_side], axis=-1))
    return _along_axis(mean[:, 0], lower[:, 0, 0], anchor, edges, chord_mass, cylinders)


def _along_axis(
    mean: FloatArray,
    sigma: FloatArray,
    anchor: FloatArray,
    edges: FloatArray,
    rest: _Rest,
    by_angle: bool,
) -> FloatArray:
    """log ∫ N(x; mean, sigma) exp(rest) dx.

    The variable is measured from the anchor, the point of the range nearest the mean, so that the
    narrowest Gaussian is resolved. `by_angle` puts x = sin(angle), which makes circles smooth.
    """
    origin = np.arcsin(anchor) if by_angle else anchor
    lead = anchor - mean

    def integrand(index: IndexArray, step: FloatArray) -> tuple[FloatArray, FloatArray | float]:
        offset, half_chord, x = step, np.ones_like(step), step
        if by_angle:
            sin0 = anchor[index, None]
            cos0 = np.sqrt((1 - sin0) * (1 + sin0))
            tangent = np.tan(step / 2)
            sin = 2 * tangent / (1 + tangent**2)
            offset = sin * (cos0 - sin0 * tangent)
            half_chord = np.clip(cos0 - sin * (sin0 + cos0 * tangent), 0, 1)
            x = np.abs(sin0 + offset)
        deviation = (lead[index, None] + offset) / sigma[index, None]
        return rest(index, offset, half_chord, x) - deviation**2 / 2, half_chord

    # The rest is at most 1, so the value at the anchor bounds how far out any mass can lie.
    at_anchor = integrand(np.arange(len(mean)), np.zeros((len(mean), 1)))[0][:, 0]
    reach = sigma * np.sqrt(2 * (DEPTH + np.abs(at_anchor) * (1 + 1e-9)))
    ends = np.stack([-reach - lead, reach - lead], axis=-1)
    if by_angle:
        ends = np.arcsin(np.clip(anchor[:, None] + ends, -1, 1)) - origin[:, None]
    edges = np.clip(edges - origin[:, None], ends[:, :1], ends[:, 1:])
    return np.asarray(log_integrals(integrand, edges, _TOLERANCE) - np.log(sigma) - _LOG_ROOT_TAU)


def _log_interval(mean: FloatArray, sigma: FloatArray, half_length: FloatArray) -> FloatArray:
    """log P(|z| < half_length) (Núñez Garzón 2023, eq. 5.2), with no underflow or cancellation."""
    scale = np.sqrt(0.5) / sigma
    centre, half = np.abs(mean) * scale, np.maximum(half_length * scale, 1e-300)
    near, far = np.maximum(centre - half, -6.5), centre + half
    fall = np.minimum(np.minimum(2 * half, far + 6.5) * (far + near), 100)
    mass = (scipy.special.erfcx(near) - scipy.special.erfcx(far) * np.exp(-fall)) / 2
    short = half * (1 + centre) < 1e-4
    if short.any():
        c, h = centre[short], half[short]
        mass[short] = 2 / np.sqrt(np.pi) * h * (1 + (2 * (c * h) ** 2 - h * h) / 3)
        near[short] = c
    return np.asarray(np.log(mass) - near**2)
