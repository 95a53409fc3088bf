"""Logs flown by SciPy: honest ones raise no warning, and misread ones are named."""

import functools
import itertools
import math
from unittest import mock

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from absolute import axes_of, rates
from standoff.analysis.logs.cycles import LogCycles
from standoff.consistency.causes import SPIN
from standoff.consistency.scratch import Scratch
from standoff.examples import example_path
from standoff.inputs import Pair
from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.logs.reader import LogRow
from standoff.targets.choice import IN_PROCESS
from support import in_process, json_lines

SIGMA = np.array([0.1, 0.1, 0.1, 2e-4, 2e-4, 2e-4])
NEAR = {"position_m": [40, 300, -25], "velocity_m_s": [0.03, -0.085, 0.05]}
FAR = {"position_m": [-6400, 300e3, 900], "velocity_m_s": [0.5, -0.3, 1]}
LOW = {"semi_major_axis_m": 6900e3, "inclination_deg": 80, "true_anomaly_deg": 20}
BURNS = [
    {"t_s": 300, "dv_m_s": [0, 0.2, 0]},
    {"t_s": 905, "dv_m_s": [0.1, 0, -1], "duration_s": 200, "own": True},
]
WORLDS = {
    "circular": {},
    "eccentric": {"orbit": LOW | {"semi_major_axis_m": 24000e3, "eccentricity": 0.7}},
    "far": {"relative": FAR},
    "far with j2": {"relative": FAR, "forces": {"j2": True}},
    "drag": {"relative": NEAR | {"drag_m2_kg": 0.05}, "forces": {"air_density_kg_m3": 1e-10}},
    "push": {"relative": NEAR | {"acceleration_m_s2": [1e-4, -5e-5, 1e-4]}},
    "burns": {"burn": BURNS},
    "far with burns": {"relative": FAR, "forces": {"j2": True}, "burn": BURNS},
}
# With J2, eccentricity and drag at once.
REAL = {
    name: {
        "orbit": LOW | {"semi_major_axis_m": axis_m, "eccentricity": e},
        "forces": {"j2": True, "air_density_kg_m3": 1e-11},
        "relative": relative | {"drag_m2_kg": 0.02},
    }
    for name, axis_m, e, relative in (
        ("near", 6800e3, 0.004, NEAR),
        ("apart", 6800e3, 0.004, FAR),
        ("oval", 8460e3, 0.2, NEAR),
    )
}


def pair_of(world):
    tables = {"orbit": LOW, "relative": NEAR, "monitor": {"radius_m": 10, "horizon_s": 600}}
    tables |= (WORLDS | REAL)[world]
    return Pair.model_validate(tables | {"relative": tables["relative"] | {"sigma": [0] * 6}})


def spin_of(own):
    return np.cross(own[:3], own[3:]) / (own[:3] @ own[:3])


@functools.cache
def flown(world, step_s, count):
    """The time, the own state and the neighbour's less it, on inertial axes."""
    pair, t_s = pair_of(world), np.arange(count) * float(step_s)
    own = np.array(pair.orbit.inertial_state())
    offset = pair.relative.position_m @ axes_of(own)
    drift = pair.relative.velocity_m_s @ axes_of(own) + np.cross(spin_of(own), offset)
    y, found = np.concatenate((own, own + np.append(offset, drift))), []
    breaks = {t for burn in pair.burn for t in (burn.t_s, burn.end_s) if t < t_s[-1]}
    for span in itertools.pairwise(sorted({0, t_s[-1] + 1, *breaks})):
        for burn in pair.burn:
            if (burn.t_s, burn.duration_s) == (span[0], 0):
                y[9:] += burn.dv_m_s @ axes_of(y[:6])
        burning = [burn for burn in pair.burn if burn.t_s <= span[0] < burn.end_s]
        path = solve_ivp(
            rates, span, y, "DOP853", dense_output=True, args=(pair, burning), rtol=1e-12, atol=1e-7
        )
        found += [(t, path.sol(t)) for t in t_s.tolist() if span[0] <= t < span[1]]
        y = path.y[:, -1].copy()
    return [(t, y[:6], y[6:] - y[:6]) for t, y in found]


