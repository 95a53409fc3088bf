"""Draws colliding paths about one tangent at each time: that of the likeliest collision.

A draw picks a time, then every normal that leaves the position at that time alone, then the three
that put it inside the region.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.regions import region_norm

from .likeliest import FURTHEST_SIGMAS, bend, toward, with_scatter
from .normals import Instants, Normals
from .profile import Profile, TimeDensity, first_grid, survey
from .tilting import draw_inside, saddle_point

# Being inside at an end of the horizon adds this much of an orbit, in radians, to a stay.
END_STAY_RAD = 0.2

# Under this logarithm of the highest ipc, nothing is drawn.
HOPELESS_LOG = np.log(1e-300) - 30

# The paths that measure how far the tangents miss, and the share of their weight to cover.
PILOT_PATHS = 512
COVERED_SHARE = 0.99
SETTLED_MARGIN = 0.05

# Tangents are trusted while they miss by under so many radii, and while the scatter about them adds
# under so much to the logarithm of the highest ipc.
TRUSTED_MARGIN = 0.5
TRUSTED_GAIN = 0.03
NEWTON_STEPS = 4

# A collision that the tangents miss counts unless it is this many e-folds under the densest.
OVERLOOKED_DROP = 12.0

# A survey that did not settle matters if its highest ipc has a logarithm over this.
UNSETTLED_LOG = -50.0


class Aim(NamedTuple):
    newton_steps: int  # that move each draw's tangent toward the region
    margin: float  # draws aim at a region this many radii larger, so that no miss leaves any out


@dataclass(frozen=True, eq=False)
class _Draws:
    score: FloatArray
    entry_s: FloatArray
    weight: FloatArray  # before it is known whether the path is inside
    miss: FloatArray  # how much deeper or shallower it lies than it was aimed, in radii


class Tangents:
    """Draws weighted colliding paths for one pair."""

    dimensions = 7

    def __init__(self, normals: Normals, refinement: float = np.inf) -> None:
        self.normals, motion = normals, normals.motion
        self._region = motion.pair.monitor.region
        surveyed: list[tuple[FloatArray, ...]] = []

        def position(t_s: FloatArray) -> Gaussian:
            instants = self.normals.at(t_s)
            found, u = bend(self.normals, instants, instants.state, self._region, FURTHEST_SIGMAS)
            surveyed.append((t_s, u, found.mean, found.root))
            return with_scatter(self.normals, instants, found, u)

        self.profile: Profile = survey(self._region, position, first_grid(motion), refinement)
        self.log_scale = float(self.profile.log_ipc.max())
        t_s, u, mean, root = map(np.concatenate, zip(*surveyed, strict=True))
        self._likeliest = u[np.argsort(t_s)]
        self.positions = Gaussian(mean, root)[np.argsort(t_s)]  # at the profile's times, in radii
        t_s, n = self.profile.t_s, motion.mean_motion_rad_s
        path = (motion.matrix(t_s) / self.normals.course.unit_m)[:, :3, 0]
        travel = np.linalg.norm(np.diff(path, axis=0), axis=1)
        self._end_stay_s = END_STAY_RAD / n
        rate = travel / np.diff(t_s) + n
        self._times = TimeDensity(self.profile, rate, self._end_stay_s)

    def _piloted(self, newton_steps: int) -> Aim:
        """A larger region is missed by more, so the pilot is flown again until it settles."""
        aim, random = Aim(newton_steps, 0.0), np.random.default_rng(0)
        for _ in range(3):
            pilot = self._draw(random.random((PILOT_PATHS, self.dimensions)), random, aim)
            if not pilot.weight.any():
                break
            miss = np.quantile(
                pilot.miss, COVERED_SHARE, weights=pilot.weight, method="inverted_cdf"
            )
            aim, before = Aim(newton_steps, 1.5 * float(miss)), aim
            if aim.margin < before.margin + SETTLED_MARGIN:
                break
        return aim

    @cached_property
    def aim(self) -> Aim:
        """Set by pilot draws, before any that count. Only a curved pair gets Newton steps."""
        if self.normals.course.remainder is None:
            return Aim(0, 0.0)
        aim = self._piloted(0)
        return aim if aim.margin <= TRUSTED_MARGIN else self._piloted(NEWTON_STEPS)

    @cached_property
    def covers_all(self) -> bool:
        """False if curvature brings so much of the risk that the draws may overlook some."""
        if self.normals.course.remainder is None or self.log_scale < HOPELESS_LOG:
            return True
        if not self.profile.settled and self.log_scale > UNSETTLED_LOG:
            return False
        gain = self.log_scale - saddle_point(self._region, self.positions)[1].max()
        return bool(gain <= TRUSTED_GAIN) and not self.aim.newton_steps

    def aim_at(self, t_s: FloatArray, u: FloatArray) -> bool:
        """Whether the tangents lead to each of these collisions, and the profile shows it."""
        cost = (u * u).sum(axis=1) / 2
        t_s, u = (part[cost < cost.min() + OVERLOOKED_DROP] for part in (t_s, u))
        normals, instants = self.normals, self.normals.at(t_s)
        likeliest = self._likeliest_at(t_s)
        added, jacobian = normals.remainder(instants, likeliest, 6)
        root, six = instants.state.root[:, :3] + jacobian, normals.project(instants, likeliest)
        mean = instants.state.mean[:, :3] + added - (jacobian @ six[..., None])[..., 0]
        aimed = mean + (root @ normals.project(instants, u)[..., None])[..., 0]
        if not (region_norm(aimed, self._region) < 1 + TRUSTED_MARGIN).all():
            return False
        shown = np.interp(t_s, self.profile.t_s, self.profile.log_ipc)
        log_ipc = saddle_point(self._region, Gaussian(mean, root))[1]
        is_shown = log_ipc < np.maximum(shown + 1, self.log_scale - OVERLOOKED_DROP)
        return bool(is_shown.all()) and self.covers_all

    def _likeliest_at(self, t_s: FloatArray) -> FloatArray:
        node = np.interp(t_s, self.profile.t_s, np.arange(len(self.profile.t_s)))
        cell = np.minimum(node.astype(int), len(self.profile.t_s) - 2)
        first, last = self._likeliest[cell], self._likeliest[cell + 1]
        return np.asarray(first + (node - cell)[:, None] * (last - first))

    def _free_paths(
        self, instants: Instants, uniforms: FloatArray, random: np.random.Generator, steps: int
    ) -> tuple[FloatArray, FloatArray, Gaussian, FloatArray]:
        """Paths drawn about the likeliest, in all but the position's three normals.

        Returns their u, those three, the position as a function of the three, and log weights.
        """
        normals, count = self.normals, len(uniforms)
        u = random.standard_normal((count, normals.size))
        six = np.hstack((np.zeros((count, 3)), special.ndtri(uniforms)))
        u += normals.lift(instants, (six - normals.project(instants, u))[:, None])[:, 0]
        mean, root = instants.state.mean[:, :3], instants.state.root[:, :3, :3]
        if normals.course.remainder is None:
            return u, np.zeros((count, 3)), Gaussian(mean, root), np.zeros(count)
        likeliest = self._likeliest_at(instants.t_s)
        three = normals.project(instants, likeliest)[:, :3]
        log_weight = (three**2).sum(axis=1) / 2 - np.einsum(
            "nk,nk->n", likeliest, u + likeliest / 2
        )
        u += likeliest
        for step in range(steps + 1):
            added, jacobian = normals.remainder(instants, u, 3)
            tangent = Gaussian(
                mean + added - (jacobian @ three[..., None])[..., 0], root + jacobian
            )
            if step < steps:
                change = toward(tangent, self._region, FURTHEST_SIGMAS) - three
                u, three = self._moved(instants, u, change), three + change
        return u, three, tangent, log_weight

    def _moved(self, instants: Instants, u: FloatArray, three: FloatArray) -> FloatArray:
        six = np.pad(three, ((0, 0), (0, 3)))[:, None]
        return np.asarray(u + self.normals.lift(instants, six)[:, 0])

    def _draw(self, uniforms: FloatArray, random: np.random.Generator, aim: Aim) -> _Draws:
        t_s, multiplier, time_weight = self._times.draw(uniforms[:, 0])
        normals, instants = self.normals, self.normals.at(t_s)
        u, before, position, log_weight = self._free_paths(
            instants, uniforms[:, 4:], random, aim.newton_steps
        )
        shrunk = position / (1 + aim.margin)
        three, log_inside = draw_inside(self._region, shrunk, multiplier, uniforms[:, 1:4])
        log_weight += log_inside - self.log_scale
        hit = np.flatnonzero(log_weight > -60)
        draws = _Draws(*np.zeros((4, len(t_s))))
        draws.entry_s[:] = np.inf
        if not len(hit):
            return draws
        instants, position, three = instants[hit], position[hit], three[hit, :, None]
        u = self._moved(instants, u[hit], three[..., 0] - before[hit])
        passes = normals.course.follow(normals.paths(u), instants.t_s)
        aimed = region_norm(position.mean + (position.root @ three)[..., 0], self._region)
        moved = (
            instants.state.root[:, :3, :3] @ three + instants.from_drift @ passes.drift[..., None]
        )
        reached = region_norm(instants.state.mean[:, :3] + moved[..., 0], self._region)
        stay_s = passes.stay_s + self._end_stay_s * passes.ends_inside
        draws.weight[hit] = np.exp(log_weight[hit]) * time_weight[hit]
        # Rounding can put a path that grazes the surface just outside it.
        draws.score[hit] = draws.weight[hit] / np.where(
            (reached <= 1) & (stay_s > 0), stay_s, np.inf
        )
        draws.entry_s[hit], draws.miss[hit] = passes.entry_s, np.abs(reached - aimed)
        return draws

    def draw(
        self, uniforms: FloatArray, random: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """From rows of uniforms: scores with mean pc / exp(log_scale), and first entries."""
        draws = self._draw(uniforms, random, self.aim)
        return draws.score, draws.entry_s
