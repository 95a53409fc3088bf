"""Everything that the flight monitor reports on a pair, in full precision."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from standoff.inputs import Pair

from .dynamics.motion import Motion
from .estimators.likeliest import position_at_contour, position_at_region
from .estimators.monte_carlo import monte_carlo_pc
from .estimators.normals import Normals
from .estimators.steered import Steering, estimate
from .estimators.window import Dynamics, WindowProbability, node_times, shell_pc, under
from .gaussian import FloatArray
from .indicators.contours import contour_distance, equivalent_sigmas, least_mahalanobis
from .indicators.distance import minimum_distance
from .indicators.instantaneous import log_ipc

# The summits of the rough profile that are climbed exactly.
SUMMITS = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment:
    window: WindowProbability
    level: str  # by the top of the error bar, as in flight
    ipc_peak: float
    ipc_peak_in_s: float
    mahalanobis_min: float
    rho_3sigma_m: float  # at the riskiest time
    nonlinear: bool = False  # too curved for `steered` to aim at all of the risk: run `mc`


@dataclass(frozen=True, kw_only=True, eq=False)
class Waveforms:
    """One value a node. Distances are from the origin, whatever the region."""

    t_s: FloatArray
    pc: FloatArray
    ipc: FloatArray
    rho_3sigma_m: FloatArray
    sep_geometric_m: FloatArray
    sep_equivalent_m: FloatArray
    mahalanobis_min: FloatArray


def _highest(
    exact: Callable[[FloatArray], FloatArray], t_s: FloatArray, rough: FloatArray
) -> tuple[float, float]:
    """The greatest value of `exact`, and its time, rough the highest summits of `rough`."""
    padded = np.pad(rough, 1, constant_values=-np.inf)
    summits = np.flatnonzero((rough > padded[:-2]) & (rough >= padded[2:]))
    summits = summits[np.argsort(-rough[summits])[:SUMMITS]]
    best_s = t_s[summits]
    # The exact summit may be a few cells from the rough one.
    reach_s = t_s[np.minimum(summits + 3, len(t_s) - 1)] - t_s[np.maximum(summits - 3, 0)]
    for _ in range(5):
        tried_s = np.clip(best_s[:, None] + reach_s[:, None] * np.linspace(-1, 1, 9), 0, t_s[-1])
        values = exact(tried_s)
        best_s, reach_s = tried_s[np.arange(len(best_s)), values.argmax(axis=1)], reach_s / 4
    return float(values.max()), float(best_s[values.max(axis=1).argmax()])


def assess(
    pair: Pair,
    *,
    method: Literal["steered", "shell", "mc"] = "steered",
    relative_error: float = 0.003,
    trials: int = 1_000_000,
    dynamics: Dynamics | None = None,
    seed: int = 0,
) -> Assessment:
    """`relative_error` is for `steered`, and `trials` for `mc`. `dynamics` replaces the pair's."""
    pair = under(pair, dynamics)
    settings, steering = pair.monitor, Steering(Motion(pair))
    normals = steering.normals
    if method == "steered":
        window = estimate(steering, node_times(pair), relative_error, None, seed)
    elif method == "shell":
        window = shell_pc(pair, seed=seed)
    elif method == "mc":
        window = monte_carlo_pc(pair, trials, seed=seed)
    else:
        raise ValueError(f"method must be steered, shell or mc, not {method!r}")

    def exact_log_ipc(t_s: FloatArray) -> FloatArray:
        return log_ipc(position_at_region(normals, t_s), settings.radius_m, settings.region)

    def minus_mahalanobis(t_s: FloatArray) -> FloatArray:
        return -least_mahalanobis(
            position_at_region(normals, t_s), settings.radius_m, settings.region
        )

    grid_s, top = steering.profile.t_s, window.pc + 2 * window.pc_std
    log_peak, peak_s = _highest(exact_log_ipc, grid_s, steering.profile.log_ipc)
    rough = -least_mahalanobis(steering.tangents, 1.0, settings.region)
    return Assessment(
        window=window,
        level=("nominal", "caution", "alarm")[
            (top >= settings.caution_pc) + (top >= settings.alarm_pc)
        ],
        ipc_peak=float(np.exp(log_peak)),
        ipc_peak_in_s=peak_s,
        mahalanobis_min=abs(_highest(minus_mahalanobis, grid_s, rough)[0]),
        rho_3sigma_m=float(minimum_distance(position_at_contour(normals, peak_s))),
        nonlinear=method == "steered" and window.paths > 0 and steering.nonlinear,
    )


def indicators_at(pair: Pair, t_s: float) -> tuple[float, float]:
    """`ipc` and `rho_3sigma_m` at one time."""
    settings, normals = pair.monitor, Normals(Motion(pair))
    log = log_ipc(position_at_region(normals, t_s), settings.radius_m, settings.region)
    return float(np.exp(log)), float(minimum_distance(position_at_contour(normals, t_s)))


def waveforms(pair: Pair, window: WindowProbability | None = None) -> Waveforms:
    """The indicators at each of the pair's steps. `pc` comes from `window`, or from `steered`."""
    settings, motion, t_s = pair.monitor, Motion(pair), node_times(pair)
    window = window or estimate(Steering(motion), t_s, 0.003, None, 0)
    normals, equivalent = Normals(motion), equivalent_sigmas(3)
    position, contour = position_at_region(normals, t_s), position_at_contour(normals, t_s)
    return Waveforms(
        t_s=t_s,
        pc=window.cumulative,
        ipc=np.exp(log_ipc(position, settings.radius_m, settings.region)),
        rho_3sigma_m=minimum_distance(contour),
        sep_geometric_m=contour_distance(contour, 3.0),
        sep_equivalent_m=contour_distance(
            position_at_contour(normals, t_s, equivalent), equivalent
        ),
        mahalanobis_min=least_mahalanobis(position, settings.radius_m, settings.region),
    )
