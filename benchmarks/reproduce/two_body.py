"""Clohessy-Wiltshire against two-body motion (Núñez Garzón 2023, section A.3)."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc

from standoff.ground.dynamics.motion import Motion
from standoff.ground.dynamics.paths import Course
from standoff.ground.estimators.steered import Steering
from standoff.ground.estimators.window import CHUNK, first_entries
from standoff.inputs import Pair

from .cases import formation
from .page import Picture, Section, Table, panels, picture

PUBLISHED_PERCENT = 1.21
PUBLISHED_TRIALS = 320_000_000
RADII_M = 32.0, 32 * 1.5**0.5
SCRAMBLES = 16


@dataclass(frozen=True)
class Change:
    """The final pc under CW, and how much higher it is under two-body motion."""

    pc: float
    pc_std: float
    percent: float
    percent_std: float

    def cells(self) -> tuple[str, str]:
        return (
            f"{self.pc:.3e} ± {100 * self.pc_std / self.pc:.2f} %",
            f"{self.percent:+.3f} ± {self.percent_std:.3f} %",
        )


def motions(pair: Pair) -> list[Motion]:
    return [Motion(pair.with_settings(dynamics=kind)) for kind in ("linear", "two-body")]


def steered_change(pair: Pair, per_scramble: int) -> Change:
    """Both dynamics get the same random numbers, so most of their error cancels in the change."""

    def one_pc(steering: Steering, seed: int) -> float:
        random = np.random.default_rng(seed)
        drawing = steering.drawing()
        uniforms = qmc.Sobol(drawing.dimensions, rng=random).random(per_scramble) + 2.0**-31
        return float(drawing.draw(uniforms, random)[0].mean() * np.exp(drawing.log_scale))

    linear, curved = (
        np.array([one_pc(steering, seed) for seed in range(SCRAMBLES)])
        for steering in map(Steering, motions(pair))
    )
    percent = 100 * (curved - linear) / linear.mean()
    pc_std, percent_std = np.std([linear, percent], axis=1, ddof=1) / SCRAMBLES**0.5
    return Change(linear.mean(), pc_std, percent.mean(), percent_std)


def plain_change(pair: Pair, chunks: int) -> Change:
    """Each trial is flown under both dynamics. Only those that hit under just one add error."""

    def hits(motion: Motion) -> np.ndarray:
        course, random = Course(motion), np.random.default_rng(0)
        starts = (motion.start.root @ random.standard_normal((6, CHUNK)) for _ in range(chunks))
        return np.concatenate([np.isfinite(first_entries(course, s, random)) for s in starts])

    linear, curved = map(hits, motions(pair))
    count, pc = linear.sum(), linear.mean()
    percent_std = 100 * np.sqrt(np.sum(linear != curved)) / count
    pc_std = np.sqrt(pc * (1 - pc) / len(linear))
    return Change(pc, pc_std, 100 * (curved.sum() / count - 1), percent_std)


def noise_percent(pc: float) -> float:
    """The standard error of the change, from two independent samples of D's size."""
    return float(100 * np.sqrt(2 * (1 - pc) / (pc * PUBLISHED_TRIALS)))


def chance_of_published(pcs: list[float]) -> float:
    """That such errors alone make some case change by the published figure or more."""
    return float(
        1 - np.prod([special.erf(PUBLISHED_PERCENT / noise_percent(p) / 2**0.5) for p in pcs])
    )


def plotted(changes: dict[int, list[Change]]) -> Picture:
    figure, axes = panels(2)
    for plot in axes:
        for k, radius_m in enumerate(RADII_M):
            percent, std = np.array([(c[k].percent, c[k].percent_std) for c in changes.values()]).T
            label = f"ours, radius {radius_m:.1f} m"
            plot.errorbar(np.array([*changes]) + 0.25 * k, percent, std, fmt=".", label=label)
        plot.axhline(0, color="black", linewidth=0.8)
        plot.set(xlabel="case", ylabel="change of pc (%)")
    noise = np.array([noise_percent(both[0].pc) for both in changes.values()])
    label = "error of two independent samples of D's size"
    axes[0].fill_between([*changes], -noise, noise, color="0.88", zorder=0, label=label)
    limits = -PUBLISHED_PERCENT, PUBLISHED_PERCENT
    axes[0].hlines(limits, min(changes), max(changes), "black", "dashed", label="published limit")
    axes[0].set_title("beside the published limit")
    axes[1].set_title("enlarged")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return picture(figure, "Two-body less CW, as a share of CW. Compare D figure A.2.")


