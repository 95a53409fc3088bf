"""The true probability of a conjunction: the steered estimator under curved two-body motion.

Twelve standard normals u give both orbits. At each time the relative position is linearised about
the likeliest u that collides then, not about the mean. A draw takes a position inside the hard
body from that linear picture, then moves three directions of u until the true path has it. The
Jacobian of that move makes the weight exact.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
import scipy

from standoff.ground.dynamics import kepler
from standoff.ground.dynamics.chords import cubic_stays, is_inside
from standoff.ground.estimators.normals import BLUR
from standoff.ground.estimators.profile import TimeDensity, survey
from standoff.ground.estimators.steered import estimate
from standoff.ground.estimators.tangents import END_STAY_RAD
from standoff.ground.estimators.tilting import draw_inside, saddle_point
from standoff.ground.estimators.window import WindowProbability
from standoff.ground.gaussian import FloatArray, Gaussian, gram_schmidt
from standoff.inputs.files.orbit import EARTH_MU_M3_S2

from .equinoctial import elements_of, states_of

Elements = Literal["equinoctial", "cartesian"]

# Of the central differences, in sigmas.
DIFFERENCE_STEP = 0.01

# A collision further away than this many sigmas has no probability that float64 can hold.
FURTHEST = 40.0

CLEAR_SIGMAS = 10.0


# What a call costs beside its states, and a pass of the search for stays beside its paths.
CALL_WORK, STAY_WORK = 600, 1500
FEWEST_PATHS, MOST_PATHS = 1024, 2**16


class Budget:
    """Counts work in states computed, so that a limit on it gives the same result anywhere."""

    def __init__(self, work: float) -> None:
        self.left = work

    def pay(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise ValueError(
                "pc cannot be found within the limit on work: the covariance is too large or too "
                "thin for this window, so check it, or give a shorter window"
            )


class _Orbit:
    """One object's states, as a function of its six normals."""

    def __init__(self, state: Gaussian, elements: Elements, blur_m: float) -> None:
        radius_m, speed_m_s = np.linalg.norm(state.mean.reshape(2, 3), axis=1)
        momentum = np.linalg.norm(np.cross(state.mean[:3], state.mean[3:]))
        if radius_m < 1e6 or speed_m_s**2 * radius_m >= 2 * EARTH_MU_M3_S2 or momentum < 1e9:
            raise ValueError("a state is on no closed orbit about the Earth")
        # A nearly retrograde equatorial orbit is turned over, away from the elements' singularity.
        over = np.cross(state.mean[:3], state.mean[3:])[2] < -0.9 * momentum
        self._in_elements = elements == "equinoctial"
        self._flip = np.tile([1.0, -1.0, -1.0] if over else [1.0] * 3, 2)
        state = Gaussian(self._flip * state.mean, self._flip[:, None] * state.root)
        self._mean = elements_of(state.mean)
        self.period_s = 2 * np.pi / self._mean[0]
        self.angular_rate_rad_s = momentum / radius_m**2
        self._root = state.widened(blur_m * np.repeat([1, self.angular_rate_rad_s], 3)).root
        if self._in_elements:
            steps = np.diag([1e-5 * self._mean[0], *[1e-5] * 5])
            jacobian = states_of(self._mean[:, None] + steps) - states_of(
                self._mean[:, None] - steps
            )
            self._root = 2 * steps @ np.linalg.solve(jacobian, self._root)
        else:
            self._mean = state.mean

    def __call__(self, u: FloatArray, t_s: FloatArray) -> FloatArray:
        """`u` has its six first, and so has the result."""
        drawn = (self._mean + u.T @ self._root.T).T
        if not self._in_elements:
            return np.asarray((self._flip * kepler.coast(drawn, t_s).T).T)
        # Only a draw from far beyond any real probability leaves the closed orbits.
        drawn[0] = np.maximum(drawn[0], self._mean[0] / 10)
        drawn[1:3] /= np.maximum(np.hypot(*drawn[1:3]) / 0.999, 1)
        return np.asarray((self._flip * states_of(drawn, t_s).T).T)


