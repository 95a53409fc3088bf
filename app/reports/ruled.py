"""A table for a terminal. Rich's own lays out every cell apart, at 0.1 ms each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

_GAP = "  "


def _widths(rows: Iterable[Sequence[str]], room: int) -> list[int]:
    """The widest columns give way."""
    columns = ("\n".join(column).expandtabs().split("\n") for column in zip(*rows, strict=True))
    widths = [max(map(cell_len, set(lines))) for lines in columns]
    for _ in range(sum(widths) - max(room, len(widths))):
        widths[widths.index(max(widths))] -= 1
    return widths


def _lines(console: Console, cell: str, width: int) -> list[str]:
    if cell.isprintable() and (spare := width - cell_len(cell)) >= 0:
        return [cell + " " * spare]
    return [line.plain for line in Text(cell).wrap(console, width, justify="left", overflow="fold")]


def ruled(
    console: Console,
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    styles: Mapping[str, str],
) -> Segments:
    """A cell that is a key of `styles` gets that style."""
    body, gaps = list(rows), len(_GAP) * (len(headings) - 1)
    widths = _widths([headings, *body], console.width - gaps)

    def laid_out(row: Sequence[str], styles: Mapping[str, str]) -> Iterator[Segment]:
        cells = [_lines(console, cell, width) for cell, width in zip(row, widths, strict=True)]
        for parts in zip_longest(*cells):
            plain = gap = ""
            for part, cell, width in zip(parts, row, widths, strict=True):
                if part and cell in styles:
                    yield from (Segment(plain + gap), Segment(part, Style.parse(styles[cell])))
                    plain = ""
                else:
                    plain += gap + (part or " " * width)
                gap = _GAP
            yield Segment(plain + "\n")

    rule = ("-" if console.options.ascii_only else "─") * (sum(widths) + gaps)
    head = [*laid_out(headings, dict.fromkeys(headings, "bold")), Segment(rule + "\n")]
    return Segments(head + [segment for row in body for segment in laid_out(row, styles)])
