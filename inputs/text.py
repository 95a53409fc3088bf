"""Opens users' files as text, however an editor saved them."""

import codecs
import contextlib
import io
import os
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO, TypeVar

FilePath = str | os.PathLike[str]

# Of a file that is read whole. docs/files.md lists every limit.
MOST_CHARACTERS = 1_000_000
MOST_DEPTH = 32
TOO_DEEP = f"is nested too deeply: the limit is {MOST_DEPTH} levels."
NO_DOCTYPE = "has a DOCTYPE or entities, which are never expanded."

# Of a file that is read a line at a time.
LONGEST_LINE = 65_536
MOST_TITLE_LINES = 100

Node = TypeVar("Node")

# What a byte that is not valid in the file's encoding reads as. It is harmless in a comment.
UNREADABLE = "\N{REPLACEMENT CHARACTER}"


class InputError(ValueError):
    """Bad input. The message names the file, the field and the cause."""


@contextlib.contextmanager
def blamed_on(path: FilePath) -> Iterator[None]:
    """Puts the file's name before any `InputError` that lacks it."""
    try:
        yield
    except InputError as error:
        named = str(error).startswith(f"{path}:")
        raise error if named else InputError(f"{path}: {error}") from None


def check_depth(level: list[Node], children: Callable[[Node], Iterable[Node]]) -> None:
    for _ in range(MOST_DEPTH):
        level = [child for node in level for child in children(node)]
    if level:
        raise InputError(TOO_DEEP)


def _encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # UTF-16 without its mark shows as a zero in one half of each plain character.
    if start[:2].count(0) == 1 and len(start) > 1:
        return "utf-16-le" if start[0] else "utf-16-be"
    return "utf-8-sig"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    if error.encoding != "utf-8":
        return UNREADABLE, error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


_OR_WINDOWS_1252 = "standoff.windows-1252"
codecs.register_error(_OR_WINDOWS_1252, _as_windows_1252)


def open_text(path: FilePath, errors: str = _OR_WINDOWS_1252) -> TextIO:
    """The file as a stream of text with plain line ends. A pipe works too.

    Bytes that are not UTF-8 are read as Windows-1252, in which spreadsheets save CSV.
    """
    try:
        stream = open(path, "rb")  # noqa: SIM115 (the caller closes it)
        return io.TextIOWrapper(stream, _encoding_of(stream.peek(4)), errors=errors)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def read_text(path: FilePath) -> str:
    with open_text(path, "replace") as stream:
        text = stream.read(MOST_CHARACTERS + 1)
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{path}: is longer than the limit of {MOST_CHARACTERS:,} characters.")
    if not text.strip():
        raise InputError(f"{path}: is empty.")
    # Text pasted from a page or a document brings spaces that only look like spaces.
    return text.replace("\N{NO-BREAK SPACE}", " ")
