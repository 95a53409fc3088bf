"""Pairs with no ranks, whose two monitors each fly their own advice: both_move.py [PAIRS [FIRST]]

Each course is built backward from a hit. The truth is integrated here, in an inertial frame, and
shares no code with the product. The two monitors have independent estimates, and decide up to a
minute apart. Each burn is flown with its execution error.
"""

import math
import statistics
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from standoff.flight import Advice, Monitor

Array = NDArray[np.float64]
Path = Callable[[Array | float], Array]

MU_M3_S2, EARTH_M, J2 = 3.986004418e14, 6378137.0, 1.08262668e-3

# The speed at the hit, from least to most in m/s, and the weight of each Hill axis in it.
KINDS = {
    "slow drift": (0.003, 0.03, (0.3, 1, 0.1)),
    "planar": (0.01, 0.3, (1, 1, 0)),
    "fast pass": (0.5, 5, (1, 1, 1)),
    "cross-track": (0.03, 2, (0, 0, 1)),
    "radial": (0.03, 1, (1, 0, 0)),
    "imminent": (0.2, 2, (1, 1, 1)),
    "drift boundary": (0.02, 1, (1, 0, 1)),
    "position boundary": (0.03, 1, (0.1, 0, 1)),
}

# The monitors take their sides by the difference of the semi-major axes if that is over so many
# radii, and otherwise by the sign of this component of the position. Two kinds lie on those edges.
FAST_DRIFT = 0.5
FIRST_SIGN = np.array([-1 / 8, 1, 1 / 8])


def _rates(_: float, state: Array, j2: float) -> list[float]:
    x, y, z, vx, vy, vz = state.tolist()
    r2 = x * x + y * y + z * z
    pull, bulge = -MU_M3_S2 / r2**1.5, 1.5 * j2 * EARTH_M**2 / r2
    level = pull * (1 + bulge * (1 - 5 * z * z / r2))
    return [vx, vy, vz, level * x, level * y, (level + 2 * pull * bulge) * z]


def _flown(state: Array, from_s: float, to_s: float, j2: float) -> Path:
    path: Path = solve_ivp(  # type: ignore[assignment]
        _rates,
        (from_s, to_s),
        state,
        "DOP853",
        args=(j2,),
        rtol=1e-12,
        atol=1e-7,
        dense_output=True,
    ).sol
    return path


def _axes(state: Array) -> Array:
    """Radial, along-track and normal, as columns."""
    normal = np.cross(state[:3], state[3:])
    axes = np.column_stack((state[:3], np.cross(normal, state[:3]), normal))
    return np.asarray(axes / np.linalg.norm(axes, axis=0))


def _between(rng: np.random.Generator, least: float, most: float) -> float:
    return float(least * (most / least) ** rng.random())


@dataclass(frozen=True)
class Course:
    """Two spacecraft that hit, from time 0."""

    kind: str
    axis_m: float
    eccentricity: float
    j2: float
    radius_m: float
    period_s: float
    paths: tuple[Path, ...]


def _course(rng: np.random.Generator, kind: str) -> Course | None:
    """None if the two start too close for any burn to help."""
    eccentricity = float(rng.choice([0, 0, 0.01, _between(rng, 0.05, 0.6)]))
    axis_m = rng.uniform(6800e3, 7400e3) / (1 - eccentricity)
    period_s = 2 * math.pi * math.sqrt(axis_m**3 / MU_M3_S2)
    j2, radius_m, anomaly = J2 * int(rng.integers(2)), _between(rng, 3, 20), rng.uniform(0, 6.28)
    turn, p_m = Rotation.random(rng=rng), axis_m * (1 - eccentricity**2)
    cosine, sine = math.cos(anomaly), math.sin(anomaly)
    first = np.append(
        turn.apply([cosine, sine, 0]) * p_m / (1 + eccentricity * cosine),
        turn.apply([-sine, eccentricity + cosine, 0]) * math.sqrt(MU_M3_S2 / p_m),
    )
    least, most, weights = KINDS[kind]
    heading, miss = rng.normal(size=3) * weights, rng.normal(size=3)
    heading *= _between(rng, least, most) / np.linalg.norm(heading)
    miss *= radius_m * rng.choice([0, rng.uniform(0, 0.9)]) / np.linalg.norm(miss)
    hit = first, first + np.append(miss, _axes(first) @ heading)
    if kind.endswith("boundary"):
        drift_m = radius_m * FAST_DRIFT * rng.choice([-1, 1]) * rng.uniform(0.7, 1.7)
        second_m = axis_m + (drift_m if kind == "drift boundary" else 0)
        speed_m_s = math.sqrt(MU_M3_S2 * (2 / np.linalg.norm(hit[1][:3]) - 1 / second_m))
        hit[1][3:] *= speed_m_s / np.linalg.norm(hit[1][3:])
    back = [_flown(state, 0, -period_s, j2) for state in hit]
    due_s = rng.uniform(240, 600) if kind == "imminent" else period_s * rng.uniform(0.15, 0.95)
    if kind == "position boundary":
        ago_s = np.arange(600, 0.95 * period_s, 10)
        states = zip(back[0](-ago_s).T, back[1](-ago_s).T, strict=True)
        signs = np.sign([(b - a)[:3] @ _axes(a) @ FIRST_SIGN for a, b in states])
        if not len(changes := ago_s[1:][signs[1:] != signs[:-1]]):
            return None
        due_s = rng.choice(changes) + rng.uniform(-40, 160)
    start = [path(-due_s) for path in back]
    gaps = np.subtract(*(path(np.linspace(0, 180, 19) - due_s)[:3] for path in back))
    if np.linalg.norm(gaps, axis=0).min() < 2 * radius_m + 10:
        return None
    paths = tuple(_flown(state, 0, 2 * period_s, j2) for state in start)
    return Course(kind, axis_m, eccentricity, j2, radius_m, period_s, paths)


