"""The error of shell sampling against shell count and cut-off (2021, figures 9-11 and 13-15)."""

import numpy as np

from standoff.ground.gaussian import FloatArray

from .page import Section, Table, panels, picture
from .springs import SPRINGS, Spring


def errors(
    spring: Spring, counts: list[int], cutoffs: list[float], step_s: float, seeds: int
) -> FloatArray:
    """The root-mean-square error of ipc, averaged over seeds: a row for each count."""
    t_s = spring.times(step_s)
    exact = spring.exact_ipc(t_s)
    ipc = [
        [[spring.sampled(t_s, n, cutoff, seed).ipc for seed in range(seeds)] for cutoff in cutoffs]
        for n in counts
    ]
    return np.asarray(np.sqrt(np.mean((np.array(ipc) - exact) ** 2, axis=-1)).mean(axis=-1))


def section(quick: bool) -> Section:
    counts = [20, 50] if quick else [20, 50, 100, 210]
    cutoffs = [2.0, 4, 7] if quick else [1.0, 2, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10]
    step_s, seeds = (1.0, 1) if quick else (0.2, 6)
    figure, axes = panels(2)
    rows = []
    for spring, plot in zip(SPRINGS, axes, strict=True):
        for count, row in zip(counts, errors(spring, counts, cutoffs, step_s, seeds), strict=True):
            plot.semilogy(cutoffs, row, marker=".", label=f"{count} shells")
            published = "4 to 5" if spring is SPRINGS[0] else "plotted only"
            best = f"{cutoffs[int(row.argmin())]:g}"
            rows.append((spring.name, str(count), published, best, f"{row.min():.1e}"))
        plot.set(title=spring.name, xlabel="cut-off (sigmas)", ylabel="RMS error of ipc")
        plot.legend()
    header = ("Example", "Shells", "Best cut-off, published", "Best cut-off, ours", "Error there")
    return Section(
        title="The sweep over shell count and cut-off",
        summary="A low cut-off loses mass, whatever the number of shells. A high one spreads the "
        "same shells more thinly. The least error lies between the two.",
        size=f"Reduced: {len(counts)} shell counts, {len(cutoffs)} cut-offs, {seeds} seeds and "
        f"steps of {step_s} s. S averages up to 23 runs on steps of 0.02 s.",
        pictures=[picture(figure, "Compare S figures 11 and 15.")],
        tables=[Table("S section V.B.1.", header, rows)],
    )
