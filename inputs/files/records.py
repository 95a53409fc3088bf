"""The frozen record that every description is built from, and the kinds of value in one."""

import contextlib
import difflib
import unicodedata
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from standoff.inputs.text import UNREADABLE


class FieldError(ValueError):
    """A validator's complaint about one key of its record: `cause` completes the sentence."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key} {cause}")
        self.key = key
        self.cause = cause


def folded_key(key: object) -> str:
    """Keys may be written in any letter case."""
    return str(key).strip().lower()


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    # Leaving one of these keys out says that it is unknown. Its default is only what is assumed.
    OMISSIBLE: ClassVar[tuple[str, ...]] = ()

    def states(self, key: str) -> bool:
        return key in self.__pydantic_fields_set__

    def given(self, key: str) -> Any:
        """None if it was left out."""
        return getattr(self, key) if self.states(key) else None

    def assuming(self, **values: Any) -> Self:
        """With these values for those of their keys that were left out, which stay so."""
        assumed = self.model_copy(update={k: v for k, v in values.items() if not self.states(k)})
        assumed.model_fields_set.intersection_update(self.model_fields_set)
        return assumed

    def stated(self) -> Self:
        """With every assumed value taken at its word."""
        return self.model_copy(update={key: getattr(self, key) for key in self.OMISSIBLE})

    @model_validator(mode="before")
    @classmethod
    def _know_every_key(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.keys() <= cls.__pydantic_fields__.keys():
            return given
        folded: dict[str, Any] = {}
        for key, value in given.items():
            name = folded_key(key)
            if name not in cls.model_fields:
                known = list(cls.model_fields)
                near = [k for k in known if k.startswith(name + "_")]
                near += difflib.get_close_matches(name, known, n=1, cutoff=0.55)
                hint = f"did you mean {near[0]}?" if near else f"known here: {', '.join(known)}"
                raise FieldError(str(key), f"is not a known key: {hint}")
            if name in folded:
                raise FieldError(name, "is given twice")
            folded[name] = value
        return folded


class Partial(Record):
    """A file that may leave things unknown. Its dump leaves them out too, so it means the same."""

    @model_serializer(mode="wrap")
    def _leave_out(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        tables: dict[str, Any] = handler(self)
        for name, dumped in tables.items():
            value = getattr(self, name)
            several = isinstance(value, tuple)
            for record, table in zip(value, dumped, strict=False) if several else [(value, dumped)]:
                for key in getattr(record, "OMISSIBLE", ()):
                    if not record.states(key):
                        table.pop(key, None)
        return tables


def _number(value: Any) -> Any:
    if not isinstance(value, (bool, str)):
        return value
    with contextlib.suppress(ValueError):
        if isinstance(value, str):
            return float(value)
    raise ValueError(f"must be a number, not {value!r}")


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def sized(count: int, what: str = "numbers") -> BeforeValidator:
    def check(value: Any) -> Any:
        if isinstance(value, str | dict) or not hasattr(value, "__len__"):
            raise ValueError(f"must be a list of {count} {what}, not {value!r}")
        if len(value) != count:
            raise ValueError(f"must have {count} {what}, not {len(value)}")
        return tuple(value.to_numpy() if hasattr(value, "to_numpy") else value)

    return BeforeValidator(check)


def plain_name(name: str) -> str:
    if UNREADABLE in name:
        raise ValueError("has a character that cannot be read: save the file as UTF-8")
    if not 0 < len(name.strip()) <= 64 or any(unicodedata.category(c) == "Cc" for c in name):
        raise ValueError(f"must be 1 to 64 printable characters, not {name!r:.70}")
    return unicodedata.normalize("NFC", name.strip())


def name_key(name: str) -> str:
    """Names that differ only in letter case or width are one name."""
    return unicodedata.normalize("NFKC", name).casefold()


Name = Annotated[str, AfterValidator(plain_name)]
ANY_CASE = BeforeValidator(_lower_case)

# Far beyond any real value, and small enough that products of several stay finite.
Number = Annotated[float, Field(ge=-1e30, le=1e30), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0, le=1e30), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0, le=1e30), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Whole = Annotated[int, Field(ge=0, le=2**32 - 1), BeforeValidator(_number)]

# Both versions have the same keys. A record holds the latest, so that no dump of it is taken for a
# file that release 0.1.0 wrote: see migration.py.
FILE_VERSION = 2
Version = Annotated[
    Literal[1, 2],
    BeforeValidator(_number),
    AfterValidator(lambda _: FILE_VERSION),
    Field(validate_default=True),
]

Vector = Annotated[tuple[Number, ...], sized(3)]
AxisSizes = Annotated[tuple[NonNegative, ...], sized(3)]
StateSigmas = Annotated[tuple[NonNegative, ...], sized(6)]
StateMatrix = Annotated[tuple[Annotated[tuple[Number, ...], sized(6)], ...], sized(6, "rows")]

ZERO = (0.0, 0.0, 0.0)
