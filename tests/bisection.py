"""The risk of a pair on Kepler orbits, by halving boxes of time and normals."""

import numpy as np
from scipy import special

from inertial import from_hill
from standoff.ground.dynamics.hill import hill_axes
from standoff.ground.dynamics.kepler import coast
from standoff.ground.regions import region_norm


def bisected_pc(pair, most_boxes=6000, seed=0):
    """pc = ∫∫ density / stay, over the boxes that may hold a collision. Beyond `most_boxes`, a
    weighted sample of them goes on. For a pair with `sigma`, and passes that are short."""
    relative, settings, random = pair.relative, pair.monitor, np.random.default_rng(seed)
    own, wide = np.array(pair.orbit.inertial_state()), np.flatnonzero(relative.sigma)
    to_inertial = from_hill(own)
    mean = own + to_inertial @ (relative.position_m + relative.velocity_m_s)
    root = (to_inertial * relative.sigma)[:, wide]

    def position(points):
        t_s, u = points[..., 0].ravel(), points[..., 1:].reshape(-1, len(wide))
        first, second = coast(own[:, None], t_s), coast((mean + u @ root.T).T, t_s)
        gap = np.einsum("nij,jn->ni", hill_axes(first.T), second[:3] - first[:3])
        return gap.reshape(*points.shape[:-1], 3) / settings.radius_m

    def mass(centre, half):
        near = np.abs(centre[:, 1:]) - half[:, 1:]
        normal = special.ndtr(-near) - special.ndtr(-near - 2 * half[:, 1:])
        return 2 * half[:, 0] * normal.prod(axis=1)

    axes, cells = np.eye(1 + len(wide)), 64
    half = np.tile([settings.horizon_s / cells / 2] + [7.0] * len(wide), (cells, 1))
    centre, weight = half * axes[0] * np.arange(1, 2 * cells, 2)[:, None], np.ones(cells)
    while True:
        found = position(centre[:, None] + half[:, None] * np.vstack((0 * axes[0], axes, -axes)))
        reach = np.abs(found[:, 1:] - found[:, :1]).reshape(len(found), 2, -1, 3).max(axis=1)
        kept = (np.abs(found[:, 0]) < 1 + 1.3 * reach.sum(axis=1)).all(axis=1)
        if reach[kept].max() < 0.25:
            break
        share = (weight * mass(centre, half)) ** 0.5 * kept
        chance = np.minimum(1, most_boxes / 2 * share / share.sum())
        kept = np.diff(np.floor(np.cumsum(np.append(random.random(), chance)))) > 0
        step = half[kept] / 2 * axes[reach[kept].max(axis=2).argmax(axis=1)]
        centre = np.stack((centre[kept] - step, centre[kept] + step), 1).reshape(-1, len(axes))
        half, weight = np.repeat(half[kept] - step, 2, 0), np.repeat(weight[kept] / chance[kept], 2)
    copies = most_boxes // len(centre) + 1
    centre, half, weight = (np.repeat(part, copies, 0) for part in (centre, half, weight / copies))
    points = centre + half * random.uniform(-1, 1, half.shape)
    inside = region_norm(position(points), settings.region) <= 1
    points, weight = points[inside], (weight * (2 * half).prod(axis=1))[inside]
    density = np.exp(-(points[:, 1:] ** 2).sum(axis=1) / 2) / (2 * np.pi) ** (len(wide) / 2)
    stay_s = 0
    for way in (-1, 1):  # doubles the time until the path is outside, then halves the bracket
        low, high = np.zeros(len(points)), np.full(len(points), np.inf)
        for _ in range(30):
            tried = np.where(np.isinf(high), 2 * low + 1e-3, (low + high) / 2)
            moved = points + way * tried[:, None] * axes[0]
            stays = region_norm(position(moved), settings.region) <= 1
            stays &= (moved[:, 0] >= 0) & (moved[:, 0] <= settings.horizon_s)
            low, high = np.where(stays, tried, low), np.where(stays, high, tried)
        stay_s += (low + high) / 2
    return float((weight * density / stay_s).sum())
