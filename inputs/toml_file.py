"""Reads a TOML file into a record, and words what is wrong with it."""

import re
import tomllib
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from .records import FieldError, Record
from .text import FilePath, InputError, read_text

MOST_CHARACTERS = 1_000_000

RecordType = TypeVar("RecordType", bound=Record)


def _field_name(location: tuple[int | str, ...]) -> str:
    """Such as `spacecraft[2].name`. Lists count from 1, as a reader of the file would."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).removeprefix(".")


def _sentence(error: ErrorDetails) -> str:
    location, raised = error["loc"], error.get("ctx", {}).get("error")
    if isinstance(raised, FieldError):
        location, cause = (*location, raised.key), raised.cause
    elif raised is not None:
        cause = str(raised)
    elif error["type"] == "missing":
        cause = "is missing"
    elif error["type"] == "model_type":
        cause = f"must be a table, written [{location[-1]}]"
    elif error["type"] == "tuple_type":
        cause = f"must be a list of tables, each written [[{location[-1]}]]"
    elif location == ("version",):
        cause = f"is {error['input']!r}, and this release reads only version 1"
    elif isinstance(error["input"], float) and not abs(error["input"]) < 1e30:
        cause = f"must be a finite number under 1e30, not {error['input']}"
    else:
        rule = re.sub(r"^\w+ should", "must", error["msg"]).partition(", got")[0]
        cause = f"{rule}, not {error['input']!r:.60}"
    return f"{_field_name(location)} {cause}" + ("" if cause.endswith("?") else ".")


def _quoted_line(text: str, error: tomllib.TOMLDecodeError) -> str:
    found = re.search(r"at line (\d+)", str(error))
    return f": {text.split(chr(10))[int(found[1]) - 1].strip()!r:.80}" if found else ""


def read_tables(path: FilePath) -> dict[str, Any]:
    # Text pasted from a page or a document brings spaces that only look like spaces.
    text = read_text(path, MOST_CHARACTERS).replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}{_quoted_line(text, error)}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: has lists nested too deeply, or a number too long.") from None


def validated(path: FilePath, tables: dict[str, Any], kind: type[RecordType]) -> RecordType:
    try:
        return kind.model_validate(tables)
    except ValidationError as error:
        raise InputError(f"{path}: {_sentence(error.errors()[0])}") from None


def read_toml(path: FilePath, kind: type[RecordType]) -> RecordType:
    return validated(path, read_tables(path), kind)


def toml_text(record: Record) -> str:
    """A file that reads back as `record`. Defaults are written out, so that none can change it."""
    import tomli_w

    return tomli_w.dumps(record.model_dump(exclude_none=True))
