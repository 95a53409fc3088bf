"""The [forces] table: what acts beside the body's central gravity."""

from typing import Annotated, Any, Literal

from pydantic import StrictBool

from .records import ANY_CASE, ZERO, AxisSizes, NonNegative, Number, Positive, Record, Vector


class Forces(Record):
    """The air is at rest. Its density is that at the reference orbit's perigee, and falls off
    exponentially with the radius. Drag is -density |v| v drag_m2_kg / 2."""

    j2: StrictBool = False
    air_density_kg_m3: NonNegative = 0.0
    scale_height_m: Positive = 60e3
    unmodelled_gravity: NonNegative = 1.0  # scales the allowance for the field beyond J2, with j2

    @property
    def perturbed(self) -> bool:
        return self.j2 or self.air_density_kg_m3 > 0


class RelativeForces(Record):
    """What acts on a neighbour, less what acts on the monitoring spacecraft. The keys are
    arguments of `Monitor.feed`."""

    drag_m2_kg: Number = 0.0
    drag_sigma_m2_kg: NonNegative = 0.0  # it stands for the density's uncertainty too
    acceleration_m_s2: Vector = ZERO  # steady on the axes of its frame
    acceleration_sigma_m_s2: AxisSizes = ZERO
    acceleration_frame: Annotated[Literal["hill", "inertial"], ANY_CASE] = "hill"

    def as_fed(self) -> dict[str, Any]:
        """The arguments that were given."""
        return self.model_dump(include=set(RelativeForces.model_fields), exclude_unset=True)
