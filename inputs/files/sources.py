"""A description as a call is given it: a path, a dictionary or a model, with some keys replaced."""

import os
import re
from collections.abc import Mapping
from typing import Any

from standoff.inputs.text import FilePath, InputError

from .migration import Tables, folded, migrated
from .records import Record, folded_key, name_key
from .toml_file import RecordType, read_tables, validated

Source = FilePath | Mapping[str, Any] | Record
Place = tuple[str | int, ...]


def name_of(source: object, kind: str) -> str:
    """As results and messages call it."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else f"<{kind}>"


def plain(value: Any) -> Any:
    """With lists and Python's numbers in place of arrays, data frames and NumPy's numbers."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    value = value.tolist() if hasattr(value, "tolist") else value
    return [*map(plain, value)] if isinstance(value, list | tuple | range) else value


def tables_of(source: Source) -> Tables:
    if isinstance(source, str | os.PathLike):
        return read_tables(source)
    if not isinstance(source, Record | Mapping):
        raise InputError(f"give a path, a dictionary or a model, not {source!r:.60}.")
    if isinstance(source, Record):
        source = source.model_dump(exclude_none=True, exclude_unset=True)
    return dict(plain(source))


def place_of(key: str) -> Place:
    """Of a key such as `relative.position_m[2]`. Lists count from 1, as in every message."""
    parts = re.findall(r"\[(\d{1,9})\]|([^.[\]]+)", str(key)) or [("", str(key))]
    return tuple(int(number) if number else folded_key(word) for number, word in parts)


def with_value(inner: Any, place: Place, value: Any) -> Any:
    """A copy of folded tables with that value. A list's entry goes by its number or name."""
    if not place:
        return value
    key, rest = place[0], place[1:]
    if isinstance(key, str) and not isinstance(inner, list):
        table = inner if isinstance(inner, dict) else {}
        return table | {key: with_value(table.get(key), rest, value)}
    items = list(inner) if isinstance(inner, list) else []
    for number, item in enumerate(items, 1):
        if key == number or (isinstance(item, dict) and name_key(str(item.get("name"))) == key):
            return [*items[: number - 1], with_value(item, rest, value), *items[number:]]
    raise InputError(
        f"has no entry {key!r} among the {len(items)} of that list, which counts from 1."
    )


def described(
    source: Source, name: str, kind: type[RecordType], changes: Mapping[str, Any] | None = None
) -> RecordType:
    """`changes` are by dotted keys, and None changes nothing. Raises `InputError`."""
    changes = {key: plain(value) for key, value in (changes or {}).items() if value is not None}
    if isinstance(source, kind) and not changes:
        return source
    tables = tables_of(source)
    found = validated(name, tables, kind)
    tables = folded(migrated(tables)) if changes else tables
    for key, value in changes.items():
        tables = with_value(tables, place_of(key), value)
    return validated(name, tables, kind) if changes else found
