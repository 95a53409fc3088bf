"""Assesses a conjunction by the encounter plane and by curved motion, and says when they differ."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from standoff.ground.dynamics.hill import hill_axes
from standoff.ground.estimators.window import WindowProbability
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.indicators.dilution import greatest_ipc
from standoff.inputs.conjunctions.message import Body, Conjunction
from standoff.inputs.frames.bodies import EARTH_ROTATION_RAD_S

from .checks import (
    FAR_FACTOR,
    coupled,
    is_uncoupled,
    pc_contradictions,
    state_contradictions,
    worst_pc_2d,
)
from .curved import Elements, curved_pc_within
from .encounter import EncounterBounds, encounter_bounds, encounter_plane, pc_2d

Estimate = Callable[[list[Gaussian], float, Elements], WindowProbability]


# A correlation matrix this indefinite is beyond the rounding of a message's digits.
MENDED_BELOW = -1e-6

# As in NASA CARA's tools, no sigma in the encounter plane is taken for less than this many radii.
LEAST_PLANE_SIGMA = 1e-4

# The encounter plane is trusted if it is this close to the true probability, errors included.
SHORT_ENCOUNTER_SHARE = 0.1

# The work that one message may take, in the units of `curved.Budget`.
MOST_WORK = 5e6

# No orbit determination leaves an along-track sigma this large without its radial velocity.
SURELY_COUPLED_M = 1000.0


@dataclass(frozen=True, kw_only=True, eq=False)
class ConjunctionAssessment:
    """What belongs to the encounter plane is None if the two have no relative velocity."""

    window: WindowProbability  # the true probability
    plane: Gaussian | None
    pc_2d: float | None
    bounds: EncounterBounds | None
    pc_2d_max: float | None  # over every scale of the covariance
    diluted: bool  # a smaller covariance would give a higher pc_2d
    short_encounter_valid: bool
    mended: bool
    miss_distance_m: float
    relative_speed_m_s: float
    velocity_doubted: bool = False  # a covariance's velocity terms are zero or uncoupled
    contradictions: tuple[str, ...] = ()  # of the message's own summary
    warnings: tuple[str, ...] = ()  # all of these in words, without the reader's


def _inertial(body: Body) -> tuple[FloatArray, FloatArray]:
    """The state, and the matrix that turns the covariance's axes to its own.

    An Earth-fixed frame is frozen as it stands at the closest approach.
    """
    state = np.array(body.state)
    if body.is_earth_fixed:
        state[3:] += np.cross([0, 0, EARTH_ROTATION_RAD_S], state[:3])
    if not np.cross(state[:3], state[3:]).any():
        raise ValueError(f"the state of {body.name} is on no orbit")
    axes = hill_axes(state) if body.covariance_axes == "RTN" else np.eye(3)
    return state, np.asarray(np.kron(np.eye(2), axes.T), float)


def _clipped_root(matrix: FloatArray) -> tuple[FloatArray, bool]:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.sqrt(np.maximum(values, 0)), bool(values[0] < MENDED_BELOW)


def _mended(body: Body) -> tuple[Gaussian, bool]:
    """Negative eigenvalues become zero: the position's, then the velocity's given the position.

    So a fault among the velocity terms leaves the position as the message has it.
    """
    state, rotation = _inertial(body)
    own = np.array(body.covariance)
    sigma = np.sqrt(np.diag(own)) + 1e-30
    correlation = np.clip(own / np.outer(sigma, sigma), -1, 1)
    position, _ = _clipped_root(correlation[:3, :3])
    cross = correlation[3:, :3] @ np.linalg.pinv(position.T, rtol=1e-6)
    velocity, _ = _clipped_root(correlation[3:, 3:] - cross @ cross.T)
    root = sigma[:, None] * np.block([[position, np.zeros((3, 3))], [cross, velocity]])
    return Gaussian(state, rotation @ root), _clipped_root(own / np.outer(sigma, sigma))[1]


def _position_covariance(body: Body) -> FloatArray:
    """As the message has it, since a fault among the velocity terms does not touch the plane."""
    rotation = _inertial(body)[1][:3, :3]
    return np.asarray(rotation @ np.array(body.covariance)[:3, :3] @ rotation.T)


def _at_least(window: WindowProbability, pc: float | None) -> WindowProbability:
    if pc is None or pc <= window.pc:
        return window
    shape = window.cumulative / window.pc if window.cumulative[-1] > 0 else window.t_s >= 0
    return replace(window, pc=pc, cumulative=np.asarray(pc * shape, float))


def _straightest(states: list[Gaussian]) -> Elements:
    """Elements follow a long error of position round the orbit. But they bend an error of velocity
    into one of position, of dv²/(n v), which the message lacks. The lesser bend is taken."""
    bends_m = np.zeros(2)
    for state in states:
        radius_m, speed_m_s = np.linalg.norm(state.mean.reshape(2, 3), axis=1)
        sigma_m, sigma_m_s = np.linalg.norm(state.root.reshape(2, -1), axis=1)
        bends_m += radius_m * np.square([sigma_m / radius_m, sigma_m_s / speed_m_s])
    return "cartesian" if bends_m[0] < bends_m[1] else "equinoctial"


def _true_pc(
    states: list[Gaussian], estimate: Estimate, simple: float | None
) -> tuple[WindowProbability, list[str]]:
    """With a warning for each covariance whose velocity terms were not taken as they stand."""
    uncoupled = [is_uncoupled(state) for state in states]
    blank = [
        doubted and not np.linalg.norm(state.root[3:]) > 1e-12
        for state, doubted in zip(states, uncoupled, strict=True)
    ]
    if not any(uncoupled):
        return estimate(states, MOST_WORK, "equinoctial"), []
    given, rebuilt = (
        [coupled(state) if wanted else state for state, wanted in zip(states, which, strict=True)]
        for which in (blank, uncoupled)
    )
    if blank == uncoupled:
        window = _at_least(estimate(rebuilt, MOST_WORK, "equinoctial"), simple)
    else:
        # A small diagonal covariance may well be meant, so it stands unless the doubt matters.
        window = estimate(given, MOST_WORK / 2, _straightest(given))
        other = estimate(rebuilt, MOST_WORK / 2, "equinoctial")
        noise = 3 * np.hypot(window.pc_std, other.pc_std) + 0.01 * window.pc
        if abs(other.pc - window.pc) <= noise and not any(
            zero or (doubted and np.linalg.norm(state.root[:3]) > SURELY_COUPLED_M)
            for state, zero, doubted in zip(states, blank, uncoupled, strict=True)
        ):
            return window, []
        window = _at_least(window if window.pc > other.pc else other, simple)
    faults = {
        True: "are zero or absent: pc is the greater of pc_2d and the result with rebuilt ones",
        False: "are not coupled to its along-track error, as if they were rates in the rotating "
        "frame: pc is the greatest of pc_2d and the results with given and rebuilt ones",
    }
    return window, [
        f"the velocity terms of OBJECT{k + 1}'s covariance {faults[blank[k]]}"
        for k in range(2)
        if uncoupled[k]
    ]


def assess_conjunction(
    conjunction: Conjunction,
    radius_m: float | None = None,
    window_s: tuple[float, float] | None = None,
    *,
    seed: int = 0,
) -> ConjunctionAssessment:
    """`radius_m` replaces the message's. `window_s` is about the time of closest approach."""
    radius_m = conjunction.radius_m if radius_m is None else radius_m
    if radius_m is None:
        raise ValueError("the message gives no hard-body radius for the two objects together")
    (first, first_mended), (second, second_mended) = map(
        _mended, (conjunction.primary, conjunction.secondary)
    )
    if not 0 < radius_m < 1e6:
        raise ValueError(f"the radius must be from 0 to 1e6 m, not {radius_m}")

    def estimate(states: list[Gaussian], work: float, elements: Elements) -> WindowProbability:
        return curved_pc_within(work, states[0], states[1], radius_m, window_s, elements, seed=seed)

    relative = second.mean - first.mean
    plane, plane_mended, simple, bounds, greatest, scale = None, False, None, None, None, 1.0
    if relative[3:].any():
        covariance = _position_covariance(conjunction.primary) + _position_covariance(
            conjunction.secondary
        )
        across = encounter_plane(Gaussian(relative[:3], np.eye(3)), relative[3:])
        variance, axes = np.linalg.eigh(across.root @ covariance @ across.root.T)
        least = (LEAST_PLANE_SIGMA * radius_m) ** 2
        plane = Gaussian.from_sigma(axes.T @ across.mean, np.sqrt(np.maximum(variance, least)))
        plane_mended = bool(variance[0] < least)
        simple, bounds = float(pc_2d(plane, radius_m)), encounter_bounds(plane, radius_m)
        greatest, scale = map(float, greatest_ipc(plane, radius_m))
    window, doubts = _true_pc([first, second], estimate, simple)
    velocity_doubted = bool(doubts)
    if conjunction.primary.lacks_covariance or conjunction.secondary.lacks_covariance:
        if plane is None:
            raise ValueError("with no relative velocity, pc needs a covariance for each object")
        worst = worst_pc_2d(plane, radius_m)
        if worst > FAR_FACTOR * window.pc:
            doubts.append(f"pc is the worst case of the unknown covariance, not {window.pc:.2e}")
            window = _at_least(window, worst)
        else:
            doubts.append(
                f"the worst case of the unknown covariance is {max(worst, window.pc):.2e}"
            )
    contradictions = (
        *state_contradictions(conjunction.summary, first.mean, second.mean),
        *pc_contradictions(conjunction.summary, window.pc, simple),
    )
    close = (
        simple is not None
        and abs(simple - window.pc) + 2 * window.pc_std
        <= SHORT_ENCOUNTER_SHARE * window.pc + 1e-299
    )
    return ConjunctionAssessment(
        window=window,
        plane=plane,
        pc_2d=simple,
        bounds=bounds,
        pc_2d_max=greatest,
        diluted=scale < 1,
        short_encounter_valid=close,
        mended=first_mended or second_mended or plane_mended,
        miss_distance_m=float(np.linalg.norm(relative[:3])),
        relative_speed_m_s=float(np.linalg.norm(relative[3:])),
        velocity_doubted=velocity_doubted,
        contradictions=contradictions,
        warnings=(*doubts, *contradictions),
    )
