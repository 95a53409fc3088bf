"""The [forces] table: what acts beside the Earth's central gravity."""

from pydantic import StrictBool

from .records import NonNegative, Positive, Record

EARTH_J2 = 1.08262668e-3


class Forces(Record):
    """The air is at rest. Its density is that at the reference orbit's perigee, and falls off
    exponentially with the radius. Drag is -density |v| v drag_m2_kg / 2."""

    j2: StrictBool = False
    air_density_kg_m3: NonNegative = 0.0
    scale_height_m: Positive = 60e3

    @property
    def perturbed(self) -> bool:
        return self.j2 or self.air_density_kg_m3 > 0
