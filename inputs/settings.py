"""The [monitor] table, which pair files and formation files share."""

from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, model_validator

from .records import ANY_CASE, Count, FieldError, NonNegative, Positive, Record, Seed, Vector

LEAST_STRETCH, GREATEST_STRETCH, GREATEST_STRETCH_RATIO = 0.01, 100.0, 100.0
LEAST_WORK, MOST_WORK = 1_000_000, 2_000_000_000


def _bound_work(limit: int) -> int:
    if not LEAST_WORK <= limit <= MOST_WORK:
        raise ValueError(
            f"must be from {LEAST_WORK:,} to {MOST_WORK:,} instructions, not {limit:,}"
        )
    return limit


class Settings(Record):
    radius_m: Positive
    horizon_s: Positive
    steps: Annotated[Count, Field(le=100_000)] = 360
    region: Annotated[Literal["sphere", "box", "cylinders"], ANY_CASE] = "sphere"
    timestep_s: Positive = 10.0
    stale_after_s: Positive | None = None
    caution_pc: Positive = 1e-7
    alarm_pc: Annotated[Positive, Field(le=1)] = 1e-4
    quiet_cycles: Count = 5
    method: Annotated[Literal["steered", "shell"], ANY_CASE] = "steered"
    paths: Count = 1024
    seed: Seed = 0
    dynamics: Annotated[Literal["two-body", "linear"], ANY_CASE] = "two-body"
    expire_after_s: Positive | None = None
    stretch: Vector = (1.0, 1.0, 1.0)
    passive_horizon_s: NonNegative = 0.0
    work_limit: Annotated[Count, AfterValidator(_bound_work)] | None = None

    @model_validator(mode="after")
    def _order_thresholds(self) -> Self:
        if self.caution_pc > self.alarm_pc:
            raise FieldError("caution_pc", f"must not exceed alarm_pc, which is {self.alarm_pc:g}")
        return self

    @model_validator(mode="after")
    def _bound_stretch(self) -> Self:
        least, greatest = min(self.stretch), max(self.stretch)
        if least < LEAST_STRETCH or greatest > GREATEST_STRETCH:
            span = f"from {LEAST_STRETCH:g} to {GREATEST_STRETCH:g}"
            stray = least if least < LEAST_STRETCH else greatest
            raise FieldError("stretch", f"must have factors {span}, not {stray:g}")
        if round(greatest / least, 9) > GREATEST_STRETCH_RATIO:
            limit = f"at most {GREATEST_STRETCH_RATIO:g} times its least"
            raise FieldError(
                "stretch", f"must have its greatest factor {limit}, not {greatest / least:g} times"
            )
        return self


Monitored = TypeVar("Monitored", bound=Record)


def with_dynamics(described: Monitored, dynamics: str | None) -> Monitored:
    """A file's record with another `monitor.dynamics`, if one is given."""
    if dynamics is None:
        return described
    settings = dict(described)["monitor"].model_copy(update={"dynamics": str(dynamics)})
    return described.model_copy(update={"monitor": settings})
