"""The 26 formation cases and their correlation indices (Núñez Garzón 2023, chapter 8)."""

from dataclasses import dataclass

import numpy as np

from standoff.ground.dynamics.motion import Motion
from standoff.ground.estimators.steered import steered_pc
from standoff.ground.gaussian import FloatArray
from standoff.ground.indicators.contours import contour_distance, equivalent_sigmas
from standoff.ground.indicators.correlation import correlation_index
from standoff.ground.indicators.distance import minimum_distance
from standoff.ground.indicators.instantaneous import ipc, projected_ipc

from .cases import formation, reference_pc
from .page import Picture, Section, Table, panels, picture

PUBLISHED_INDEX = {
    "length of the mean": "either sign",
    "geometric contour": "negative or zero",
    "equivalent contour": "negative or zero",
    "99.73 % distance": "the most negative",
}
PUBLISHED_PEAK_ORBITS = 0.6965, 1.2222, 1.7292


@dataclass(frozen=True, eq=False)
class Waveforms:
    orbits: FloatArray
    ipc: FloatArray
    projected: FloatArray
    separations_m: FloatArray  # a row for each key of PUBLISHED_INDEX


def waveforms(number: int, nodes: int) -> Waveforms:
    pair = formation(number)
    t_s = np.linspace(0, pair.monitor.horizon_s, nodes)
    position, radius_m = Motion(pair).position(t_s), pair.monitor.radius_m
    separations_m = [
        np.linalg.norm(position.mean, axis=-1),
        contour_distance(position, 3, to_surface=True),
        contour_distance(position, equivalent_sigmas(), to_surface=True),
        minimum_distance(position),
    ]
    risks = ipc(position, radius_m), projected_ipc(position, radius_m)
    return Waveforms(t_s / pair.orbit.period_s, *risks, np.array(separations_m))


def first_case(waves: Waveforms) -> tuple[Picture, Table]:
    figure, (risk, distance) = panels(2)
    risk.plot(waves.orbits, 1e4 * waves.ipc, label="exact")
    risk.plot(waves.orbits, 1e4 * waves.projected, label="projected on x-y")
    risk.set(xlabel="time (orbits)", ylabel="ipc × 10,000")
    for label, separation_m in zip(PUBLISHED_INDEX, waves.separations_m, strict=True):
        distance.plot(waves.orbits, separation_m, label=label)
    distance.set(xlabel="time (orbits)", ylabel="distance (m)", ylim=(0, 2900))
    risk.legend(loc="upper left")
    distance.legend(loc="upper center", ncols=2)

    middle = waves.ipc[1:-1]
    tops = 1 + np.flatnonzero((middle > waves.ipc[:-2]) & (middle > waves.ipc[2:]))
    highest = np.sort(tops[np.argsort(waves.ipc[tops])[-3:]])
    rows = []
    for published, node in zip(PUBLISHED_PEAK_ORBITS, highest, strict=True):
        times = f"{published}", f"{waves.orbits[node]:.4f}"
        ratio = waves.projected[node] / waves.ipc[node]
        rows.append((*times, f"{waves.ipc[node]:.4e}", "2.61", f"{ratio:.3f}"))
    header = ("Orbits, published", "Ours", "ipc", "Projected / exact, published", "Ours")
    caption = "The peaks of 3D.001: D table 6.2, and section 8.4.2, which gives one ratio for all."
    return picture(figure, "3D.001. Compare D figures 8.11 and 8.12."), Table(caption, header, rows)


def each_case(numbers: list[int], indices: FloatArray, relative_error: float) -> Table:
    rows = []
    for number, row in zip(numbers, indices, strict=True):
        found = steered_pc(formation(number), relative_error=relative_error)
        reference = f"{reference_pc(f'formation-{number:03}'):.3e}"
        ours = f"{found.pc:.3e} ± {100 * found.pc_std / found.pc:.2f} %"
        rows.append((f"3D.{number:03}", reference, ours, *(f"{index:+.3f}" for index in row)))
    caption = "Each case's pc and indices. D only plots them; the reference pc is independent."
    return Table(caption, ("Case", "pc, reference", "pc, ours", *PUBLISHED_INDEX), rows)


def section(quick: bool) -> Section:
    numbers = [1, 5] if quick else list(range(1, 27))
    first_nodes, nodes = (181, 91) if quick else (2881, 721)
    cases = [waveforms(number, first_nodes if number == 1 else nodes) for number in numbers]
    indices = np.array([correlation_index(c.orbits, c.ipc, c.separations_m) for c in cases])
    figure, (plot,) = panels(1)
    rows = []
    for k, (label, published) in enumerate(PUBLISHED_INDEX.items()):
        plot.plot(numbers, indices[:, k], marker="o", label=label)
        span = f"{indices[:, k].min():+.3f} to {indices[:, k].max():+.3f}"
        rows.append((label, published, span, f"{np.sum(indices.argmin(axis=1) == k)}"))
    plot.axhline(0, color="black", linewidth=0.8)
    plot.set(xlabel="case", ylabel="correlation index", xticks=numbers)
    figure.legend(loc="outside right center")
    waves, peaks = first_case(cases[0])
    header = ("Distance", "Index, published", "Ours", "Cases where it is the most negative")
    return Section(
        title="The formation cases",
        summary="The collision correlation index (D eq. 8.31) says how well a distance tracks "
        "ipc: −1 means that it is small exactly when the risk is high. Distances to the contours "
        "are measured to their surface, as in D.",
        size=f"Reduced: {len(numbers)} of the 26 cases, on {first_nodes:,} nodes for 3D.001 and "
        f"{nodes} for the others. D uses 2,881 for all, and samples the 99.73 % distance.",
        pictures=[waves, picture(figure, "Compare D figure 8.14, which shows cases 3 to 26.")],
        tables=[
            peaks,
            Table("The correlation indices, D section 8.4.3.", header, rows),
            each_case(numbers, indices, 0.03 if quick else 0.003),
        ],
    )
