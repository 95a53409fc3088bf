"""The position's distribution, linearised about the path that matters and not about the mean.

An uncertainty of kilometres bends along the orbit. A tangent at the mean then misses the region by
many of its narrow sigmas, and a tangent at the likeliest colliding path does not.
"""

import numpy as np
from numpy.typing import ArrayLike

from standoff.ground.dynamics.chords import FACES
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.regions import Region, region_norm

from .normals import BLUR, Instants, Normals
from .tilting import saddle_point

# No path is sought further from the mean than this.
FURTHEST_SIGMAS = 100.0
GAUSS_NEWTON_STEPS = 12

# Curvature about the likeliest path is probed this far from it.
PROBE_SIGMAS = 4.0


def toward(
    position: Gaussian, region: Region | None, sigmas: float, unit: ArrayLike = 1.0
) -> FloatArray:
    """The likeliest normals that reach the region, or with None the origin. If those are longer
    than `sigmas`, the normals of that length which come nearest.

    Nearness to the origin is a plain distance: `unit` is the length that each axis counts in.
    """
    scale = np.full(position.mean.shape, 1e6) * unit / np.min(unit)
    if region is not None:
        blur = np.broadcast_to(BLUR * np.eye(3), (len(scale), 3, 3))
        blurred = Gaussian(position.mean, np.concatenate((position.root, blur), axis=2))
        scale = np.sqrt(saddle_point(region, blurred)[0] @ FACES[region])
    left, stretch, right = np.linalg.svd(scale[..., None] * position.root, full_matrices=False)
    gradient = stretch * np.einsum("nij,ni->nj", left, scale * position.mean)
    damping = np.ones((len(scale), 1))
    for _ in range(60):
        # Newton's method on 1 / length climbs to the trust region's multiplier from below.
        along = gradient / (stretch**2 + damping)
        length2 = (along**2).sum(axis=1, keepdims=True)
        excess = np.maximum(np.sqrt(length2) / sigmas - 1, 0)
        if not (excess > 1e-6).any():
            break
        slope = (along**2 / (stretch**2 + damping)).sum(axis=1, keepdims=True)
        damping += excess * length2 / np.maximum(slope, 1e-300)
    return np.asarray(-np.einsum("nj,njk->nk", along, right))


def _at(mean: FloatArray, root: FloatArray, normals: FloatArray) -> FloatArray:
    return np.asarray(mean + (root @ normals[..., None])[..., 0])


def bend(
    normals: Normals, instants: Instants, state: Gaussian, region: Region | None, sigmas: float
) -> tuple[Gaussian, FloatArray]:
    """`state`'s position under the full equations, linearised about the path that `toward` finds
    by Gauss-Newton steps; and that path's u. Lengths are in radii."""
    mean, root = state.mean[:, :3].copy(), state.root[:, :3].copy()
    u = np.zeros((len(mean), normals.size))
    if normals.course.remainder is None:
        return Gaussian(mean, root), u
    to_six = np.linalg.solve(instants.state.root, state.root)
    unit_m = normals.course.unit_m[:3, 0]
    point, active = toward(Gaussian(mean, root), region, sigmas, unit_m), np.arange(len(mean))
    for count in range(GAUSS_NEWTON_STEPS):
        six = (to_six[active] @ point[active, :, None])[..., 0]
        tried = normals.lift(instants[active], six[:, None])[:, 0]
        with np.errstate(all="ignore"):
            added, jacobian = normals.remainder(instants[active], tried, 6)
        # A path that leaves every orbit keeps the tangent that it had.
        sound = (np.abs(jacobian) < 1e30).all(axis=(1, 2))
        active, six, added, jacobian = active[sound], six[sound], added[sound], jacobian[sound]
        u[active] = tried[sound]
        expected = _at(mean[active], root[active], point[active])
        mean[active] = state.mean[active, :3] + added - (jacobian @ six[..., None])[..., 0]
        root[active] = state.root[active, :3] + jacobian @ to_six[active]
        reached = _at(mean[active], root[active], point[active])
        step = toward(Gaussian(mean[active], root[active]), region, sigmas, unit_m) - point[active]
        point[active] += step * (1 if count < GAUSS_NEWTON_STEPS / 2 else 0.5)
        # The further out, the less precision matters.
        enough = 0.01 + (point[active] ** 2).sum(axis=1) / 1600
        going = np.linalg.norm(step, axis=1) > enough
        if region is not None:  # out of reach by far more than the last tangent was wrong
            gap = region_norm(_at(mean[active], root[active], point[active]), region) - 1
            far = np.linalg.norm(point[active], axis=1) > 0.9 * sigmas
            going &= ~(far & (gap > 10 * np.linalg.norm(reached - expected, axis=1)))
        active = active[going]
        if not len(active):
            break
    return Gaussian(mean, root), u


def with_scatter(
    normals: Normals, instants: Instants, tangent: Gaussian, u: FloatArray
) -> Gaussian:
    """The `tangent` at the paths `u`, widened by the scatter that curvature adds about it.

    A collision may need no more than that: an uncertain cross-track speed, of either sign, makes a
    neighbour drift.
    """
    if normals.course.remainder is None:
        return tangent
    _, stretch, right = np.linalg.svd(tangent.root)
    probes = PROBE_SIGMAS * right / np.hypot(1, np.pad(stretch, ((0, 0), (0, 3))))[..., None]
    with np.errstate(all="ignore"):
        added = normals.remainder_beside(instants, u, probes)
    six = (normals.project(instants, u)[:, None] + probes).mT
    offset = (instants.state.mean[:, :3] - tangent.mean)[..., None]
    scatter = added + offset + (instants.state.root[:, :3] - tangent.root) @ six
    scatter = np.where(np.abs(scatter) < 1e30, scatter, 0) / PROBE_SIGMAS
    return Gaussian(tangent.mean, np.concatenate((tangent.root, scatter), axis=2))


def _position(normals: Normals, t_s: ArrayLike, region: Region | None, sigmas: float) -> Gaussian:
    times, unit_m = np.asarray(t_s, float), normals.course.unit_m
    if normals.course.remainder is None:
        return normals.motion.position(times)
    state = normals.motion.state(times.ravel()) / unit_m[:, 0]
    position = bend(normals, normals.at(times.ravel()), state, region, sigmas)[0]
    return Gaussian(
        unit_m[:3, 0] * position.mean.reshape(*times.shape, 3),
        unit_m[:3] * position.root.reshape(*times.shape, 3, -1),
    )


def position_at_region(normals: Normals, t_s: ArrayLike) -> Gaussian:
    """In metres, about the likeliest path that is inside at each time: for `ipc` and sigmas."""
    return _position(normals, t_s, normals.motion.pair.monitor.region, FURTHEST_SIGMAS)


def position_at_contour(normals: Normals, t_s: ArrayLike, sigmas: float = 3.0) -> Gaussian:
    """In metres, about the nearest path within `sigmas` at each time: for distances."""
    return _position(normals, t_s, None, sigmas)
