"""The neighbour of a pair file: its state, its uncertainty, and what acts on it."""

from typing import ClassVar, Self

from pydantic import model_validator

from .covariance import AXES, ELEMENTS, Root, covariance_root
from .forces import RelativeForces
from .records import ZERO, AxisSizes, FieldError, Record, StateMatrix, StateSigmas, Vector


class Uncertain(Record):
    """A state, with one form of its uncertainty."""

    # Each form's key, and the names of its six variables.
    FORMS: ClassVar[dict[str, tuple[str, ...]]] = {"sigma": AXES, "covariance": AXES}

    position_m: Vector
    velocity_m_s: Vector
    sigma: StateSigmas | None = None
    covariance: StateMatrix | None = None

    @property
    def form(self) -> str:
        """The key that gives the uncertainty."""
        return next(key for key in self.FORMS if getattr(self, key) is not None)

    def root(self) -> Root:
        """A square root of the covariance, in the variables that the file gave it in."""
        given = getattr(self, self.form)
        if self.form.startswith("covariance"):
            return covariance_root(given, self.FORMS[self.form])
        return Root([[s * (i == k) for k in range(6)] for i, s in enumerate(given)], False)

    @model_validator(mode="after")
    def _have_one_uncertainty(self) -> Self:
        given = [key for key in self.FORMS if getattr(self, key) is not None]
        if len(given) != 1:
            first, second = given[:2] or ("sigma", "covariance")
            raise ValueError(f"needs either {first} or {second}, and not both")
        try:
            self.root()
        except ValueError as error:
            raise FieldError(self.form, str(error)) from None
        return self


class Relative(Uncertain, RelativeForces):
    OMISSIBLE = (*RelativeForces.OMISSIBLE, "process_noise_m2_s3")
    FORMS = Uncertain.FORMS | {"sigma_elements_m": ELEMENTS, "covariance_elements_m2": ELEMENTS}

    # Gaussian in the six numbers of `placement.Elements`, about those of the state.
    sigma_elements_m: StateSigmas | None = None
    covariance_elements_m2: StateMatrix | None = None
    process_noise_m2_s3: AxisSizes = ZERO

    @property
    def in_elements(self) -> bool:
        """Whether `root` is that of the relative elements, and not of the Hill state."""
        return self.FORMS[self.form] is ELEMENTS
