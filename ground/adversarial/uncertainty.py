"""Draws an uncertainty for a collision: narrow in every source, and then wide in a few."""

from dataclasses import dataclass

import numpy as np

from standoff.ground.dynamics.equations import FIRST_BURN, Equations
from standoff.ground.gaussian import FloatArray
from standoff.inputs.files.covariance import AXES, ELEMENTS

from .charts import has_elements
from .collisions import Collision
from .genes import Genes

# A source's size is the furthest that one sigma of it moves the path.
NARROW_M = 1e-3, 30.0
WIDE_M = 30.0, 100e3
WIDE_COUNTS = (0, 1, 1, 1, 1, 2, 2, 3, 5)

# No size is a reason for a sigma beyond any real one.
GREATEST_DRAG_M2_KG = 0.1
GREATEST_ACCELERATION_M_S2 = 1e-3
GREATEST_BURN_M_S = 10.0
GREATEST_NOISE_M2_S3 = 1e-3

# A float64 covariance keeps four digits of a sigma that is this share of one it is tied to.
THINNEST_SHARE = 1e-6

_STATE_SOURCES = (*AXES, "y", "y", "range", "timing", "timing", "drift", "oblique")


@dataclass(frozen=True, eq=False)
class Uncertainty:
    in_elements: bool
    root: FloatArray  # of the Hill state or of the elements, with six rows
    sigma: FloatArray  # of each parameter
    noise_m2_s3: FloatArray
    wide: tuple[str, ...]  # the names of its wide sources


def _parameter_limits(equations: Equations) -> FloatArray:
    """The greatest sigma of each, which is zero if the setting lacks that force."""
    limits = np.full(len(equations.mean), GREATEST_BURN_M_S)
    limits[0] = GREATEST_DRAG_M2_KG * (equations.forces.air_density_kg_m3 > 0)
    limits[1:FIRST_BURN] = GREATEST_ACCELERATION_M_S2 * equations.accelerated
    return limits


def _parameter_sources(equations: Equations) -> list[str]:
    burns = ["own burn" if burn.own else "burn" for burn in equations.burns for _ in range(3)]
    return ["drag", *["acceleration"] * 3, *burns]


def _direction(source: str, collision: Collision, n: float, normals: FloatArray) -> FloatArray:
    """A change of the Hill state at time 0."""
    if source == "range":  # as a camera leaves it
        return collision.start
    if source == "drift":  # a higher, slower orbit
        return np.array([1, 0, 0, 0, -1.5 * n, 0])
    if source == "timing":  # much the same pass, earlier or later
        velocity = collision.velocity_m_s
        tilt = 10 ** (normals[3] - 2.5) * np.linalg.norm(velocity) * normals[:3]
        later = np.append(velocity + tilt, [2 * n * velocity[1], -2 * n * velocity[0], 0])
        return np.asarray(np.linalg.solve(collision.at_meeting[:, :6], later), float)
    return np.asarray(normals * np.repeat([1, n], 3))


def _size_m(collision: Collision, n: float, direction: FloatArray) -> float:
    moved_m = np.linalg.norm(collision.partials[..., :6] @ direction, axis=1).max()
    return float(max(moved_m, np.linalg.norm(direction[3:]) / n))


def _narrow_root(genes: Genes, sigma: FloatArray) -> FloatArray:
    if not genes.chance("correlated", 0.25):
        return np.diag(sigma)
    mixing = genes.normals("mixing", 48).reshape(6, 8)
    return np.asarray(sigma[:, None] * mixing / np.linalg.norm(mixing, axis=1, keepdims=True))


def draw_uncertainty(
    equations: Equations, collision: Collision, genes: Genes, shrink: float
) -> Uncertainty:
    """`shrink` multiplies every wide sigma."""
    n, limits = equations.pair.orbit.mean_motion_rad_s, _parameter_limits(equations)
    effect_m = np.linalg.norm(collision.partials[..., 6:], axis=1).max(axis=0) + 1e-300
    noise_effect_m = np.linalg.norm(collision.at_meeting[:3, :6] @ noise_columns(collision))
    narrow_m = genes.scale("narrow", *NARROW_M)
    sizes_m = np.maximum(narrow_m * genes.scales("sizes", 0.2, 5, 6 + len(limits)), NARROW_M[0])
    sigma = sizes_m[6:] / effect_m * genes.chance("uncertain forces", 0.6)
    noise_m = narrow_m * genes.scale("noise", 0.2, 10) * genes.chance("noisy", 0.3)
    acts = (limits > 0) & collision.at_meeting[:3, 6:].any(axis=0)
    sources: list[str | int] = [*_STATE_SOURCES, "noise", *np.flatnonzero(acts).tolist()]
    sources += [0, 0] if acts[0] else []
    in_elements = genes.chance("in elements", 0.2) and has_elements(equations.pair)
    to_hill = collision.chart.jacobian if in_elements else np.eye(6)
    names, columns = ["elements"] * in_elements, [np.zeros(6)]
    for k in range(genes.pick("wide sources", WIDE_COUNTS)):
        source = genes.pick(f"source {k}", sources)
        size_m = shrink * max(genes.scales(f"size {k}", *WIDE_M, 2))
        names.append(source if isinstance(source, str) else _parameter_sources(equations)[source])
        if source == "noise":
            noise_m = size_m
        elif isinstance(source, int):
            sigma[source] = size_m / effect_m[source]
        elif source in AXES:
            axis = AXES.index(source)
            names[-1] = ELEMENTS[axis] if in_elements else source
            columns.append(np.eye(6)[axis] * size_m / _size_m(collision, n, to_hill[:, axis]))
        else:
            direction = _direction(source, collision, n, genes.normals(f"direction {k}", 6))
            size = size_m / _size_m(collision, n, direction)
            columns.append(size * np.linalg.solve(to_hill, direction))
    wide = np.column_stack(columns)
    tied = np.abs(wide[:, np.count_nonzero(wide, axis=0) > 1]).sum(axis=1)
    state_sigma = np.maximum(
        sizes_m[:6] * np.repeat([1, 1 if in_elements else n], 3), THINNEST_SHARE * tied
    )
    density = min((noise_m / noise_effect_m) ** 2, GREATEST_NOISE_M2_S3)
    return Uncertainty(
        in_elements=in_elements,
        root=np.hstack((_narrow_root(genes, state_sigma), wide[:, 1:])),
        sigma=np.minimum(sigma, limits),
        noise_m2_s3=density * genes.scales("noise axes", 0.1, 1, 3),
        wide=tuple(sorted(set(names))),
    )


def noise_columns(collision: Collision, density_m2_s3: FloatArray | float = 1.0) -> FloatArray:
    """What each of the noise's normals does, as a change of the state at time 0."""
    return np.asarray(collision.kicks_at_start * np.sqrt(density_m2_s3)).reshape(6, -1)
