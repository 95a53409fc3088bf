"""The [avoidance] table: what an advised burn must achieve, and within which limits."""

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
