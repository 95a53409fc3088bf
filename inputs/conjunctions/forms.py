"""Finds the messages in a file of KVN, XML, JSON or CSV, holding only a part of it at a time."""

import contextlib
import csv
import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TextIO

from standoff.inputs.text import (
    MOST_CHARACTERS,
    MOST_DEPTH,
    NO_DOCTYPE,
    TOO_DEEP,
    FilePath,
    InputError,
    open_text,
)

from .syntax import Entry, flat_entries, kvn_entries, xml_entries

MOST_MESSAGES = 100_000
MOST_JSON_FAULTS = 100
_CUT_SHORT = "is cut short: messages may be missing from its end."

# Splits one message, or raises `InputError` for it alone.
Reading = Callable[[], list[Entry]]

_FLAT_KEY = r"(?:SAT|OBJECT)[_ ]?[12][_ ]\w"
_MESSAGE_KEY = rf"(?i)\s*(TCA$|CCSDS_CDM_VERS|{_FLAT_KEY})"
_KVN_OPENING = re.compile(r"(?im)^[ \t]*COMMENT.*|(CCSDS_CDM_VERS)")
_XML_OPENING = re.compile(
    r"(?is)<!--.*?(?:-->|\Z)|(<!DOCTYPE|<(?:\w{1,40}:)?(?:cdm|item)(?=[\s>]))"
)


