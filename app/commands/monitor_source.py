"""Opens what `standoff monitor` reads: a navigation log, or ephemerides."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Protocol

from standoff.inputs.files.watch import Watch
from standoff.inputs.kinds import is_report
from standoff.inputs.logs.own_orbit import with_own_orbit
from standoff.inputs.logs.reader import LogRow, NavigationLog
from standoff.inputs.text import blamed_on, open_text

Watches = dict[str | None, Watch]


class Source(Protocol):
    @property
    def warnings(self) -> Sequence[str]: ...

    @property
    def notes(self) -> Sequence[str]: ...

    @property
    def usual_faults(self) -> str | None: ...

    @property
    def own_name(self) -> str | None: ...

    def time_at(self, t_s: float) -> str | None: ...


@contextlib.contextmanager
def open_source(
    path: Path, neighbours: Sequence[Path], watches: Watches
) -> Iterator[tuple[Source, Iterable[LogRow], Watches]]:
    """The source, its rows, and the watches, each with an orbit."""
    if neighbours or is_report(path):
        from standoff.inputs.ephemerides.rows import open_ephemerides

        with open_ephemerides([path, *neighbours], watches[None]) as ephemerides:
            completed = {name: ephemerides.completed(watch) for name, watch in watches.items()}
            yield ephemerides, ephemerides, completed
        return
    with open_text(path) as stream:
        log = NavigationLog(path, stream, watches[None])
        with blamed_on(path):
            watch, rows = with_own_orbit(watches[None], log)
        yield log, rows, watches | {None: watch}
