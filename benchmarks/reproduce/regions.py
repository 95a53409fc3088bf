"""Three cylinders against the spheres and boxes that bound them (Núñez Garzón 2023, 10.4)."""

from dataclasses import dataclass

import numpy as np

from standoff.ground.dynamics.motion import Motion
from standoff.ground.estimators.steered import steered_pc
from standoff.ground.gaussian import FloatArray
from standoff.ground.indicators.instantaneous import ipc
from standoff.ground.regions import Region, bounding_radii, region_volume

from .cases import formation
from .page import Picture, Section, Table, panels, picture

SIGNIFICANT = 5e-7  # eq. 10.37
SHOWN_CASE = 13


@dataclass(frozen=True)
class Shape:
    label: str
    region: Region
    scale: float


CYLINDERS = Shape("cylinders", "cylinders", 1)
INNER_SPHERE, OUTER_SPHERE, INNER_BOX, OUTER_BOX = BOUNDS = [
    Shape(f"{side} {region}", region, scale)
    for region in tuple[Region, ...](("sphere", "box"))
    for side, scale in zip(("inner", "outer"), bounding_radii("cylinders", region), strict=True)
]
PUBLISHED_EXCESS = "+11.88 %", "-39.10 %", "+65.69 %", "-41.42 %"


def curves(number: int, shape: Shape, steps: int, paths: int) -> FloatArray:
    """Rows of ipc and pc. ipc is left at 0 where even that of the outer sphere is negligible."""
    radius_m = formation(number).monitor.radius_m
    pair = formation(number, region=shape.region, radius_m=shape.scale * radius_m, steps=steps)
    window = steered_pc(pair, paths=paths)
    position, risk = Motion(pair).position(window.t_s), np.zeros(steps + 1)
    matters = ipc(position, OUTER_SPHERE.scale * radius_m) > SIGNIFICANT / 10
    risk[matters] = ipc(position[matters], pair.monitor.radius_m, shape.region)
    return np.array([risk, window.cumulative])


def comparison_index(cylinders: FloatArray, bound: FloatArray) -> float:
    """The mean relative excess, over the times when both are significant (eq. 10.35-10.40)."""
    both = np.minimum(cylinders, bound) >= SIGNIFICANT
    return float(np.mean(cylinders[both] / bound[both] - 1))


def excess_over_inner_sphere(number: int, steps: int, paths: int) -> list[float]:
    """Of ipc and of pc."""
    cylinders, sphere = (curves(number, shape, steps, paths) for shape in (CYLINDERS, INNER_SPHERE))
    return list(map(comparison_index, cylinders, sphere))


def one_case(steps: int, paths: int) -> tuple[Picture, Table]:
    found = {shape: curves(SHOWN_CASE, shape, steps, paths) for shape in [CYLINDERS, *BOUNDS]}
    pair = formation(SHOWN_CASE)
    orbits = np.linspace(0, pair.monitor.horizon_s / pair.orbit.period_s, steps + 1)
    figure, axes = panels(2)
    for row, (plot, name) in enumerate(zip(axes, ("ipc", "pc"), strict=True)):
        for shape, curve in found.items():
            plot.plot(orbits, 1e4 * curve[row], label=shape.label, linewidth=1.2)
        plot.set(xlabel="time (orbits)", ylabel=f"{name} × 10,000")
    axes[1].legend()
    rows = []
    for shape, published in zip(BOUNDS, PUBLISHED_EXCESS, strict=True):
        volume = float(region_volume(1, "cylinders") / region_volume(shape.scale, shape.region)) - 1
        indices = map(comparison_index, found[CYLINDERS], found[shape])
        excess = (f"{100 * value:+.2f} %" for value in (volume, *indices))
        rows.append((shape.label, f"{shape.scale:.4f}", published, *excess))
    header = ("Bound", "Radius", "Volume, published", "Volume, ours", "ipc", "pc")
    caption = f"The cylinders' excess over each bound: D table 10.2, and case 3D.{SHOWN_CASE:03}."
    drawn = picture(figure, f"3D.{SHOWN_CASE:03}. Compare D figures 10.6 and 10.7.")
    return drawn, Table(caption, header, rows)


def section(quick: bool) -> Section:
    numbers, steps, paths = ([1], 45, 256) if quick else (list(range(1, 27)), 360, 65_536)
    # Cases 15 to 26 are cases 3 to 14 reflected through the origin, which changes no probability.
    twins = [number - 12 if number > 14 else number for number in numbers]
    excess = {number: excess_over_inner_sphere(number, steps, paths) for number in set(twins)}
    indices = 100 * np.array([excess[number] for number in twins])
    volume = 100 * float(region_volume(1, "cylinders") / region_volume(1) - 1)
    figure, (plot,) = panels(1)
    plot.plot(numbers, indices, marker="o", label=["ipc", "pc"])
    plot.axhline(volume, color="black", linestyle="--", label="volume")
    plot.set(xlabel="case", ylabel="excess over the inner sphere (%)", xticks=numbers)
    figure.legend(loc="outside right center")
    mean, above = indices.mean(axis=0) - volume, np.sum(indices > volume, axis=0)
    rows = [
        ("ipc: mean excess less that of the volume, in points", "+1.59", f"{mean[0]:+.2f}"),
        ("pc: mean excess less that of the volume, in points", "-2.08", f"{mean[1]:+.2f}"),
        ("ipc: cases above the volume's excess", "25 of 26", f"{above[0]} of {len(numbers)}"),
        ("pc: cases above the volume's excess", "0 of 26", f"{above[1]} of {len(numbers)}"),
    ]
    waves, bounds = one_case(steps, paths)
    return Section(
        title="The region comparison",
        summary="The risk for three crossed cylinders lies between those of its inner and outer "
        "bounds, and nearest to that of the inner sphere. The excess is the comparison index of "
        "D eq. 10.35 and 10.38. For pc it is a small difference between two sampled curves, so "
        "single cases can move with the seed. The figures for ipc agree with D. Those for pc "
        "come out higher than its text says, for a reason that is not known.",
        size=f"Reduced: {len(numbers)} of the 26 cases on {steps} steps, with {paths:,} steered "
        "paths for pc. Cases 15 to 26 mirror cases 3 to 14, and repeat their values. D uses "
        "2,880 steps and 320,000,000 trials.",
        pictures=[waves, picture(figure, "Compare D figure 10.10.")],
        tables=[bounds, Table("D section 10.4.3.2.", ("Quantity", "Published", "Ours"), rows)],
    )