class _Window:
    """The text that lies ahead: more than the longest message, or all that is left."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self.ahead, self.line, self.last_mark = stream, "", 1, ""
        self.take(0)

    def take(self, count: int) -> str:
        if count > MOST_CHARACTERS:
            raise InputError(
                f"has a message longer than the limit of {MOST_CHARACTERS:,} characters."
            )
        taken, rest = self.ahead[:count], self.ahead[count:]
        # Text pasted from a page or a document brings spaces that only look like spaces.
        more = self._stream.read(MOST_CHARACTERS + 100 - len(rest))
        self.ahead = rest + more.replace("\N{NO-BREAK SPACE}", " ")
        self.line += taken.count("\n")
        self.last_mark = (self.last_mark + taken).rstrip(" \t\n\0\x1a")[-20:]
        return taken

    def find(self, pattern: re.Pattern[str], start: int = 0) -> int:
        """Where its first group is next found, or else the end."""
        found = (match.start(1) for match in pattern.finditer(self.ahead, start) if match[1])
        return next(found, len(self.ahead))


def _failing(cause: str) -> Reading:
    def fail() -> list[Entry]:
        raise InputError(cause)

    return fail


def _kvn(text: _Window) -> Iterator[Reading]:
    head = text.take(text.find(_KVN_OPENING))
    if any(entry.key == "OBJECT" for entry in kvn_entries(head)):
        yield partial(kvn_entries, head)  # a message without its first line
        head = ""
    comments_lead = any(entry.key == "COMMENT" for entry in kvn_entries(head))
    while text.ahead:
        lines = (head + text.take(text.find(_KVN_OPENING, 1))).splitlines(keepends=True)
        end = len(lines)
        if text.ahead and not head and "".join(lines).count("=") == 1:
            end = 0  # the version is written twice
        # If comments come before the first message, those before the next are its own too.
        while end and text.ahead and comments_lead and re.match(r"(?i)\s*(COMM|$)", lines[end - 1]):
            end -= 1
        head = "".join(lines[end:])
        if end:
            yield partial(kvn_entries, "".join(lines[:end]))


def _xml(text: _Window) -> Iterator[Reading]:
    wrapper = re.search(r"(?i)<(\w{1,40}:)?(ndm|xml)[\s>]", text.take(text.find(_XML_OPENING)))
    is_whole = True
    while text.ahead:
        line, piece = text.line, text.take(text.find(_XML_OPENING, 1))
        if piece.startswith("<!"):
            raise InputError(NO_DOCTYPE)
        ends = [end.end() for end in re.finditer(r"(?i)</(\w{1,40}:)?(cdm|item)\s*>", piece)]
        if len(ends) > 1:
            yield _failing(f"is not well-formed XML: a message after line {line} has no start.")
        is_whole = bool(ends)
        yield partial(xml_entries, piece[: ends[0]] if ends else piece, line)
        if wrapper and is_whole and re.search(r"(?i)</(\w{1,40}:)?(ndm|xml)\s*>", piece):
            wrapper = None
    if wrapper and is_whole and re.search(r"(?i)</(\w+:)?(cdm|item)|<[^>]*$", text.last_mark):
        raise InputError(_CUT_SHORT)


def _json_fields(pairs: tuple[tuple[str, Any], ...]) -> Iterator[tuple[str, str]]:
    for key, value in pairs:
        for item in value if isinstance(value, list) else [value]:
            if not isinstance(item, tuple):
                yield key, "" if item is None else str(item)
            elif "value" in (inner := {name.lower(): part for name, part in item}):
                unit = inner.get("units") or inner.get("unit") or ""
                yield f"{key} [{unit}]", "" if inner["value"] is None else str(inner["value"])


def _json_messages(value: Any, depth: int = 0) -> Iterator[Reading]:
    """An object is a tuple of pairs here, so that a key that is given twice shows."""
    if depth > MOST_DEPTH:
        raise InputError(TOO_DEEP)
    keys = [key for key, _ in value] if isinstance(value, tuple) else []
    inner: list[Reading] = []
    if isinstance(value, tuple | list) and not any(re.match(_FLAT_KEY, k.upper()) for k in keys):
        items = (item for _, item in value) if keys else value
        inner = [found for item in items for found in _json_messages(item, depth + 1)]
    if not inner and any(re.match(_MESSAGE_KEY, key) for key in keys):
        yield partial(flat_entries, _json_fields(value))
    yield from inner


def _json(text: _Window) -> Iterator[Reading]:
    decoder = json.JSONDecoder(
        object_pairs_hook=tuple, parse_float=str, parse_int=str, parse_constant=str, strict=False
    )
    brace, faults, is_whole = re.compile(r"(\{)"), 0, True
    is_open = text.take(text.find(brace)).rstrip().endswith("[")
    while text.ahead:
        try:
            value, end = decoder.raw_decode(text.ahead)
        except RecursionError:
            raise InputError(TOO_DEEP) from None
        except json.JSONDecodeError as error:
            cause = f"is not valid JSON: {error.msg}: line {text.line + error.lineno - 1}."
            if (faults := faults + 1) > MOST_JSON_FAULTS:
                raise InputError(f"{cause} That passes the limit of {faults - 1} faults.") from None
            # What only wraps messages may be too long to decode, and is entered instead.
            piece = text.take(text.find(brace, 1))
            is_whole = bool(text.ahead) and not re.search(rf'(?i)"(TCA"|CCSDS_|{_FLAT_KEY})', piece)
            if not is_whole:
                yield _failing(cause)
        else:
            is_whole = True
            yield from _json_messages(value)
            text.take(end)
            if re.search(rf'(?i)"{_FLAT_KEY}', text.take(text.find(brace))):
                yield _failing(f"is not valid JSON: keys lie outside braces, by line {text.line}.")
    if is_whole and (text.last_mark.endswith(",") or (is_open and text.last_mark.endswith("}"))):
        raise InputError(_CUT_SHORT)


def _csv_entries(headings: list[str], cells: list[str], line: int) -> list[Entry]:
    if len(cells) < len(headings) or any(cell.strip() for cell in cells[len(headings) :]):
        raise InputError(
            f"line {line} has {len(cells)} cells where the header has {len(headings)}."
        )
    return flat_entries(zip(headings, cells, strict=False))


def _csv(text: _Window) -> Iterator[Reading]:
    headings: list[str] = []
    delimiter, line_end = ",", re.compile(r"(?<=\n)(.|\n)")
    while text.ahead:
        number, line = text.line, text.take(text.find(line_end, 1)).strip("\n\ufeff")
        if is_header := len(re.findall(rf"(?i)\b{_FLAT_KEY}", line)) > 2:
            delimiter = max(",;\t|", key=line.count)
        elif not headings or not line.strip(' \t,;|"\0\x1a'):
            continue
        elif line.lstrip().startswith("#") and line.count(delimiter) < len(headings) / 2:
            continue  # a comment, and not a row that begins with a spreadsheet's #VALUE!
        cells = [line]
        with contextlib.suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if is_header:
            headings = cells[: max((k + 1 for k, c in enumerate(cells) if c.strip()), default=0)]
        else:
            yield partial(_csv_entries, headings, cells, number)


# How each form shows itself. The earliest in the file counts, and title lines may come before it.
_FORMS = (
    (r"(?im)^[ \t]*(CCSDS_CDM_VERS|CREATION_DATE|TCA|OBJECT)[ \t]*=", _kvn),
    (r"(?im)\A\s*<[?!\w]|^[ \t]*<(\?xml|(\w+:)?[cn]dm)\b", _xml),
    (r'\{\s*"', _json),
    (rf"(?i)[,;\t|][ \"]{{0,9}}{_FLAT_KEY}", _csv),
)


def messages(path: FilePath) -> Iterator[list[Entry] | InputError]:
    """At least one. Raises `InputError` for a fault that ends the reading of the file."""
    with open_text(path) as stream:
        text = _Window(stream)
        if not text.ahead.strip():
            raise InputError("is empty.")
        starts = {
            found.start(): form for mark, form in _FORMS if (found := re.search(mark, text.ahead))
        }
        count = 0
        for count, read in enumerate(starts[min(starts)](text) if starts else (), 1):
            if count > MOST_MESSAGES:
                raise InputError(f"has more than the limit of {MOST_MESSAGES:,} messages.")
            try:
                yield read()
            except InputError as error:
                yield error
        if not count:
            raise InputError(
                "holds no conjunction message: CCSDS_CDM_VERS is missing, "
                "and so are keys such as SAT1_X."
            )
