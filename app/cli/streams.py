"""Standard streams whose failure does not cost a command its files."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO


def discard(stream: TextIO) -> None:
    """What it holds goes nowhere, and so does what it is given from now on."""
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _Expendable:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            self.error = error
            discard(self._stream)
        return len(text)


@contextlib.contextmanager
def printing_expendable() -> Iterator[None]:
    """A reader may leave early, as `head` does. Any other failure is raised at the end."""
    printed, problems = _Expendable(sys.stdout), _Expendable(sys.stderr)
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(problems):
        yield
    if printed.error and not isinstance(printed.error, BrokenPipeError):
        raise printed.error
