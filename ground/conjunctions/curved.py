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
_DIFFERENCES = DIFFERENCE_STEP * np.tile(np.eye(6, 13, 1) - np.eye(6, 13, 7), (2, 1))[..., None]

# A draw has found its position once it moves by under this many sigmas.
SETTLED_SIGMAS = 1e-4

# A collision further away than this many sigmas has no probability that float64 can hold.
FURTHEST = 40.0

CLEAR_SIGMAS = 10.0


# What a call costs beside its states, and a pass of the search for stays beside its paths.
CALL_WORK, STAY_WORK = 600, 1500
FEWEST_PATHS, MOST_PATHS = 1024, 2**16
PIECES_AT_ONCE = 8192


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
    """One object's elements or state, which are `mean + root @ normals`."""

    def __init__(self, state: Gaussian, elements: Elements, blur_m: float) -> None:
        radius_m, speed_m_s = np.linalg.norm(state.mean.reshape(2, 3), axis=1)
        momentum = np.linalg.norm(np.cross(state.mean[:3], state.mean[3:]))
        if radius_m < 1e6 or speed_m_s**2 * radius_m >= 2 * EARTH_MU_M3_S2 or momentum < 1e9:
            raise ValueError("a state is on no closed orbit about the Earth")
        # A nearly retrograde equatorial orbit is turned over, away from the elements' singularity.
        over = np.cross(state.mean[:3], state.mean[3:])[2] < -0.9 * momentum
        self.in_elements = elements == "equinoctial"
        self.flip = np.tile([1.0, -1.0, -1.0] if over else [1.0] * 3, 2)
        state = Gaussian(self.flip * state.mean, self.flip[:, None] * state.root)
        self.mean = elements_of(state.mean)
        self.period_s = 2 * np.pi / self.mean[0]
        self.angular_rate_rad_s = momentum / radius_m**2
        self.root = state.widened(blur_m * np.repeat([1, self.angular_rate_rad_s], 3)).root
        if self.in_elements:
            steps = np.diag([1e-5 * self.mean[0], *[1e-5] * 5])
            jacobian = states_of(self.mean[:, None] + steps) - states_of(self.mean[:, None] - steps)
            self.root = 2 * steps @ np.linalg.solve(jacobian, self.root)
        else:
            self.mean = state.mean


