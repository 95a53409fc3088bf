"""Runs the ground reference on a pair, and gives its answer the keys of a flight report."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from standoff.inputs import InputError, Pair

# As in flight: the share of pc by which an error earns a flag, the risk under which none does,
# and the distance in sigmas within which a narrower uncertainty would give more.
FLAGGED_SHARE = 0.05
PLAINLY_SAFE_PC = 1e-12
DILUTED_SIGMAS = math.sqrt(3)

SECOND_OPINION_ERROR = 0.01


@dataclass(frozen=True, kw_only=True)
class GroundOptions:
    method: str | None = None  # in place of the pair's
    relative_error: float = 0.003
    trials: int = 1_000_000


def _finite(value: float) -> float | None:
    """JSON has no infinity, which is how many sigmas away a region is when a sigma is zero."""
    return value if math.isfinite(value) else None


def assess_on_ground(pair: Pair, options: GroundOptions, with_waveforms: bool) -> dict[str, Any]:
    from standoff.ground.assessment import assess, waveforms
    from standoff.ground.estimators.steered import LEAST_PC, MOST_PATHS

    settings: dict[str, Any] = asdict(options) | {"method": options.method or pair.monitor.method}
    try:
        result = assess(pair, seed=pair.monitor.seed, **settings)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    window, steered = result.window, settings["method"] == "steered"
    no_hits = settings["method"] == "mc" and not window.pc
    thresholds = pair.monitor.caution_pc, pair.monitor.alarm_pc
    flags = {
        "mended": pair.relative.root().mended,
        "nonlinear": result.nonlinear,
        "upper_bound": steered and window.pc <= LEAST_PC and not result.nonlinear,
        "unresolved": steered
        and window.paths >= MOST_PATHS
        and window.pc_std > options.relative_error * window.pc,
        "undecided": not no_hits
        and any(abs(window.pc - pc) < 2 * window.pc_std for pc in thresholds),
        "diluted": window.pc < pair.monitor.alarm_pc and result.mahalanobis_min < DILUTED_SIGMAS,
        "imprecise": not no_hits and window.pc_std > FLAGGED_SHARE * window.pc + PLAINLY_SAFE_PC,
        "too_few_trials": result.trials_needed is not None,
        "no_hits": no_hits and result.trials_needed is None,
    }
    passive, riskiest = result.passive, result.passive.riskiest
    record = {
        "method": settings["method"],
        "pc": window.pc,
        "pc_std": window.pc_std,
        "ipc_peak": result.ipc_peak,
        "ipc_peak_in_s": result.ipc_peak_in_s,
        "mahalanobis_min": _finite(result.mahalanobis_min),
        "rho_3sigma_m": result.rho_3sigma_m,
        "level": result.level,
        "flags": tuple(name for name, raised in flags.items() if raised),
        "paths": window.paths,
        "trials_needed": result.trials_needed,
        "pc_passive": riskiest and riskiest.pc,
        "passive_burn": riskiest and riskiest.burn,
        "passive_level": passive.level,
        "passive_unchecked": passive.unchecked,
        "rn_separation_m": result.rn_separation_m,
        "passive_cases": [asdict(case) for case in passive.cases],
    }
    if with_waveforms:
        curves = vars(waveforms(pair, window)).items()
        record["waveforms"] = {name: list(map(_finite, curve.tolist())) for name, curve in curves}
    return record


def with_second_opinion(pair: Pair, record: dict[str, Any]) -> dict[str, Any]:
    """As in flight: linear motion gives the figures, and the full equations say if they stand."""
    from standoff.ground.estimators.methods import Estimator
    from standoff.ground.passive import passive_safety

    if pair.monitor.dynamics != "linear":
        return record
    full, changes = pair.with_settings(dynamics="two-body"), dict[str, Any]()
    estimator = Estimator(relative_error=SECOND_OPINION_ERROR, seed=pair.monitor.seed)
    try:
        window, _ = estimator.run(full, rough_under_pc=PLAINLY_SAFE_PC)
        passively_safe = record["passive_level"] == "nominal"
        if passively_safe and passive_safety(full, estimator).level != "nominal":
            changes["passive_level"] = "unknown"
    except ValueError:  # the pair is beyond what the full equations can follow
        flag, lifted = "unresolved", True
    else:
        errors = 3 * math.hypot(window.pc_std, record["pc_std"]) + PLAINLY_SAFE_PC
        differs = abs(window.pc - record["pc"]) > FLAGGED_SHARE * record["pc"] + errors
        lifted = differs and window.pc >= pair.monitor.caution_pc
        flag = "nonlinear" if differs or changes else ""
        changes["pc_two_body"] = window.pc
    if lifted and record["level"] == "nominal":
        changes["level"] = "unknown"
    return (
        record | changes | {"flags": tuple(dict.fromkeys(filter(None, (*record["flags"], flag))))}
    )
