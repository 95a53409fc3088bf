"""What the page of `standoff monitor` keeps of a log, in memory that does not grow with it."""

import math

import numpy as np

from standoff.motion.frames import FloatArray

from .alerts import Line
from .doubts import Names, who
from .flags import level_words
from .trace import MOST_EVENTS

TIME_BINS = 512


class History:
    """Each neighbour's extremes in bins of time, which widen as the log goes on."""

    def __init__(self, timestep_s: float) -> None:
        self._start_s: float | None = None
        self._bin_s = timestep_s
        # Least values, a row a bin: -pc, -pc_passive, the distance and the RN margin.
        self._least: dict[Names, FloatArray] = {}
        self._t_s = np.full(TIME_BINS, np.nan)
        self._levels: dict[Names, str] = {}
        self._alarmed: set[Names] = set()
        self.events: list[tuple[float, str, str]] = []  # when, who and what
        self.events_left_out = 0

    def _bin(self, t_s: float) -> int:
        self._start_s = t_s if self._start_s is None else self._start_s
        while t_s - self._start_s >= TIME_BINS * self._bin_s:
            self._bin_s *= 2
            for values in (self._t_s, *self._least.values()):
                values[: TIME_BINS // 2] = np.fmin(values[::2], values[1::2])
                values[TIME_BINS // 2 :] = np.nan
        return min(int((t_s - self._start_s) / self._bin_s), TIME_BINS - 1)

    def add(self, line: Line) -> None:
        names, report, row = (line.observer, line.neighbour), line.report, self._bin(line.t_s)
        if names not in self._least:
            self._least[names] = np.full((TIME_BINS, 4), np.nan)
        self._t_s[row] = np.fmin(self._t_s[row], line.t_s)
        if "no_estimate" not in report.flags:
            found = (
                math.nan if report.level == "unknown" else -report.pc,
                math.nan if report.pc_passive is None else -report.pc_passive,
                math.nan if line.distance_m is None else line.distance_m,
                report.rn_separation_m,
            )
            self._least[names][row] = np.fmin(self._least[names][row], found)
        if report.level != self._levels.get(names, "nominal"):
            self._levels[names] = report.level
            first_alarm = report.level == "alarm" and names not in self._alarmed
            if first_alarm:  # never left out
                self._alarmed.add(names)
            if first_alarm or len(self.events) < MOST_EVENTS:
                why = level_words(report.as_dict())
                self.events.append((line.t_s, who(*names), f"{report.level}: {why}"))
            else:
                self.events_left_out += 1

    def curves(self, names: Names) -> FloatArray:
        """Rows of the time, pc, pc_passive, the distance and the RN margin. NaN is unknown."""
        used = np.isfinite(self._t_s)
        return np.vstack([self._t_s[used], (self._least[names][used] * [-1, -1, 1, 1]).T])

    def least_distance_m(self, names: Names) -> float:
        return float(np.fmin.reduce(self._least[names][:, 2], initial=math.inf))
