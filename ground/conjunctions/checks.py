"""Holds a message against itself: its velocity terms, and its summary of the encounter."""

from collections.abc import Iterator

import numpy as np

from standoff.ground.dynamics.hill import hill_axes
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.inputs.conjunctions.message import Summary
from standoff.inputs.files.orbit import EARTH_MU_M3_S2

from .encounter import pc_2d

# An error in timing has all of the coupling, and one in eccentricity alone still has half.
LEAST_COUPLING = 0.4

# Summaries are written to a metre and a metre per second, or to a few digits.
ROUNDING, ROUNDING_SHARE = 1.5, 0.01

# States hold at a TCA rounded to this, and the summary may hold at the exact one.
TCA_ROUNDING_S = 1e-3

# A factor between probabilities that a radius or a method does not explain.
FAR_FACTOR = 100.0
LEAST_COMPARED_PC = 1e-12


def coupled(state: Gaussian) -> Gaussian:
    """With the velocity errors that its position errors bring on an orbit of the same shape.

    An error along the track is one of timing, so it adds gravity times that time to the velocity.
    The radial error that is left keeps the angular momentum.
    """
    axes, radius_m = hill_axes(state.mean), np.linalg.norm(state.mean[:3])
    climb_m_s, along_m_s, _ = axes @ state.mean[3:]
    radial, along, _ = axes @ state.root[:3]
    early_s = along / along_m_s
    velocity = np.outer(axes[0], -EARTH_MU_M3_S2 / radius_m**2 * early_s)
    velocity -= np.outer(axes[1], along_m_s / radius_m * (radial - climb_m_s * early_s))
    return Gaussian(state.mean, np.vstack((state.root[:3], velocity)))


def is_uncoupled(state: Gaussian) -> bool:
    """Whether an error along the track lacks the radial velocity that keeps it on the orbit."""
    radial, along, _ = hill_axes(state.mean)
    given, natural = (
        float((radial @ root[3:]) @ (along @ root[:3]))
        for root in (state.root, coupled(state).root)
    )
    return natural < -1e-30 and given > LEAST_COUPLING * natural


def worst_pc_2d(plane: Gaussian, radius_m: float) -> float:
    """Where one object's covariance is unknown, the worst lies along the miss (Frisbee 2015).

    It brings the Mahalanobis distance down to 1. A miss that is nearer than that needs none.
    """
    squared = float(plane.mean @ np.linalg.solve(plane.root @ plane.root.T, plane.mean))
    along = plane.mean * np.sqrt(1 - 1 / max(squared, 1))
    return float(pc_2d(Gaussian(plane.mean, np.column_stack((plane.root, along))), radius_m))


def state_contradictions(summary: Summary, first: FloatArray, second: FloatArray) -> Iterator[str]:
    """Between the summary and the two inertial states. Signs are not held against it."""
    position, velocity = (second - first).reshape(2, 3) @ hill_axes(first).T
    distance, speed = np.linalg.norm(position), np.linalg.norm(velocity)
    slid = speed * TCA_ROUNDING_S
    checks = (
        (
            "MISS_DISTANCE",
            "m",
            summary.miss_distance_m,
            distance,
            np.hypot(distance, slid) - distance,
        ),
        ("RELATIVE_POSITION", "m", summary.relative_position_m, position, slid),
        ("RELATIVE_SPEED", "m/s", summary.relative_speed_m_s, speed, 0),
        ("RELATIVE_VELOCITY", "m/s", summary.relative_velocity_m_s, velocity, 0),
    )
    for key, unit, stated, found, slack in checks:
        allowed = ROUNDING + ROUNDING_SHARE * np.linalg.norm(found) + slack
        if stated is not None and np.abs(np.abs(stated) - np.abs(found)).max() > allowed:
            said, seen = (", ".join(f"{x:.1f}" for x in np.ravel(v)) for v in (stated, found))
            yield (
                f"{key} is {said} {unit}, but the states give {seen} {unit}: "
                "check their digits, units, frame and time"
            )


def pc_contradictions(summary: Summary, pc: float, simple: float | None) -> Iterator[str]:
    """Originators mostly state the `simple` pc_2d, so a `pc` that curvature raises is no fault."""
    if summary.pc is None:
        return
    # A stated zero stands for anything under 1e-10.
    stated = max(summary.pc or 1e-10 * (pc > 1e-10), LEAST_COMPARED_PC)
    least = min(pc, pc if simple is None else simple)
    explained = simple is not None and simple > stated / FAR_FACTOR
    too_low = max(pc, LEAST_COMPARED_PC) < stated / FAR_FACTOR / (10 if explained else 1)
    if too_low or least > stated * FAR_FACTOR:
        yield (
            f"COLLISION_PROBABILITY is {summary.pc:.2e}, but the message's own data give {pc:.2e}: "
            "check the radius, and that the covariance is in m**2, not km**2"
        )
