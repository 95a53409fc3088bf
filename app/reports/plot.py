"""Pictures against time: risk and distance of a run or a pair, and a campaign's statistics."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from standoff.inputs import Formation
from standoff.inputs.settings import Settings
from standoff.sim import Summary

from .trace import Trace

LEAST_PC_SHOWN = 1e-13
MOST_COLOURS = 6


def save(figure: Figure, to: Path | BinaryIO) -> None:
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes. The page's text has it right.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(to, format="png", dpi=110)


def _level_line(axes: Axes, height: float, label: str, colour: str) -> None:
    axes.axhline(height, color=colour, linestyle="--", linewidth=1)
    axes.text(1.005, height, label, color=colour, va="center", transform=axes.get_yaxis_transform())


def risk_over_distance(settings: Settings, radii_m: set[float]) -> tuple[Figure, Axes, Axes]:
    figure = Figure(figsize=(9, 6), layout="constrained")
    risk, distance = figure.subplots(2, sharex=True)
    risk.set(yscale="log", ylim=(min(LEAST_PC_SHOWN, settings.caution_pc) / 2, 3))
    distance.set(xlabel="time (min)", ylabel="distance (m)")
    _level_line(risk, settings.caution_pc, "caution", "darkgoldenrod")
    _level_line(risk, settings.alarm_pc, "alarm", "firebrick")
    least, greatest = min(settings.stretch), max(settings.stretch)
    for radius_m in radii_m:  # a stretched region's edge is a band of distances
        _level_line(distance, greatest * radius_m, "keep-out", "firebrick")
        if least < greatest:
            distance.axhspan(least * radius_m, greatest * radius_m, color="firebrick", alpha=0.1)
    return figure, risk, distance


def run_figure(formation: Formation, trace: Trace, summary: Summary) -> Figure:
    radii_m = {formation.radius_m(a, b) for a in range(len(formation.names)) for b in range(a)}
    figure, risk, distance = risk_over_distance(formation.monitor, radii_m)
    minutes, order = trace.t_s / 60, trace.ranked()
    lines, labels = [], []
    for rank, column in enumerate(order):  # a crowd's riskiest pairs in colour, the rest in grey
        colour, layer = (f"C{rank}", 3 - rank / 10) if rank < MOST_COLOURS else ("0.8", 1)
        shown = np.maximum(trace.pc[:, column], LEAST_PC_SHOWN)
        risk.plot(minutes, shown, color=colour, zorder=layer)
        passive = np.maximum(trace.pc_passive[:, column], LEAST_PC_SHOWN)
        risk.plot(minutes, passive, "-.", color=colour, zorder=layer, linewidth=1)
        line = distance.plot(minutes, trace.distance_m[:, column], color=colour, zorder=layer)
        if rank < MOST_COLOURS:
            lines += line
            labels.append(" and ".join(trace.pairs[column]))
    legend = figure.legend(lines, labels, loc="outside upper center", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    forecast = distance.plot(minutes, trace.rho_3sigma_m[:, order[0]], "C0:", zorder=4)
    forecast += distance.plot(minutes, trace.rn_separation_m[:, order[0]], "C0-.", linewidth=1)
    kinds = ["true", "99.73 % distance at the riskiest time ahead", "RN margin"]
    distance.legend([lines[0], *forecast], kinds, loc="upper right", ncols=3, fontsize="small")
    if formation.monitor.passive_horizon_s:
        keys = [Line2D([], [], color="0.3", linestyle=style) for style in ("-", "-.")]
        risk.legend(keys, ["as planned", "if a burn is lost"], ncols=2, fontsize="small")

    events = {"first alarm": summary.first_alarm_s, "violation": summary.first_violation_s}
    for height, (label, t_s) in zip((0.16, 0.07), events.items(), strict=True):
        if t_s is not None:
            for axes in (risk, distance):
                axes.axvline(t_s / 60, color="0.3", linestyle=":", linewidth=1)
            risk.text(t_s / 60, height, f" {label}", transform=risk.get_xaxis_transform())
    risk.set(ylabel="collision probability\nwithin the horizon")
    distance.set(ylim=(0, 1.15 * distance.get_ylim()[1]))
    return figure


def pair_figure(
    settings: Settings, curves: Mapping[str, Any], mean_m: Any, margin_m: float | None
) -> Figure:
    """`curves` are the waveforms, and `mean_m` is the mean position at their times, or None."""
    figure, risk, distance = risk_over_distance(settings, {settings.radius_m})
    minutes = np.array(curves["t_s"]) / 60
    for name, label in (("pc", "pc: at any instant so far"), ("ipc", "ipc: at this instant")):
        risk.plot(minutes, np.maximum(np.array(curves[name], float), LEAST_PC_SHOWN), label=label)
    if mean_m is not None:
        distance.plot(minutes, np.linalg.norm(mean_m, axis=1), "C0", label="of the mean")
    distance.plot(minutes, np.array(curves["rho_3sigma_m"], float), "C0:", label="99.73 % distance")
    if margin_m is not None:
        distance.axhline(margin_m, color="C2", linestyle="-.", linewidth=1, label="RN margin")
    risk.set(ylabel="collision probability")
    distance.set(ylim=(0, None))
    risk.legend()
    distance.legend()
    return figure


def survival_figure(curves: Mapping[str, Mapping[str, Sequence[float]]]) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes = figure.subplots()
    for label, curve in curves.items():
        minutes = np.array(curve["t_s"]) / 60
        axes.step(minutes, curve["survival"], where="post", label=label)
        axes.fill_between(minutes, curve["low"], curve["high"], step="post", alpha=0.2)
    axes.set(xlabel="time (min)", ylabel="share of runs with no violation")
    axes.legend()
    return figure


def warning_figure(warnings_s: Sequence[float]) -> Figure:
    figure = Figure(figsize=(9, 3), layout="constrained")
    axes = figure.subplots()
    axes.hist(np.array(warnings_s) / 60, bins=30, range=(0, max(warnings_s) / 60 + 1))
    axes.set(xlabel="from the alarm to the violation (min)", ylabel="runs")
    return figure


def calibration_figure(bins: Sequence[Mapping[str, float]]) -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    pc, share, low, high = (
        np.array([row[key] for row in bins]) for key in ("mean_pc", "share", "low", "high")
    )
    axes.plot([0, 1], [0, 1], color="0.6", linewidth=1, label="perfect calibration")
    axes.errorbar(pc, share, [share - low, high - share], fmt="o", capsize=3, label="observed")
    axes.set(xlabel="forecast pc", ylabel="share followed by a violation")
    axes.legend()
    return figure
