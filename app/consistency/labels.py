"""Finds an unused column that names the neighbours, in a log that would merge them into one.

A row that contradicts the one before it, yet continues the last row with the same cell in that
column, is of another spacecraft. A column of modes or counts never shows that, and one wrong row
shows it for one cell only.
"""

from typing import NamedTuple

import numpy as np

from standoff.inputs.log import LogError, LogRow
from standoff.inputs.log_repeats import heading_cure
from standoff.inputs.watch import Watch

from .causes import FITTING_SIGMAS
from .estimates import ESTIMATE, Estimates
from .misfit import FAR_SIGMAS, misfits

# A column with more different cells than this holds no names.
MOST_LABELS = 256
RETURNS_AT_ONCE = 64


class _Return(NamedTuple):
    """A row whose cell differs from that of the row before, and has been seen."""

    heading: str
    row: LogRow
    spans: tuple[Estimates, ...]  # the row before and this, then the last with its cell and this


class Labels:
    """Follows the estimates of one unnamed neighbour. Raises `LogError` if they are of several."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._before: Estimates | None = None
        self._lasts: dict[str, dict[str, Estimates]] = {}  # by heading and cell
        self._waiting: list[_Return] = []
        self._shown: dict[str, LogRow] = {}  # for each heading, the first row that showed it

    def add(self, row: LogRow, estimate: Estimates) -> None:
        before, self._before = self._before, estimate
        for heading, cell in row.unused.items():
            lasts = self._lasts.setdefault(heading, {})
            if len(lasts) > MOST_LABELS:
                continue
            last, lasts[cell] = lasts.get(cell), estimate
            if not (before is None or last is None or last is before):
                self._waiting.append(_Return(heading, row, (before, estimate, last, estimate)))
        if len(self._waiting) >= RETURNS_AT_ONCE:
            self.judge()

    def judge(self) -> None:
        waiting, self._waiting = self._waiting, []
        if not waiting:
            return
        packed = b"".join(end.tobytes() for entry in waiting for end in entry.spans)
        sigmas = misfits(self._watch, np.frombuffer(packed, ESTIMATE).reshape(-1, 2))[0]
        shows = (sigmas[::2] > FAR_SIGMAS) & (sigmas[1::2] < FITTING_SIGMAS)
        for heading, row, _ in (waiting[index] for index in np.flatnonzero(shows)):
            first = self._shown.setdefault(heading, row)
            if (one := first.unused[heading]) != (other := row.unused[heading]):
                raise LogError(
                    f"lines {first.line} and {row.line} are of different spacecraft, which the "
                    f"unused column {heading} calls {one!r:.40} and {other!r:.40}: "
                    f"{heading_cure(row)}."
                )
