"""What every call returns."""

import io
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import FrozenInstanceError
from typing import TYPE_CHECKING, Any, TypeVar

from standoff.inputs.text import FilePath, InputError
from standoff.reports.terminal import Record, Section, show
from standoff.reports.verdict import Verdict
from standoff.storage.folder import Folder, writing

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

Kept = TypeVar("Kept")
Page = tuple[str, Verdict | None, Iterable[Section]]  # with its subject first

_LONGEST_VECTOR = 6


def refuse_beyond(flag: str, value: float | None, least: int, most: int) -> None:
    if value is not None and not (least <= value <= most and value == int(value)):
        raise InputError(f"--{flag} must be a whole number from {least} to {most:,}, not {value}.")


def kept_rows(kept: Kept | None) -> Kept:
    if kept is None:
        raise ValueError("the reports were not kept: call again with keep=True")
    return kept


def _cells(row: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _cells(value, f"{prefix}{key}.")
        elif not isinstance(value, (list, tuple)):
            yield prefix + key, value
        elif all(isinstance(item, str) for item in value):
            yield prefix + key, " ".join(value)
        elif len(value) <= _LONGEST_VECTOR and not isinstance(value[0], dict):
            yield from ((f"{prefix}{key}[{number}]", item) for number, item in enumerate(value, 1))


class Result:
    """Its attributes are the keys of its command's JSON. One that does not apply is None."""

    _command: str
    _plotted: tuple[str, ...] = ("pc",)
    _record: Record

    def __init__(self, record: Record, **kept: Any) -> None:
        vars(self).update({f"_{name}": value for name, value in kept.items()}, _record=record)

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return dict(json.loads(json.dumps(self._record)))

    def columns(self) -> "dict[str, NDArray[Any]]":
        """A row for each report or run, for `pandas.DataFrame`. A missing number is NaN."""
        import numpy as np

        rows, found = [dict(_cells(row)) for row in self._rows()], {}
        for name in {name: None for row in rows for name in row}:
            cells = [row.get(name) for row in rows]
            if any(isinstance(cell, str) for cell in cells):
                found[name] = np.array(cells, object)
            else:
                found[name] = np.array([math.nan if cell is None else cell for cell in cells])
        return found

    def plot(self) -> "Figure":
        """A matplotlib figure of the result."""
        from standoff.reports.plot_many import dot_figure

        found = self.columns()
        series = {name: found[name] for name in self._plotted if name in found}
        return dot_figure([*found.get("file", found.get("saved", ()))], series)

    def save(self, folder: FilePath, force: bool = False) -> None:
        """Write the folder that `--out` would, with the page `report.html`."""
        with writing(folder, self._command, force) as opened:
            self.write(opened)

    def write(self, folder: Folder) -> None:
        from standoff.reports.page import page

        folder.finish(self._record, page(*self._page()))

    def sections(self) -> Iterable[Section]:
        """What the command prints."""
        raise NotImplementedError

    def asides(self) -> Iterable[str]:
        """What it says beside its JSON."""
        return ()

    @property
    def exit_status(self) -> int:
        return int(not self._record.get("passed", True))

    def _rows(self) -> Iterable[Record]:
        return [self._record]

    def _page(self) -> Page:
        return self._command, None, [*self.sections(), Section(picture=self.plot())]

    if not TYPE_CHECKING:  # so that a checker knows only the attributes that are declared

        def __getattr__(self, name: str) -> Any:
            declared = (vars(kind).get("__annotations__", ()) for kind in type(self).__mro__)
            if name[0] == "_" or not any(name in keys for keys in (self._record, *declared)):
                raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
            return json.loads(json.dumps(self._record.get(name)))

    def __setattr__(self, name: str, value: object = None) -> None:
        raise FrozenInstanceError("a result is read-only")

    __delattr__ = __setattr__

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._record]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.as_dict() == other.as_dict()

    def __repr__(self) -> str:
        show(self.sections(), text := io.StringIO())
        return text.getvalue()

    def _repr_html_(self) -> str:
        from standoff.reports.page import excerpt

        return excerpt(self.sections())


class Judged(Result):
    """Of a whole run, log or campaign."""

    level: str
    verdict: str
    doubts: list[str]
    dynamics: str
