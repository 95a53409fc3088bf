"""Logs that lack the own state, or whose file leaves out a force. SciPy flies each truth."""

import numpy as np
import pytest
import tomli_w

from absolute import axes_of, offset_at
from ephemerides import flown
from standoff.analysis.logs.reckoning import MOST_LAG_RAD, Reckoning
from standoff.inputs import Formation, Pair
from standoff.inputs.files.monitor_file import MonitorFile, read_configs
from standoff.inputs.files.orbit import Orbit, orbit_through
from standoff.inputs.logs.columns import OWN_STATE, SIGMAS, STATE
from standoff.inputs.logs.reader import LogRow
from standoff.sim.truth import Truth
from support import in_process, json_lines

ORBIT = {
    "semi_major_axis_m": 6900e3,
    "eccentricity": 0.001,
    "inclination_deg": 63,
    "argument_of_perigee_deg": 40,
    "true_anomaly_deg": 25,
}
START = Orbit(**ORBIT).inertial_state()
SETTINGS = {"radius_m": 10, "horizon_s": 6000}
STATED = {
    "orbit": ORBIT,
    "forces": {"j2": True, "air_density_kg_m3": 0, "unmodelled_gravity": 0},
    "monitor": SETTINGS,
    "navigation": {"process_noise_m2_s3": [0, 0, 0]},
}
TIMES_S, HIT_S = (0, 300, 600), 5000


def hill(own, other):
    gap, spin = other - own, np.cross(own[:3], own[3:]) / (own[:3] @ own[:3])
    return np.append(axes_of(own) @ gap[:3], axes_of(own) @ (gap[3:] - np.cross(spin, gap[:3])))


def kicked(state, dv_m_s):
    return state + np.append([0, 0, 0], dv_m_s @ axes_of(state))


def meeting(own, dv_m_s=(6, 4, 5)):
    """The path that meets `own` at `HIT_S`, with that relative velocity."""
    return flown(tuple(kicked(own(HIT_S), dv_m_s)), -HIT_S, HIT_S)


