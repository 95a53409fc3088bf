"""Follows many paths through the horizon, and finds every pass through the keep-out region.

The horizon is cut into legs. Burns start and end on their edges, and the kicks that stand for
process noise fall there, so the forces are smooth along each. A leg is looked at closely only for
the paths that come near.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from standoff.ground.gaussian import FloatArray
from standoff.ground.regions import bounding_radii, half_axes_m

from .chords import Indices, Lines, cubic_stays, is_inside, sag
from .motion import Motion
from .remainder import Remainder, stage_weights
from .trajectory import Trajectory

LEG_RAD = 0.3

# A cubic over 0.025 rad of an orbit is within 1e-9 of the path's size.
PIECES_A_LEG = 12

# Noise over each span is two kicks at the Gauss points, which gives it the right covariance to
# fourth order in the span.
LEAST_NOISE_SPANS = 40
NOISE_SPAN_RAD = 0.35

# Kicks stand for noise only once several have passed. So early spans end at most this much later
# than they start, from the time at which the noise is this share of the narrowest position sigma.
NOISE_GROWTH = 1.3
FELT_SHARE = 0.1
MOST_EARLY_SPANS = 40

_NODE_WEIGHTS = stage_weights(np.linspace(0, 1, PIECES_A_LEG + 1))


@dataclass(frozen=True, eq=False)
class Paths:
    """What tells each path from the mean. Paths are columns."""

    start: FloatArray  # the change of the Hill state at time 0
    parameters: FloatArray  # the change of each uncertain one, in sigmas
    kick: Callable[[int], FloatArray]  # the three normals of the kick with this number


@dataclass(frozen=True, eq=False)
class Passes:
    """What each path did."""

    stay_s: FloatArray
    entry_s: FloatArray  # infinite if it never enters
    ends_inside: FloatArray  # at how many of the two ends of the horizon it is inside
    drift: FloatArray  # as `Course.drift`, if times were given


@dataclass(frozen=True, eq=False)
class _Leg:
    number: int
    constants: FloatArray  # at its start, just after its kick
    drift: FloatArray  # how much of those came from the remainder
    rates: FloatArray | None  # of the drift, at the stages


def _noise_edges(motion: Motion, density: float) -> FloatArray:
    edges = motion.even_times(NOISE_SPAN_RAD, LEAST_NOISE_SPANS)
    late = edges[round(1 / (NOISE_GROWTH - 1)) :]
    narrowest_m = motion.start.marginal([0, 1, 2]).principal()[2][0]
    felt_s = (3 * (FELT_SHARE * narrowest_m) ** 2 / density) ** (1 / 3)
    if felt_s >= edges[1]:
        return edges
    early = late[0] / NOISE_GROWTH ** np.arange(MOST_EARLY_SPANS, 0, -1)
    return np.concatenate(([0], early[early * NOISE_GROWTH > felt_s], late))


def _kicks(motion: Motion) -> tuple[FloatArray, FloatArray]:
    """The time and the three sigmas of each."""
    density = np.array(motion.pair.relative.process_noise_m2_s3)
    if not density.any():
        return np.zeros(0), np.zeros((0, 3))
    edges = _noise_edges(motion, density.max())
    half = np.diff(edges)[:, None] / 2
    t_s = edges[:-1, None] + half * (1 + np.array([-1, 1]) / 3**0.5)
    return t_s.ravel(), np.repeat(np.sqrt(density * half), 2, axis=0)


class Course:
    """The legs of one pair's horizon. Leg k starts at `edges_s[k]`, just after its impulse."""

    def __init__(self, motion: Motion) -> None:
        settings, trajectory = motion.pair.monitor, motion.trajectory
        self.region = settings.region
        # A Hill state over this is in radii, in which the region is the plain one of radius 1.
        self.unit_m = np.tile(half_axes_m(settings), 2)[:, None]
        self._reach_m = bounding_radii(self.region)[1] * self.unit_m.max()
        self.kicks_s, sigma_m_s = _kicks(motion)
        # What each kick's normals change at time 0.
        self.kick_roots = motion.impulse_response(self.kicks_s) * sigma_m_s[:, None]
        even_s = [*self.kicks_s, motion.horizon_s] if len(sigma_m_s) else motion.even_times(LEG_RAD)
        self.edges_s = np.union1d(even_s, motion.equations.breaks_s)
        self._kick_of = {int(leg): kick for kick, leg in enumerate(self.leg_at(self.kicks_s))}
        before_next_s = np.nextafter(self.edges_s[1:], 0)
        self.nodes_s = np.linspace(self.edges_s[:-1], before_next_s, PIECES_A_LEG + 1, axis=1)
        self.matrix = motion.matrix(self.nodes_s, true_rates=True)
        self.varied = trajectory.varied
        self.parameters = self.matrix.shape[-1] - 1 - self.varied
        self.remainder = None
        if isinstance(trajectory, Trajectory) and settings.dynamics == "two-body":
            self.remainder = Remainder(motion.equations, trajectory, self.edges_s)
        self.elements = motion.elements if self.remainder else None

    def leg_at(self, t_s: FloatArray) -> Indices:
        return np.searchsorted(self.edges_s[1:-1], t_s, side="right")

    def _fly(self, paths: Paths, legs: int) -> Iterator[_Leg]:
        count = paths.start.shape[1]
        constants = np.vstack(
            (np.ones(count), paths.start, np.zeros((self.varied - 6, count)), paths.parameters)
        )
        drift = np.zeros((self.varied, count))

        def add(change: FloatArray) -> None:
            drift[:] += change
            constants[1 : 1 + self.varied] += change

        if self.elements:
            add(np.pad(self.elements.remainder(paths.start), ((0, self.varied - 6), (0, 0))))
        for leg in range(legs):
            if leg in self._kick_of:
                kick = self._kick_of[leg]
                constants[1:7] += self.kick_roots[kick] @ paths.kick(kick)
            if self.remainder is None:
                yield _Leg(leg, constants, drift, None)
                continue
            if (jump := self.remainder.jump(leg, constants)) is not None:
                add(jump)
            rates = self.remainder.rates(leg, constants)
            yield _Leg(leg, constants, drift, rates)
            add((_NODE_WEIGHTS[-1] @ rates.reshape(len(rates), -1)).reshape(drift.shape))

    def _note_drift(self, leg: _Leg, t_s: FloatArray, legs: Indices, drift: FloatArray) -> None:
        now = np.flatnonzero(legs == leg.number)
        if leg.rates is not None and len(now):
            start_s, end_s = self.edges_s[leg.number : leg.number + 2]
            weights = stage_weights((t_s[now] - start_s) / (end_s - start_s))
            drift[now] = leg.drift[:, now].T + np.einsum("ps,scp->pc", weights, leg.rates[..., now])

    def drift(self, paths: Paths, t_s: FloatArray) -> FloatArray:
        """How far the full equations have moved each path's constants by its time, as rows."""
        drift, legs = np.zeros((len(t_s), self.varied)), self.leg_at(t_s)
        for leg in self._fly(paths, legs.max() + 1):
            self._note_drift(leg, t_s, legs, drift)
        return drift

    def constants(self, paths: Paths, t_s: FloatArray) -> FloatArray:
        """Each path's at its time, as rows. `Motion.matrix` takes them to its state."""
        found, legs = np.zeros((len(t_s), self.matrix.shape[-1])), self.leg_at(t_s)
        drift = np.zeros((len(t_s), self.varied))
        for leg in self._fly(paths, legs.max() + 1):
            self._note_drift(leg, t_s, legs, drift)
            now = legs == leg.number
            found[now] = leg.constants[:, now].T
            found[now, 1 : 1 + self.varied] += drift[now] - leg.drift[:, now].T
        return found

    def _states(self, leg: _Leg, nodes: slice, paths: Indices | slice) -> FloatArray:
        """Hill states of shape (nodes, 6, paths) along a leg."""
        matrix = self.matrix[leg.number, nodes]
        states: FloatArray = matrix @ leg.constants[:, paths]
        if leg.rates is not None:
            drift = np.tensordot(_NODE_WEIGHTS[nodes], leg.rates[..., paths], 1)
            states += matrix[..., 1 : 1 + self.varied] @ drift
        return states

    def _near(self, start: FloatArray, end: FloatArray, duration_s: float) -> Indices:
        """The paths that could enter the region between two states. Both tests keep a margin."""
        sizes2 = (start * start).reshape(2, 3, -1).sum(axis=1), (end * end).reshape(2, 3, -1).sum(1)
        distance_m, speed_m_s = np.sqrt(sizes2[0]) + np.sqrt(sizes2[1])
        near = np.flatnonzero(0.8 * distance_m < 2 * self._reach_m + speed_m_s * duration_s)
        start, end = start[:, near], end[:, near]
        slack = 1.5 * sag(start, end, duration_s) + 1e-3 * (distance_m[near] + self._reach_m)
        lines = Lines("sphere", start[:3], end[:3] - start[:3])
        return near[lines.share(self._reach_m + slack) > 0]

    def _near_pieces(self, leg: _Leg, near: Indices) -> tuple[Indices, Indices, FloatArray]:
        """Piece and path of each piece that could enter, and the states at its two ends."""
        nodes = self._states(leg, slice(None), near)
        distance_m = np.sqrt((nodes[:, :3] ** 2).sum(axis=1))
        travel_m = np.sqrt((nodes[:, 3:] ** 2).sum(axis=1)) * np.diff(self.nodes_s[leg.number, :2])
        gap_m = 0.99 * distance_m - travel_m - self._reach_m
        piece, path = np.nonzero(gap_m[:-1] + gap_m[1:] < 0)
        return piece, path, np.stack((nodes[piece, :, path].T, nodes[piece + 1, :, path].T))

    def follow(self, paths: Paths, t_s: FloatArray | None = None) -> Passes:
        """Through the whole horizon. `t_s` has a time for each path, at which to note its drift."""
        count, last = paths.start.shape[1], len(self.edges_s) - 2
        passes = Passes(
            np.zeros(count), np.full(count, np.inf), np.zeros(count), np.zeros((count, self.varied))
        )
        t_s = np.zeros(0) if t_s is None else t_s
        legs = self.leg_at(t_s)
        found: list[tuple[Indices, FloatArray, FloatArray, FloatArray]] = []
        for leg in self._fly(paths, last + 1):
            self._note_drift(leg, t_s, legs, passes.drift)
            nodes_s = self.nodes_s[leg.number]
            start, end = self._states(leg, slice(None, None, PIECES_A_LEG), slice(None))
            if leg.number == 0:
                passes.ends_inside[:] = is_inside(self.region, (start / self.unit_m)[:3], 1.0)
                passes.entry_s[passes.ends_inside > 0] = 0
            # A leg can be too short for float64 to tell its nodes apart.
            near = self._near(start, end, nodes_s[-1] - nodes_s[0])
            if len(near) and np.diff(nodes_s).all():
                piece, path, ends = self._near_pieces(leg, near)
                found.append((near[path], nodes_s[piece], np.diff(nodes_s)[piece], ends))
            if sum(len(group[0]) for group in found) > 8192 or leg.number == last:
                self._measure(found, passes)
                found.clear()
        passes.ends_inside[:] += is_inside(self.region, (end / self.unit_m)[:3], 1.0)
        return passes

    def _measure(
        self, found: list[tuple[Indices, FloatArray, FloatArray, FloatArray]], passes: Passes
    ) -> None:
        if found:
            path, start_s, duration_s, ends = (
                np.concatenate(part, axis=-1) for part in zip(*found, strict=True)
            )
            first, last = ends / self.unit_m
            stay_s, entry_s = cubic_stays(self.region, 1.0, first, last, duration_s)
            np.add.at(passes.stay_s, path, stay_s)
            np.minimum.at(passes.entry_s, path, start_s + entry_s)