class CurvedSteering:
    """Draws weighted colliding paths. Times are from the window's start, and lengths in radii."""

    dimensions = 16

    def __init__(
        self,
        orbits: tuple[_Orbit, _Orbit],
        radius_m: float,
        window_s: tuple[float, float],
        budget: Budget,
    ) -> None:
        self._budget = budget
        self._orbits, self._radius_m, self._start_s = orbits, radius_m, window_s[0]
        self._length_s = window_s[1] - window_s[0]
        self._known_s, self._known_u = np.zeros(0), np.zeros((12, 0))
        angular_rate = max(2 * np.pi / orbit.period_s for orbit in orbits)
        cells = int(np.clip(self._length_s * angular_rate / 0.04, 64, 4000))
        self.profile = survey(
            lambda t_s: saddle_point("sphere", self._position(t_s)),
            np.linspace(0, self._length_s, cells + 1),
        )
        self.log_scale = float(self.profile.log_ipc.max())
        self._end_stay_s = END_STAY_RAD / angular_rate
        velocity = self._relative(self._likeliest_at(self.profile.t_s), self.profile.t_s)[3:]
        speed = np.linalg.norm(velocity, axis=0)
        self._times = TimeDensity(
            self.profile, (speed[1:] + speed[:-1]) / 2 + angular_rate, self._end_stay_s
        )
        self._nodes_s = self._nodes(angular_rate, float(speed.max()) / angular_rate)

    def _relative(self, u: FloatArray, t_s: FloatArray) -> FloatArray:
        self._budget.pay(2 * (CALL_WORK + u[0].size))
        t_s = t_s + self._start_s
        return (self._orbits[1](u[6:], t_s) - self._orbits[0](u[:6], t_s)) / self._radius_m

    def _jacobian(self, u: FloatArray, t_s: FloatArray) -> FloatArray:
        """Of the relative position with u, with shape (times, 3, 12)."""
        steps = DIFFERENCE_STEP * np.hstack((np.eye(6), -np.eye(6)))[:, :, None]
        self._budget.pay(2 * CALL_WORK + 48 * len(t_s))  # with the algebra that follows
        parts = []
        for orbit, own, sign in zip(self._orbits, (u[:6], u[6:]), (-1, 1), strict=True):
            moved = orbit(own[:, None] + steps, t_s + self._start_s)[:3]
            parts.append(sign * (moved[:, :6] - moved[:, 6:]))
        return np.concatenate(parts, axis=1).transpose(2, 0, 1) / (
            2 * DIFFERENCE_STEP * self._radius_m
        )

    def _linearised(self, u: FloatArray, t_s: FloatArray) -> Gaussian:
        jacobian = self._jacobian(u, t_s)
        return Gaussian(
            self._relative(u, t_s)[:3].T - np.einsum("nik,kn->ni", jacobian, u), jacobian
        )

    def _likeliest_at(self, t_s: FloatArray) -> FloatArray:
        return np.array([np.interp(t_s, self._known_s, row) for row in self._known_u])

    def _position(self, t_s: FloatArray) -> Gaussian:
        """Gauss-Newton steps to the least u that comes within about a radius. It remembers them.

        The slack that a step allows starts wide and shrinks. So the long way along the orbits is
        gone first, before its curvature can be mistaken for a miss across them.
        """
        u, active = np.zeros((12, len(t_s))), np.arange(len(t_s))
        slack = 0.05 * np.linalg.norm(self._relative(u, t_s)[:3], axis=0)
        for count in range(40):
            near = self._linearised(u[:, active], t_s[active])
            left, stretch, right = np.linalg.svd(near.root, full_matrices=False)
            gain = stretch / (stretch**2 + 0.25 + slack[active, None] ** 2)
            target = -np.einsum(
                "njk,nj->kn", right, gain * np.einsum("nij,ni->nj", left, near.mean)
            )
            size = np.linalg.norm(target, axis=0)
            step = target / np.maximum(size / FURTHEST, 1) - u[:, active]
            u[:, active] += step * (1 if count < 16 else 0.5)
            slack /= 3
            unsettled = (np.abs(step).max(axis=0) > 0.01) | (
                slack[active] > 0.1 * stretch[:, -1] + 0.1
            )
            active = active[unsettled & ((size < FURTHEST) | (count < 3))]
            if not len(active):
                break
        order = np.argsort(np.append(self._known_s, t_s))
        self._known_s = np.append(self._known_s, t_s)[order]
        self._known_u = np.hstack((self._known_u, u))[:, order]
        return self._linearised(u, t_s)

    def _nodes(self, angular_rate: float, size: float) -> FloatArray:
        """Over the times that hold any risk, so close that a cubic is within 1e-4 radii."""
        t_s = self.profile.t_s
        risky = np.flatnonzero(self.profile.log_ipc > self.log_scale - 25)
        first_s, last_s = t_s[max(risky[0] - 1, 0)], t_s[min(risky[-1] + 1, len(t_s) - 1)]
        fastest = max(angular_rate, *(orbit.angular_rate_rad_s for orbit in self._orbits))
        piece_s = min(0.2, (384e-4 / (size + 1)) ** 0.25) / fastest
        return np.linspace(first_s, last_s, 2 + int((last_s - first_s) / piece_s))

    def affordable_paths(self) -> int:
        """A power of two, by the prices that `draw` will pay."""
        nodes, paths = len(self._nodes_s), MOST_PATHS
        while paths > 256:
            calls = 3 + paths / 4096 if paths > FEWEST_PATHS else 1
            work = paths * (84 + 3 * nodes) + calls * (nodes + 9) * (2 * CALL_WORK + STAY_WORK)
            if work <= self._budget.left:
                break
            paths //= 2
        return paths

    def _stays(self, u: FloatArray) -> tuple[FloatArray, FloatArray]:
        stay_s, entry_s = np.zeros(u.shape[1]), np.full(u.shape[1], np.inf)
        before = None
        for t_s in self._nodes_s:
            state = self._relative(u, np.array(t_s))
            self._budget.pay(STAY_WORK + len(stay_s))
            if t_s in (0, self._length_s):
                stay_s += self._end_stay_s * is_inside("sphere", state[:3], 1.0)
            if before is not None:
                more_s, enters_s = cubic_stays(
                    "sphere", 1.0, before[1], state, np.full(len(stay_s), t_s - before[0])
                )
                stay_s, entry_s = stay_s + more_s, np.minimum(entry_s, before[0] + enters_s)
            before = t_s, state
        return stay_s, entry_s

    def draw(self, uniforms: FloatArray, _: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        t_s, multiplier, time_weight = self._times.draw(uniforms[:, 0])
        near = self._linearised(self._likeliest_at(t_s), t_s)
        basis, triangle = gram_schmidt(near.root.mT)
        w, log_weight = draw_inside(
            "sphere", Gaussian(near.mean, triangle.mT), multiplier, uniforms[:, 1:4]
        )
        target = near.mean + np.einsum("nji,nj->ni", triangle, w)
        free = scipy.special.ndtri(uniforms[:, 4:])
        free -= np.einsum("nki,ni->nk", basis, np.einsum("nki,nk->ni", basis, free))
        moved, jacobian = w.copy(), triangle.mT
        for count in range(5):
            u = (free + np.einsum("nki,ni->nk", basis, moved)).T
            miss = self._relative(u, t_s)[:3].T - target
            if count in (1, 4):
                steps = DIFFERENCE_STEP * np.concatenate((basis, -basis), axis=2).transpose(1, 2, 0)
                ends = self._relative(u[:, None] + steps, t_s)[:3]
                jacobian = (ends[:, :3] - ends[:, 3:]).transpose(2, 0, 1) / (2 * DIFFERENCE_STEP)
            moved -= np.linalg.solve(jacobian, miss[:, :, None])[:, :, 0]
            moved = np.clip(moved, -2 * FURTHEST, 2 * FURTHEST)
        log_weight += ((w**2).sum(axis=1) - (moved**2).sum(axis=1)) / 2
        log_weight += np.linalg.slogdet(triangle)[1] - np.linalg.slogdet(jacobian)[1]
        stay_s, entry_s = self._stays((free + np.einsum("nki,ni->nk", basis, moved)).T)
        found = (stay_s > 0) & (np.abs(miss).max(axis=1) < 0.1)
        weight = np.exp(np.where(found, log_weight - self.log_scale, -np.inf)) * time_weight
        return weight / np.where(found, stay_s, 1), entry_s


def _orbits(
    primary: Gaussian, secondary: Gaussian, elements: Elements, blur_m: float
) -> tuple[_Orbit, _Orbit]:
    if elements not in ("equinoctial", "cartesian"):
        raise ValueError(f"elements must be 'equinoctial' or 'cartesian', not {elements!r}")
    return _Orbit(primary, elements, blur_m), _Orbit(secondary, elements, blur_m)


def encounter_window(primary: Gaussian, secondary: Gaussian) -> tuple[float, float]:
    """Seconds from the states' epoch, out to where the mean orbits are next furthest apart.

    That ends the encounter only if they are clear of each other there. Half an orbit always does.
    """
    orbits = _orbits(primary, secondary, "cartesian", 0.0)
    t_s = np.linspace(0, min(orbit.period_s for orbit in orbits) / 2, 257)
    clear_m = CLEAR_SIGMAS * np.linalg.norm([primary.root[:3], secondary.root[:3]])
    edges = []
    for sign in (-1, 1):
        first, second = (orbit(np.zeros((6, 1)), sign * t_s) for orbit in orbits)
        apart_m = np.linalg.norm((second - first)[:3], axis=0)
        ends = apart_m[1:-1] > np.maximum(np.maximum(apart_m[:-2], apart_m[2:]), clear_m)
        edges.append(sign * float(t_s[ends.argmax() + 1 if ends.any() else -1]))
    return edges[0], edges[1]


def curved_pc(
    primary: Gaussian,
    secondary: Gaussian,
    radius_m: float,
    window_s: tuple[float, float] | None = None,
    *,
    elements: Elements = "equinoctial",
    relative_error: float = 0.01,
    seed: int = 0,
) -> WindowProbability:
    """The probability of being within `radius_m` at any time of the window, its start included.

    The two inertial states are independent, and share the epoch that the window counts from. Their
    uncertainty is Gaussian in the `elements` named. It stops at `relative_error` or 2¹⁶ paths.
    """
    return curved_pc_within(
        np.inf, primary, secondary, radius_m, window_s, elements, relative_error, seed=seed
    )


def curved_pc_within(
    work: float,
    primary: Gaussian,
    secondary: Gaussian,
    radius_m: float,
    window_s: tuple[float, float] | None,
    elements: Elements = "equinoctial",
    relative_error: float = 0.01,
    *,
    seed: int,
) -> WindowProbability:
    """`curved_pc` with as many paths as `work` pays for. Raises `ValueError` if that is too few."""
    if not 0 < radius_m < 1e6:
        raise ValueError(f"the radius must be from 0 to 1e6 m, not {radius_m}")
    orbits = _orbits(primary, secondary, elements, max(BLUR * radius_m, 1e-4))
    start_s, end_s = window_s or encounter_window(primary, secondary)
    most_s = 10 * min(orbit.period_s for orbit in orbits)
    if not -most_s <= start_s < end_s <= most_s:
        raise ValueError("the window must end after it starts, and lie within ten orbits")
    t_s = np.linspace(0, end_s - start_s, 361)
    steering = CurvedSteering(orbits, radius_m, (start_s, end_s), Budget(work))
    most = steering.affordable_paths()
    found = estimate(steering, t_s, relative_error, None, seed, (min(FEWEST_PATHS, most), most))
    return replace(found, t_s=t_s + start_s)
