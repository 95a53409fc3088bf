"""Splits a line of a log into cells, however a spreadsheet wrote them."""

import csv
import re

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
    if line and '"' not in line:
        return [*map(str.strip, line.split(delimiter))]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [*map(str.strip, cells)]
