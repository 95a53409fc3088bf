"""Whether a `nominal` stands: under the full equations, and in spite of what was left out."""

import math
from typing import NamedTuple

from standoff.inputs import Pair
from standoff.inputs.files.omitted import omitted_keys

from .dynamics.motion import Motion
from .dynamics.omitted import tide_tells, with_allowance
from .estimators.likeliest import position_at_region
from .estimators.methods import Estimator
from .estimators.profile import first_grid
from .estimators.steered import Steering
from .estimators.summits import summits_of
from .estimators.window import WindowProbability
from .indicators.contours import least_mahalanobis

# As in flight: the share of pc by which an error earns a flag, and the risk under which none does.
FLAGGED_SHARE = 0.05
PLAINLY_SAFE_PC = 1e-12

SECOND_OPINION_ERROR = 0.01
ALLOWANCE_ERROR = 0.05

# No estimate is needed if every collision is this many e-folds less dense than a caution.
CLEAR_DROP = 25.0
SOME_TIMES = 8


class Opinion(NamedTuple):
    flag: str | None = None
    withdraws: str | None = None  # the cause, if a level of nominal does not stand
    pc: float | None = None


def second_opinion(pair: Pair, window: WindowProbability, seed: int) -> Opinion:
    """As in flight: linear motion gives the figures, and the full equations say if they stand."""
    if pair.monitor.dynamics != "linear":
        return Opinion()
    estimator = Estimator(relative_error=SECOND_OPINION_ERROR, seed=seed)
    try:
        full, _ = estimator.run(
            pair.with_settings(dynamics="two-body"), rough_under_pc=PLAINLY_SAFE_PC
        )
    except ValueError:  # the pair is beyond what the full equations can follow
        return Opinion("unresolved", "breakdown")
    errors = 3 * math.hypot(full.pc_std, window.pc_std) + PLAINLY_SAFE_PC
    if abs(full.pc - window.pc) <= FLAGGED_SHARE * window.pc + errors:
        return Opinion(pc=full.pc)
    risky = full.pc >= pair.monitor.caution_pc
    return Opinion("nonlinear", "linear_dynamics" if risky else None, full.pc)


def _least_sigmas(steering: Steering) -> float:
    return min(float(steering.tangents.sigmas.min()), steering.searched_sigmas)


def _some_sigmas(steering: Steering) -> float:
    """Of the few times that are nearest to first order."""
    normals, grid_s = steering.normals, first_grid(steering.normals.motion)
    region, unit_m = normals.course.region, normals.course.unit_m[:3, 0]
    rough = least_mahalanobis(normals.at(grid_s).state.marginal([0, 1, 2]), 1.0, region)
    position = position_at_region(normals, grid_s[summits_of(-rough, SOME_TIMES)])
    return float(least_mahalanobis(position / unit_m, 1.0, region).min(initial=math.inf))


def could_hide_risk(pair: Pair, pc: float, steering: Steering | None = None) -> bool:
    """Whether what the pair leaves out could lift its `pc` to a caution.

    It has one value, so the risk is not let spread thin over the allowance: see docs/methods.md.
    """
    omitted, caution_pc = (
        set(omitted_keys(pair)) - {"j2", "scale_height_m"},
        pair.monitor.caution_pc,
    )
    if not omitted or "axes" in omitted:
        return bool(omitted)
    steering = steering or Steering(Motion(pair))
    if omitted == {"date"} and not tide_tells(steering.normals.motion):
        return False
    try:
        wider = with_allowance(steering.normals.motion, omitted)
        widened = Steering(Motion(wider))
        if not len(
            widened.curvature.reachable_s(math.sqrt(2 * (CLEAR_DROP - math.log(caution_pc))))
        ):
            return False
        log_scale = min(math.log(max(pc, 1e-300)) + _least_sigmas(steering) ** 2 / 2, 0)
        for sigmas in (_some_sigmas, _least_sigmas):  # the first is quicker, and no less
            if log_scale - sigmas(widened) ** 2 / 2 >= math.log(caution_pc):
                return True
        window, _ = Estimator(relative_error=ALLOWANCE_ERROR).run(wider, widened, caution_pc)
    except ValueError:
        return True
    return window.pc >= caution_pc
