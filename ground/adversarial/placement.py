"""Puts an estimate some sigmas from a collision, so that this is its likeliest one nearby.

The normals are those of the state, the gravity allowance, the parameters and the noise, in that
order. At the likeliest collision they are Gᵀλ, where G has the partials of the position and λ is
the region's inward normal at the point of touch, across the direction of travel.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from standoff.ground.dynamics.allowance import gravity_allowance_m_s
from standoff.ground.dynamics.equations import Equations
from standoff.ground.gaussian import FloatArray
from standoff.ground.random_pairs import GREATEST_SEPARATION_M

from .collisions import Collision
from .genes import Genes
from .uncertainty import Uncertainty, draw_uncertainty, noise_columns

SIGMAS = 0.5, 6.0
RADIUS_M = 0.5, 50.0

# Wide sigmas are halved up to so many times, until the tangent keeps the estimate in range.
MOST_HALVINGS = 6


@dataclass(frozen=True, eq=False)
class Placement:
    collision: Collision
    uncertainty: Uncertainty
    settings: dict[str, Any]  # keys of [monitor]
    allowance_m_s: float
    steady: FloatArray  # what the normals before the noise's do to the collision's constants
    partials: FloatArray  # of the Hill position at the meeting, by every normal
    normals: FloatArray  # of the colliding path, from the estimate
    touch_m: FloatArray

    @property
    def half_axes_m(self) -> FloatArray:
        return np.asarray(np.multiply(self.settings["radius_m"], self.settings["stretch"]))

    def moved(self, known: FloatArray, normals: FloatArray) -> FloatArray:
        """The colliding path's constants, changed by each column of normals but for its noise."""
        changes = self.steady @ normals[: self.steady.shape[1]]
        constants = known[:, None] + changes
        if self.uncertainty.in_elements:
            constants[:6] = self.collision.chart.moved(known[:6], changes[:6])
        return constants

    def kicks(self, normals: FloatArray) -> FloatArray:
        """Their noise, as `Fleet` takes it."""
        kicks, noise = self.collision.kicks, normals[self.steady.shape[1] :]
        if not len(noise):
            return np.zeros((len(kicks), 3, normals.shape[1]))
        scaled = kicks * np.sqrt(self.uncertainty.noise_m2_s3)
        return np.asarray(scaled @ noise.reshape(len(kicks), 3, -1))


def _furthest(region: str, direction: FloatArray) -> FloatArray:
    """The point of the unit region that lies furthest along a direction."""
    if region == "sphere":
        return direction / np.linalg.norm(direction)
    size, point = np.abs(direction), np.ones(3)
    if region == "cylinders":  # at a corner, or on the edge between two cylinders
        rest = size.sum() - size.max()
        point = np.where(size == size.max(), max(size.max(), rest), rest)
        point /= np.hypot(point.max(), rest)
    return np.asarray(np.sign(direction) * point)


def _settings(genes: Genes, uncertainty: Uncertainty, period_s: float) -> dict[str, Any]:
    # An own burn's error turns the own axes, which a monitor takes from the mean path.
    round_ = "own burn" in uncertainty.wide
    region = genes.pick("region", ("sphere", "sphere", "sphere", "box", "cylinders"))
    stretched = genes.chance("stretched", 0.2) and not round_
    return {
        "radius_m": max(genes.scales("radius", *RADIUS_M, 2).tolist()),
        "region": "sphere" if round_ else region,
        "stretch": genes.scales("stretch", 0.2, 5, 3).tolist() if stretched else [1.0] * 3,
        "passive_horizon_s": period_s * genes.scale("passive", 0.1, 2) * genes.chance("on", 0.04),
    }


def _aim(across: FloatArray, genes: Genes) -> tuple[FloatArray, FloatArray]:
    """Unit normals in the span of two rows of partials, and the λ that gives them."""
    left, stretch, right = np.linalg.svd(across, full_matrices=False)
    if genes.chance("along one source", 0.7):
        # Each normal is chosen by its share in the miss distance's variance.
        shares = np.cumsum((across**2).sum(axis=0))
        way = right[:, np.searchsorted(shares, genes.between("source", 0, shares[-1]))]
    else:
        way = genes.normals("way", 2)
    way = way / np.linalg.norm(way) * genes.pick("side", (-1, 1))
    return way @ right, left @ (way / stretch)


def _placed(
    equations: Equations, collision: Collision, genes: Genes, found: Uncertainty, allowance: float
) -> tuple[Placement, float]:
    """And the estimate's greatest distance, by the tangent."""
    root = collision.chart.jacobian @ found.root if found.in_elements else found.root
    state = np.hstack((root, allowance * np.eye(6)[:, 3:]))
    steady = np.zeros((6 + len(found.sigma), state.shape[1] + len(found.sigma)))
    steady[:6, : state.shape[1]], steady[6:, state.shape[1] :] = state, np.diag(found.sigma)
    noise = noise_columns(collision, found.noise_m2_s3)[:, : None if any(found.noise_m2_s3) else 0]
    every = np.hstack((steady, np.vstack((noise, np.zeros((len(found.sigma), noise.shape[1]))))))
    partials = collision.at_meeting[:3] @ every
    plane = np.linalg.svd(collision.velocity_m_s[None])[2][1:]
    unit, inward = _aim(plane @ partials, genes)
    normals = unit * genes.between("sigmas", *SIGMAS)
    settings = _settings(genes, found, equations.pair.orbit.period_s)
    half_m = np.multiply(settings["radius_m"], settings["stretch"])
    touch_m = half_m * _furthest(settings["region"], -half_m * (inward @ plane))
    mean_m = collision.path_m - collision.partials @ (every @ normals)
    placement = Placement(collision, found, settings, allowance, steady, partials, normals, touch_m)
    return placement, float(np.linalg.norm(mean_m, axis=1).max())


def place(equations: Equations, collision: Collision, genes: Genes) -> Placement:
    distance_m = float(np.linalg.norm(collision.path_m, axis=1).max())
    for halvings in range(MOST_HALVINGS + 1):
        found = draw_uncertainty(equations, collision, genes, 0.5**halvings)
        # The allowance grows with the estimate's distance, which it hardly changes.
        for _ in range(2 if gravity_allowance_m_s(equations.pair, 1.0) else 1):
            allowance = gravity_allowance_m_s(equations.pair, distance_m)
            placement, distance_m = _placed(equations, collision, genes, found, allowance)
        if distance_m < GREATEST_SEPARATION_M:
            break
    return placement
