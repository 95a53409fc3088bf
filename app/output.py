"""The folder that `--out` names, and the tables written into it."""

import csv
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TextIO

from standoff.inputs import InputError

# Of the reports that are written as CSV or JSON Lines.
REPORT_FORMAT = 1


def prepare_folder(folder: Path, force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, and --out needs a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    if not force and any(folder.iterdir()):
        raise InputError(f"{folder}: is not empty. Choose another folder, or add --force.")


def write_json(path: Path, record: Mapping[str, object]) -> None:
    path.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")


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
