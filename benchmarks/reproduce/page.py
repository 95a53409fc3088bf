"""The parts of the page, and their rendering as one self-contained HTML file."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    wrap: bool = False  # whether its cells may break into lines


@dataclass(frozen=True)
class Picture:
    caption: str
    png_base64: str


@dataclass(frozen=True, kw_only=True)
class Section:
    title: str
    summary: str  # a blank line starts a paragraph
    size: str  # how much was run here, and how much in the source
    pictures: Sequence[Picture]
    tables: Sequence[Table]


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """A figure with one row of plots."""
    figure = Figure(figsize=(11, 3.7), layout="constrained")
    axes = [figure.add_subplot(1, count, column + 1) for column in range(count)]
    for each in axes:
        each.grid(alpha=0.25)
    return figure, axes


def picture(figure: Figure, caption: str) -> Picture:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=110)
    return Picture(caption, base64.b64encode(png.getvalue()).decode())


def render(sections: Sequence[Section], quick: bool, seconds: float) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    template = environment.get_template("page.html")
    return template.render(sections=sections, quick=quick, seconds=seconds)
