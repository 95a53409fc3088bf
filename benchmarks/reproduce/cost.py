"""The error of the three estimators of pc against their cost."""

import time
from collections.abc import Callable

import numpy as np

from standoff.ground.estimators.monte_carlo import monte_carlo_pc
from standoff.ground.estimators.steered import steered_pc
from standoff.ground.estimators.window import WindowProbability, shell_pc
from standoff.inputs import Pair

from .cases import reference_pc, stored_pair
from .page import Section, Table, panels, picture

Estimator = Callable[[Pair, int, int], WindowProbability]

ESTIMATORS: dict[str, tuple[Estimator, list[int]]] = {
    "mc": (
        lambda pair, paths, seed: monte_carlo_pc(pair, paths, seed=seed, workers=1),
        [2**12, 2**14, 2**16, 2**18],
    ),
    "shell": (
        lambda pair, paths, seed: shell_pc(pair, per_shell=paths // 128, seed=seed),
        [2**12, 2**14, 2**16, 2**18],
    ),
    "steered": (
        lambda pair, paths, seed: steered_pc(pair, paths=paths, seed=seed),
        [2**8, 2**10, 2**12, 2**14],
    ),
}


def measure(name: str, estimator: Estimator, paths: int, seeds: int) -> tuple[float, float]:
    """The root-mean-square relative error, and the processor seconds of one run."""
    pair, started = stored_pair(name), time.process_time()
    found = np.array([estimator(pair, paths, seed).pc for seed in range(seeds)])
    seconds = (time.process_time() - started) / seeds
    return float(np.sqrt(np.mean((found / reference_pc(name) - 1) ** 2))), seconds


def section(quick: bool) -> Section:
    names = ["formation-001"] if quick else ["formation-001", "formation-005"]
    sizes, seeds = (2, 2) if quick else (4, 8)
    figure, (by_paths, by_time) = panels(2)
    rows = []
    for name, style in zip(names, ("o-", "s--"), strict=False):
        for colour, (method, (estimator, counts)) in enumerate(ESTIMATORS.items()):
            paths = counts[:sizes]
            errors, seconds = np.array([measure(name, estimator, n, seeds) for n in paths]).T
            by_paths.loglog(paths, 100 * errors, f"C{colour}{style}", label=f"{method}, {name}")
            by_time.loglog(seconds, 100 * errors, f"C{colour}{style}")
            last = f"{paths[-1]:,}", f"{seconds[-1]:.2f}", f"{100 * errors[-1]:.2f} %"
            rows.append((name, f"{reference_pc(name):.4e}", method, *last))
    by_paths.set(xlabel="paths", ylabel="RMS error of pc (%)")
    by_time.set(xlabel="processor time of one run (s)", ylabel="RMS error of pc (%)")
    figure.legend(loc="outside right center")
    header = ("Case", "Reference pc", "Method", "Paths", "Seconds", "Error")
    return Section(
        title="Error against cost",
        summary="Monte Carlo and shell sampling spend most of their paths on misses. The steered "
        "estimator draws only paths that collide. The papers have no such comparison; the "
        "reference is an independent program's pc, itself good to about 0.1 %. An error near "
        "100 % means that most runs found no collision.",
        size=f"{seeds} seeds at each point. Shell sampling uses 128 shells out to 7.",
        pictures=[picture(figure, "Lower and further left is better.")],
        tables=[Table("The largest run of each method.", header, rows)],
    )
