"""The charts of a campaign's page."""

from collections.abc import Mapping, Sequence

import numpy as np

from .chart import BLUE, ORANGE, Axis, Chart, Mark, Panel, boxes, seconds


def survival_chart(curves: Mapping[str, Mapping[str, Sequence[float]]]) -> Chart:
    marks, pens = [], ((BLUE, "-"), (ORANGE, "--"))
    for (colour, line), (label, curve) in zip(pens, curves.items(), strict=False):
        t_s = np.repeat(curve["t_s"], 2)[1:]  # each value holds until the next time
        share, low, high = (np.repeat(curve[key], 2)[:-1] for key in ("survival", "low", "high"))
        band = np.append(t_s, t_s[::-1]), np.append(low, high[::-1])
        marks.append(Mark(*band, width=0, fill=colour, alpha=0.2))
        marks.append(Mark(t_s, share, colour, line, label))
    return Chart(3, [Panel(seconds(), Axis("share of runs\nwith no violation"), marks)])


def warning_chart(warnings_s: Sequence[float]) -> Chart:
    runs, edges_s = np.histogram(warnings_s, bins=30, range=(0, max(warnings_s) + 1))
    x, y = boxes(edges_s[:-1], edges_s[1:], 0, runs)
    axes = seconds("from the alarm to the violation"), Axis("runs", 0, whole=True)
    return Chart(2.4, [Panel(*axes, [Mark(x, y, width=0, fill=BLUE)])])


def calibration_chart(bins: Sequence[Mapping[str, float]]) -> Chart:
    pc, share = ([row[key] for row in bins] for key in ("mean_pc", "share"))
    marks = [Mark((0, 1), (0, 1), "#999999", label="perfect calibration", width=1)]
    marks += [Mark([row["mean_pc"]] * 2, (row["low"], row["high"]), BLUE) for row in bins]
    marks.append(Mark(pc, share, BLUE, "", "observed", marker="o"))
    return Chart(3.2, [Panel(Axis("forecast pc"), Axis("share followed\nby a violation"), marks)])
