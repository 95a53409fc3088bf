"""Prints what a call tells."""

import contextlib
import json
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import typer

import standoff
from standoff.listening import LISTENER, Item, Listener
from standoff.reports.terminal import Record, show
from standoff.storage.files import row_writer

from .streams import printing_expendable

if TYPE_CHECKING:
    from standoff.analysis.result import Result


def print_json(record: Record) -> None:
    print(json.dumps(record, allow_nan=False), flush=True)


def print_problem(message: object) -> None:
    print(message, file=sys.stderr)


class Printer(Listener):
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json

    def call(self, command: str, *inputs: Any, **flags: Any) -> None:
        before = LISTENER.set(self)
        try:
            with printing_expendable() if flags.get("out") else contextlib.nullcontext():
                found = getattr(standoff, command)(*inputs, **flags)
        finally:
            LISTENER.reset(before)
        raise typer.Exit(found.exit_status)

    def note(self, words: str) -> None:
        print_problem(words)

    def progress(self, items: Iterable[Item], total: int, label: str) -> Iterable[Item]:
        """Shows a bar on standard error, if that is a terminal."""
        if total < 2 or not sys.stderr.isatty():
            yield from items
            return
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            yield from bar.track(items, total=total, description=label)

    def row(self, record: Record) -> None:
        if "error" in record:
            print_problem(record["error"])
        if self._as_json:
            print_json(record)

    def result(self, result: "Result") -> None:
        if not self._as_json:
            show(result.sections(), sys.stdout)
            return
        for words in result.asides():
            print_problem(words)
        if not hasattr(result, "results"):  # which were printed as they came
            print_json(result.as_dict())


class LogPrinter(Printer):
    """With no `--out` the reports take standard output, and the summary standard error."""

    def __init__(self, as_json: bool, has_out: bool) -> None:
        super().__init__(as_json)
        self._write = None if has_out else row_writer(sys.stdout, as_json)

    def row(self, record: Record) -> None:
        if self._write:
            self._write(record)

    def result(self, result: "Result") -> None:
        if self._write:
            show(result.sections(), sys.stderr)
        else:
            super().result(result)