def hill(own, offset, spins=1):
    rates = offset[3:] - spins * np.cross(spin_of(own), offset[:3])
    return np.append(axes_of(own) @ offset[:3], axes_of(own) @ rates)


def inertial(_, offset):
    return offset


def watched(watch, rows):
    """The reports of `standoff monitor`, and its warning. None is silence, from the core too."""
    watching = LogCycles({None: watch}, lambda _, cause: pytest.fail(cause), IN_PROCESS)
    reports = [line.report for line in watching.lines(rows)]
    warnings = watching.warnings()
    assert len(warnings) == any("contradicted" in report.flags for report in reports)
    assert len(reports) == len(rows)
    assert all(report.misfit_sigmas for report in reports[1:])  # the core compared each
    return reports, next(iter(warnings), None)


def explanation(world, written=hill, frame="hill", step_s=10, count=150, sigma=SIGMA, **changes):
    """What is said of a world's log, with each state as `written` gives it. None is silence."""
    pair, random = pair_of(world), np.random.default_rng(changes.pop("seed", 1))
    tables = pair.model_dump(include={"orbit", "forces", "monitor", "burn"})
    tables["monitor"]["timestep_s"] = step_s
    watch = MonitorFile.model_validate(tables | changes)
    rows = [
        LogRow(
            line=0,
            t_s=t_s,
            neighbour="b",
            state=(written(own, offset) + sigma * random.normal(size=6)).tolist(),
            sigma=sigma.tolist(),
            true_anomaly_deg=pair.orbit.true_anomaly_deg_at(t_s),
            own_state=own.tolist() if watch.forces.perturbed or frame == "inertial" else None,
            frame=frame,
            forces=pair.relative.as_fed(),
        )
        for t_s, own, offset in flown(world, step_s, count)
    ]
    return watched(watch, rows)[1]


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize(("written", "frame"), [(hill, "hill"), (inertial, "inertial")])
def test_honest_log_raises_no_warning(world, written, frame):
    assert explanation(world, written, frame) is None


@pytest.mark.slow
@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize(("step_s", "count"), [(0.1, 500), (60, 300), (2000, 12), (20_000, 3)])
@pytest.mark.parametrize("scale", [0, 100])
def test_honest_log_raises_no_warning_at_any_spacing(world, step_s, count, scale):
    count = min(count, 2 + int(3000 / step_s)) if world in ("drag", "push") else count
    assert explanation(world, step_s=step_s, count=count, sigma=scale * SIGMA) is None


@pytest.mark.slow
def test_rows_a_day_apart_are_still_compared():
    keys = {"step_s": 86_700, "count": 2}  # 15.2 orbits
    assert explanation("far with j2", sigma=0 * SIGMA, **keys) is None
    assert "contradict" in explanation("far with j2", MISREADINGS["flipped"][0], **keys)


def test_j2_that_the_file_leaves_out_is_no_contradiction():
    assert explanation("far with j2", forces={}, step_s=60) is None


@pytest.mark.parametrize(
    ("name", "has_own", "keys"),
    [
        *itertools.product(("near", "apart"), (False, True), ("", "eccentricity")),
        ("oval", True, ""),
        ("oval", True, "air_density_kg_m3 drag_m2_kg"),
        ("oval", False, "eccentricity"),
        ("near", True, "drag_m2_kg"),
        ("near", False, "air_density_kg_m3"),
    ],
)
def test_what_the_file_leaves_out_is_no_contradiction(name, has_own, keys):
    """The file has the semi-major axis, and `keys`."""
    (pair, states), keys = (
        (pair_of(name), flown(name, 300, 24)),
        {"semi_major_axis_m", *keys.split()},
    )
    tables = {"orbit": keys, "forces": keys, "monitor": True}
    tables = pair.model_dump(include=tables)
    tables["monitor"]["timestep_s"] = 300
    rows = [
        LogRow(
            line=0,
            t_s=t_s,
            neighbour="b",
            state=hill(own, offset).tolist(),
            sigma=[0] * 6,
            own_state=own.tolist() if has_own else None,
            forces=pair.relative.model_dump(include=keys),
        )
        for t_s, own, offset in states
    ]
    assert watched(MonitorFile.model_validate(tables), rows)[1] is None


