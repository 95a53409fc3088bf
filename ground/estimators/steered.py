"""The steered estimator: pc = ∫ ipc(t) E[1 / stay | inside at t] dt, from paths that collide."""

from typing import Protocol

import numpy as np
from scipy import special
from scipy.stats import qmc

from standoff.ground.dynamics.kepler import even_times
from standoff.ground.dynamics.motion import Motion
from standoff.ground.dynamics.paths import Course
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.inputs import Pair

from .profile import Profile, TimeDensity, survey
from .tilting import draw_inside
from .window import CHUNK, WindowProbability, entries_by_node, node_times

SCRAMBLES = 16
FIRST_PATHS = 4096
MOST_PATHS = 2**19

# Every position sigma is widened by this share of the radius, which makes a zero sigma ordinary.
BLUR = 1e-6

# Being inside at an end of the horizon adds this much of an orbit, in radians, to a stay.
END_STAY_RAD = 0.2

# A probability below this is reported as this: it is a bound.
LEAST_PC = 1e-300


class _Paths:
    """A path as one vector u of standard normals: six for the start, three for each impulse."""

    def __init__(self, motion: Motion) -> None:
        self.motion, self.course = motion, Course(motion)
        course, legs = self.course, len(self.course.edges_s) - 1
        blur = BLUR * course.radius_m * np.diag(np.repeat([1, motion.mean_motion_rad_s], 3))
        self._start_root = np.linalg.qr(np.hstack((motion.start.root, blur)).T)[1].T
        response = motion.impulse_response(course.edges_s[:-1])
        pushes = (response @ course.dv_m_s[:-1, :, None])[:, :, 0]
        scattered = np.flatnonzero(course.sigma_m_s[:-1].any(axis=1))
        self._row = {int(leg): 6 + 3 * k for k, leg in enumerate(scattered)}
        columns = np.hstack(
            [self._start_root, *(response * course.sigma_m_s[:-1, None])[scattered]]
        )
        # On leg k the path is that from the time-0 state mean[k] + root[k] basis[k] u.
        self._mean = motion.start.mean + np.cumsum(pushes, axis=0)
        self._root, self._basis = np.empty((legs, 6, 6)), np.zeros((legs, 6, columns.shape[1]))
        for leg in range(legs):
            known = 6 + 3 * np.count_nonzero(scattered <= leg)
            basis, triangle = positive_qr(columns[:, :known].T)
            self._root[leg], self._basis[leg, :, :known] = triangle.T, basis.T

    def leg_at(self, t_s: FloatArray) -> np.ndarray:
        return np.searchsorted(self.course.edges_s[1:-1], t_s, side="right")

    def position(self, t_s: FloatArray) -> Gaussian:
        """In radii, as a function of six normals."""
        leg, rows = self.leg_at(t_s), self.motion.transition(t_s)[:, :3] / self.course.radius_m
        displacement = self.motion.displacement(t_s)[:, :3] / self.course.radius_m
        return Gaussian(
            (rows @ self._mean[leg, :, None])[:, :, 0] + displacement, rows @ self._root[leg]
        )

    def stays(
        self, t_s: FloatArray, normals: FloatArray, random: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """Stay and first entry of paths drawn freely, then corrected to the six `normals`."""
        u, legs = random.standard_normal((self._basis.shape[2], len(t_s))), self.leg_at(t_s)
        for leg in np.unique(legs):
            basis, which = self._basis[leg], np.flatnonzero(legs == leg)
            u[:, which] += basis.T @ (normals[which].T - basis @ u[:, which])
        start = self.motion.start.mean[:, None] + self._start_root @ u[:6]
        passes = self.course.follow(start, lambda leg: u[self._row[leg] : self._row[leg] + 3])
        end_stay_s = END_STAY_RAD / self.motion.mean_motion_rad_s
        return passes.stay_s + end_stay_s * passes.ends_inside, passes.entry_s


def positive_qr(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    """With a positive diagonal the factors vary smoothly, which Sobol points need to pay off."""
    basis, triangle = np.linalg.qr(matrix)
    signs = np.where(np.diagonal(triangle, axis1=-2, axis2=-1) < 0, -1.0, 1.0)
    return basis * signs[..., None, :], triangle * signs[..., None]


class Steering:
    """Draws weighted colliding paths for one pair."""

    dimensions = 10

    def __init__(self, motion: Motion) -> None:
        self._paths = _Paths(motion)
        grid_s = even_times(motion.pair.orbit, motion.horizon_s, 0.03, least=256)
        burns_s = [burn.t_s for burn in motion.burns if np.abs(grid_s - burn.t_s).min() > 1e-6]
        self.profile: Profile = survey(
            self._paths.course.region, self._paths.position, np.union1d(grid_s, burns_s)
        )
        self.log_scale = float(self.profile.log_ipc.max())
        t_s, n = self.profile.t_s, motion.mean_motion_rad_s
        travel = np.linalg.norm(np.diff(self._paths.position(t_s).mean, axis=0), axis=1)
        self._times = TimeDensity(self.profile, travel / np.diff(t_s) + n, END_STAY_RAD / n)

    def draw(
        self, uniforms: FloatArray, random: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """From rows of uniforms: scores with mean pc / exp(log_scale), and first entries."""
        t_s, multiplier, time_weight = self._times.draw(uniforms[:, 0])
        position = self._paths.position(t_s)
        basis, triangle = positive_qr(position.root.mT)
        inside, log_weight = draw_inside(
            self._paths.course.region,
            Gaussian(position.mean, triangle.mT),
            multiplier,
            uniforms[:, 1:4],
        )
        hit = np.flatnonzero(log_weight > self.log_scale - 60)
        free = special.ndtri(uniforms[hit, 4:, None])
        normals = (free + basis[hit] @ (inside[hit, :, None] - basis[hit].mT @ free))[:, :, 0]
        stay_s, first_s = self._paths.stays(t_s[hit], normals, random)
        score, entry_s = np.zeros(len(t_s)), np.full(len(t_s), np.inf)
        # Rounding can put a path that grazes the surface just outside it.
        weight = np.exp(log_weight[hit] - self.log_scale) * time_weight[hit]
        score[hit] = np.divide(weight, stay_s, out=np.zeros(len(hit)), where=stay_s > 0)
        entry_s[hit] = first_s
        return score, entry_s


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
