"""Streams an Orbit Ephemeris Message (CCSDS 502.0), in KVN or XML, as a few kinds of item."""

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from xml.parsers import expat

from standoff.inputs.text import (
    LONGEST_LINE,
    MOST_DEPTH,
    NO_DOCTYPE,
    TOO_DEEP,
    InputError,
)

from .segments import Item

# The keys of items that are no keyword of the standard.
STATE, NUMBERS = "a state", "a row of a covariance"
MARKS = ("META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP")

_STATE_KEYWORDS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_COVARIANCE_KEYWORDS = tuple(
    f"C{a}_{b}" for i, a in enumerate(_STATE_KEYWORDS) for b in _STATE_KEYWORDS[: i + 1]
)
_DAY_APART, _LIKE_A_TIME = re.compile(r"(\d{4}-[-\d]+) (?=\d\d:)"), re.compile(r"\d{4}-|.*:")
XML_START = re.compile(r"(?i)\s*<(\?xml|!--|!doctype|(\w+:)?(oem|ndm)\b)")
KVN_START = re.compile(r"(?i)\s*(CCSDS_OEM_VERS|META_START)\b")


def _plain(text: str) -> str:
    """Without what a page or an editor adds: odd spaces, signs and marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return text.replace("\ufeff", "").strip(" \t\n\0\x1a")


def _kvn_item(line: int, text: str) -> Item | None:
    plain = _plain(text)
    if not plain or plain[:7].upper() == "COMMENT" or plain[0] == "#":
        return None
    if plain.upper() in MARKS:
        return Item(line, plain.upper())
    if "=" in plain:
        key, _, value = text.partition("=")
        return Item(line, "_".join(_plain(key).upper().split()), value.strip())
    cells = (
        f"{day[1]}T{plain[day.end() :]}" if (day := _DAY_APART.match(plain)) else plain
    ).split() or [plain]
    if _LIKE_A_TIME.match(cells[0]):
        return Item(line, STATE, cells[0], tuple(cells[1:]), not text.endswith("\n"))
    return Item(line, NUMBERS, plain, tuple(cells))


def kvn_items(lines: Iterable[tuple[int, str]]) -> Iterator[Item]:
    return filter(None, itertools.starmap(_kvn_item, lines))


class _XmlItems:
    """Holds one state or covariance at a time, and never a tree."""

    def __init__(self, first_line: int) -> None:
        self._parser = parser = expat.ParserCreate("utf-8")  # the text is decoded already
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._add_text
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._before, self._open = first_line - 1, list[tuple[str, int]]()
        self._text = self._unit = ""
        self._fields: dict[str, str] = {}
        self._items: list[Item] = []

    @property
    def _line(self) -> int:
        return self._before + self._parser.CurrentLineNumber

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError(NO_DOCTYPE)

    def _add_text(self, text: str) -> None:
        self._text = (self._text + text).lstrip()
        if len(self._text) > LONGEST_LINE:
            cause = f"has a value over the limit of {LONGEST_LINE:,} characters"
            raise InputError(f"line {self._line} {cause}.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, given = tag.rpartition(":")[2].upper(), {k.lower(): v for k, v in attributes.items()}
        self._open.append((name, self._line))
        self._text, self._unit = "", given.get("units", "")
        if len(self._open) > MOST_DEPTH:
            raise InputError(TOO_DEEP)
        if name == "OEM":
            self._items.append(Item(self._line, "CCSDS_OEM_VERS", given.get("version", "")))
        elif name == "METADATA":
            self._items.append(Item(self._line, "META_START"))

    def _field(self, name: str, line: int, text: str) -> None:
        if name in _STATE_KEYWORDS or name in _COVARIANCE_KEYWORDS:
            unit = ("km**2" if name in _COVARIANCE_KEYWORDS else "km") + ("", "/s", "/s**2")[
                name.count("DOT")
            ]
            if re.sub(r"[*^ ]", "", self._unit.lower()) not in ("", unit.replace("*", "")):
                raise InputError(f"line {line}: {name} is in {self._unit!r:.20}, not in {unit}.")
        elif name not in ("EPOCH", "COV_REF_FRAME"):
            return
        if name in self._fields:
            raise InputError(f"line {line}: {name} is given twice.")
        self._fields[name] = _plain(text)

    def _take(self, names: tuple[str, ...], line: int) -> tuple[str, ...]:
        if missing := [name for name in names if name not in self._fields]:
            raise InputError(f"line {line}: {missing[0]} is missing.")
        return tuple(self._fields.pop(name) for name in names)

    def _end(self, _: str) -> None:
        (name, line), text = self._open.pop(), self._text.strip()
        parent, self._text = self._open[-1][0] if self._open else "", ""
        if name == "METADATA":
            self._items.append(Item(line, "META_STOP"))
        elif name == "STATEVECTOR":
            epoch, *numbers = self._take(("EPOCH", *_STATE_KEYWORDS), line)
            self._items.append(Item(line, STATE, epoch, tuple(numbers)))
        elif name == "COVARIANCEMATRIX":
            epoch, *numbers = self._take(("EPOCH", *_COVARIANCE_KEYWORDS), line)
            self._items += [Item(line, "COVARIANCE_START"), Item(line, "EPOCH", epoch)]
            if frame := self._fields.pop("COV_REF_FRAME", ""):
                self._items.append(Item(line, "COV_REF_FRAME", frame))
            rows = (numbers[i * (i + 1) // 2 :][: i + 1] for i in range(6))
            self._items += [Item(line, NUMBERS, "", tuple(row)) for row in rows]
            self._items.append(Item(line, "COVARIANCE_STOP"))
        elif parent in ("STATEVECTOR", "COVARIANCEMATRIX"):
            self._field(name, line, text)
        elif parent in ("METADATA", "DATA") and name != "COMMENT":
            self._items.append(Item(line, name, text))

    def read(self, pieces: Iterable[str]) -> Iterator[Item]:
        fed = 0
        for piece in itertools.chain(pieces, [""]):
            data = piece.replace("\N{NO-BREAK SPACE}", " ").encode(errors="replace")
            try:
                self._parser.Parse(data.rstrip(b"\0\x1a"), not piece)
            except expat.ExpatError as error:
                cause = f"is not well-formed XML: {expat.ErrorString(error.code)}"
                raise InputError(f"line {self._before + error.lineno} {cause}.") from None
            fed += len(data)
            if fed - self._parser.CurrentByteIndex > 8 * LONGEST_LINE:
                raise InputError(f"line {self._line} has a tag or a comment that does not end.")
            yield from self._items
            self._items.clear()


def xml_items(pieces: Iterable[str], first_line: int) -> Iterator[Item]:
    """It may be all on one line."""
    return _XmlItems(first_line).read(pieces)
