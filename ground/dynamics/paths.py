"""Follows many paths through the horizon, and finds every pass through the keep-out region.

The horizon is cut into legs. Burns and the kicks that stand for process noise fall on their edges,
so a path coasts along each. A leg is looked at closely only for the paths that come near.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from standoff.ground.gaussian import FloatArray
from standoff.ground.regions import bounding_radii

from . import kepler
from .chords import Indices, Lines, cubic_stays, is_inside, sag
from .hill import hill_from_inertial
from .motion import Motion

Dynamics = Literal["linear", "two-body"]

LEG_RAD = 0.3

# A cubic over this much of an orbit is within 1e-9 of the path's size.
PIECE_RAD = 0.025

# Noise over each span is two kicks at the Gauss points, which gives it the right covariance to
# fourth order in the span.
LEAST_NOISE_SPANS = 40
NOISE_SPAN_RAD = 0.35


@dataclass(frozen=True, eq=False)
class Passes:
    """What each path did."""

    stay_s: FloatArray
    entry_s: FloatArray  # infinite if it never enters
    ends_inside: FloatArray  # at how many of the two ends of the horizon it is inside


def _impulses(motion: Motion) -> list[tuple[float, FloatArray, FloatArray]]:
    """Time, mean and sigmas of every burn and kick."""
    impulses = [(b.t_s, np.array(b.dv_m_s), np.array(b.sigma_m_s)) for b in motion.burns]
    density = np.array(motion.pair.relative.process_noise_m2_s3)
    if density.any():
        edges = kepler.even_times(
            motion.pair.orbit, motion.horizon_s, NOISE_SPAN_RAD, LEAST_NOISE_SPANS
        )
        for middle, half in zip((edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2, strict=True):
            for side in (-1, 1):
                impulses.append(
                    (middle + side * half / 3**0.5, np.zeros(3), np.sqrt(density * half))
                )
    return impulses


class Course:
    """The legs of one pair's horizon. Leg k starts at `edges_s[k]`, just after its impulse."""

    def __init__(self, motion: Motion, dynamics: Dynamics = "linear") -> None:
        if dynamics not in ("linear", "two-body"):
            raise ValueError(f"dynamics must be 'linear' or 'two-body', not {dynamics!r}")
        orbit, impulses = motion.pair.orbit, _impulses(motion)
        self.region, self.radius_m = motion.pair.monitor.region, motion.pair.monitor.radius_m
        self.dynamics, self._reach_m = dynamics, bounding_radii(self.region)[1] * self.radius_m
        noisy = any(motion.pair.relative.process_noise_m2_s3)
        even_s = (
            [0, motion.horizon_s] if noisy else kepler.even_times(orbit, motion.horizon_s, LEG_RAD)
        )
        self.edges_s = np.union1d(even_s, [t_s for t_s, _, _ in impulses])
        self.dv_m_s, variance = np.zeros((2, len(self.edges_s), 3))
        for t_s, mean, sigma in impulses:
            edge = np.searchsorted(self.edges_s, t_s)
            self.dv_m_s[edge] += mean
            variance[edge] += sigma**2
        self.sigma_m_s = np.sqrt(variance)

        pieces = round(LEG_RAD / PIECE_RAD)
        self._nodes_s = np.linspace(self.edges_s[:-1], self.edges_s[1:], pieces + 1, axis=1)
        self._displacement = motion.displacement(self._nodes_s)[..., None]
        self._displaced = bool(self._displacement.any())
        if dynamics == "linear":
            transition = motion.transition(self._nodes_s)
            self._transition = transition @ np.linalg.inv(transition[:, :1])
        else:
            reference = kepler.reference_states(orbit, self._nodes_s.ravel())
            self._reference = reference.T.reshape(*self._nodes_s.shape, 6, 1)
            self._to_hill = hill_from_inertial(reference.T).reshape(-1, pieces + 1, 6, 6)

    def _coast(self, states: FloatArray, leg: int, nodes: slice) -> FloatArray:
        """States of shape (nodes, 6, paths) along a leg."""
        if self.dynamics == "linear":
            return np.asarray(self._transition[leg, nodes] @ states)
        reference, to_hill = self._reference[leg], self._to_hill[leg]
        inertial = reference[0] + np.linalg.inv(to_hill[0]) @ states
        durations_s = self._nodes_s[leg, nodes, None] - self.edges_s[leg]
        later = kepler.coast(inertial[:, None], durations_s).transpose(1, 0, 2)
        return np.asarray(to_hill[nodes] @ (later - reference[nodes]))

    def _near(self, start: FloatArray, end: FloatArray, duration_s: float) -> Indices:
        """The paths that could enter the region between two states. Both tests keep a margin."""
        sizes2 = (start * start).reshape(2, 3, -1).sum(axis=1), (end * end).reshape(2, 3, -1).sum(1)
        distance_m, speed_m_s = np.sqrt(sizes2[0]) + np.sqrt(sizes2[1])
        near = np.flatnonzero(0.8 * distance_m < 2 * self._reach_m + speed_m_s * duration_s)
        start, end = start[:, near], end[:, near]
        slack = 1.5 * sag(start, end, duration_s) + 1e-3 * (distance_m[near] + self._reach_m)
        lines = Lines("sphere", start[:3], end[:3] - start[:3])
        return near[lines.share(self._reach_m + slack) > 0]

    def _near_pieces(self, states: FloatArray, leg: int) -> tuple[Indices, Indices, FloatArray]:
        """Piece and path of each piece that could enter, and the states at its two ends."""
        nodes = self._coast(states, leg, slice(None)) + self._displacement[leg]
        distance_m = np.sqrt((nodes[:, :3] ** 2).sum(axis=1))
        travel_m = np.sqrt((nodes[:, 3:] ** 2).sum(axis=1)) * np.diff(self._nodes_s[leg, :2])
        gap_m = 0.99 * distance_m - travel_m - self._reach_m
        piece, path = np.nonzero(gap_m[:-1] + gap_m[1:] < 0)
        return piece, path, np.stack((nodes[piece, :, path].T, nodes[piece + 1, :, path].T))

    def follow(self, start: FloatArray, normals: Callable[[int], FloatArray]) -> Passes:
        """`start` has shape (6, paths). `normals(k)`, of shape (3, paths), scatters impulse k."""
        states, count = start.copy(), start.shape[1]
        passes = Passes(np.zeros(count), np.full(count, np.inf), np.zeros(count))
        passes.entry_s[is_inside(self.region, states[:3], self.radius_m)] = 0
        found: list[tuple[Indices, FloatArray, FloatArray, FloatArray]] = []
        for leg, duration_s in enumerate(np.diff(self.edges_s)):
            if self.dv_m_s[leg].any():
                states[3:] += self.dv_m_s[leg][:, None]
            if self.sigma_m_s[leg].any():
                states[3:] += self.sigma_m_s[leg][:, None] * normals(leg)
            end = self._coast(states, leg, slice(-1, None))[0]
            first, last = self._displacement[leg, [0, -1]]
            span = (states + first, end + last) if self._displaced else (states, end)
            near = self._near(span[0], span[1], duration_s)
            if len(near):
                piece, path, ends = self._near_pieces(states[:, near], leg)
                nodes_s = self._nodes_s[leg]
                found.append((near[path], nodes_s[piece], np.diff(nodes_s)[piece], ends))
            if sum(len(group[0]) for group in found) > 8192 or leg == len(self.edges_s) - 2:
                self._measure(found, passes)
                found.clear()
            states = end
        for state in (start, states + self._displacement[-1, -1]):
            passes.ends_inside[:] += is_inside(self.region, state[:3], self.radius_m)
        return passes

    def _measure(
        self, found: list[tuple[Indices, FloatArray, FloatArray, FloatArray]], passes: Passes
    ) -> None:
        if found:
            path, start_s, duration_s, ends = (
                np.concatenate(part, axis=-1) for part in zip(*found, strict=True)
            )
            stay_s, entry_s = cubic_stays(self.region, self.radius_m, ends[0], ends[1], duration_s)
            np.add.at(passes.stay_s, path, stay_s)
            np.minimum.at(passes.entry_s, path, start_s + entry_s)
