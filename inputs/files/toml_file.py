"""Reads a TOML file into a record, and words what is wrong with it."""

import itertools
import re
import tomllib
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from standoff.inputs.kinds import TOML, expecting
from standoff.inputs.text import (
    MOST_DEPTH,
    TOO_DEEP,
    UNREADABLE,
    FilePath,
    InputError,
    blamed_on,
    check_depth,
    read_text,
)

from .migration import migrated
from .records import FieldError, Record

LONGEST_WORD = 100  # of a key or a number

# Comments and strings, closed or not, so that one pass finds them all.
_PROSE = re.compile(
    r'#.*|"""(?:[^\\]|\\[\s\S]?)*?(?:"{3,5}|\Z)|"(?:[^"\\\n]|\\.)*"?'
    r"|'''[\s\S]*?(?:'{3,5}|\Z)|'[^'\n]*'?"
)

# What a line that is not TOML most likely meant, by the first pattern that it fits.
_HINTS = (
    (r"=.*;", "separate numbers with commas, and write decimal points"),
    (r"=\s*[-+]?\d+,\d", "write a decimal point, and no comma"),
    (r"(?i)=\s*(true|false)\b", "write true or false in lower case"),
    (r"(?i)^[a-z`][^=]*$", "begin a title or a comment with #"),
)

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
        cause = f"is {error['input']!r}, and this release reads only versions 1 and 2"
    elif isinstance(error["input"], float) and not abs(error["input"]) < 1e30:
        cause = f"must be a finite number under 1e30, not {error['input']}"
    else:
        rule = re.sub(r"^\w+ should", "must", error["msg"]).partition(", got")[0]
        cause = f"{rule}, not {error['input']!r:.60}"
    return f"{_field_name(location)} {cause}" + ("" if cause.endswith("?") else ".")


def _quoted_line(text: str, error: tomllib.TOMLDecodeError) -> str:
    found = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    if found is None:
        return ""
    line = text.split("\n")[int(found[1]) - 1].strip()[:200]
    if UNREADABLE in line:
        return f": {line!r:.80}: save the file as UTF-8"
    bare = _PROSE.sub("", line)
    hints = (f": {hint}" for pattern, hint in _HINTS if re.search(pattern, bare))
    return f": {line!r:.80}{next(hints, '')}"


def _check_limits(text: str) -> None:
    """Before parsing, whose time and memory grow as the square of a dotted key's depth."""
    bare = _PROSE.sub("s", text)
    if word := re.search(rf"(?<![\w-])[\w-]{{{LONGEST_WORD + 1}}}", bare):
        cause = f"has a key or a number longer than the limit of {LONGEST_WORD} characters"
        raise InputError(f"{cause}: {word[0]:.20}...")
    brackets = (1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", bare))
    dots = (phrase.count(".") + 1 for phrase in re.split(r"[\n=,;]", bare))
    if max(itertools.chain(itertools.accumulate(brackets), dots)) > MOST_DEPTH:
        raise InputError(TOO_DEEP)


def _inner(value: Any) -> list[Any]:
    items = value.values() if isinstance(value, dict) else value
    return [item for item in items if isinstance(item, dict | list)]


def read_tables(path: FilePath) -> dict[str, Any]:
    with expecting(TOML, path), blamed_on(path):
        text = read_text(path)
        _check_limits(text)
        try:
            tables = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"is not valid TOML: {error}{_quoted_line(text, error)}.") from None
        check_depth(_inner(tables), _inner)
    return tables


def validated(path: FilePath, tables: dict[str, Any], kind: type[RecordType]) -> RecordType:
    try:
        return kind.model_validate(migrated(tables))
    except ValidationError as error:
        with expecting(TOML, path):
            raise InputError(f"{path}: {_sentence(error.errors()[0])}") from None


def read_toml(path: FilePath, kind: type[RecordType]) -> RecordType:
    return validated(path, read_tables(path), kind)


def toml_text(record: Record) -> str:
    """A file that reads back as `record`. Defaults are written out, so that none can change it."""
    import tomli_w

    return tomli_w.dumps(record.model_dump(exclude_none=True))
