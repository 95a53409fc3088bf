"""The [avoidance] table: what an advised burn must achieve, and within which limits."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from .records import NonNegative, Positive, Record


class Avoidance(Record):
    """The keys are arguments of `Monitor.avoid`."""

    target_pc: Annotated[Positive, Field(le=1)] = 1e-10
    lead_s: NonNegative = 60.0
    window_s: NonNegative = 600.0
    max_dv_m_s: Positive = 10.0
    error_share: NonNegative = 0.02
    error_m_s: NonNegative = 1e-4

    def sigma_of(self, dv_m_s: Sequence[float]) -> tuple[float, ...]:
        """The execution error of such a burn."""
        size_m_s = math.hypot(*dv_m_s)
        return (math.hypot(self.error_share * size_m_s, self.error_m_s) if size_m_s else 0.0,) * 3


class PairAvoidance(Avoidance):
    """A pair has no ranks, so the neighbour may fly its own advice unless it is known to stay."""

    neighbour_stays: bool = False
