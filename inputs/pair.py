"""A pair file: one neighbour at one instant."""

from typing import Any, Self

from pydantic import StrictBool, ValidationInfo, field_validator, model_validator

from .avoidance import Avoidance
from .covariance import Root, covariance_root
from .forces import Forces, RelativeForces
from .orbit import Orbit
from .placement import with_elements_resolved
from .records import (
    ZERO,
    AxisSizes,
    FieldError,
    NonNegative,
    Record,
    StateMatrix,
    StateSigmas,
    Vector,
    Version,
)
from .settings import Settings
from .text import FilePath
from .toml_file import read_toml


class Relative(RelativeForces):
    position_m: Vector
    velocity_m_s: Vector
    sigma: StateSigmas | None = None
    covariance: StateMatrix | None = None
    process_noise_m2_s3: AxisSizes = ZERO

    def root(self) -> Root:
        """A square root of the covariance, whichever way the file gave it."""
        if self.sigma is None:
            return covariance_root(self.covariance or ())
        return Root([[s * (i == k) for k in range(6)] for i, s in enumerate(self.sigma)], False)

    @model_validator(mode="after")
    def _have_one_uncertainty(self) -> Self:
        if (self.sigma is None) == (self.covariance is None):
            raise ValueError("needs either sigma or covariance, and not both")
        try:
            self.root()
        except ValueError as error:
            raise FieldError("covariance", str(error)) from None
        return self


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
