"""Draws positions inside a region, however far into the tail, with their exact weights.

Lengths are in radii. Each face of the region tilts the distribution by exp(-λ f / 2), with f the
face's sum of squares and λ its Lagrange multiplier. The multipliers only steer the draws: the
weights are exact for any.
"""

import numpy as np
import scipy

from standoff.ground.dynamics.chords import FACES
from standoff.ground.gaussian import FloatArray, Gaussian, gram_schmidt

# The first steps are Newton's on one over the root of each face's mean square, which is nearly
# straight. They cross many decades, but could cycle between faces.
BOLD_STEPS = 8


def _inverse(matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Of positive definite matrices of shape (k, k, many), and the logs of their determinants."""
    swept, log_determinant = matrices.copy(), np.zeros(matrices.shape[-1])
    for k in range(len(swept)):
        over_pivot = 1 / swept[k, k]
        row = swept[k] * over_pivot
        swept -= swept[k, :, None] * row
        swept[k] = swept[:, k] = row
        swept[k, k] = -over_pivot
        log_determinant -= np.log(np.abs(over_pivot))
    return -swept, log_determinant


def saddle_point(region: str, position: Gaussian) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each face's multiplier, a rough log of `ipc`, and the log volume of the widened uncertainty.

    Damped Newton steps minimise the convex log E[exp(-Σ λ (f - 1) / 2)] - Σ log λ.
    """
    faces, count, eye = FACES[region], len(position.mean), np.eye(3)[..., None]
    spread, mean = np.moveaxis(position.covariance, 0, -1).copy(), position.mean.T.copy()
    spread += 1e-14 * spread * eye  # keeps the inverse below from turning indefinite
    volume, pairs = _inverse(spread + eye / 4)[1] / 2, np.kron(faces, faces)
    multiplier, found = np.full((len(faces), count), 3.0), np.empty((len(faces) + 1, count))
    active = np.arange(count)
    for steps in range(200):
        slack = 1 / (faces.T @ multiplier)
        inverse, volumes = _inverse(spread + slack * eye)
        centre = slack * np.einsum("ijn,jn->in", inverse, mean)
        tilted = slack[:, None] * (eye - inverse * slack)
        reach = faces @ (centre**2 + np.einsum("iin->in", tilted)) + 2 / multiplier
        # Both scaled by the multipliers, so that the Newton step is relative.
        descent = multiplier * (reach - 1) / 2
        squares = tilted * (tilted / 2 + centre[:, None] * centre)
        hessian = (pairs @ squares.reshape(9, -1)).reshape(len(faces), len(faces), -1)
        hessian = multiplier[:, None] * hessian * multiplier
        # The share keeps it definite where rounding loses the 1.
        hessian += eye[: len(faces), : len(faces)] * (1 + 1e-13 * np.abs(hessian))
        inverse, sharpness = _inverse(hessian)
        step = np.einsum("ijn,jn->in", inverse, descent)
        cost = (centre * mean / slack).sum(axis=0) - multiplier.sum(axis=0)
        volumes += sharpness + len(faces) * np.log(2 * np.pi) - np.log(slack.prod(axis=0))
        found[:-1, active], found[-1, active] = multiplier, -(cost + volumes) / 2
        going = np.flatnonzero((descent * step).sum(axis=0) > 1e-3 + 1e-7 * np.abs(cost))
        if not len(going):
            break
        if steps < BOLD_STEPS:
            reach = np.maximum(reach, 1)
            step = np.einsum("ijn,jn->in", inverse, descent * 2 * reach / (np.sqrt(reach) + 1))
            multiplier = multiplier * (1 + np.abs(step)) ** np.sign(step)
        else:
            step /= np.maximum(1, np.maximum(step / 30, -step / 0.9).max(axis=0))
            multiplier = multiplier * (1 + step)
        active = active[going]
        multiplier, spread, mean = (part.take(going, -1) for part in (multiplier, spread, mean))
    return np.maximum(found[:-1].T, 2), found[-1], volume


def _truncated_normal(
    low: FloatArray, high: FloatArray, uniform: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """A standard normal between `low` and `high`, and the log of the probability there."""
    mirror = np.where(low + high > 0, -1.0, 1.0)
    near, far = np.maximum(mirror * low, mirror * high), np.minimum(mirror * low, mirror * high)
    log_near = scipy.special.log_ndtr(near)
    share = np.maximum(-np.expm1(scipy.special.log_ndtr(far) - log_near), 1e-300)
    from_near = np.where(mirror > 0, 1 - uniform, uniform)
    value = np.clip(scipy.special.ndtri_exp(log_near + np.log1p(-share * from_near)), far, near)
    return mirror * value, log_near + np.log(share)


def _times(matrices: FloatArray, vectors: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))


def _unit(vectors: FloatArray) -> FloatArray:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _widest(spread: FloatArray) -> FloatArray:
    """About a sigma along the widest axis of each covariance, by squaring it again and again."""
    power = np.moveaxis(spread, 0, -1).copy()
    for _ in range(14):
        power /= np.einsum("iin->n", power)
        power = np.einsum("ijn,jkn->ikn", power, power)
    way = _unit(power[np.einsum("iin->in", power).argmax(axis=0), :, np.arange(len(spread))])
    return np.asarray(way * np.sqrt(np.einsum("ni,ni->n", way, _times(spread, way)))[:, None])


def _frames(
    region: str, centre: FloatArray, spread: FloatArray, multiplier: FloatArray
) -> FloatArray:
    """Rows of axes to draw along, such that the face which is hardest to pass is met exactly."""
    faces = FACES[region]
    squares = spread * (spread / 2 + centre[:, :, None] * centre[:, None])
    hardness = multiplier**2 * (squares.reshape(-1, 9) @ np.kron(faces, faces)[:: len(faces) + 1].T)
    if region == "box":
        return np.eye(3)[np.argsort(-hardness, axis=1)]
    # Through a round face: the likeliest way in or, where that tells less, the widest way.
    on = faces[hardness.argmax(axis=1)]
    within = spread * on[:, :, None] * on[:, None]
    widest = _widest(within)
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
    eye = np.broadcast_to(np.eye(3), position.root.shape)
    tilted = gram_schmidt(np.hstack((scale[:, :, None] * position.root, eye)))[0][:, :3]
    root = tilted / scale[:, :, None]
    centre = position.mean - _times(root, _times(tilted.mT, scale * position.mean))
    frames = _frames(region, centre, root @ root.mT, multiplier)
    triangle = gram_schmidt((frames @ root).mT)[1].mT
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
        sigma, half = triangle[:, axis, axis], _room(region, axis, point)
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
