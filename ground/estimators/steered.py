"""The steered estimator: pc = ∫ ipc(t) E[1 / stay | inside at t] dt, from paths that collide.

A draw picks a time, then every normal that leaves the position at that time alone, then the three
that put it inside the region. Tangents only aim the draws: each path is flown under the pair's
dynamics, counts if it really is inside, and is weighted by its true density.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special
from scipy.stats import qmc

from standoff.ground.dynamics.motion import Motion
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.regions import region_norm
from standoff.inputs import Pair

from .likeliest import FURTHEST_SIGMAS, bend, toward, with_scatter
from .normals import Instants, Normals
from .profile import Profile, TimeDensity, first_grid, survey
from .tilting import draw_inside, saddle_point
from .window import CHUNK, WindowProbability, entries_by_node, node_times

SCRAMBLES = 16
FIRST_PATHS = 4096
MOST_PATHS = 2**19

# Being inside at an end of the horizon adds this much of an orbit, in radians, to a stay.
END_STAY_RAD = 0.2

# A probability below this is reported as this: it is a bound.
LEAST_PC = 1e-300

# The paths that measure how far the tangents miss, and the share of their weight to cover.
PILOT_PATHS = 512
COVERED_SHARE = 0.99
SETTLED_MARGIN = 0.05

# Tangents are trusted while they miss by under so many radii, and while the scatter about them adds
# under so much to the logarithm of the highest ipc.
TRUSTED_MARGIN = 0.5
TRUSTED_GAIN = 0.03
NEWTON_STEPS = 4


class Aim(NamedTuple):
    newton_steps: int  # that move each draw's tangent toward the region
    margin: float  # draws aim at a region this many radii larger, so that no miss leaves any out


@dataclass(frozen=True, eq=False)
class _Draws:
    score: FloatArray
    entry_s: FloatArray
    weight: FloatArray  # before it is known whether the path is inside
    miss: FloatArray  # how much deeper or shallower it lies than it was aimed, in radii


class Steering:
    """Draws weighted colliding paths for one pair."""

    dimensions = 7

    def __init__(self, motion: Motion) -> None:
        self.normals = Normals(motion)
        self._region = motion.pair.monitor.region
        surveyed: list[tuple[FloatArray, ...]] = []

        def position(t_s: FloatArray) -> Gaussian:
            instants = self.normals.at(t_s)
            found, u = bend(self.normals, instants, instants.state, self._region, FURTHEST_SIGMAS)
            surveyed.append((t_s, u, found.mean, found.root))
            return with_scatter(self.normals, instants, found, u)

        self.profile: Profile = survey(self._region, position, first_grid(motion))
        self.log_scale = float(self.profile.log_ipc.max())
        t_s, u, mean, root = map(np.concatenate, zip(*surveyed, strict=True))
        self._likeliest = u[np.argsort(t_s)]
        self.tangents = Gaussian(mean, root)[np.argsort(t_s)]  # at the profile's times, in radii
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

    @property
    def nonlinear(self) -> bool:
        """Whether curvature brings so much of the risk that the draws may overlook some."""
        if self.normals.course.remainder is None:
            return False
        gain = self.log_scale - saddle_point(self._region, self.tangents)[1].max()
        return bool(gain > TRUSTED_GAIN) or self.aim.newton_steps > 0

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


class Drawing(Protocol):
    dimensions: int
    log_scale: float

    def draw(
        self, uniforms: FloatArray, random: np.random.Generator, /
    ) -> tuple[FloatArray, FloatArray]: ...


def estimate(
    steering: Drawing,
    t_s: FloatArray,
    relative_error: float,
    paths: int | None,
    seed: int,
    limits: tuple[int, int] = (FIRST_PATHS, MOST_PATHS),
) -> WindowProbability:
    """`limits` are the fewest and the most paths to draw, unless `paths` fixes their number."""
    if not relative_error > 0:
        raise ValueError(f"relative_error must be positive, not {relative_error}")
    if paths is not None and (paths < SCRAMBLES or paths & (paths - 1)):
        raise ValueError(f"paths must be a power of two, and at least {SCRAMBLES}, not {paths}")
    random = np.random.default_rng(seed)
    engines = [qmc.Sobol(steering.dimensions, rng=random) for _ in range(SCRAMBLES)]
    sums, entries, drawn = np.zeros(SCRAMBLES), np.zeros(len(t_s)), 0
    error = 0.0  # of the mean of the sums
    possible = steering.log_scale > np.log(LEAST_PC) - 30
    while possible:
        target = max(paths or limits[0], 2 * drawn)
        while drawn < target:
            count = min(target, CHUNK) // SCRAMBLES
            uniforms = np.concatenate([engine.random(count) for engine in engines]) + 2.0**-31
            score, entry_s = steering.draw(uniforms, random)
            sums += score.reshape(SCRAMBLES, count).sum(axis=1)
            entries += entries_by_node(t_s, entry_s, score)
            drawn += count * SCRAMBLES
        # The error of a sum grows with its paths. To believe a scatter that shrank would stop the
        # run on luck.
        error = max(sums.std(ddof=1) / SCRAMBLES**0.5, 1.15 * error)
        if paths or drawn >= limits[1] or error <= relative_error * sums.mean():
            break
    scale = np.exp(steering.log_scale) / max(drawn, 1)
    cumulative = np.minimum(entries.cumsum() * scale, 1)
    return WindowProbability(
        pc=max(float(cumulative[-1]), LEAST_PC),
        pc_std=float(error * SCRAMBLES * scale),
        t_s=t_s,
        cumulative=cumulative,
        paths=drawn,
    )


def steered_pc(
    pair: Pair, *, relative_error: float = 0.003, paths: int | None = None, seed: int = 0
) -> WindowProbability:
    """Doubles the paths until `pc_std / pc` is at most `relative_error`, or 2¹⁹ are drawn.

    `paths`, a power of two, fixes their number instead. Sixteen scrambles give the error.
    """
    return estimate(Steering(Motion(pair)), node_times(pair), relative_error, paths, seed)