def scaled(*factors):
    return lambda own, offset: hill(own, offset) * factors


MISREADINGS = {
    "no spin": (lambda own, offset: hill(own, offset, 0), f"velocities that lack the {SPIN}"),
    "wrong spin": (lambda own, offset: hill(own, offset, -1), f"{SPIN} with the wrong sign"),
    "swapped": (lambda own, offset: hill(own, offset)[[1, 0, 2, 4, 3, 5]], "swapped or flipped"),
    "flipped": (scaled(-1, 1, 1, -1, 1, 1), "swapped or flipped axes"),
    "lvlh": (
        lambda own, offset: hill(own, offset)[[1, 2, 0, 4, 5, 3]] * [1, -1, -1, 1, -1, -1],
        "swapped or flipped axes, with x, y, z as along-track, -normal, -radial",
    ),
    "km/s": (scaled(1, 1, 1, 1e-3, 1e-3, 1e-3), "velocities in km/s"),
    "km": (scaled(1e-3, 1e-3, 1e-3, 1, 1, 1), "positions in km"),
    "inertial": (inertial, "inertial axes in place of Hill's"),
}


@pytest.mark.parametrize("world", ["circular", "eccentric", "far with j2"])
@pytest.mark.parametrize("name", MISREADINGS)
def test_misreading_is_named_first(world, name):
    written, words = MISREADINGS[name]
    sigma = SIGMA * (1e-3 if "km" in name else 1)
    assert f"What fits: {words}" in explanation(world, written, sigma=sigma)


def test_flipped_radial_axis_of_a_far_pair_shows_without_the_own_state():
    assert "What fits: swapped or flipped" in explanation("far", MISREADINGS["flipped"][0])


def test_km_throughout_shows_in_the_curvature_of_a_far_pair():
    said = explanation("far with j2", scaled(*[1e-3] * 6), sigma=SIGMA / 1e3)
    assert "What fits: positions and velocities in km" in said


def test_inertial_rows_with_rotating_rates_are_named():
    def written(own, offset):
        return np.append(offset[:3], offset[3:] - np.cross(spin_of(own), offset[:3]))

    assert f"What fits: velocities that lack {SPIN}" in explanation("circular", written, "inertial")


def test_contradiction_within_each_rows_noise_shows_over_many():
    written, sigma = MISREADINGS["no spin"][0], np.repeat([3, 5e-3], 3)
    assert explanation("circular", written, step_s=1, count=20, sigma=sigma) is None
    assert SPIN in explanation("circular", written, step_s=1, count=600, sigma=sigma)


def test_single_jump_could_be_a_manoeuvre():
    said = explanation("burns", count=80, burn=[])
    assert "first between 290 s and 300 s" in said
    assert "or an unplanned manoeuvre" in said
    assert "What fits" not in said


def test_contradicted_neighbour_ends_as_unknown(tmp_path):
    rate = math.sqrt(3.986004418e14 / 6900e3**3)
    rows = [
        f"{t_s},{name},0,500,0,{vx_m_s},0,0,.1,.1,.1,1e-4,1e-4,1e-4"
        for t_s in (0, 10, 20)
        for name, vx_m_s in (("right", 0), ("wrong", -500 * rate))
    ]
    (tmp_path / "nav.csv").write_text(
        "\n".join(["t,neighbour,x,y,z,vx,vy,vz,sx,sy,sz,svx,svy,svz", *rows])
    )
    (tmp_path / "m.toml").write_text(
        "[orbit]\nsemi_major_axis_m = 6900e3\n[monitor]\nradius_m = 10\nhorizon_s = 600\n"
    )
    arguments = "nav.csv", "--config", "m.toml", "--out", "r.csv", "--json"
    (summary,) = json_lines(in_process("monitor", *arguments, cwd=tmp_path))
    assert [(pair["last_level"], pair["contradicted"]) for pair in summary["pairs"]] == [
        ("nominal", False),
        ("unknown", True),
    ]
    (warning,) = summary["warnings"]
    assert summary["level"] == "unknown"
    assert warning.startswith("wrong: the estimates contradict the dynamics")
    assert f"What fits: velocities that lack the {SPIN}" in warning


