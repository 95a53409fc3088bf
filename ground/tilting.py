"""Draws positions inside a region, however far into the tail, with their exact weights.

Lengths are in radii. Each face of the region pulls the distribution in, by a factor exp(-pull f / 2)
with f the face's sum of squares. The pulls only steer the draws: the weights are exact for any.
"""

import numpy as np
from scipy import special

from .chords import FACES, Lines
from .gaussian import FloatArray, Gaussian


def saddle_point(region: str, position: Gaussian) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The pull on each axis, a rough log of `ipc`, and the log volume of the widened uncertainty.

    Damped Newton steps minimise the convex log E[exp(-Σ pull (f - 1) / 2)] - Σ log pull.
    """
    faces, count = FACES[region], len(position.mean)
    covariance, eye = position.covariance, np.eye(3)
    covariance += 1e-14 * covariance * eye  # keeps the inverse below from turning indefinite
    pulls, log_ipc = np.full((count, len(faces)), 3.0), np.zeros(count)
    active = np.arange(count)
    for _ in range(200):
        pull, spread, mean = pulls[active], covariance[active], position.mean[active]
        slack = 1 / (pull @ faces)
        widened = spread + slack[:, None] * eye
        gain = slack[:, :, None] * np.linalg.inv(widened)
        centre, tilted = (gain @ mean[:, :, None])[:, :, 0], gain @ spread
        tilted = (tilted + tilted.mT) / 2
        excess = (centre**2 + np.einsum("nii->ni", tilted)) @ faces.T + 2 / pull - 1
        # Both scaled by the pulls, so that the Newton step is relative.
        gradient = -pull * excess / 2
        squares = tilted * (tilted / 2 + centre[:, :, None] * centre[:, None])
        hessian = pull[:, :, None] * (faces @ squares @ faces.T) * pull[:, None] + np.eye(
            len(faces)
        )
        step = -np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0]
        cost = (centre * mean / slack).sum(axis=1) - pull.sum(axis=1)
        volumes = np.linalg.slogdet(widened)[1] - np.log(slack).sum(axis=1)
        log_ipc[active] = -(cost + volumes + np.linalg.slogdet(2 * np.pi * hessian)[1]) / 2
        going = -(gradient * step).sum(axis=1) > 1e-3 + 1e-7 * np.abs(cost)
        step /= np.maximum(1, np.maximum(step / 30, -step / 0.9).max(axis=1, keepdims=True))
        active = active[going]
        pulls[active] = np.maximum(pull * (1 + step), 2)[going]
        if not len(active):
            break
    return pulls @ faces, log_ipc, np.linalg.slogdet(covariance + eye / 4)[1] / 2


def _truncated_normal(
    low: FloatArray, high: FloatArray, uniform: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """A standard normal between `low` and `high`, and the log of the probability there."""
    mirror = np.where(low + high > 0, -1.0, 1.0)
    near, far = np.maximum(mirror * low, mirror * high), np.minimum(mirror * low, mirror * high)
    log_near = special.log_ndtr(near)
    share = np.maximum(-np.expm1(special.log_ndtr(far) - log_near), 1e-300)
    from_near = np.where(mirror > 0, 1 - uniform, uniform)
    value = np.clip(special.ndtri_exp(log_near + np.log1p(-share * from_near)), far, near)
    return mirror * value, log_near + np.log(share)


def _frame_ending_with(axis: FloatArray) -> FloatArray:
    """Reflections whose last column is each unit vector, or its opposite."""
    mirror = axis + np.where(axis[:, 2:] < 0, -1.0, 1.0) * np.eye(3)[2]
    return np.asarray(
        np.eye(3) - mirror[:, :, None] * mirror[:, None] / np.abs(mirror[:, 2:, None])
    )


def _times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))


def draw_inside(
    region: str, position: Gaussian, pull: FloatArray, uniforms: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Normals w that put `position`, whose root is 3x3, inside; and log weights with mean `ipc`.

    Two coordinates come from the tilted normal. The third is cut to the line's chord through the
    region. A line that misses has a weight of zero.
    """
    scale = np.sqrt(pull - 1)
    left, stretch, right = np.linalg.svd(scale[:, :, None] * position.root)
    kept = 1 / (1 + stretch**2)
    offset = _times(left.mT, scale * position.mean)
    centre = -_times(right.mT, stretch * kept * offset)
    spread = (right.mT * np.sqrt(kept)[:, None]) @ right

    # The line runs the likeliest way into the region or, where that tells less, the widest way.
    inward = stretch * kept**1.5 * offset
    inward[:, 0] += np.copysign(1.5 * (1 - kept[:, 0]) + 1e-30, inward[:, 0])
    axis = _times(right.mT, inward / np.linalg.norm(inward, axis=1, keepdims=True))
    frame = spread @ _frame_ending_with(axis)
    across = special.ndtri(uniforms[:, 1:])
    length = np.linalg.norm(frame[:, :, 2], axis=1)
    point, along = centre + _times(frame[:, :, :2], across), frame[:, :, 2] / length[:, None]

    start = position.mean + _times(position.root, point)
    enters, leaves = Lines(region, start.T, _times(position.root, along).T).interval(1.0)
    shift = (point * along).sum(axis=1)
    foot = point - shift[:, None] * along
    # Crowding the draws toward the surface bounds the weight of a grazing pass.
    u = uniforms[:, 0]
    hit = leaves > enters
    low, high = np.where(hit, enters + shift, 0), np.where(hit, leaves + shift, 1)
    deviate, log_mass = _truncated_normal(low, high, np.clip(u * u * (3 - 2 * u), 1e-15, 1 - 1e-15))
    log_weight = (
        ((across**2).sum(axis=1) - (foot**2).sum(axis=1) + np.log(kept).sum(axis=1)) / 2
        + np.log(6 * u * (1 - u) / length)
        + log_mass
    )
    return foot + deviate[:, None] * along, np.where(hit, log_weight, -np.inf)
