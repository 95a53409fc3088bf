"""What the commands print. Users' text is never read as markup."""

import contextlib
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.console import Console

Item = TypeVar("Item")

INTERRUPTED = 130  # the exit status that Typer gives Ctrl-C

STYLES = {
    "alarm": "bold red",
    "caution": "yellow",
    "nominal": "green",
    "unknown": "magenta",
    "FAILED": "bold red",
}
# Only a verdict has weighed the flags, so only a verdict is green.
_CELL_STYLES = STYLES | {"nominal": ""}


def _console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000  # a file or a pipe has no edge to wrap at
    return console


def print_json(record: Mapping[str, object]) -> None:
    print(json.dumps(record, allow_nan=False), flush=True)


def print_problem(message: object) -> None:
    print(message, file=sys.stderr)


@contextlib.contextmanager
def ending_cleanly() -> Iterator[None]:
    """Says so after Ctrl-C, and lets a full standard output fail here, not as Python exits."""
    try:
        yield
    except SystemExit as end:
        if end.code == INTERRUPTED:
            print_problem("Interrupted. What was written before is kept.")
        raise
    finally:
        try:
            sys.stdout.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise


def print_line(text: str, style: str | None = None, stderr: bool = False) -> None:
    _console(stderr=stderr).print(text, style=style, soft_wrap=True)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], stderr: bool = False
) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell, style=_CELL_STYLES.get(cell, "")) for cell in row))
    _console(stderr=stderr).print(table)


def with_progress(items: Iterable[Item], total: int, label: str) -> Iterator[Item]:
    """Shows a bar on standard error, if that is a terminal."""
    if total < 2 or not sys.stderr.isatty():
        yield from items
        return
    from rich.progress import Progress

    bar = Progress(console=_console(stderr=True), transient=True, redirect_stdout=False)
    with bar:
        yield from bar.track(items, total=total, description=label)


def number(value: float | str | None, form: str = ".5g") -> str:
    """None is JSON's stand-in for infinity."""
    if isinstance(value, str):
        return value
    return "inf" if value is None else format(value, form)


def metres(distance_m: float | None) -> str:
    return "" if distance_m is None else f"{distance_m:,.1f} m"


def clock(t_s: float | None) -> str:
    return "never" if t_s is None else f"{t_s:,.0f} s"
