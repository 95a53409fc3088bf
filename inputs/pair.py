"""A pair file: one neighbour at one instant."""

from typing import Any, Self

from pydantic import (
    ModelWrapValidatorHandler,
    StrictBool,
    ValidationInfo,
    field_validator,
    model_validator,
)

from .avoidance import Avoidance
from .forces import Forces
from .inertial_pair import with_hill_state
from .orbit import Orbit
from .placement import with_elements_resolved
from .records import (
    ZERO,
    AxisSizes,
    NonNegative,
    Record,
    Vector,
    Version,
)
from .relative import Relative
from .settings import Settings
from .text import FilePath
from .toml_file import read_toml


class Manoeuvre(Record):
    t_s: NonNegative  # when it starts
    dv_m_s: Vector
    sigma_m_s: AxisSizes = ZERO
    duration_s: NonNegative = 0.0  # it is spread evenly over this, along the turning Hill axes

    @property
    def end_s(self) -> float:
        return self.t_s + self.duration_s

    @property
    def is_impulse(self) -> bool:
        return self.end_s == self.t_s


class Burn(Manoeuvre):
    """A change of relative velocity, whoever flies it."""

    own: StrictBool = False  # the monitoring spacecraft flies it, so its own orbit changes

    def as_planned(self) -> tuple[float, tuple[float, ...], tuple[float, ...], float, bool]:
        """As `Monitor.plan` takes it."""
        return self.t_s, self.dv_m_s, self.sigma_m_s, self.duration_s, self.own


class Pair(Record):
    version: Version = 1
    orbit: Orbit
    forces: Forces = Forces()
    relative: Relative
    monitor: Settings
    avoidance: Avoidance = Avoidance()
    burn: tuple[Burn, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _turn_inertial_states(cls, given: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        return handler(with_hill_state(given) if isinstance(given, dict) else given)

    @field_validator("relative", mode="before")
    @classmethod
    def _place(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, dict) and {"orbit", "forces"} <= info.data.keys():
            return with_elements_resolved(given, info.data["orbit"], info.data["forces"])
        return given

    def with_settings(self, **settings: object) -> Self:
        """This pair with some keys of its [monitor] table replaced."""
        changed = Settings.model_validate(self.monitor.model_dump() | settings)
        return self.model_copy(update={"monitor": changed})


def read_pair(path: FilePath) -> Pair:
    """Raises `InputError` if the file is not a valid pair file."""
    return read_toml(path, Pair)
