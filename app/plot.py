"""The picture of a run: risk and distance against time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from standoff.inputs import Formation
from standoff.sim import Cycle, Summary

MOST_POINTS = 4096
LEAST_PC_SHOWN = 1e-13


class Trace:
    """Each pair's worst risk and least distance, in a bounded number of bins of time."""

    def __init__(self, formation: Formation) -> None:
        names = formation.names
        self.pairs = [(a, b) for i, a in enumerate(names) for b in names[i + 1 :]]
        self._column = {frozenset(pair): column for column, pair in enumerate(self.pairs)}
        self._cycles_a_bin = -(-formation.cycles // MOST_POINTS)
        bins = -(-formation.cycles // self._cycles_a_bin)
        self.t_s = np.full(bins, np.nan)
        self.pc = np.zeros((bins, len(self.pairs)))
        self.distance_m = np.full((bins, len(self.pairs)), np.inf)
        self._cycles = 0

    def add(self, cycle: Cycle) -> None:
        row = self._cycles // self._cycles_a_bin
        self._cycles += 1
        self.t_s[row] = cycle.t_s
        for sighting in cycle.sightings:
            cell = row, self._column[frozenset((sighting.observer, sighting.neighbour))]
            self.pc[cell] = max(self.pc[cell], sighting.report.pc)
            self.distance_m[cell] = min(self.distance_m[cell], sighting.distance_m)


def _level_line(axes: Axes, height: float, label: str, colour: str) -> None:
    axes.axhline(height, color=colour, linestyle="--", linewidth=1)
    axes.text(1.005, height, label, color=colour, va="center", transform=axes.get_yaxis_transform())


def save_plot(path: Path, formation: Formation, trace: Trace, summary: Summary) -> None:
    figure = Figure(figsize=(9, 6), layout="constrained")
    risk, distance = figure.subplots(2, sharex=True)
    minutes = trace.t_s / 60
    # A crowd shows its closest pairs in colour and the rest in grey.
    order = np.lexsort((trace.distance_m.min(axis=0), -trace.pc.max(axis=0)))
    lines, labels = [], []
    for rank, column in enumerate(order):
        colour, layer = (f"C{rank}", 3 - rank / 10) if rank < 6 else ("0.8", 1)
        shown = np.maximum(trace.pc[:, column], LEAST_PC_SHOWN)
        risk.semilogy(minutes, shown, color=colour, zorder=layer)
        line = distance.plot(minutes, trace.distance_m[:, column], color=colour, zorder=layer)
        if rank < 6:
            lines += line
            labels.append(" and ".join(trace.pairs[column]))
    legend = figure.legend(lines, labels, loc="outside upper center", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)

    settings = formation.monitor
    _level_line(risk, settings.caution_pc, "caution", "darkgoldenrod")
    _level_line(risk, settings.alarm_pc, "alarm", "firebrick")
    for radius_m in {
        formation.radius_m(a, b) for a in range(len(formation.names)) for b in range(a)
    }:
        _level_line(distance, radius_m, "keep-out", "firebrick")
    events = {"first alarm": summary.first_alarm_s, "violation": summary.first_violation_s}
    for height, (label, t_s) in zip((0.12, 0.04), events.items(), strict=True):
        if t_s is not None:
            for axes in (risk, distance):
                axes.axvline(t_s / 60, color="0.3", linestyle=":", linewidth=1)
            risk.text(t_s / 60, height, f" {label}", transform=risk.get_xaxis_transform())
    risk.set(ylabel="collision probability\nwithin the horizon", ylim=(LEAST_PC_SHOWN / 2, 3))
    distance.set(xlabel="time (min)", ylabel="true distance (m)", ylim=(0, None))
    figure.savefig(path, dpi=110)
