"""The neighbour of a pair file: its state, its uncertainty, and what acts on it."""

from typing import Self

from pydantic import model_validator

from .covariance import Root, covariance_root
from .forces import RelativeForces
from .records import ZERO, AxisSizes, FieldError, Record, StateMatrix, StateSigmas, Vector


class Uncertain(Record):
    """A state, with one form of its uncertainty."""

    position_m: Vector
    velocity_m_s: Vector
    sigma: StateSigmas | None = None
    covariance: StateMatrix | None = None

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


class Relative(Uncertain, RelativeForces):
    OMISSIBLE = (*RelativeForces.OMISSIBLE, "process_noise_m2_s3")

    process_noise_m2_s3: AxisSizes = ZERO