def _states(orbits: tuple[_Orbit, _Orbit], u: FloatArray, t_s: FloatArray, rows: int) -> FloatArray:
    """From twelve normals, the first rows of both states, of shape (rows, 2, ...)."""
    drawn, ones = np.empty((6, 2, *u.shape[1:])), (1,) * (u.ndim - 1)
    for k, (orbit, own) in enumerate(zip(orbits, u.reshape(2, 6, -1), strict=True)):
        drawn[:, k] = (orbit.root @ own + orbit.mean[:, None]).reshape(6, *u.shape[1:])
    flips = np.array([orbit.flip[:rows] for orbit in orbits]).T.reshape(rows, 2, *ones)
    if not orbits[0].in_elements:
        return np.asarray(flips * kepler.coast(drawn, t_s)[:rows])
    # Only a draw from far beyond any real probability leaves the closed orbits.
    drawn[0] = np.maximum(
        drawn[0], np.reshape([orbit.mean[0] / 10 for orbit in orbits], (2, *ones))
    )
    drawn[1:3] /= np.maximum(np.sqrt(drawn[1] ** 2 + drawn[2] ** 2) / 0.999, 1)
    return np.asarray(flips * states_of(drawn, t_s, rows))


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
        # At each time so far: the likeliest u, and 1 if the steps did not settle on it.
        self._known_s, self._known = np.zeros(0), np.zeros((13, 0))
        angular_rate = max(2 * np.pi / orbit.period_s for orbit in orbits)
        cells = int(np.clip(self._length_s * angular_rate / 0.04, 64, 4000))
        self.profile = survey(
            lambda t_s: saddle_point("sphere", self._position(t_s)),
            np.linspace(0, self._length_s, cells + 1),
            most_parts=9,
        )
        self.log_scale = float(self.profile.log_ipc.max())
        self._end_stay_s = END_STAY_RAD / angular_rate
        velocity = self._relative(self._known[:12], self.profile.t_s)[3:]
        speed = np.linalg.norm(velocity, axis=0)
        self._times = TimeDensity(
            self.profile, (speed[1:] + speed[:-1]) / 2 + angular_rate, self._end_stay_s
        )
        self._nodes_s = self._nodes(angular_rate, float(speed.max()) / angular_rate)

    def _relative(self, u: FloatArray, t_s: FloatArray, rows: int = 6) -> FloatArray:
        self._budget.pay(2 * (CALL_WORK + u[0].size))
        both = _states(self._orbits, u, t_s + self._start_s, rows)
        return np.asarray((both[:, 1] - both[:, 0]) / self._radius_m)

    def _linearised(self, u: FloatArray, t_s: FloatArray) -> Gaussian:
        """The relative position. The two orbits are independent, and so are stepped together."""
        self._budget.pay(4 * CALL_WORK + 50 * len(t_s))  # with the algebra that follows
        moved = (
            _states(self._orbits, u[:, None] + _DIFFERENCES, t_s + self._start_s, 3)
            / self._radius_m
        )
        moved[:, 0] *= -1
        jacobian = (moved[:, :, 1:7] - moved[:, :, 7:]).reshape(3, 12, -1) / (2 * DIFFERENCE_STEP)
        mean = moved[:, :, 0].sum(axis=1) - np.einsum("ikn,kn->in", jacobian, u)
        return Gaussian(mean.T, jacobian.transpose(2, 0, 1))

    def _known_at(self, t_s: FloatArray) -> FloatArray:
        return np.array([np.interp(t_s, self._known_s, row) for row in self._known])

    def _position(self, t_s: FloatArray) -> Gaussian:
        """Gauss-Newton steps to the least u that comes within about a radius. It remembers them.

        The slack that a step allows starts wide and shrinks. So the long way along the orbits is
        gone first, before its curvature can be mistaken for a miss across them. Between two times
        at which that way has been gone, the steps start at its end.
        """
        known = self._known_at(t_s) if len(self._known_s) else np.ones((13, len(t_s)))
        lost, active = known[12] > 0, np.arange(len(t_s))
        u, slack = known[:12] * ~lost, np.zeros(len(t_s))
        if lost.any():
            slack[lost] = 0.05 * np.linalg.norm(self._relative(u[:, lost], t_s[lost], 3), axis=0)
        found = Gaussian(np.empty((len(t_s), 3)), np.empty((len(t_s), 3, 12)))
        for count in range(40):
            near = self._linearised(u[:, active], t_s[active])
            found.mean[active], found.root[active] = near.mean, near.root
            # The least squares of u, and of the miss over this.
            allowed = np.hypot(0.5, slack[active])
            basis = gram_schmidt(np.hstack((near.root.mT, allowed[:, None, None] * np.eye(3))))[0]
            miss = np.einsum("nij,ni->nj", basis[:, 12:], near.mean) / allowed[:, None]
            target = -np.einsum("nkj,nj->kn", basis[:, :12], miss)
            narrowest = allowed / np.linalg.norm(basis[:, 12:], axis=(1, 2))
            size = np.linalg.norm(target, axis=0)
            step = target / np.maximum(size / FURTHEST, 1) - u[:, active]
            u[:, active] += step * (1 if count < 16 else 0.5)
            slack /= 3
            unsettled = (np.abs(step).max(axis=0) > 0.01) | (slack[active] > 0.1 * narrowest + 0.1)
            lost[active] = unsettled | (size >= FURTHEST)
            active = active[unsettled & ((size < FURTHEST) | (count < 3))]
            if not len(active):
                break
        order = np.argsort(np.append(self._known_s, t_s))
        self._known_s = np.append(self._known_s, t_s)[order]
        self._known = np.hstack((self._known, np.vstack((u, lost))))[:, order]
        return found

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
        count, nodes_s = u.shape[1], self._nodes_s
        stay_s, entry_s = np.zeros(count), np.full(count, np.inf)
        self._budget.pay(len(nodes_s) * (2 * CALL_WORK + STAY_WORK + 3 * count))
        step = max(PIECES_AT_ONCE // count, 4)
        for first in range(0, len(nodes_s) - 1, step):
            t_s = nodes_s[first : first + step + 1, None]
            both = _states(self._orbits, u[:, None], t_s + self._start_s, 6)
            states = (both[:, 1] - both[:, 0]) / self._radius_m
            for end in (0, -1):
                if t_s[end] == (self._length_s if end else 0):
                    stay_s += self._end_stay_s * is_inside("sphere", states[:3, end], 1.0)
            starts, ends = states[:, :-1].reshape(6, -1), states[:, 1:].reshape(6, -1)
            pieces_s = np.repeat(np.diff(t_s[:, 0]), count)
            more_s, enters_s = np.reshape(
                cubic_stays("sphere", 1.0, starts, ends, pieces_s), (2, -1, count)
            )
            stay_s += more_s.sum(axis=0)
            entry_s = np.minimum(entry_s, (t_s[:-1] + enters_s).min(axis=0))
        return stay_s, entry_s

    def draw(self, uniforms: FloatArray, _: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        t_s, multiplier, time_weight = self._times.draw(uniforms[:, 0])
        near = self._linearised(self._known_at(t_s)[:12], t_s)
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
            miss = self._relative(u, t_s, 3).T - target
            if count in (1, 4):
                steps = DIFFERENCE_STEP * np.concatenate((basis, -basis), axis=2).transpose(1, 2, 0)
                ends = self._relative(u[:, None] + steps, t_s, 3)
                jacobian = (ends[:, :3] - ends[:, 3:]).transpose(2, 0, 1) / (2 * DIFFERENCE_STEP)
            step = np.linalg.solve(jacobian, miss[:, :, None])[:, :, 0]
            moved = np.clip(moved - step, -2 * FURTHEST, 2 * FURTHEST)
            if count == 1 and np.abs(step).max() < SETTLED_SIGMAS and np.abs(miss).max() < 0.1:
                break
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
        both = _states(orbits, np.zeros((12, 1)), sign * t_s, 3)
        apart_m = np.linalg.norm(both[:, 1] - both[:, 0], axis=0)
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