def _monitor(rng: np.random.Generator, course: Course, own: int, t_s: float) -> Monitor:
    monitor = Monitor(
        semi_major_axis_m=course.axis_m,
        eccentricity=course.eccentricity,
        radius_m=course.radius_m,
        horizon_s=course.period_s,
        j2=course.j2 > 0,
        air_density_kg_m3=0,
        process_noise_m2_s3=(0, 0, 0),
    )
    state = course.paths[own](t_s)
    sigma = _between(rng, 0.01, 0.3) * np.repeat([1, 2e-3], 3) * rng.uniform(0.5, 2, 6)
    root = np.kron(np.eye(2), _axes(state)) * sigma
    gap = course.paths[1 - own](t_s) - state + root @ rng.normal(size=6)
    monitor.feed(0, t_s, gap[:3], gap[3:], root=root, own_state=state, frame="inertial")
    monitor.step(t_s)
    return monitor


def _after(rng: np.random.Generator, course: Course, own: int, advice: Advice) -> Path:
    state = course.paths[own](advice.t_s)
    state[3:] += _axes(state) @ rng.normal(advice.dv_m_s, advice.sigma_m_s)
    return _flown(state, advice.t_s, 2 * course.period_s, course.j2)


def _least_radii(course: Course, paths: Sequence[Path], from_s: float) -> float:
    """The least distance, in radii, along the chords between instants 5 s apart."""
    t_s = np.arange(from_s, 2 * course.period_s, 5.0)
    gaps = (paths[1](t_s) - paths[0](t_s))[:3].T
    chords = np.diff(gaps, axis=0)
    shares = np.clip(-np.sum(gaps[:-1] * chords, axis=1) / np.sum(chords**2, axis=1), 0, 1)
    nearest = gaps[:-1] + shares[:, None] * chords
    return float(np.linalg.norm(nearest, axis=1).min() / course.radius_m)


@dataclass(frozen=True)
class Result:
    """Least distances are in radii, so that one under 1 is a collision."""

    kind: str
    advice: tuple[Advice, ...]
    neither: float
    one: float
    both: float
    fuel: tuple[float, ...]  # each burn, over the one that a higher rank would be advised


def fly(seed: int, with_fuel: bool = False) -> Result:
    rng, kind = np.random.default_rng(seed), list(KINDS)[seed % len(KINDS)]
    while (course := _course(rng, kind)) is None:
        pass
    times_s = 0.0, float(rng.choice([0, 10, 20, 60]))
    monitors = [_monitor(rng, course, own, t_s) for own, t_s in enumerate(times_s)]
    advice = tuple(monitor.avoid() for monitor in monitors)
    moved = [_after(rng, course, own, advised) for own, advised in enumerate(advice)]
    from_s = max(advised.t_s for advised in advice)
    alone = (moved[0], course.paths[1]), (course.paths[0], moved[1])
    ranked = [monitor.avoid(rank=1) for monitor in monitors if with_fuel]
    return Result(
        kind,
        advice,
        _least_radii(course, course.paths, 0),
        min(_least_radii(course, paths, from_s) for paths in alone),
        _least_radii(course, moved, from_s),
        tuple(
            math.hypot(*ours.dv_m_s) / math.hypot(*least.dv_m_s)
            for ours, least in zip(advice, ranked, strict=False)
            if ours.outcome == least.outcome == "found"
        ),
    )


def main(pairs: int = 500, first: int = 0) -> int:
    results = []
    for seed in range(first, first + pairs):
        results.append(result := fly(seed, with_fuel=True))
        if min(result.one, result.both) < 1 or any(a.outcome != "found" for a in result.advice):
            print(f"{seed}: {result}", flush=True)
    for kind in (*KINDS, "all"):
        chosen = [result for result in results if kind in (result.kind, "all")]
        fuel = [share for result in chosen for share in result.fuel]
        print(
            f"{kind}: of {len(chosen)} pairs, {sum(r.neither < 1 for r in chosen)} collide if "
            f"neither moves, {sum(r.one < 1 for r in chosen)} if one does, and "
            f"{sum(r.both < 1 for r in chosen)} if both do. Fuel over that with ranks: median "
            f"{statistics.median(fuel):.2f}, 90 % under {np.quantile(fuel, 0.9):.2f}, "
            f"most {max(fuel):.2f}"
        )
    advice = [advised for result in results for advised in result.advice]
    trials, sizes = [a.trials for a in advice], [math.hypot(*a.dv_m_s) for a in advice]
    print(f"Outcomes: {dict(Counter(advised.outcome for advised in advice))}")
    print(f"Trials: median {statistics.median(trials):.0f}, most {max(trials)}")
    print(f"Burns: median {statistics.median(sizes):.3g} m/s, most {max(sizes):.3g} m/s")
    least = min(min(result.one, result.both) for result in results)
    print(f"Least distance after any burn: {least:.2f} radii")
    return int(least < 1)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
