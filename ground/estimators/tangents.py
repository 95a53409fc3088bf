"""Draws colliding paths about one tangent at each time: that of the likeliest collision.

A draw picks a time, then every normal that leaves the position at that time alone, then the three
that put it inside the region.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from standoff.ground.dynamics.chords import Indices
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.indicators.contours import least_mahalanobis
from standoff.ground.regions import region_norm

from .curvature import Curvature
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

# A margin wastes draws. So fewer flights must do with at most this many times the least margin, or
# with one that wastes at most this share more.
MARGIN_RATIO = 1.25
WASTED_SHARE = 0.005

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
    flights: int  # that find each draw's tangent: none, 1 for its place, or 4 for its slopes too
    newton_steps: int  # that move each draw's tangent toward the region
    margin: float  # draws aim at a region this many radii larger, so that no miss leaves any out


class _Aimed(NamedTuple):
    """The draws that have any weight, in order of time."""

    rows: Indices  # among all the draws
    instants: Instants
    u: FloatArray
    weight: FloatArray  # before it is known whether the path is inside
    sharpness: FloatArray  # the share of the draws that a margin wastes, for each radius of it
    positions: FloatArray  # where it should lie, as 0, 1 and 4 flights have it

    def reached(self, drift: FloatArray) -> FloatArray:
        return np.asarray(self.positions[0] + self.instants.moved(drift))


class Tangents:
    """Draws weighted colliding paths for one pair."""

    dimensions = 7

    def __init__(self, normals: Normals, curvature: Curvature, refinement: float = np.inf) -> None:
        self.normals, motion = normals, normals.motion
        self._region = motion.pair.monitor.region
        highests = [-np.inf]
        surveyed: list[tuple[FloatArray, ...]] = []

        def saddle_at(t_s: FloatArray) -> tuple[FloatArray, ...]:
            """Of the first order, but for the times at which curvature tells."""
            instants = normals.at(t_s)
            position, u = instants.state.marginal([0, 1, 2]), np.zeros((len(t_s), normals.size))
            saddle = saddle_point(self._region, position)
            straight = np.ones(len(t_s), bool)
            while True:  # the highest may fall, and so let other times matter
                highest = max(highests[-1], float(saddle[1].max()))
                due = curvature.tells(t_s, position, saddle, highest)
                due = due[straight[due]]
                if not len(due):
                    break
                at, straight[due] = instants[due], False
                found, u[due] = bend(normals, at, at.state, self._region, FURTHEST_SIGMAS)
                position.mean[due], position.root[due] = found.mean, found.root
                bent = saddle_point(self._region, with_scatter(normals, at, found, u[due]))
                for whole, part in zip(saddle, bent, strict=True):
                    whole[due] = part
            if normals.course.remainder:
                six = toward(position[straight], self._region, FURTHEST_SIGMAS)
                u[straight] = normals.lift(instants[straight], six[:, None])[:, 0]
            highests.append(highest)
            bends = (position.root - instants.state.root[:, :3])[..., :3]
            surveyed.append((t_s, u, bends, position.mean, position.root))
            return saddle

        self.profile: Profile = survey(saddle_at, first_grid(motion), refinement)
        self.log_scale = float(self.profile.log_ipc.max())
        t_s, u, bends, mean, root = map(np.concatenate, zip(*surveyed, strict=True))
        self._likeliest = u[np.argsort(t_s)]
        self._bends = bends[np.argsort(t_s)]  # what curvature adds to the slopes
        self._positions = Gaussian(mean, root)[np.argsort(t_s)]  # in radii
        t_s, n = self.profile.t_s, motion.mean_motion_rad_s
        path = (motion.matrix(t_s) / self.normals.course.unit_m)[:, :3, 0]
        travel = np.linalg.norm(np.diff(path, axis=0), axis=1)
        self._end_stay_s = END_STAY_RAD / n
        rate = travel / np.diff(t_s) + n
        self._times = TimeDensity(self.profile, rate, self._end_stay_s)

    @cached_property
    def sigmas(self) -> FloatArray:
        """The Mahalanobis distance at each of the profile's times."""
        return least_mahalanobis(self._positions, 1.0, self._region)

    def _piloted(self, newton_steps: int) -> Aim:
        """A larger region is missed by more, so the pilot is flown again until it settles."""
        aim, random = Aim(4, newton_steps, 0.0), np.random.default_rng(0)
        for _ in range(3):
            pilot = self._aimed(random.random((PILOT_PATHS, self.dimensions)), random, aim)
            if pilot is None or not pilot.weight.any():
                break
            drift = self.normals.course.drift(self.normals.paths(pilot.u), pilot.instants.t_s)
            aimed, reached = region_norm([pilot.positions[-1], pilot.reached(drift)], self._region)
            miss = np.quantile(
                np.abs(reached - aimed), COVERED_SHARE, weights=pilot.weight, method="inverted_cdf"
            )
            aim, before = Aim(4, newton_steps, 1.5 * float(miss)), aim
            if aim.margin < before.margin + SETTLED_MARGIN:
                return aim if newton_steps else self._cheapest(aim, pilot)
        return aim

    def _cheapest(self, aim: Aim, pilot: _Aimed) -> Aim:
        """With fewer flights, the margin grows by the most that any pilot then lies elsewhere."""
        shifts = region_norm(pilot.positions[:2] - pilot.positions[2], self._region).max(axis=1)
        sharpness = np.average(pilot.sharpness, weights=pilot.weight)
        most = min(MARGIN_RATIO * aim.margin + WASTED_SHARE / sharpness, TRUSTED_MARGIN)
        # The pilots may have passed over a curved time with little of the risk.
        curved = self._bends[self.profile.log_ipc > self.log_scale - OVERLOOKED_DROP].any()
        for flights in (1,) if curved else (0, 1):
            if (margin := aim.margin + 1.5 * shifts[flights]) <= most:
                return Aim(flights, 0, margin)
        return aim

    @cached_property
    def aim(self) -> Aim:
        """Set by pilot draws, before any that count. Only a curved pair gets Newton steps."""
        if self.normals.course.remainder is None:
            return Aim(0, 0, 0.0)
        aim = self._piloted(0)
        return aim if aim.margin <= TRUSTED_MARGIN else self._piloted(NEWTON_STEPS)

    @cached_property
    def covers_all(self) -> bool:
        """False if curvature brings so much of the risk that the draws may overlook some."""
        if self.normals.course.remainder is None or self.log_scale < HOPELESS_LOG:
            return True
        if not self.profile.settled and self.log_scale > UNSETTLED_LOG:
            return False
        gain = self.log_scale - saddle_point(self._region, self._positions)[1].max()
        return bool(gain <= TRUSTED_GAIN) and not self.aim.newton_steps

    def aim_at(self, t_s: FloatArray, u: FloatArray) -> bool:
        """Whether the tangents lead to each of these collisions, and the profile shows it."""
        cost = (u * u).sum(axis=1) / 2
        t_s, u = (part[cost < cost.min() + OVERLOOKED_DROP] for part in (t_s, u))
        normals, instants = self.normals, self.normals.at(t_s)
        likeliest = self._between(self._likeliest, t_s)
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

    def _between(self, surveyed: FloatArray, t_s: FloatArray) -> FloatArray:
        """Interpolates what has a value at each of the profile's times."""
        node = np.interp(t_s, self.profile.t_s, np.arange(len(self.profile.t_s)))
        cell = np.minimum(node.astype(int), len(self.profile.t_s) - 2)
        first, found = surveyed[cell], surveyed[cell + 1]
        found -= first
        found *= (node - cell).reshape(-1, *[1] * (found.ndim - 1))
        return np.asarray(np.add(found, first, out=found))

    def _free_paths(
        self, instants: Instants, uniforms: FloatArray, random: np.random.Generator, aim: Aim
    ) -> tuple[FloatArray, FloatArray, Gaussian, FloatArray]:
        """Paths drawn about the likeliest, in all but the position's three normals.

        Returns their u, those three, the position as a function of the three, and log weights.
        """
        normals, count = self.normals, len(uniforms)
        u = random.standard_normal((count, normals.size))
        six = np.hstack((np.zeros((count, 3)), scipy.special.ndtri(uniforms)))
        normals.move(instants, u[:, None], (six - normals.project(instants, u))[:, None])
        mean, root = instants.state.mean[:, :3], instants.state.root[:, :3, :3]
        if not aim.flights:
            return u, np.zeros((count, 3)), Gaussian(mean, root), np.zeros(count)
        likeliest = self._between(self._likeliest, instants.t_s)
        three = normals.project(instants, likeliest)[:, :3]
        log_weight = (np.vecdot(three, three) - np.vecdot(likeliest, likeliest)) / 2
        log_weight -= np.vecdot(likeliest, u)
        u += likeliest
        for step in range(aim.newton_steps + 1):
            if aim.flights == 1:
                added = instants.moved(normals.course.drift(normals.paths(u), instants.t_s))
                jacobian = self._between(self._bends, instants.t_s)
            else:
                added, jacobian = normals.remainder(instants, u, 3)
            tangent = Gaussian(
                mean + added - (jacobian @ three[..., None])[..., 0], root + jacobian
            )
            if step < aim.newton_steps:
                change = toward(tangent, self._region, FURTHEST_SIGMAS) - three
                u, three = self._moved(instants, u, change), three + change
        return u, three, tangent, log_weight

    def _moved(self, instants: Instants, u: FloatArray, three: FloatArray) -> FloatArray:
        six = np.pad(three, ((0, 0), (0, 3)))[:, None]
        return self.normals.move(instants, u[:, None], six)[:, 0]

    def _aimed(self, uniforms: FloatArray, random: np.random.Generator, aim: Aim) -> _Aimed | None:
        order = np.argsort(uniforms[:, 0])
        uniforms = uniforms[order]
        t_s, multiplier, time_weight = self._times.draw(uniforms[:, 0])
        instants = self.normals.at(t_s)
        u, before, position, log_weight = self._free_paths(instants, uniforms[:, 4:], random, aim)
        shrunk = position / (1 + aim.margin)
        three, log_inside = draw_inside(self._region, shrunk, multiplier, uniforms[:, 1:4])
        log_weight += log_inside - self.log_scale
        hit = np.flatnonzero(log_weight > -60)
        if not len(hit):
            return None
        if len(hit) < len(u):
            instants, position, u = instants[hit], position[hit], u[hit]
            three, before = three[hit], before[hit]
        mean, root = instants.state.mean[:, :3], instants.state.root[:, :3, :3]
        first_order = mean + np.einsum("nij,nj->ni", root, three)
        sloped = position.mean + np.einsum("nij,nj->ni", position.root, three)
        unsurveyed = position.root - root - self._between(self._bends, instants.t_s)
        placed = sloped - np.einsum("nij,nj->ni", unsurveyed, three - before)
        return _Aimed(
            order[hit],
            instants,
            self._moved(instants, u, three - before),
            np.exp(log_weight[hit]) * time_weight[hit],
            multiplier[hit].sum(axis=1),
            np.array([first_order, placed, sloped]),
        )

    def draw(
        self, uniforms: FloatArray, random: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """From rows of uniforms: scores with mean pc / exp(log_scale), and first entries."""
        score, entry_s = np.zeros(len(uniforms)), np.full(len(uniforms), np.inf)
        if aimed := self._aimed(uniforms, random, self.aim):
            passes = self.normals.course.follow(self.normals.paths(aimed.u), aimed.instants.t_s)
            stay_s = passes.stay_s + self._end_stay_s * passes.ends_inside
            # Rounding can put a path that grazes the surface just outside it.
            inside = (region_norm(aimed.reached(passes.drift), self._region) <= 1) & (stay_s > 0)
            score[aimed.rows] = aimed.weight / np.where(inside, stay_s, np.inf)
            entry_s[aimed.rows] = passes.entry_s
        return score, entry_s
