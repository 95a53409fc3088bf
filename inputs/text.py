"""Opens users' files as text, however an editor saved them."""

import contextlib
import io
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Self, TextIO, TypeVar

FilePath = str | os.PathLike[str]

# Of a file that is read whole. docs/files.md lists every limit.
MOST_CHARACTERS = 1_000_000
MOST_DEPTH = 32
TOO_DEEP = f"is nested too deeply: the limit is {MOST_DEPTH} levels."
NO_DOCTYPE = "has a DOCTYPE or entities, which are never expanded."

# Of a file that is read a line at a time.
LONGEST_LINE = 65_536
TOO_LONG = f"is longer than the limit of {LONGEST_LINE:,} characters"
MOST_TITLE_LINES = 100
TOO_MANY_TITLES = f"The limit is {MOST_TITLE_LINES} title lines."

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_SAMPLE_BYTES = 2**16

Node = TypeVar("Node")

# What a byte that is not valid in the file's encoding reads as. It is harmless in a comment.
UNREADABLE = "\N{REPLACEMENT CHARACTER}"


class InputError(ValueError):
    """Bad input. The message names the file, the field and the cause."""


class Held(str):
    """A name that stands for a path, with the text that the file would hold."""

    text: str

    def __new__(cls, name: str, text: str) -> Self:
        held = super().__new__(cls, name)
        held.text = text
        return held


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


def open_text(path: FilePath) -> TextIO:
    """The file as a stream of text with plain line ends. A pipe works too."""
    from charset_normalizer import from_bytes

    if isinstance(path, Held):
        return io.StringIO(path.text, newline=None)
    try:
        stream = io.BufferedReader(io.FileIO(path), _SAMPLE_BYTES)
        guess = from_bytes(stream.peek(), cp_isolation=_ENCODINGS, threshold=1).best()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    encoding = guess.encoding if guess and guess.encoding != "utf_8" else "utf_8_sig"
    return io.TextIOWrapper(stream, encoding, errors="replace")


def pieces_of(stream: TextIO) -> Iterator[str]:
    """Its lines. One that is over the limit comes in several pieces."""
    return iter(lambda: stream.readline(LONGEST_LINE + 1), "")


def is_cut(piece: str) -> bool:
    return len(piece) > LONGEST_LINE and not piece.endswith("\n")


def read_text(path: FilePath) -> str:
    with open_text(path) as stream:
        text = stream.read(MOST_CHARACTERS + 1)
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"{path}: is longer than the limit of {MOST_CHARACTERS:,} characters.")
    if not text.strip():
        raise InputError(f"{path}: is empty.")
    # Text pasted from a page or a document brings spaces that only look like spaces.
    return text.replace("\N{NO-BREAK SPACE}", " ")