def judgement(changes: dict[int, list[Change]]) -> str:
    every = [(number, change) for number, both in changes.items() for change in both]
    number, largest = max(every, key=lambda each: abs(each[1].percent))
    limit = max(abs(change.percent) + 3 * change.percent_std for _, change in every)
    pcs = [both[0].pc for both in changes.values()]
    verdict = "holds" if limit < PUBLISHED_PERCENT else "is not confirmed"
    return (
        f"The published figure {verdict} as an upper limit. Our largest change is "
        f"{largest.cells()[1]}, in 3D.{number:03}, and with three standard errors added none "
        f"passes {limit:.2f} %. We do not reproduce it as a value: it is "
        f"{PUBLISHED_PERCENT / abs(largest.percent):.0f} times our largest.\n\n"
        "Sampling error could account for the gap. If D drew a new sample for each dynamics, its "
        f"changes have errors of up to {noise_percent(min(pcs)):.2f} %, and these alone reach "
        f"{PUBLISHED_PERCENT} % in some case with a chance of at least "
        f"{100 * chance_of_published(pcs):.0f} %. If it flew one sample under both, as section "
        "A.3.1 suggests, its errors are those in the first table's last column, and we cannot "
        "explain the gap."
    )


def section(quick: bool) -> Section:
    numbers, checked = ([7, 10], [10]) if quick else (list(range(1, 27)), [10, 13])
    per_scramble, chunks = (64, 4) if quick else (1024, 250)
    changes = {
        number: [steered_change(formation(number, radius_m=r), per_scramble) for r in RADII_M]
        for number in numbers
    }
    checks = []
    for number in checked:
        plain = plain_change(formation(number), chunks)
        scaled = plain.percent_std * (chunks * CHUNK / PUBLISHED_TRIALS) ** 0.5
        cells = *changes[number][0].cells(), *plain.cells(), f"{scaled:.3f} %"
        checks.append((f"3D.{number:03}", *cells))
    rows = [(f"3D.{n:03}", *small.cells(), *large.cells()) for n, (small, large) in changes.items()]
    return Section(
        title="CW against two-body motion",
        summary="D replaces the linear Clohessy-Wiltshire (CW) equations by two-body motion, and "
        f"finds that pc after two orbits changes by at most {PUBLISHED_PERCENT} % of its value. "
        "That is the largest change over 26 cases and two spheres, of radius 32 m and √1.5 times "
        "that. We compare the same quantity, except that D looks for collisions every 3.9 s and "
        f"we also look in between.\n\n{judgement(changes)}",
        size=f"{len(numbers)} of the 26 cases at both radii, each with "
        f"{SCRAMBLES * per_scramble:,} steered paths that take the same random numbers under both "
        f"dynamics. The plain Monte Carlo flies {chunks * CHUNK:,} trials under both. D's samples "
        f"have {PUBLISHED_TRIALS:,} trials (section 10.4.1).",
        pictures=[plotted(changes)],
        tables=[
            Table(
                "A check by plain Monte Carlo, which steers and weights nothing, at 32 m. 3D.010 "
                "has the most hits. 3D.013 has too few to test its change, but shows how large "
                "D's error would be at the smallest pc.",
                (
                    *("Case", "CW pc, steered", "Change, steered", "CW pc, plain", "Change, plain"),
                    "Its error at D's size",
                ),
                checks,
            ),
            Table(
                "Every case, steered. D only plots these changes.",
                ("Case", "CW pc, 32 m", "Change, 32 m", "CW pc, 39.2 m", "Change, 39.2 m"),
                rows,
            ),
        ],
    )