def monitored(folder, along_m, *options):
    """A neighbour at rest, at each of these distances in turn."""
    rows = (f"{10 * k},0,{y_m},0,0,0,0,.1,.1,.1,1e-4,1e-4,1e-4" for k, y_m in enumerate(along_m))
    (folder / "nav.csv").write_text("\n".join(["t,x,y,z,vx,vy,vz,sx,sy,sz,svx,svy,svz", *rows]))
    (folder / "m.toml").write_text(
        "[orbit]\nsemi_major_axis_m = 6900e3\n"
        "[monitor]\nradius_m = 10\nhorizon_s = 600\npassive_horizon_s = 600\n"
    )
    arguments = "nav.csv", "--config", "m.toml", "--json", *options
    return json_lines(in_process("monitor", *arguments, cwd=folder))


JUMP_M = [500] * 3 + [600] * 7


@pytest.mark.parametrize("on", ["flight", "posix"])
def test_unknown_replaces_nominal_in_every_report_until_the_estimates_agree_again(tmp_path, on):
    reports = monitored(tmp_path, JUMP_M, "--on", on)
    good, bad = ("nominal", "nominal", True, None), ("unknown", "unknown", False, "contradicted")
    found = [(r["level"], r["passive_level"], r["trusted"], r["cause"]) for r in reports]
    assert found == [good] * 3 + [bad] * 4 + [good] * 3
    # 100 m, over the sigma of a difference of two positions, and a little for the allowances.
    assert reports[3]["misfit_sigmas"] == pytest.approx(100 / math.hypot(0.1, 0.1), rel=0.01)


def test_contradiction_that_has_cleared_is_still_in_the_summary(tmp_path):
    (summary,) = monitored(tmp_path, JUMP_M, "--out", "r.csv")
    (pair,) = summary["pairs"]
    assert (pair["last_level"], pair["contradicted"]) == ("nominal", True)
    assert summary["level"] == "unknown"
    sigmas = monitored(tmp_path, JUMP_M)[3]["misfit_sigmas"]
    assert f"by up to {sigmas:.0f} sigmas, first between 20 s and 30 s" in summary["warnings"][0]


def test_contradiction_leaves_an_alarm_standing(tmp_path):
    last = monitored(tmp_path, [500, 5])[-1]
    assert (last["level"], last["cause"]) == ("alarm", "contradicted")


@pytest.mark.parametrize("sigmas", [9.9, 10.1])
def test_warning_comes_exactly_where_the_core_raises_its_flag(tmp_path, sigmas):
    along_m = [100, 100 + sigmas * math.hypot(0.1, 0.1)]
    (summary,) = monitored(tmp_path, along_m, "--out", "r.csv")
    assert len(summary["warnings"]) == summary["pairs"][0]["contradicted"] == (sigmas > 10)


def test_healthy_log_needs_no_scratch_monitor():
    with mock.patch.object(Scratch, "__init__", side_effect=AssertionError):
        assert explanation("burns") is None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["trail", "far"])
def test_simulated_log_raises_no_warning(tmp_path, name):
    in_process("simulate", example_path(name), "--out", "run", cwd=tmp_path)
    arguments = "run/nav.csv", "--config", "run/formation.toml", "--out", "r.csv", "--json"
    assert json_lines(in_process("monitor", *arguments, cwd=tmp_path))[0]["warnings"] == []
