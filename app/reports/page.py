"""One self-contained HTML page: a verdict, then sections of pictures and tables."""

import base64
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from .output import open_whole
from .plot import save
from .verdict import Verdict

PAGE_FILE = "report.html"


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    figure: Figure | None = None
    headings: Sequence[str] = ()
    rows: Iterable[Sequence[str]] = ()


def _embedded(figure: Figure) -> str:
    picture = io.BytesIO()
    save(figure, picture)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def write_page(
    folder: Path,
    subject: str,
    verdict: Verdict,
    sections: Iterable[Section],
    name: str = PAGE_FILE,
) -> None:
    """Sections are taken and written one at a time."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["embedded"] = _embedded
    parts = environment.get_template(PAGE_FILE).generate(
        subject=subject, verdict=verdict, sections=sections
    )
    with open_whole(folder / name) as stream:
        stream.writelines(part.encode(errors="backslashreplace") for part in parts)