def run(folder, tables, own, other, with_own=False, frame="hill", **names):
    lines = [("t_s", *STATE, *SIGMAS, *OWN_STATE * with_own, "frame", *names)]
    for t_s in TIMES_S:
        state = hill(own(t_s), other(t_s)) if frame == "hill" else other(t_s) - own(t_s)
        cells = *state, *[0.05] * 3, *[1e-4] * 3, *own(t_s)[: 6 * with_own], frame
        lines.append((t_s, *cells, *names.values()))
    (folder / "nav.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
    tables = tables | {"monitor": tables["monitor"] | {"timestep_s": 300}}
    (folder / "m.toml").write_text(tomli_w.dumps(tables))
    return in_process("monitor", "nav.csv", "--config", "m.toml", "--json", cwd=folder)


def risks(done):
    assert done.returncode == 0, done.stderr
    assert "contradict" not in done.stderr
    return [report["pc"] for report in json_lines(done)]


def test_placed_orbit_finds_a_collision_that_only_j2_brings(tmp_path):
    own = flown(START, HIT_S)
    silent = STATED | {"forces": {"air_density_kg_m3": 0, "unmodelled_gravity": 0}}
    assert min(risks(run(tmp_path, silent, own, meeting(own)))) > 0.9
    without = STATED | {"forces": STATED["forces"] | {"j2": False}}
    assert max(risks(run(tmp_path, without, own, meeting(own)))) < 1e-7


@pytest.mark.parametrize(("with_own", "frame"), [(0, "hill"), (1, "hill"), (1, "inertial")])
def test_neighbours_burn_is_along_its_own_axes(tmp_path, with_own, frame):
    """It is over 50 km from the observer, which is itself off the reference orbit."""
    dv_m_s, start = np.array([1.5, -1, 2]), flown(START, 60)(5) + 900 * np.eye(6)[2]
    own = flown(tuple(start), HIT_S)
    after = meeting(own, (2, 5, 1))(900)
    before = after
    for _ in range(4):  # the burn is on the axes that it had before
        before = after - (kicked(before, dv_m_s) - before)
    other, placed = flown(tuple(before), -900, 900), hill(np.array(START), start).tolist()
    tables = STATED | {
        "simulation": {"duration_s": 600},
        "spacecraft": [
            {"name": "a", "position_m": placed[:3], "velocity_m_s": placed[3:]},
            {"name": "b"},
        ],
        "burn": [{"spacecraft": "b", "t_s": 900, "dv_m_s": dv_m_s.tolist(), "sigma_m_s": [0] * 3}],
    }
    assert np.linalg.norm(other(900)[:3] - own(900)[:3]) > 50e3
    assert min(risks(run(tmp_path, tables, own, other, with_own, frame, neighbour="b"))) > 0.9


def test_own_state_that_misfits_the_orbit_is_refused_with_its_line(tmp_path):
    own = flown(START, HIT_S)
    done = run(tmp_path, STATED | {"orbit": {"semi_major_axis_m": 7400e3}}, own, meeting(own), True)
    last = " ".join(done.stderr.rpartition("nav.csv: ")[2].split())
    assert done.returncode == 2
    assert "At line 2: the own state" in last
    assert "semi_major_axis_m" in last


def test_anomaly_that_is_left_out_is_not_fed(tmp_path):
    own = flown(START, HIT_S)
    orbit = {key: ORBIT[key] for key in ("semi_major_axis_m", "eccentricity")}
    for report in json_lines(run(tmp_path, STATED | {"orbit": orbit}, own, meeting(own))):
        assert {"true_anomaly_deg", "own_state"} <= set(report["omitted"])
        assert report["level"] != "nominal"


def reckoned(watch, t_s, forces=None, **row):
    watch = watch if isinstance(watch, MonitorFile) else MonitorFile.model_validate(STATED | watch)
    return Reckoning(watch).own_state(LogRow(line=0, t_s=t_s, **row), forces or {})


def test_own_state_is_flown_through_the_own_burns_and_back_before_time_0():
    burns = [
        {"t_s": 0, "dv_m_s": [0, -2, 1], "own": True},
        {"t_s": 700, "dv_m_s": [3, 1, 0], "own": True, "duration_s": 400},
        {"t_s": 1500, "dv_m_s": [0, 9, 0]},
        {"t_s": 2000, "dv_m_s": [0, 1, 0], "own": True},
    ]
    relative = {"position_m": [0, 9, 0], "velocity_m_s": [0, 0, 0], "sigma": [0] * 6}
    tables = {key: STATED[key] for key in ("orbit", "forces", "monitor")} | {"burn": burns}
    pair = Pair.model_validate(tables | {"relative": relative})
    reckoning = Reckoning(MonitorFile.model_validate(tables))
    truths = {t_s: offset_at(pair, t_s)[1] for t_s in (3000, 0, 901, 2000)}
    for t_s, truth in (truths | {-800: flown(START, -900)(-800)}).items():
        error = reckoning.own_state(LogRow(line=0, t_s=t_s), {}) - truth
        assert abs(error / np.repeat([1e3, 1], 3)).max() < 0.1  # a tenth of the least burn


PUSH = {"acceleration_m_s2": [1e-6, 0, 0], "acceleration_frame": "inertial"}
FLAT = {"semi_major_axis_m": 6900e3, "eccentricity": 0, "inclination_deg": 0}


@pytest.mark.parametrize(
    ("tables", "t_s", "named", "is_fed"),
    [
        ({}, 50e3, {}, True),
        ({}, 1.3e9, {}, False),
        ({}, -1e6, {}, False),
        ({"forces": {"air_density_kg_m3": 1e-10}}, 50e3, {}, False),
        ({"burn": [{"t_s": 9, "dv_m_s": [0, 50, 0], "own": True}]}, 50e3, {}, False),
        ({"forces": {"j2": False}}, 10, {}, False),
        ({"forces": {"j2": False}}, 10, {"forces": PUSH}, True),
        ({"orbit": FLAT}, 10, {}, True),
        ({"orbit": FLAT}, 10, {"forces": PUSH}, False),
        ({"orbit": FLAT | {"inclination_deg": 50}}, 10, {}, False),
        ({"orbit": ORBIT | {"eccentricity": 0.03}}, 0, {"true_anomaly_deg": 25}, True),
        ({"orbit": ORBIT | {"eccentricity": 0.03}}, 0, {"true_anomaly_deg": 90}, False),
    ],
)
def test_own_state_is_flown_only_where_it_is_known_and_needed(tables, t_s, named, is_fed):
    assert (reckoned(tables, t_s, **named) is not None) == is_fed


def test_pair_files_own_state_keeps_its_axes(tmp_path):
    own = [5.1e6, -3.2e6, 3.3e6, 1800, 6500, 3520]
    assert abs(orbit_through(own, "earth")[1]) > 0.5  # its node is not on x
    tables = {
        "own": {"position_m": own[:3], "velocity_m_s": own[3:]},
        "relative": {"position_m": [0, 90, 0], "velocity_m_s": [0, 0, 0], "sigma": [1] * 6},
        "monitor": SETTINGS,
    }
    (tmp_path / "pair.toml").write_text(tomli_w.dumps(tables))
    assert reckoned(read_configs(tmp_path / "pair.toml")[None], 0, PUSH) == own


@pytest.mark.slow
@pytest.mark.parametrize("axis_m", [6700e3, 7200e3])
def test_own_state_stays_within_its_degree_of_a_real_field_with_drag(axis_m):
    orbit = ORBIT | {"semi_major_axis_m": axis_m}
    crafts = [{"name": "a", "drag_m2_kg": 0.02}, {"name": "b", "position_m": [0, 0, 9e3]}]
    simulation = {"duration_s": 1e6, "gravity_degree": 8, "density_sigma": 0}
    tables = {"orbit": orbit, "spacecraft": crafts, "simulation": simulation, "monitor": SETTINGS}
    truth = Truth(Formation.model_validate(tables))  # in the standard air
    reckoning = Reckoning(MonitorFile.model_validate({"orbit": orbit, "monitor": SETTINGS}))
    t_s, lags_rad = 0, []
    while state := reckoning.own_state(LogRow(line=0, t_s=(t_s := t_s + 2000)), {}):
        truth.advance(t_s)
        lags_rad.append(np.linalg.norm(np.subtract(state, truth.states[0])[:3]) / axis_m)
    assert t_s > 5 * Orbit(**orbit).period_s
    assert max(lags_rad) < MOST_LAG_RAD
