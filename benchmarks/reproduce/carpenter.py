"""Survival when errors decorrelate in time (Carpenter 2007, table 1 and figures 5-7)."""

import numpy as np

from standoff.ground.estimators.decorrelation import GaussianPath, path_survival
from standoff.ground.estimators.survival import Survival
from standoff.ground.gaussian import FloatArray

from .page import Section, Table, panels, picture

TABLE_1 = {0.01: 0.588, 0.03: 0.584, 0.1: 0.521, 0.3: 0.389, 1: 0.260, 3: 0.195, 10: 0.166}
CORRELATIONS = {"constant errors": np.inf, "correlation time 0.3": 0.3, "independent errors": 0.0}


def survival(mean: FloatArray, radius: float, correlation_time: float, trials: int) -> Survival:
    """Over one period, with unit sigma."""
    t_s = np.linspace(0, 1, len(mean))
    path = GaussianPath.from_correlation_time(t_s, mean, 1, correlation_time)
    return path_survival(path, radius, trials=trials)


def final_pc(curve: Survival) -> str:
    return f"{curve.pc[-1]:.4f} ± {np.sqrt(curve.variance[-1]):.4f}"


def section(quick: bool) -> Section:
    trials = 5_000 if quick else 1_000_000
    turn = np.linspace(0, 2 * np.pi, 101)
    circle = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    examples = [
        ("1-D approach", np.linspace([2.5], [1.5], 101), 0.5, "0.157"),
        ("2-D circle", 2.5 * circle[:, :2], 1.5, "0.606"),
        ("3-D circle", circle, 0.3, "0.066146"),
    ]
    figure, axes = panels(3)
    constant = []
    for plot, (name, mean, radius, published) in zip(axes, examples, strict=True):
        for label, correlation_time in CORRELATIONS.items():
            curve = survival(mean, radius, correlation_time, 1000)
            low, high = curve.log_log_interval()
            plot.step(curve.t_s, curve.survival, where="post", label=label)
            plot.fill_between(curve.t_s, 1 - high, 1 - low, step="post", alpha=0.25)
        plot.plot(1, 1 - float(published), "ko", label="published, constant errors")
        plot.set(title=name, xlabel="time (periods)", ylabel="survival", ylim=(-0.02, 1.02))
        constant.append((name, published, final_pc(survival(mean, radius, np.inf, trials))))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    coarse = np.linspace([2.5], [1.5], 11)
    varying = [
        (f"{time:g}", f"{published:.3f}", final_pc(survival(coarse, 0.5, time, trials)))
        for time, published in TABLE_1.items()
    ]
    header = ("pc, published", "pc, ours")
    return Section(
        title="Carpenter's examples",
        summary="Within each example the distribution at every instant is the same; only its "
        "correlation in time differs. A straight step across the region counts as a hit, as in "
        "C table 1, so the curves for independent errors depend on the step.",
        size=f"The plots use 1,000 trials and 100 steps, as in C. The tables use {trials:,} "
        "trials, where C integrates.",
        pictures=[picture(figure, "Kaplan-Meier curves, 95 % log-log limits. C figures 5 to 7.")],
        tables=[
            Table("Constant errors, C eq. 27 to 30.", ("Example", *header), constant),
            Table(
                "The 1-D approach on 10 steps, C table 1.", ("Correlation time", *header), varying
            ),
        ],
    )
