"""HTML: a self-contained page of a verdict, pictures and tables, and a notebook's excerpt."""

import base64
from collections.abc import Iterable, Iterator

import jinja2

from .svg import Frame
from .terminal import Section
from .verdict import Verdict

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
_TEMPLATES.filters["embedded"] = lambda figure: base64.b64encode(figure._repr_png_()).decode()
_TEMPLATES.filters["frames"] = lambda chart: [Frame(chart, panel) for panel in chart.panels]


def page(subject: str, verdict: Verdict | None, sections: Iterable[Section]) -> Iterator[str]:
    """Sections are taken and written one at a time."""
    template = _TEMPLATES.get_template("report.html")
    return template.generate(subject=subject, verdict=verdict, sections=sections)


def excerpt(sections: Iterable[Section]) -> str:
    return _TEMPLATES.get_template("notebook.html").render(sections=sections)
