"""The folder that `--out` names, and the files and tables written into it."""

import contextlib
import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from standoff.inputs import InputError

# Of the reports that are written as CSV or JSON Lines.
REPORT_FORMAT = 1


def prepare_folder(folder: Path, force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, and --out needs a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    if not force and any(folder.iterdir()):
        raise InputError(f"{folder}: is not empty. Choose another folder, or add --force.")


def prepare_file(path: Path, force: bool) -> None:
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Choose another file, or add --force.")
    path.parent.mkdir(parents=True, exist_ok=True)


def spare_inputs(path: Path, inputs: Iterable[Path]) -> None:
    """Not even --force writes over one."""
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(f"{path}: is an input. Choose another file for --out.")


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
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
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


def write_text(path: Path, text: str) -> None:
    with open_whole(path) as stream:
        stream.write(text.encode())


def write_json(path: Path, record: Mapping[str, object]) -> None:
    write_text(path, json.dumps(record, indent=2, allow_nan=False) + "\n")


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return " ".join(value)
    # A spreadsheet would run such text as a formula. One apostrophe more makes it text.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r", "'")):
        return "'" + value
    return value


class CsvTable:
    """Writes records as rows, with the keys of the first as the header."""

    def __init__(self, stream: TextIO) -> None:
        self._writer = csv.writer(stream, lineterminator="\n")
        self._started = False

    def write(self, records: Iterable[Mapping[str, object]]) -> None:
        for record in records:
            if not self._started:
                self._writer.writerow(record)
                self._started = True
            self._writer.writerow(map(_cell, record.values()))
