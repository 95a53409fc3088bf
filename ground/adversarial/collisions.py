"""Paths that meet the own spacecraft, each flown backward from the meeting, and their partials."""

from dataclasses import dataclass

import numpy as np

from standoff.ground.dynamics.equations import COMPLEX_STEP
from standoff.ground.dynamics.hill import hill_axes, hill_from_inertial
from standoff.ground.gaussian import FloatArray
from standoff.ground.random_pairs import GREATEST_SEPARATION_M

from .charts import ElementChart
from .fleet import Fleet

# A meeting's speed is that of an orbit about the own spacecraft, from this size up.
LEAST_SIZE_M = 5.0

# Flown forward again, a path may miss by this much, which is well under the narrowest sigma.
GREATEST_MISS_M = 2e-4


@dataclass(frozen=True, eq=False)
class Collision:
    """Its constants are the Hill state at time 0, and then the parameters of `Equations`."""

    start: FloatArray  # the Hill state at time 0
    chart: ElementChart
    velocity_m_s: FloatArray  # on the Hill axes, at the meeting
    path_m: FloatArray  # the inertial difference at each node
    partials: FloatArray  # of that by the constants
    at_meeting: FloatArray  # of the Hill state at the meeting by the constants
    # Unit noise along each Hill axis, at each node before the meeting: its inertial kick, of shape
    # (nodes, 3, 3), and the change of `start` that does the same, of shape (6, nodes, 3).
    kicks: FloatArray
    kicks_at_start: FloatArray


def _collision(fleet: Fleet, velocity_m_s: FloatArray, flown: np.ndarray) -> Collision:
    path, partials = flown.real[..., 0], flown.imag[:, :6] / COMPLEX_STEP
    before = slice(fleet.meeting)
    kicks = hill_axes(path[before, 6:]).mT * np.sqrt(fleet.noise_spans_s())[:, None, None]
    start = hill_from_inertial(fleet.own) @ path[0, :6]
    return Collision(
        start=start,
        chart=ElementChart(fleet.equations.pair, start),
        velocity_m_s=velocity_m_s,
        path_m=path[:, :3],
        partials=partials[:, :3],
        at_meeting=hill_from_inertial(fleet.own_at_meeting) @ partials[fleet.meeting],
        kicks=kicks,
        kicks_at_start=np.moveaxis(np.linalg.inv(partials[before, :, :6])[..., 3:] @ kicks, 0, 1),
    )


def in_range(fleet: Fleet, apart_m: FloatArray, lowest_m: FloatArray) -> np.ndarray:
    return (apart_m < GREATEST_SEPARATION_M) & (lowest_m > fleet.equations.pair.orbit.body_radius_m)


def collisions(fleet: Fleet, random: np.random.Generator, count: int) -> list[Collision]:
    """Those of `count` that stay within the monitor's range."""
    equations, n = fleet.equations, fleet.equations.pair.orbit.mean_motion_rad_s
    # A speed along-track drifts away at three times that speed.
    greatest_m = GREATEST_SEPARATION_M / (2 + 3 * n * fleet.meeting_s)
    sizes_m = np.exp(random.uniform(np.log(LEAST_SIZE_M), np.log(greatest_m), count))
    velocities = random.normal(size=(3, count)) * n * sizes_m
    met = np.vstack((0 * velocities, hill_axes(fleet.own_at_meeting).T @ velocities))
    constants = 6 + len(equations.mean)
    steps = 1j * COMPLEX_STEP * np.tile(np.eye(constants), count)
    starts = np.repeat(fleet.backward(met), constants, axis=1)
    states = fleet.beside(starts + np.linalg.inv(hill_from_inertial(fleet.own)) @ steps[:6])
    flown = fleet.forward(states, equations.mean[:, None] + steps[6:], len(fleet.t_s) - 1)
    flown = flown.reshape(*flown.shape[:2], count, constants)
    paths = flown.real[..., 0]
    meets = np.linalg.norm(paths[fleet.meeting, :3], axis=0) < GREATEST_MISS_M
    kept = np.flatnonzero(meets & in_range(fleet, *fleet.distances_m(paths)))
    return [_collision(fleet, velocities[:, k], flown[:, :, k]) for k in kept]
