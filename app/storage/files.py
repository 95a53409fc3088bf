"""Files that are written whole or as they grow, and tables."""

import contextlib
import csv
import io
import itertools
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, TextIO

# Of the reports that are written as CSV or JSON Lines.
REPORT_FORMAT = 1
DRAFT = ".standoff-draft"

_AS_IS = {float, int, bool, type(None)}


class NamedFile(io.FileIO):
    """A failed write names the file, as a failed open does."""

    def write(self, content: Any, /) -> int:
        try:
            return super().write(content)
        except OSError as error:
            error.filename = self.name
            raise


def open_growing(path: Path) -> TextIO:
    """For a file of lines, which is of use however few of them get written."""
    return io.TextIOWrapper(io.BufferedWriter(NamedFile(path, "w")), "utf-8", newline="")


@contextlib.contextmanager
def open_whole(path: Path) -> Iterator[BinaryIO]:
    """For a file that is of use only whole. Until it is, `path` stays as it was."""
    draft = path.with_name(f".{path.name}.{os.getpid()}{DRAFT}")
    try:
        with draft.open("wb") as stream:
            yield stream
        draft.replace(path)
    except OSError as error:
        if error.filename in (None, str(draft)):
            error.filename = path
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, parts: Iterable[str]) -> None:
    with open_whole(path) as stream:
        stream.writelines(part.encode(errors="backslashreplace") for part in parts)


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return " ".join(value)
    # A spreadsheet would run such text as a formula. One apostrophe more makes it text.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r", "'")):
        return "'" + value
    return value


def row_writer(stream: TextIO, as_json: bool = False) -> Callable[[Mapping[str, object]], None]:
    """For JSON Lines, or else for CSV with the keys of the first row as its header."""
    if as_json:
        return lambda row: print(json.dumps(row), file=stream)
    table, counter = csv.writer(stream, lineterminator="\n"), itertools.count()

    def write(row: Mapping[str, object]) -> None:
        if next(counter) == 0:
            table.writerow(row)
        table.writerow([v if type(v) in _AS_IS else _cell(v) for v in row.values()])

    return write


def write_columns(stream: TextIO, columns: Mapping[str, Iterable[object]]) -> None:
    write = row_writer(stream)
    for cells in zip(*columns.values(), strict=True):
        write(dict(zip(columns, cells, strict=True)))
