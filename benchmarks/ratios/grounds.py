"""The ground reference, conjunctions and Monte Carlo."""

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from .job import Job

TESTS = Path(__file__).parent.parent.parent / "tests"
ON_GROUND = ("assess", "--on", "ground")

# As a user would write it, with no phase, date or own state.
ORDINARY = """
orbit = {{semi_major_axis_m = 6955.6e3, eccentricity = 7e-4, inclination_deg = 65}}
forces = {{j2 = true, air_density_kg_m3 = 1.6e-13}}
monitor = {{radius_m = 10, horizon_s = {horizon_s}, passive_horizon_s = {passive_s}}}
[relative]
position_m = [0, {along_m}, 0]
velocity_m_s = [0, 0, 0]
sigma = [0.24, 0.24, 0.24, 2.7e-4, 2.7e-4, 2.7e-4]
drag_sigma_m2_kg = 2e-4
process_noise_m2_s3 = [1e-12, 1e-12, 1e-12]
"""
ORBIT_S = 5767
BURN = "[[burn]]\nt_s = {}\ndv_m_s = [0.001, {}, 0.0005]\nsigma_m_s = [1e-4, 1e-4, 1e-4]\n"


def _written(folder: Path, suffix: str, texts: Sequence[str]) -> list[Path]:
    paths = [folder / f"{number}{suffix}" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return paths


def _stored(pattern: str) -> Callable[[Path, int], Sequence[object]]:
    """Pairs that state every key, taken evenly from all that match."""

    def prepare(folder: Path, items: int) -> Sequence[object]:
        paths = sorted(TESTS.glob(pattern))
        chosen = [paths[(2 * k + 1) * len(paths) // (2 * items)] for k in range(items)]
        return *ON_GROUND, *_written(folder, ".toml", [path.read_text() for path in chosen])

    return prepare


def _pairs(
    folder: Path, along_m: Sequence[float], horizon_s: float, burns: int = 0
) -> list[object]:
    plan = "".join(BURN.format(500 + 900 * k, 0.002 * (-1) ** k) for k in range(burns))
    keys = {"horizon_s": horizon_s, "passive_s": horizon_s * bool(burns)}
    texts = [ORDINARY.format(along_m=one, **keys) + plan for one in along_m]
    return [*ON_GROUND, *_written(folder, ".toml", texts)]


def _message(random: np.random.Generator) -> str:
    """Two low orbits that cross, with along-track errors of 100 m to 10 km."""
    angle, text = random.uniform(0.1, 3), "CCSDS_CDM_VERS = 1.0\nTCA = 2026-02-03T04:05:06.5\n"
    for number, turn in enumerate((0, angle), 1):
        place_km = random.normal([7000, 0, 0], [0.03, 0.2, 0.2])
        state = [*place_km, 0, 7.546 * np.cos(turn), 7.546 * np.sin(turn)]
        root = np.diag([30, 10 ** random.uniform(2, 4), 30, 0.02, 0.01, 0.03])
        root[3, 1] = -1.078e-3 * root[1, 1]
        text += f"OBJECT = OBJECT{number}\nOBJECT_NAME = {number}\nREF_FRAME = EME2000\n"
        for key, value in zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), state, strict=True):
            text += f"{key} = {value:.9f}\n"
        axes = enumerate(("R", "T", "N", "RDOT", "TDOT", "NDOT"))
        for (k, column), (i, row) in itertools.combinations_with_replacement(axes, 2):
            text += f"C{row}_{column} = {root[i] @ root[k]:.9E}\n"
    return text


def _messages(folder: Path, items: int) -> Sequence[object]:
    random = np.random.default_rng(0)
    paths = _written(folder, ".cdm", [_message(random) for _ in range(items)])
    return "conjunction", "--radius", 15, *paths


def _trials(_: Path, items: int) -> Sequence[object]:
    pair = TESTS / "pairs" / "formation-005.toml"
    return *ON_GROUND, pair, "--dynamics", "linear", "--method", "mc", "--trials", items


JOBS = [
    Job("ground", 2, _stored("world/*.toml")),
    Job("ground-wide", 1, _stored("pairs/formation-*.toml")),
    Job("ground-ordinary", 1, lambda at, n: _pairs(at, range(100, 100 + 40 * n, 40), 2 * ORBIT_S)),
    Job("ground-burns", 1, lambda at, n: _pairs(at, [120], 2 * ORBIT_S, n)),
    # An item is an orbit and a half, so ten are a day.
    Job("ground-long", 1, lambda at, n: _pairs(at, [70 * n], 1.5 * n * ORBIT_S)),
    Job("compare", 1, lambda _, n: ("compare", "--random", n, "--seed", 2, "--out", "out")),
    Job("conjunction", 10, _messages),
    Job("monte-carlo", 3_200_000, _trials),
]
