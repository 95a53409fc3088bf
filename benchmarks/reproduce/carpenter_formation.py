"""A formation with process noise (Carpenter 2007, figures 8 and 9)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from standoff.ground.estimators.monte_carlo import monte_carlo_pc
from standoff.ground.estimators.steered import steered_pc
from standoff.ground.estimators.survival import kaplan_meier
from standoff.ground.estimators.window import WindowProbability
from standoff.inputs import Pair

from .page import Section, Table, panels, picture

EARTH_MU_M3_S2 = 3.986004418e14
GEE_M_S2 = 9.80665
PUBLISHED_TRIALS = 100


@dataclass(frozen=True)
class Assumed:
    """What the text leaves open."""

    noise_gee: float = 3e-3  # times √s
    axis_m: float = 6800e3
    orbits: float = 5
    phase_rad: float = 0  # on the ellipse, from its highest point
    inertial: bool = True  # whether the velocity errors are inertial, or rates on the Hill axes

    def pair(self) -> Pair:
        n = (EARTH_MU_M3_S2 / self.axis_m**3) ** 0.5
        correlation = np.eye(6)
        correlation[[0, 4, 1, 3], [4, 0, 3, 1]] = -0.95
        to_hill = np.diag([1, 1, 1, 1e-3, 1e-3, 1e-3])
        if self.inertial:
            to_hill[3, 1], to_hill[4, 0] = n, -n
        cos, sin = np.cos(self.phase_rad), np.sin(self.phase_rad)
        return Pair.model_validate(
            {
                "orbit": {"semi_major_axis_m": self.axis_m, "eccentricity": 0},
                "forces": {"j2": False, "air_density_kg_m3": 0},
                "relative": {
                    "position_m": [100 * cos, -200 * sin, 0],
                    "velocity_m_s": [-100 * n * sin, -200 * n * cos, 0],
                    "covariance": (to_hill @ correlation @ to_hill.T).tolist(),
                    "process_noise_m2_s3": [(self.noise_gee * GEE_M_S2) ** 2] * 3,
                },
                "monitor": {"radius_m": 50, "horizon_s": self.orbits * 2 * np.pi / n},
            }
        )

    def share_at_crossings(self, found: WindowProbability) -> float:
        """Of pc, within 45° of the mean's crossings of the other's orbit: half of the time."""
        phase_rad = self.phase_rad + 2 * np.pi * self.orbits * found.t_s / found.t_s[-1]
        near = np.cos(phase_rad[1:] + phase_rad[:-1]) < 0
        return float(np.diff(found.cumulative)[near].sum() / found.pc)


READINGS = {"3 milli-g, as printed": Assumed(), "3 micro-g, our choice": Assumed(noise_gee=3e-6)}
VARIATIONS: dict[str, dict[str, Any]] = {
    "the inputs above": {},
    "a start at the far end": {"phase_rad": np.pi / 2},
    "an orbit of radius 7,200 km": {"axis_m": 7200e3},
    "velocity errors on the Hill axes": {"inertial": False},
    "3 orbits": {"orbits": 3},
}
INPUTS = [
    ("Motion", "Two-body, about a circular orbit", "The Earth, and a radius of 6,800 km as in D"),
    (
        "Mean path",
        "An ellipse of 200 m by 100 m in semi-axes, in the orbit's plane",
        "It is centred on the other spacecraft, and starts at its highest point",
    ),
    (
        "Errors at the start",
        "Sigmas of 1 m and 1 mm/s. Radius and speed correlate by −0.95, and so do radial velocity "
        "and in-track position",
        "The sigmas hold on each axis, and the velocities are inertial",
    ),
    (
        "Process noise",
        "White acceleration, given as 3 milli-g/√s",
        "White acceleration needs the unit g·√s, so we take that, on each relative axis",
    ),
    ("Region", "A sphere of 50 m", "50 m is its radius"),
    ("Horizon", "Not given", "5 orbits"),
]


def draw_survival(plot: Axes, assumed: Assumed, steered: WindowProbability) -> None:
    few = monte_carlo_pc(assumed.pair(), PUBLISHED_TRIALS)
    orbits = np.linspace(0, assumed.orbits, len(few.t_s))
    hits = np.round(PUBLISHED_TRIALS * np.diff(few.cumulative, prepend=0))
    counts = [*hits, PUBLISHED_TRIALS - hits.sum()]
    curve = kaplan_meier([*orbits, orbits[-1]], [True] * len(hits) + [False], counts)
    low, high = curve.log_log_interval()
    crossings = np.arange(0.25, assumed.orbits, 0.5)
    plot.vlines(crossings, 0, 1, "0.5", "dotted", label="the mean crosses the other's orbit")
    plot.step(curve.t_s, curve.survival, where="post", label="100 trials, with 95 % limits")
    plot.fill_between(curve.t_s, 1 - high, 1 - low, step="post", alpha=0.25)
    plot.plot(orbits, 1 - steered.cumulative, color="black", label="steered")
    plot.set(xlabel="time (orbits)", ylabel="survival", ylim=(0.4, 1.02))


def section(quick: bool) -> Section:
    paths, trials = (256, 500) if quick else (8192, 20_000)
    figure, axes = panels(2)
    tables, shares = [], []
    for plot, (reading, base) in zip(axes, READINGS.items(), strict=True):
        rows = []
        for name, change in list(VARIATIONS.items())[: 1 if quick else None]:
            assumed = replace(base, **change)
            steered = steered_pc(assumed.pair(), paths=paths)
            plain = monte_carlo_pc(assumed.pair(), trials, workers=1)
            share = f"{100 * assumed.share_at_crossings(steered):.0f} %"
            rows.append((name, *(f"{f.pc:.4f} ± {f.pc_std:.4f}" for f in (steered, plain)), share))
            if not change:
                draw_survival(plot, assumed, steered)
                shares.append(share)
        plot.set_title(reading)
        header = ("With", "pc, steered", "pc, plain Monte Carlo", "Share near crossings")
        caption = f"Noise of {reading}. Each later row changes one input."
        tables.append(Table(caption, header, rows, wrap=True))
    early = steered_pc(Assumed(orbits=0.5).pair(), paths=paths)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return Section(
        title="Carpenter's formation",
        summary="One spacecraft circles another, and noise spreads its path. C's text gives no "
        "probability for this example, and we had the text without its figures, so no number can "
        "be compared. It makes one claim that can be tested: survival falls in a step whenever the "
        "path crosses the other spacecraft's orbit. We measure the share of pc that arises within "
        "45° of those crossings, which is half of the time.\n\n"
        "With the noise as printed, we do not find those steps. The noise scatters the paths over "
        "kilometres within an orbit, so survival falls once, at the start, and "
        f"{shares[0]} of pc arises near the crossings. The share is high only if the start is "
        "itself on a crossing, as at the far end of the ellipse.\n\n"
        f"With a thousandth of that noise the steps appear, and the share is {shares[1]}. Each "
        "comes a little before its crossing, because a path meets the sphere first. We chose this "
        "level, and the 45°, because they give what C describes, so the agreement confirms "
        "nothing. It only "
        "suggests that C ran far less noise than our reading of the printed unit.",
        size=f"The plots use {PUBLISHED_TRIALS} trials, as in C. Each row of results uses "
        f"{paths:,} steered paths and {trials:,} plain trials. Both methods apply the noise as "
        "kicks some minutes apart. That is coarse for the printed level, whose pc can read a few "
        "percent low: the first half orbit alone, with closer kicks, gives "
        f"{early.pc:.4f} ± {early.pc_std:.4f}.",
        pictures=[picture(figure, "Survival under each level of noise. Compare C figure 9.")],
        tables=[
            Table("The inputs.", ("Input", "From C", "Assumed by us"), INPUTS, wrap=True),
            *tables,
        ],
    )
