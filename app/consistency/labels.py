"""Finds an unused column that names the neighbours, in a log that would merge them into one.

A row that contradicts the one before it, yet continues the last row with the same cell in that
column, is of another spacecraft. A column of modes or counts never shows that, and one wrong row
shows it for one cell only.
"""

import functools
from collections import deque
from typing import NamedTuple

from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.logs.reader import ONLY_NEIGHBOUR, LogError, LogRow
from standoff.inputs.logs.repeats import heading_cure
from standoff.monitoring.estimate import FedEstimate

from .scratch import FAILING_SIGMAS, FITTING_SIGMAS, Scratch, Span

# A column with more different cells than this holds no names.
MOST_LABELS = 256


class _Return(NamedTuple):
    """A row whose cell differs from that of the row before, and has been seen."""

    heading: str
    row: LogRow
    jump: Span  # from the row before
    course: Span  # from the last with its cell


class Labels:
    """Follows the estimates of one unnamed neighbour. Raises `LogError` if they are of several."""

    def __init__(self, config: MonitorFile) -> None:
        self._config = config
        self._before: FedEstimate | None = None
        self._used: FedEstimate | None = None  # by the last cycle
        self._lasts: dict[str, dict[str, FedEstimate]] = {}  # by heading and cell
        self._waiting: deque[_Return] = deque()  # for the core's word on their jumps
        self._shown: dict[str, LogRow] = {}  # for each heading, the first row that showed it

    @functools.cached_property
    def _scratch(self) -> Scratch:
        return Scratch(self._config, ONLY_NEIGHBOUR)

    def add(self, row: LogRow, estimate: FedEstimate) -> None:
        before, self._before = self._before, estimate
        for heading, cell in row.unused.items():
            lasts = self._lasts.setdefault(heading, {})
            if len(lasts) > MOST_LABELS:
                continue
            last, lasts[cell] = lasts.get(cell), estimate
            if not (before is None or last is None or last is before):
                spans = Span(before, estimate), Span(last, estimate)
                self._waiting.append(_Return(heading, row, *spans))
        if before is not self._used:  # no cycle may ever compare these two
            self._examine()

    def note_cycle(self, estimate: FedEstimate, failed: bool) -> None:
        self._used = estimate
        if failed:
            self._examine()
        elif estimate is self._before:
            self._waiting.clear()

    def _examine(self) -> None:
        while self._waiting:
            heading, row, jump, course = self._waiting.popleft()
            misfit = self._scratch.misfit
            if misfit(jump) > FAILING_SIGMAS and misfit(course) < FITTING_SIGMAS:
                first = self._shown.setdefault(heading, row)
                if (one := first.unused[heading]) != (other := row.unused[heading]):
                    raise LogError(
                        f"lines {first.line} and {row.line} are of different spacecraft, which the "
                        f"unused column {heading} calls {one!r:.40} and {other!r:.40}: "
                        f"{heading_cure(row)}."
                    )
