"""Draws positions inside a region, however far into the tail, with their exact weights.

Lengths are in radii. Each face of the region tilts the distribution by exp(-λ f / 2), with f the
face's sum of squares and λ its Lagrange multiplier. The multipliers only steer the draws: the
weights are exact for any.
"""

import numpy as np
from scipy import special

from standoff.ground.dynamics.chords import FACES
from standoff.ground.gaussian import FloatArray, Gaussian


def saddle_point(region: str, position: Gaussian) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each face's multiplier, a rough log of `ipc`, and the log volume of the widened uncertainty.

    Damped Newton steps minimise the convex log E[exp(-Σ λ (f - 1) / 2)] - Σ log λ.
    """
    faces, count = FACES[region], len(position.mean)
    covariance, eye = position.covariance, np.eye(3)
    covariance += 1e-14 * covariance * eye  # keeps the inverse below from turning indefinite
    multipliers, log_ipc = np.full((count, len(faces)), 3.0), np.zeros(count)
    active = np.arange(count)
    for _ in range(200):
        multiplier, spread, mean = multipliers[active], covariance[active], position.mean[active]
        slack = 1 / (multiplier @ faces)
        widened = spread + slack[:, None] * eye
        gain = slack[:, :, None] * np.linalg.inv(widened)
        centre, tilted = (gain @ mean[:, :, None])[:, :, 0], gain @ spread
        tilted = (tilted + tilted.mT) / 2
        excess = (centre**2 + np.einsum("nii->ni", tilted)) @ faces.T + 2 / multiplier - 1
        # Both scaled by the multipliers, so that the Newton step is relative.
        gradient = -multiplier * excess / 2
        squares = tilted * (tilted / 2 + centre[:, :, None] * centre[:, None])
        hessian = multiplier[:, :, None] * (faces @ squares @ faces.T) * multiplier[
            :, None
        ] + np.eye(len(faces))
        step = -np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0]
        cost = (centre * mean / slack).sum(axis=1) - multiplier.sum(axis=1)
        volumes = np.linalg.slogdet(widened)[1] - np.log(slack).sum(axis=1)
        log_ipc[active] = -(cost + volumes + np.linalg.slogdet(2 * np.pi * hessian)[1]) / 2
        going = -(gradient * step).sum(axis=1) > 1e-3 + 1e-7 * np.abs(cost)
        step /= np.maximum(1, np.maximum(step / 30, -step / 0.9).max(axis=1, keepdims=True))
        active = active[going]
        multipliers[active] = np.maximum(multiplier * (1 + step), 2)[going]
        if not len(active):
            break
    return multipliers, log_ipc, np.linalg.slogdet(covariance + eye / 4)[1] / 2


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


def _times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))


def _unit(vectors: FloatArray) -> FloatArray:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _frames(
    region: str, centre: FloatArray, spread: FloatArray, multiplier: FloatArray
) -> FloatArray:
    """Rows of axes to draw along, such that the face which is hardest to pass is met exactly."""
    faces = FACES[region]
    squares = spread * (spread / 2 + centre[:, :, None] * centre[:, None])
    hardness = multiplier**2 * np.einsum("ki,nij,kj->nk", faces, squares, faces)
    if region == "box":
        return np.eye(3)[np.argsort(-hardness, axis=1)]
    # Through a round face: the likeliest way in or, where that tells less, the widest way.
    on = faces[hardness.argmax(axis=1)]
    within = spread * on[:, :, None] * on[:, None]
    variance, axes = np.linalg.eigh(within)
    widest = axes[:, :, -1] * np.sqrt(variance[:, -1:])
    widest *= np.copysign(2, (widest * centre).sum(axis=1, keepdims=True))
    way_in = _unit(_times(within, centre + widest))
    if region == "cylinders":
        return np.stack((np.cross(way_in, 1 - on), way_in, 1 - on), axis=1)
    mirror = way_in + np.where(way_in[:, 2:] < 0, -1.0, 1.0) * np.eye(3)[2]
    return np.asarray(
        np.eye(3) - mirror[:, :, None] * mirror[:, None] / np.abs(mirror[:, 2:, None])
    )


def _room(region: str, axis: int, point: FloatArray) -> FloatArray:
    """Half of what the region leaves for an axis of `_frames`, after those before it."""
    if region == "box":
        return np.ones(len(point))
    taken = (point**2).max(axis=1) if (region, axis) == ("cylinders", 2) else (point**2).sum(axis=1)
    return np.asarray(np.sqrt(np.maximum(1 - taken, 1e-30)))


def draw_inside(
    region: str, position: Gaussian, multiplier: FloatArray, uniforms: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Normals w that put `position`, whose root is 3x3, inside; and log weights with mean `ipc`.

    Three truncated normals are drawn in turn. Each follows the tilted distribution, less the tilt
    of the faces that its own truncation stands for.
    """
    axis_multiplier = multiplier @ FACES[region]
    scale = np.sqrt(axis_multiplier)
    left, stretch, _ = np.linalg.svd(scale[:, :, None] * position.root)
    kept = 1 / (1 + stretch**2)
    centre = _times(left, kept * _times(left.mT, scale * position.mean)) / scale
    root = left * (stretch * np.sqrt(kept))[:, None] / scale[:, :, None]
    frames = _frames(region, centre, root @ root.mT, multiplier)
    triangle = np.linalg.qr((frames @ root).mT)[1].mT
    centres, released = _times(frames, centre), _times(frames**2, axis_multiplier)
    if region == "cylinders":
        released[:, 1] = (frames[:, 2] * multiplier).sum(axis=1) + 2
    uncut = {"sphere": 2, "cylinders": 1, "box": 0}[region]
    released[:, :uncut] = np.minimum(released[:, :uncut], 4)

    # Crowding the draws toward the surface bounds the weight of a grazing pass.
    crowding = np.array([0, 0, 1] if region == "sphere" else [0.8] * 3)
    hump = uniforms * (1 - uniforms)
    log_weight = np.log(1 + crowding * (6 * hump - 1)).sum(axis=1)
    uniforms = np.clip(uniforms + crowding * hump * (2 * uniforms - 1), 1e-15, 1 - 1e-15)
    point = np.zeros_like(centre)
    for axis in range(3):
        sigma, half = np.abs(triangle[:, axis, axis]), _room(region, axis, point)
        widening = 1 / np.maximum(1 - released[:, axis] * sigma**2, 1e-3)
        mean, sigma = centres[:, axis] * widening, sigma * np.sqrt(widening)
        deviate, log_mass = _truncated_normal(
            (-half - mean) / sigma, (half - mean) / sigma, uniforms[:, axis]
        )
        value = mean + sigma * deviate
        point += value[:, None] * frames[:, axis]
        centres += (
            triangle[:, :, axis] * ((value - centres[:, axis]) / triangle[:, axis, axis])[:, None]
        )
        log_weight += deviate**2 / 2 + np.log(sigma) + log_mass
    normals = np.asarray(
        np.linalg.solve(position.root, (point - position.mean)[:, :, None]), float
    )[:, :, 0]
    return normals, log_weight - (normals**2).sum(axis=1) / 2 - np.linalg.slogdet(position.root)[1]
