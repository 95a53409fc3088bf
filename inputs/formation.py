"""A formation file: the spacecraft, their navigation, and what goes wrong."""

import bisect
import itertools
import math
from typing import Annotated, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from .avoidance import Avoidance
from .faults import DragChange, FaultTable
from .forces import Forces, RelativeForces
from .orbit import Orbit
from .pair import Burn, Manoeuvre
from .records import (
    ZERO,
    AxisSizes,
    FieldError,
    Name,
    NonNegative,
    Number,
    Positive,
    Record,
    Seed,
    StateSigmas,
    Vector,
    Version,
    name_key,
    sized,
)
from .settings import Settings
from .text import FilePath
from .toml_file import read_toml

MOST_SPACECRAFT = 9
MOST_CYCLES = 100_000_000
MOST_PLANNED_BURNS = 8


class Geometry(Record):
    """The parameters of Núñez Garzón 2023, eq. A.5-A.7."""

    a0_m: NonNegative = 0.0
    b0_m: NonNegative = 0.0
    x_off_m: Number = 0.0
    y_off_m: Number = 0.0
    alpha0_deg: Number = 0.0
    beta0_deg: Number = 0.0

    def hill_state(self, mean_motion_rad_s: float) -> tuple[float, ...]:
        alpha, beta = math.radians(self.alpha0_deg), math.radians(self.beta0_deg)
        return (
            self.a0_m * math.cos(alpha) + self.x_off_m,
            -2 * self.a0_m * math.sin(alpha) + self.y_off_m,
            self.b0_m * math.cos(beta),
            -mean_motion_rad_s * self.a0_m * math.sin(alpha),
            -mean_motion_rad_s * (2 * self.a0_m * math.cos(alpha) + 1.5 * self.x_off_m),
            -mean_motion_rad_s * self.b0_m * math.sin(beta),
        )


class Spacecraft(Record):
    name: Name
    position_m: Vector | None = None
    velocity_m_s: Vector | None = None
    geometry: Geometry | None = None
    radius_m: Positive | None = None
    drag_m2_kg: NonNegative = 0.0  # drag coefficient times area, over mass
    drag_sigma_m2_kg: Annotated[NonNegative, Field(le=50)] = 0.0  # the monitors allow for it

    def hill_state(self, orbit: Orbit) -> tuple[float, ...]:
        """Position and velocity about the reference orbit at time 0."""
        if self.geometry is not None:
            return self.geometry.hill_state(orbit.mean_motion_rad_s)
        return (self.position_m or ZERO) + (self.velocity_m_s or ZERO)

    @model_validator(mode="after")
    def _have_one_placement(self) -> Self:
        if self.geometry is not None and (self.position_m or self.velocity_m_s):
            raise FieldError("geometry", "cannot be given with position_m or velocity_m_s")
        return self


class Simulation(Record):
    duration_s: Positive
    seed: Seed = 0
    random_acceleration_m2_s3: AxisSizes = ZERO  # white, on each spacecraft's own Hill axes


class Navigation(Record):
    position_sigma_m: Annotated[tuple[Positive, ...], sized(3)] = (0.05, 0.05, 0.05)
    initial_sigma: StateSigmas = (0.05, 0.05, 0.05, 2e-4, 2e-4, 2e-4)
    process_noise_m2_s3: AxisSizes = (1e-12, 1e-12, 1e-12)


class ScheduledBurn(Manoeuvre):
    """A burn in the spacecraft's own Hill frame, which every filter and monitor knows of."""

    spacecraft: Name

    def as_seen_by(self, observer: str) -> Burn:
        """The two spacecraft's Hill axes are taken as parallel."""
        own = self.spacecraft == observer
        dv_m_s = tuple(0.0 - part if own else part for part in self.dv_m_s)
        return Burn(**self.model_dump(exclude={"spacecraft", "dv_m_s"}), dv_m_s=dv_m_s, own=own)


