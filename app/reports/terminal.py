"""A result's sections, and how a terminal shows them. Users' text is never read as markup."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .chart import Chart

# A result's keys and values.
Record = Mapping[str, Any]


STYLES = {
    "alarm": "bold red",
    "caution": "yellow",
    "nominal": "green",
    "unknown": "magenta",
    "FAILED": "bold red",
}
# Only a verdict has weighed the flags, so only a verdict is green.
_CELL_STYLES = {word: style for word, style in STYLES.items() if word != "nominal"}


class Section(NamedTuple):
    """A terminal shows only its text and its table."""

    title: str = ""
    text: str = ""
    picture: "Chart | Figure | None" = None
    headings: Sequence[str] = ()
    rows: Iterable[Sequence[str]] = ()
    level: str = ""  # which colours the text

    @property
    def chart(self) -> "Chart | None":
        return (
            self.picture
            if isinstance(self.picture, tuple)
            else getattr(self.picture, "chart", None)
        )


def said(text: str, level: str = "") -> Section:
    return Section(text=text, level=level)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Section:
    return Section(headings=headings, rows=rows)


def show(sections: Iterable[Section], stream: TextIO) -> None:
    from rich.console import Console

    from .ruled import ruled

    console = Console(file=stream, markup=False, highlight=False, emoji=False, force_jupyter=False)
    if not console.is_terminal:
        console.width = 1000  # a file or a pipe has no edge to wrap at
    for section in sections:
        if section.text:
            console.print(section.text, style=STYLES.get(section.level), soft_wrap=True)
        if section.headings:
            console.print(ruled(console, section.headings, section.rows, _CELL_STYLES), crop=False)


def number(value: float | str | None, form: str = ".5g") -> str:
    """None is JSON's stand-in for infinity."""
    if isinstance(value, str):
        return value
    return "inf" if value is None else format(value, form)


def metres(distance_m: float | None) -> str:
    return "" if distance_m is None else f"{distance_m:,.1f} m"


def clock(t_s: float | None) -> str:
    return "never" if t_s is None else f"{t_s:,.0f} s"
