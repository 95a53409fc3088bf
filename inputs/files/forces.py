"""The [forces] table: what acts beside the body's central gravity."""

from typing import Annotated, Any, ClassVar, Literal, Self

from .atmosphere import standard_air
from .orbit import Orbit
from .records import ANY_CASE, ZERO, AxisSizes, NonNegative, Number, Record, Vector
from .setting_keys import ForceKeys


class Forces(ForceKeys):
    """The air is at rest. Its density is that at the reference orbit's perigee, and falls off
    exponentially with the radius. Drag is -density |v| v drag_m2_kg / 2."""

    @property
    def perturbed(self) -> bool:
        return self.j2 or self.air_density_kg_m3 > 0

    def with_air(self, orbit: Orbit) -> Self:
        """With the standard air, if no density is stated."""
        air = standard_air(orbit.body, orbit.perigee_height_m)
        if air is None or self.states("air_density_kg_m3"):
            return self
        return self.assuming(air_density_kg_m3=air[0], scale_height_m=air[1])

    def with_j2_if(self, placed: bool) -> Self:
        return self if placed else self.model_copy(update={"j2": False})

    def with_tides_if(self, dated: bool) -> Self:
        return self if dated else self.model_copy(update={"tides": False})


class RelativeForces(Record):
    """What acts on a neighbour, less what acts on the monitoring spacecraft. The keys are
    arguments of `Monitor.feed`."""

    OMISSIBLE: ClassVar[tuple[str, ...]] = ("drag_m2_kg", "drag_sigma_m2_kg", "assumed")

    drag_m2_kg: Number = 0.0
    drag_sigma_m2_kg: NonNegative = 0.0  # it stands for the density's uncertainty too
    acceleration_m_s2: Vector = ZERO  # steady on the axes of its frame
    acceleration_sigma_m_s2: AxisSizes = ZERO
    acceleration_frame: Annotated[Literal["hill", "inertial"], ANY_CASE] = "hill"
    # What a reader had to assume, to work these values out from a file that left something out.
    assumed: tuple[Literal["drag_m2_kg", "drag_sigma_m2_kg", "phase", "axes"], ...] = ()

    @property
    def is_dragged(self) -> bool:
        return bool(self.drag_m2_kg or self.drag_sigma_m2_kg)

    @property
    def is_accelerated(self) -> bool:
        return any(self.acceleration_m_s2 + self.acceleration_sigma_m_s2)

    @property
    def needs_axes(self) -> bool:
        """Whether the own orbit's angles matter to the acceleration."""
        return self.is_accelerated and self.acceleration_frame == "inertial"

    def as_fed(self) -> dict[str, Any]:
        """The arguments that were given."""
        return self.model_dump(include=set(RelativeForces.model_fields), exclude_unset=True)
