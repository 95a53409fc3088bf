"""What a set of Monte Carlo trials says about `pc`, and how many trials a question needs.

Equation numbers are those of Carpenter 2007, unless another source is named.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray


@dataclass(frozen=True, eq=False)
class Survival:
    """A Kaplan-Meier estimate: at each time, the trials still at risk and those that collide.

    Each curve is a step function, whose value at `t_s[i]` holds until the next time.
    """

    t_s: FloatArray
    at_risk: FloatArray
    hits: FloatArray

    @property
    def survival(self) -> FloatArray:
        """The probability of no collision so far (eq. 18)."""
        return np.exp(self._log_survival())

    @property
    def pc(self) -> FloatArray:
        """One minus the survival (eq. 19), with all its digits when it is small."""
        return np.abs(np.expm1(self._log_survival()))

    @property
    def variance(self) -> FloatArray:
        """Greenwood's variance, of the survival and of `pc` alike (eq. 22)."""
        return self.survival**2 * self._log_variance()

    def greenwood_interval(self, confidence: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Lower and upper limits on `pc` from eq. 22, clipped to [0, 1].

        It has no width before the first hit, and covers poorly while hits are few.
        """
        margin = -scipy.special.ndtri(_tail(confidence)) * np.sqrt(self.variance)
        return np.maximum(self.pc - margin, 0), np.minimum(self.pc + margin, 1)

    def log_log_interval(self, confidence: float = 0.95) -> tuple[FloatArray, FloatArray]:
        """Lower and upper limits on `pc` that stay within [0, 1] (eq. 23 and 24).

        Before the first hit, and once no trial survives, the limit is that of eq. 25.
        """
        tail, log_survival = _tail(confidence), self._log_survival()
        no_hit, no_survivor = log_survival == 0, np.isinf(log_survival)
        hazard = np.where(no_hit | no_survivor, 1.0, -log_survival)
        factor = np.exp(-scipy.special.ndtri(tail) * np.sqrt(self._log_variance()) / hazard)
        low, high = -np.expm1(-hazard / factor), -np.expm1(-hazard * factor)
        low[no_hit], high[no_hit] = 0, -np.expm1(math.log(tail) / self.at_risk[no_hit])
        if no_survivor.any():
            # Only the trials since the last censoring are known to have collided, every one.
            censored = np.flatnonzero(self.at_risk[1:] < (self.at_risk - self.hits)[:-1])
            followed = self.at_risk[censored[-1] + 1 if len(censored) else 0]
            low[no_survivor], high[no_survivor] = tail ** (1 / followed), 1
        return low, high

    def _log_survival(self) -> FloatArray:
        with np.errstate(divide="ignore"):
            return np.cumsum(np.log1p(-self.hits / self.at_risk))

    def _log_variance(self) -> FloatArray:
        left = self.at_risk - self.hits
        return np.cumsum(self.hits / (self.at_risk * np.where(left > 0, left, np.inf)))


def kaplan_meier(time_s: ArrayLike, collided: ArrayLike, counts: ArrayLike = 1) -> Survival:
    """The survival curve of trials that ended at `time_s`, by collision or by censoring (eq. 18).

    `counts` says how many trials each entry stands for, so that binned results fit. A trial that
    is censored at the time of another's collision still counts as at risk then.
    """
    times, flags, sizes = np.asarray(time_s, float), np.asarray(collided), np.asarray(counts, float)
    if times.ndim != 1 or not np.isfinite(times).all():
        raise ValueError("time_s must be a list of finite times")
    if flags.shape != times.shape or not np.isin(flags, (0, 1)).all():
        raise ValueError("collided must be true or false for each time; give numbers in counts")
    if sizes.shape not in ((), times.shape):
        raise ValueError(f"counts must have one entry for each of the {len(times)} times")
    if not (np.isfinite(sizes) & (sizes >= 0) & (sizes == np.floor(sizes))).all():
        raise ValueError("counts must be whole numbers, none of them negative")
    sizes = np.broadcast_to(sizes, times.shape)
    if sizes.sum() == 0:
        raise ValueError("there are no trials")
    distinct, index = np.unique(times, return_inverse=True)
    at_risk = np.cumsum(np.bincount(index, sizes)[::-1], dtype=float)[::-1]
    hits = np.asarray(np.bincount(index, sizes * flags), float)
    observed = at_risk > 0
    return Survival(distinct[observed], at_risk[observed], hits[observed])


def zero_hit_bound(trials: int, confidence: float = 0.95) -> float:
    """The upper limit on `pc` when no trial collides (eq. 25).

    The confidence is two-sided, as in the source: 0.95 gives about 3.69 / trials.
    """
    if not 1 <= trials < math.inf:
        raise ValueError(f"trials must be at least 1, not {trials}")
    return -math.expm1(math.log(_tail(confidence)) / trials)


def trials_to_bound(pc: float, confidence: float = 0.95) -> int:
    """The fewest trials that bound the probability by `pc`, if none collides (eq. 25, inverted)."""
    _require_probability("pc", pc)
    return math.ceil(math.log(_tail(confidence)) / math.log1p(-pc))


def trials_to_resolve(pc: float) -> int:
    """Trials that expect 30 hits at this probability (Núñez Garzón 2023, eq. C.1).

    That is a standard error of 18 %. For 1e-7 it gives 3e8; the dissertation ran 3.2e8.
    """
    _require_probability("pc", pc)
    # The reciprocal of a decimal can round to just above the whole number that it stands for.
    return 30 * math.ceil((1 - 4e-16) / pc)


def _tail(confidence: float) -> float:
    _require_probability("confidence", confidence)
    return (1 - confidence) / 2


def _require_probability(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}")


def binomial_interval(hits: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's, which covers at least 95 % for any probability."""
    low = scipy.special.betaincinv(hits, trials - hits + 1, 0.025) if hits else 0
    high = scipy.special.betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1
    return float(low), float(high)