class Formation(Record):
    version: Version = 1
    orbit: Orbit
    simulation: Simulation
    monitor: Settings
    forces: Forces = Forces()
    avoidance: Avoidance = Avoidance()
    navigation: Navigation = Field(default=Navigation(), validate_default=True)
    spacecraft: tuple[Spacecraft, ...]
    burn: tuple[ScheduledBurn, ...] = ()
    fault: tuple[FaultTable, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(craft.name for craft in self.spacecraft)

    @property
    def cycles(self) -> int:
        """One at time 0, then one a timestep, the last of them at the end of the duration."""
        return math.ceil(self.simulation.duration_s / self.monitor.timestep_s - 1e-9) + 1

    def radius_m(self, first: int, second: int) -> float:
        """Of the keep-out region between two spacecraft: the larger that either asks for."""
        return max(self.spacecraft[i].radius_m or self.monitor.radius_m for i in (first, second))

    def relative_forces(self, own: int, other: int) -> RelativeForces:
        first, second = self.spacecraft[own], self.spacecraft[other]
        return RelativeForces(
            drag_m2_kg=second.drag_m2_kg - first.drag_m2_kg,
            drag_sigma_m2_kg=math.hypot(first.drag_sigma_m2_kg, second.drag_sigma_m2_kg),
        )

    @field_validator("navigation")
    @classmethod
    def _match_the_truth(cls, navigation: Navigation, info: ValidationInfo) -> Navigation:
        """Two spacecraft that each have white noise have twice the density between them."""
        density = getattr(info.data.get("simulation"), "random_acceleration_m2_s3", ZERO)
        if "process_noise_m2_s3" in navigation.model_fields_set or not any(density):
            return navigation
        return navigation.model_copy(update={"process_noise_m2_s3": tuple(2 * q for q in density)})

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if not 2 <= len(self.names) <= MOST_SPACECRAFT:
            raise FieldError(
                "spacecraft",
                f"must list 2 to {MOST_SPACECRAFT}, not {len(self.names)}: "
                f"each monitors the others, and a monitor holds {MOST_SPACECRAFT - 1} neighbours",
            )
        for index, name in enumerate(self.names):
            if name_key(name) in map(name_key, self.names[:index]):
                raise FieldError(f"spacecraft[{index + 1}].name", f"repeats {name!r}")
        for table, entries in (("burn", self.burn), ("fault", self.fault)):
            for number, name in enumerate((entry.spacecraft for entry in entries), 1):
                if name not in self.names:
                    cause = f"is {name!r}, which is none of {', '.join(self.names)}"
                    raise FieldError(f"{table}[{number}].spacecraft", cause)
        for number, fault in enumerate(self.fault, 1):
            if isinstance(fault, DragChange) and not self.forces.air_density_kg_m3:
                cause = "is drag_change, which needs forces.air_density_kg_m3"
                raise FieldError(f"fault[{number}].kind", cause)
        if self.simulation.duration_s > MOST_CYCLES * self.monitor.timestep_s:
            raise FieldError("simulation.duration_s", f"exceeds {MOST_CYCLES:,} timesteps")
        return self

    @model_validator(mode="after")
    def _fit_each_plan(self) -> Self:
        for pair in itertools.combinations(self.names, 2):
            burns = [burn for burn in self.burn if burn.spacecraft in pair]
            starts_s = sorted(burn.t_s for burn in burns)
            # A plan is fullest just before one of its burns ends.
            for ended, first_s in enumerate(sorted(burn.end_s for burn in burns)):
                begun = bisect.bisect(starts_s, first_s + self.monitor.horizon_s)
                if begun - ended > MOST_PLANNED_BURNS:
                    raise FieldError(
                        "burn",
                        f"gives {pair[0]!r} and {pair[1]!r} more than {MOST_PLANNED_BURNS} burns "
                        f"within one horizon, from {first_s:g} s: a monitor can plan no more",
                    )
        return self


def read_formation(path: FilePath) -> Formation:
    """Raises `InputError` if the file is not a valid formation file."""
    return read_toml(path, Formation)
