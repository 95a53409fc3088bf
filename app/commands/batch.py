"""Runs a command over many inputs, so that a bad one costs only its own result."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from standoff.inputs import InputError
from standoff.inputs.text import blamed_on
from standoff.reports import terminal

Record = dict[str, Any]


class Batch:
    """Iterating gives each good record. Problems, and with `as_json` all records, are printed."""

    def __init__(self, names: Sequence[str], work: Callable[[str], Record], as_json: bool) -> None:
        self._names, self._work, self._as_json = names, work, as_json
        self.had_bad_input = False

    def __iter__(self) -> Iterator[Record]:
        for name in terminal.with_progress(self._names, len(self._names), "Working"):
            try:
                with blamed_on(name):
                    record = {"file": name, **self._work(name)}
            except InputError as error:
                terminal.print_problem(error)
                record, self.had_bad_input = {"file": name, "error": str(error)}, True
            if self._as_json:
                terminal.print_json(record)
            if "error" not in record:
                yield record
