"""Clohessy-Wiltshire against two-body motion (Núñez Garzón 2023, section A.3)."""

from standoff.ground.estimators.monte_carlo import monte_carlo_pc
from standoff.ground.estimators.steered import steered_pc

from .cases import formation
from .page import Section, Table, panels, picture


def section(quick: bool) -> Section:
    trials = {1: 20_000} if quick else {1: 4_000_000, 2: 4_000_000, 12: 6_000_000}
    figure, axes = panels(len(trials))
    rows = []
    for plot, (number, count) in zip(axes, trials.items(), strict=True):
        pair, name = formation(number), f"3D.{number:03}"
        linear = steered_pc(pair, relative_error=0.03 if quick else 0.001)
        curved = monte_carlo_pc(pair, count, dynamics="two-body", workers=1)
        orbits = linear.t_s / pair.orbit.period_s
        plot.plot(orbits, 1e3 * linear.cumulative, color="0.75", linewidth=4, label="CW, steered")
        plot.plot(orbits, 1e3 * curved.cumulative, linewidth=1, label="two-body, Monte Carlo")
        plot.set(title=name, xlabel="time (orbits)", ylabel="pc × 1000")
        error = 100 * (linear.pc_std**2 + curved.pc_std**2) ** 0.5 / linear.pc
        change = f"{100 * (curved.pc / linear.pc - 1):+.1f} ± {error:.1f} %"
        values = f"{linear.pc:.4e}", f"{curved.pc:.4e}"
        rows.append((name, f"{count:,}", *values, "at most 1.21 %", change))
    axes[0].legend()
    header = ("Case", "Trials", "pc, CW", "pc, two-body", "Change, published", "Change, ours")
    return Section(
        title="CW against two-body motion",
        summary="D finds that full two-body motion barely changes the final pc. The sampling "
        "error here is as large as its limit or larger: this run can reveal a gross difference, "
        "but cannot confirm the figure of 1.21 %.",
        size=f"Reduced: {len(trials)} of the 26 cases, at a radius of 32 m, with the trials in "
        "the table. D runs 320,000,000 trials of each case, at two radii.",
        pictures=[picture(figure, "Compare D figure A.3.")],
        tables=[Table("D section A.3.2.", header, rows)],
    )
