"""The command line. It parses, calls and prints."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator

from standoff.flight import LinkError
from standoff.inputs import InputError

from .commands import application
from .printer import print_problem
from .streams import discard

INTERRUPTED = 130  # the exit status that Typer gives Ctrl-C


@contextlib.contextmanager
def _ending_cleanly() -> Iterator[None]:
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
            discard(sys.stdout)
            raise


def main() -> None:
    if sys.stdout is None:  # it was closed from the start
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # as in our files
    elif isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _ending_cleanly():
            application(sys.argv[1:])(prog_name="standoff")
    except InputError as error:
        print_problem(error)
        sys.exit(2)
    except LinkError as error:
        print_problem(f"--on: {error}.")
        sys.exit(2)
    except OSError as error:
        where = os.fsdecode(error.filename) if error.filename else "output"
        print_problem(f"{where}: cannot be written: {error.strerror}.")
        sys.exit(2)
