"""Splits a line of a log into cells, and reads their numbers however a spreadsheet wrote them."""

import csv
import math
import re
import unicodedata

# Tried in this order. Two spaces stand for aligned columns whose headings have spaces in them.
DELIMITERS = (",", ";", "\t", "|", "  ", " ")

# Among spaces, a date with its time of day is one cell, and so is a heading with its unit.
_SPACED_CELL = re.compile(
    r'"[^"]*"(?!\S)'
    r"|(?:\d\d?[ -][A-Za-z]{3,9}[ -]\d{4}|[A-Za-z]{3,9} +\d\d?,? \d{4}|\d{4}[-/.][-/.\d]{3,5})"
    r" +\d\d?:\d\d\S*(?: (?:UTCG?|TAI|GPS|TT|[AP]M)\b)?"
    r"|[^\s\[(]\S*(?: [\[(][^\s\])]*[\])])?|\S+"
)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == "  ":
        return re.split(r"\s{2,}", line.strip())
    if delimiter == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


class Numbers:
    """Remembers a decimal comma, after which a point could separate thousands."""

    def __init__(self, delimiter: str) -> None:
        self._delimiter, self._has_decimal_comma = delimiter, False

    def notice(self, cells: list[str]) -> None:
        """Looks over a row, before any point in it is read."""
        if self._delimiter != "," and any(re.fullmatch(r"[-+]?\d+,\d+", cell) for cell in cells):
            self._has_decimal_comma = True

    def read(self, name: str, cell: str) -> float:
        """Raises ValueError, with the cause."""
        text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
        text = text.lower().replace("d", "e")  # Fortran's 1.0D-3
        if grouped := re.fullmatch(r"[-+]?\d{1,3}([ ,.'])\d{3}(\1\d{3})*(?!\1)[.,]\d+", text):
            text = text.replace(grouped[1], "")
            text = text.replace(",", ".") + "0" * 3  # with its decimal mark, it is not ambiguous
        if self._delimiter != "," or "," in text:
            if re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", text) and self._has_decimal_comma:
                raise ValueError(f"{name} is {cell!r}, whose point could be a thousands separator")
            if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text) and self._delimiter == ",":
                raise ValueError(f"{name} is {cell!r}, whose comma could be a thousands separator")
            if re.fullmatch(r"[-+]?\d*,\d+(e[-+]?\d+)?", text):
                self._has_decimal_comma, text = True, text.replace(",", ".")
        try:
            value = float(text)
        except ValueError:
            raise ValueError(
                f"{name} is {cell!r:.40}, not a number" if cell else f"{name} is empty"
            ) from None
        if not math.isfinite(value):
            raise ValueError(f"{name} is {cell!r:.40}, not a finite number")
        return value
