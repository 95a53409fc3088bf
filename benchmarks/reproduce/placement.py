"""Points on a sphere (2021, table 2), and the mass beyond the cut-off (2023, table 6.1)."""

import numpy as np

from standoff.ground.estimators.shells import shell_masses
from standoff.ground.estimators.sphere_points import Placement, least_arc, sphere_points

from .page import Section, Table, panels, picture

DIMENSIONS = 3, 4, 6
PUBLISHED_RATES: dict[Placement, tuple[str, str, str]] = {
    "marsaglia": ("1", "0.5 to 1", "0.33 to 0.5"),
    "roberts": ("0.5 to 1", "0.5 to 1", "0.5 to 1"),
    "brauchart": ("0.5 to 1", "0.33 to 0.5", "0.25 to 0.33"),
    "sobol": ("not in S", "not in S", "not in S"),
}
PUBLISHED_MASSES = {
    1: ("0.3173", "0.8013", "0.9856", "1.0000"),
    3: ("0.0027", "0.0293", "0.1736", "0.7029"),
    4: ("6.3342e-05", "0.0011", "0.0138", "0.1912"),
    7: ("2.5596e-12", "1.3045e-10", "7.4559e-09", "2.0917e-06"),
}


def masses_table() -> Table:
    dimensions = 1, 3, 6, 12
    rows: list[tuple[str, ...]] = []
    for cutoff, printed in PUBLISHED_MASSES.items():
        masses = [shell_masses([cutoff, np.inf], dimension)[0] for dimension in dimensions]
        rows += [(f"{cutoff}, published", *printed)]
        rows += [(f"{cutoff}, ours", *(f"{mass:#.5g}" for mass in masses))]
    header = ("Cut-off", *(f"{dimension}-D" for dimension in dimensions))
    return Table("The mass beyond the cut-off, D table 6.1.", header, rows)


def section(quick: bool) -> Section:
    counts, seeds = 2 ** np.arange(5, 9 if quick else 14), 1 if quick else 8
    figure, axes = panels(3)
    rows = []
    for name, rates in PUBLISHED_RATES.items():
        for dimension, plot, published in zip(DIMENSIONS, axes, rates, strict=True):
            sets = [sphere_points(counts[-1], dimension, name, seed=seed) for seed in range(seeds)]
            arcs = np.log([[least_arc(points[:n]) for points in sets] for n in counts]).mean(axis=1)
            plot.loglog(counts, np.exp(arcs), marker=".", label=name)
            plot.set(title=f"{dimension} dimensions", xlabel="points", ylabel="least arc (rad)")
            rate = -np.polyfit(np.log(counts), arcs, 1)[0]
            share = dimension * np.mean(sets[0] ** 2, axis=0).max()
            rows.append((name, str(dimension), published, f"{rate:.2f}", f"{share:.2f}"))
    axes[0].legend()
    header = ("Placement", "Dimensions", "u, published", "u, ours", "Largest variance / uniform")
    caption = "The least arc falls as the number of points to the power −u, S table 2."
    return Section(
        title="Points on a sphere",
        summary="The least arc measures how evenly points are spread. The last column of the "
        "first table shows that the Roberts extension does not preserve area above 3 dimensions. "
        "In 3 dimensions it is the same as Brauchart's.",
        size=f"Up to {counts[-1]:,} points, as the geometric mean over {seeds} seeds.",
        pictures=[picture(figure, "The least arc of S eq. VI.1. Higher is more even.")],
        tables=[Table(caption, header, rows), masses_table()],
    )
