"""Tells an ephemeris's format by its first lines, and reads it."""

import itertools
import unicodedata
from collections.abc import Callable, Iterable, Iterator

from standoff.inputs.kinds import EPHEMERIS, expecting
from standoff.inputs.text import (
    MOST_TITLE_LINES,
    TOO_LONG,
    TOO_MANY_TITLES,
    FilePath,
    InputError,
    blamed_on,
    is_cut,
    open_text,
    pieces_of,
)

from . import gmat, itc, oem_syntax, stk
from .oem import read_oem
from .segments import Segment, Segments, Store


def _numbered(pieces: Iterable[str], first: int) -> Iterator[tuple[int, str]]:
    for number, piece in enumerate(pieces, first):
        if is_cut(piece):
            raise InputError(f"line {number} {TOO_LONG}.")
        yield number, piece.replace("\ufeff", "")


def _read(pieces: Iterator[str], segments: Segments) -> str:
    """Title lines may come first. Returns more on why nothing was read."""
    titles: list[str] = []
    for piece in itertools.islice(pieces, MOST_TITLE_LINES + 1):
        text, number = unicodedata.normalize("NFKC", piece).lstrip("\ufeff \t\0"), len(titles) + 1
        lines = _numbered(itertools.chain([piece], pieces), number)
        if oem_syntax.XML_START.match(text):
            start = piece.lstrip("\ufeff").lstrip()
            read_oem(oem_syntax.xml_items(itertools.chain([start], pieces), number), segments)
        elif oem_syntax.KVN_START.match(text) or is_cut(piece):
            read_oem(oem_syntax.kvn_items(lines), segments)
        elif stk.STK_START.match(text):
            stk.read_stk(lines, segments)
        elif gmat.HEADER.match(text):
            gmat.read_gmat(lines, segments)
        elif itc.ROW.fullmatch(text):
            itc.read_itc(itertools.chain(_numbered(titles, 1), lines), segments)
        else:
            titles.append(piece)
            continue
        return ""
    return f" {TOO_MANY_TITLES}" * (len(titles) > MOST_TITLE_LINES)


def read_segments(path: FilePath, store: Store, warn: Callable[[str], None]) -> list[Segment]:
    """The file's numbers go into `store`."""
    segments = Segments(path, store, warn)
    with expecting(EPHEMERIS, path), blamed_on(path), open_text(path) as stream:
        more = _read(pieces_of(stream), segments)
        if not segments.closed:
            raise InputError(
                "is no CCSDS ephemeris, which begins with CCSDS_OEM_VERS or <oem>, and has no "
                f"states in the form of STK, GMAT or modified ITC.{more}"
            )
    return segments.closed
