"""FMPy runs the exported unit, and `standoff monitor` or the in-process monitor judges its bits."""

import contextlib
import csv
import ctypes
import itertools
import json
import math
import os
import re
import zipfile
from pathlib import Path
from unittest import mock

import fmpy
import numpy as np
import pytest
import tomli_w
from fmpy.build import build_platform_binary
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from absolute import axes_of, offset_at
from long_plans import BURNS, SETTINGS, TIMES_S, assert_ninth_burn_waits_and_then_counts
from standoff.examples import example_path
from standoff.flight import Monitor, Report
from standoff.flight.native import NativeCore
from standoff.flight.report import FLAGS, FORCES, KEYS, LEVELS
from standoff.inputs import InputError, Pair, read_pair
from standoff.inputs.files.monitor_file import (
    MonitorFile,
    NavigationTable,
    Neighbour,
    PlannedBurn,
    read_configs,
)
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.frames.axes import inertial_from_hill
from standoff.inputs.logs.columns import OWN_STATE, SIGMAS, STATE, TRIANGLE
from standoff.integrations.fmu.archive import Unit
from standoff.integrations.fmu.variables import INPUTS
from standoff.targets.in_flight import assess_in_flight
from support import AXIS_M, C_FLAGS, hill_transition, in_process, json_lines, run, tool
from tidal import DAY_S, meeting, perturbers
from tidal import SIGMA as TIDAL_SIGMA

HEADERS = Path(fmpy.__file__).parent / "c-code"
PLAIN = {"orbit": {"semi_major_axis_m": AXIS_M}, "monitor": {"radius_m": 10, "horizon_s": 5580}}
ECCENTRIC = {
    "semi_major_axis_m": 8000e3,
    "eccentricity": 0.12,
    "true_anomaly_deg": 179.5,
    "inclination_deg": 51,
}
NEAR = dict(zip(STATE, [0.1, 45.3, 0.2, 1e-4, -1e-4, 3e-5], strict=True))
SPREAD = dict(zip(SIGMAS, [0.1] * 3 + [5e-4] * 3, strict=True))
SETS = {"flags": FLAGS, "forces": FORCES, "omitted": KEYS}  # the outputs that are sums of bits
STATED = {
    "orbit": PLAIN["orbit"] | {"eccentricity": 0},
    "forces": {"j2": False, "air_density_kg_m3": 0, "tides": False},
    "monitor": PLAIN["monitor"],
    "navigation": {"process_noise_m2_s3": [0, 0, 0]},
}


def compiles(test):
    """One process compiles the core, once."""
    return pytest.mark.slow(pytest.mark.xdist_group("fmu")(test))


def written(folder, tables):
    (folder / "watch.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    return folder / "watch.toml"


def export(config, out, *options):
    return in_process("export", "fmu", "--config", config, "--out", out, *options)


def exported(config, folder):
    """The folder of the unpacked unit, with unit.fmu beside it."""
    done = export(config, folder / "unit.fmu")
    assert done.returncode == 0, done.stderr
    return Path(fmpy.extract(folder / "unit.fmu", folder / "unit"))


@pytest.fixture(scope="module")
def pair_unit(tmp_path_factory):
    return exported(example_path("pair"), tmp_path_factory.mktemp("fmu"))


class Running:
    def __init__(self, folder):
        description = fmpy.read_model_description(folder, validate=False)
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.fmu = fmpy.instantiate_fmu(str(folder), description)
        self.start()

    def start(self):
        self.fmu.setupExperiment()
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()

    def set(self, values):
        for name, value in values.items():
            variable = self.variables[name]
            getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def get(self, name):
        variable = self.variables[name]
        return getattr(self.fmu, f"get{variable.type}")([variable.valueReference])[0]

    def report(self, prefix="", passive=False):
        """The outputs, as a report's fields."""
        got = {name: self.get(prefix + name) for name in Report._FIELDS}
        assert all(got[name] < 1 << len(names) for name, names in SETS.items())
        return Report([*got.values()], NativeCore().status_text, passive).as_dict()

    def step(self, t_s, **inputs):
        self.set(inputs)
        self.fmu.doStep(t_s, 10)
        return self.report()


@contextlib.contextmanager
def running(folder):
    unit = Running(folder)
    try:
        yield unit
    finally:
        unit.fmu.terminate()
        unit.fmu.freeInstance()


def host_report(t_s, state=NEAR):
    monitor, numbers = Monitor(semi_major_axis_m=AXIS_M, **PLAIN["monitor"]), [*state.values()]
    monitor.feed(0, t_s, numbers[:3], numbers[3:], sigma=SPREAD.values())
    return monitor.step(t_s)[0].as_dict()


def replayed(tables, rows, folder):
    """Gives the rows, one for each neighbour and cycle, to the unit and to `standoff monitor`."""
    config = written(folder, tables)
    log = [row | {"t_s": row["cycle_s"] - row.get("age_s", 0)} for row in rows]
    columns = {name: None for row in [NEAR, *log] for name in row if name != "age_s"}
    with (folder / "log.csv").open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(columns), extrasaction="ignore")
        writer.writeheader()
        writer.writerows(log)
    done = in_process("monitor", folder / "log.csv", "--config", config, "--json")
    assert done.returncode == 0, done.stderr
    lines, several = json_lines(done), len(tables.get("neighbour", ())) > 1
    assert len(lines) == len(rows)
    with running(exported(config, folder)) as unit:
        for t_s in sorted({row["cycle_s"] for row in rows}):
            for row in (row for row in rows if row["cycle_s"] == t_s):
                given = {v.name: row.get(v.name, 0) for v in INPUTS} | {"valid": "x_m" in row}
                prefix = f"{row['neighbour']}." if several else ""
                unit.set({prefix + name: value for name, value in given.items()})
            unit.fmu.doStep(t_s, 10)
            for line in (line for line in lines if line["t_s"] == t_s):
                prefix = f"{line['neighbour']}." if several else ""
                got = unit.report(prefix, "passive_horizon_s" in tables["monitor"])
                got |= {name: list(got[name]) for name in SETS} | {"t_s": unit.get(prefix + "t_s")}
                assert got == {name: line[name] for name in got}, line["neighbour"]
    return lines


def drawn(random, form):
    """An estimate near the region, with sigmas, a covariance or no uncertainty."""
    scale = np.array([*SPREAD.values()])
    state = np.array([*NEAR.values()]) + 3 * scale * random.normal(size=6)
    row = dict(zip(STATE, state.tolist(), strict=True))
    if form == "sigma":
        row |= zip(SIGMAS, (scale * random.uniform(1, 3, 6)).tolist(), strict=True)
    if form == "covariance":
        root = scale[:, None] * random.normal(size=(6, 6))
        row |= {name: float((root @ root.T)[at]) for name, at in TRIANGLE.items()}
    return row


def own_state(t_s):
    orbit = Orbit(**ECCENTRIC)
    return dict(zip(OWN_STATE, orbit.inertial_state(orbit.true_anomaly_deg_at(t_s)), strict=True))


def test_every_key_of_a_file_has_its_place_in_the_unit():
    """The other tables, the forces and a burn's keys reach the core through `Monitor`. A new key
    among these needs a line in constants.py, or a note from the command."""
    forces = set(Neighbour.model_fields) - {"name", "radius_m"}
    assert forces == set(NavigationTable.__base__.model_fields)
    assert set(NavigationTable.model_fields) - forces == {
        *("process_noise_m2_s3", "sigma", "frame", "length_unit", "time_unit", "roll")
    }
    added = set(PlannedBurn.model_fields) - set(PlannedBurn.__base__.model_fields)
    assert added == {"neighbour", "axes"}
    assert set(MonitorFile.model_fields) == {
        *("version", "orbit", "monitor", "forces", "navigation", "neighbour", "burn")
    }


@pytest.mark.parametrize(
    "keys", [{"frame": "curvilinear"}, {"frame": "earth-fixed"}, {"roll": True}]
)
def test_states_that_only_a_log_may_have_are_refused(keys):
    with pytest.raises(InputError, match="is for logs alone"):
        Unit(read_configs(PLAIN | {"navigation": keys})[None], "unit")


def test_names_stay_text_in_the_description(tmp_path):
    names = ['a"/><b c="&amp;', "*/ #error %s\\", "Ωmega 1.x_m"]
    config = written(tmp_path, PLAIN | {"neighbour": [{"name": name} for name in names]})
    unit = Unit(read_configs(config)[None], "1 é<&")
    (tmp_path / "modelDescription.xml").write_bytes(unit.description)
    assert validate_fmu(str(tmp_path)) == []
    description = fmpy.read_model_description(tmp_path)
    assert {f"{name}.pc" for name in names} <= {v.name for v in description.modelVariables}
    assert description.coSimulation.modelIdentifier == "standoff_1____"


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"monitor": PLAIN["monitor"]}, "orbit.semi_major_axis_m is missing"),
        (PLAIN | {"monitor": PLAIN["monitor"] | {"paths": 5}}, "refuses its settings"),
        (PLAIN | {"burn": [{"t_s": 1e20, "dv_m_s": [0, 1, 0]}]}, "burn[1].t_s must be at most"),
        (PLAIN | {"burn": [{"t_s": 9e5, "dv_m_s": [0, 1e9, 0]}]}, "burn[1] is refused"),
        (PLAIN | {"navigation": {"acceleration_m_s2": [0, 99, 0]}}, "every estimate of"),
        (PLAIN | {"neighbour": [{"name": "a"}, {"name": "b\uffff"}]}, "neighbour[2].name"),
    ],
)
def test_a_file_that_no_unit_can_keep_is_refused(tmp_path, tables, cause):
    done = export(written(tmp_path, tables), tmp_path / "x.fmu")
    assert (done.returncode, os.listdir(tmp_path)) == (2, ["watch.toml"])
    assert done.stderr.startswith(str(tmp_path / "watch.toml"))
    assert cause in done.stderr


def test_another_kind_of_file_is_named(tmp_path):
    (tmp_path / "log.csv").write_text("t_s,x_m,y_m,z_m\n0,1,2,3\n")
    for config, kind in ((example_path("drift"), "formation file"), (tmp_path / "log.csv", "log")):
        done = export(config, tmp_path / "x.fmu")
        assert done.returncode == 2
        assert f"{kind}, not" in done.stderr


@pytest.mark.parametrize(
    ("name", "options", "compiler", "cause"),
    [
        ("old.fmu", (), "cc", "add --force"),
        ("new.zip", (), "cc", "ends in .fmu"),
        ("old.fmu", ("--force",), "no-such-cc", "needs a C compiler, and no-such-cc cannot"),
        ("old.fmu", ("--force",), "cc --no-such-option", "did not build the FMU"),
    ],
)
def test_a_failed_export_leaves_the_old_file(tmp_path, name, options, compiler, cause):
    (tmp_path / "old.fmu").write_text("mine")
    with mock.patch.dict(os.environ, CC=compiler):
        done = export(example_path("pair"), tmp_path / name, *options)
    assert done.returncode == 2
    assert cause in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@compiles
def test_fmpy_validates_and_simulates_the_unit(pair_unit):
    path = str(pair_unit.with_suffix(".fmu"))
    assert validate_fmu(path) == []
    given = {"valid": True, **NEAR, **SPREAD}
    result = fmpy.simulate_fmu(path, stop_time=20, output_interval=10, start_values=given)
    assert result["time"].tolist() == [0, 10, 20]
    assert result["t_s"][1:].tolist() == [0, 10]
    assert result["pc"].tolist() == [1, host_report(0)["pc"], host_report(10)["pc"]]
    assert [LEVELS[level] for level in result["level"]] == ["unknown", "alarm", "alarm"]


@compiles
def test_force_replaces_the_file_with_the_same_bytes_each_time(pair_unit, tmp_path):
    (tmp_path / "unit.fmu").write_text("old")
    done = export(example_path("pair"), tmp_path / "unit.fmu", "--force", "--json")
    assert json.loads(done.stdout)["neighbours"] == ["neighbour"]
    assert (tmp_path / "unit.fmu").read_bytes() == pair_unit.with_suffix(".fmu").read_bytes()
    assert not any("fmi2" in name for name in zipfile.ZipFile(tmp_path / "unit.fmu").namelist())


@compiles
def test_every_function_of_the_standard_is_exported_with_its_signature(pair_unit):
    header = HEADERS / "fmi2Functions.h"
    names = re.findall(r"FMI2_Export +\w+ +(\w+);", header.read_text())
    library = ctypes.CDLL(str(next(pair_unit.glob("binaries/*/*"))))
    assert len(names) == 44
    assert [name for name in names if not hasattr(library, name)] == []
    assert not hasattr(library, "so_monitor_init")  # it could clash with another unit's
    run("cc", *C_FLAGS, "-fsyntax-only", "-include", header, *pair_unit.glob("sources/*.c"))


@compiles
def test_nothing_reads_as_safe_before_the_first_valid_input(pair_unit):
    with running(pair_unit) as unit:
        for name, variable in unit.variables.items():
            assert unit.get(name) == json.loads(variable.start)
        start = unit.report(passive=True)
        assert (start["level"], start["passive_level"]) == ("unknown", "unknown")
        assert (start["pc"], start["ipc_peak"], start["pc_passive"]) == (1, 1, 1)
        assert (start["mahalanobis_min"], start["rn_separation_m"]) == (0, 0)
        blank = Monitor(semi_major_axis_m=AXIS_M, **PLAIN["monitor"]).step(0)[0].as_dict()
        assert unit.step(0, y_m=5000) == blank
        assert blank["level"] == "unknown"
        assert unit.get("pc_passive") == unit.get("passive_burn") == -1


@compiles
@pytest.mark.parametrize(
    "fault",
    [
        {"x_m": math.nan},
        {"cov_x_y": math.nan},
        {"true_anomaly_deg": math.inf},
        {"vz_m_s": 1e300},
        {"sigma_y_m": -1},
        {"cov_x_y": 1},
        {"age_s": -1},
        {"age_s": 1e300},
        {"x_m": AXIS_M, "vy_m_s": 7656},
    ],
    ids=str,
)
def test_a_bad_input_is_no_estimate(pair_unit, fault):
    with running(pair_unit) as unit:
        report = unit.step(0, valid=True, **NEAR | SPREAD | {"y_m": 5000} | fault)
        assert (report["level"], report["flags"]) == ("unknown", ("no_estimate", "invalid"))
        assert unit.step(10, **dict.fromkeys(fault, 0) | NEAR | SPREAD) == host_report(10)


@compiles
def test_instances_are_apart_and_a_reset_or_a_saved_state_goes_back(pair_unit):
    far = NEAR | {"y_m": 5000}
    with running(pair_unit) as one, running(pair_unit) as other:
        start, saved = one.report(), one.fmu.getFMUstate()
        assert one.step(50, valid=True, **NEAR, **SPREAD) == host_report(50)
        assert other.step(0, valid=True, **far, **SPREAD) == host_report(0, far)
        assert one.report()["level"] == "alarm"
        for go_back in (lambda: one.fmu.setFMUstate(saved), one.fmu.reset):
            go_back()
            assert (one.report(), one.get("valid"), one.get("y_m")) == (start, False, 0)
            assert one.step(20, valid=True, **far, **SPREAD) == host_report(20, far)
        one.fmu.freeFMUstate(saved)


@compiles
@pytest.mark.parametrize("t_s", [5, math.nan])
def test_a_step_at_a_bad_time_fails_and_withdraws_the_report(pair_unit, t_s):
    with running(pair_unit) as unit:
        start = unit.report()
        assert unit.step(10, valid=True, **SPREAD, y_m=5000)["level"] == "nominal"
        for time_s in (t_s, 20):
            with pytest.raises(FMICallException):
                unit.step(time_s)
            assert unit.report() == start


@compiles
def test_only_inputs_of_the_right_type_can_be_set(pair_unit):
    with running(pair_unit) as unit:
        for name in ("pc", "valid"):
            with pytest.raises(FMICallException):
                unit.fmu.setReal([unit.variables[name].valueReference], [0])
        with pytest.raises(FMICallException):
            unit.fmu.getReal([len(unit.variables) + 1])


@compiles
@pytest.mark.parametrize(
    ("navigation", "level_with_none"),
    [
        ({}, "unknown"),
        ({"frame": "vvlh"}, "unknown"),
        ({"sigma": [0.1] * 3 + [5e-4] * 3}, "nominal"),
        ({"sigma": [0.1] * 3 + [0] * 3}, "nominal"),  # a written 0 is taken at its word
    ],
    ids=["hill", "vvlh", "the file's sigma", "the file's zeros"],
)
def test_sigmas_that_are_not_connected_are_never_nominal(tmp_path, navigation, level_with_none):
    tables = STATED | {"navigation": STATED["navigation"] | navigation}
    diagonal = [name for name, (i, k) in TRIANGLE.items() if i == k]
    variances = {name: sigma**2 for name, sigma in zip(diagonal, SPREAD.values(), strict=True)}
    with running(exported(written(tmp_path, tables), tmp_path)) as unit:

        def with_only(inputs):
            unit.fmu.reset()
            unit.start()
            return unit.step(0, valid=True, x_m=500, y_m=500, z_m=500, **dict(inputs))

        assert with_only({})["level"] == level_with_none
        for whole in (SPREAD.items(), variances.items()):
            assert with_only(whole)["level"] == "nominal"
            for count in range(1, 6):
                for report in map(with_only, itertools.combinations(whole, count)):
                    assert (report["level"], report["flags"]) == ("unknown", ("unstated",))
                    assert report["omitted"] == ("sigma",)


def collision_course(tables, forces):
    """From 3 km ahead, by Newton's method on absolute states. It hits after 5,000 s."""
    position_m, velocity_m_s = [0, 3000, 0], np.zeros(3)
    for _ in range(12):
        relative = {"position_m": position_m, "velocity_m_s": velocity_m_s, "sigma": [0] * 6}
        offset, own = offset_at(Pair(**tables, relative=relative | forces), 5000)
        if np.linalg.norm(offset) < 0.01:
            return dict(zip(STATE, [*position_m, *velocity_m_s.tolist()], strict=True))
        velocity_m_s -= np.linalg.solve(hill_transition(5000)[:3, 3:], axes_of(own) @ offset)
    pytest.fail("the course misses")


@compiles
@pytest.mark.parametrize(
    ("key", "forces", "omitted", "flown"),
    [
        ("true_anomaly_deg", {}, ("true_anomaly_deg",), ()),
        ("drag_m2_kg", {"air_density_kg_m3": 3e-12}, ("drag_m2_kg", "drag_sigma_m2_kg"), ("drag",)),
        ("own_state", {"j2": True}, ("own_state",), ("j2",)),
    ],
    ids=["anomaly", "drag", "own state"],
)
def test_an_input_that_is_not_connected_hides_no_collision(tmp_path, key, forces, omitted, flown):
    angles = {"inclination_deg": 51, "argument_of_perigee_deg": 30, "true_anomaly_deg": 120}
    orbit = PLAIN["orbit"] | {"eccentricity": 0.005} | angles
    tables = {
        "orbit": orbit,
        "forces": STATED["forces"] | {"scale_height_m": 60e3} | forces,
        "monitor": {"radius_m": 1, "horizon_s": 5200},
    }
    drag = {"drag_m2_kg": 0.005, "drag_sigma_m2_kg": 1e-6} if key == "drag_m2_kg" else {}
    inputs = {
        "true_anomaly_deg": {"true_anomaly_deg": 120},
        "drag_m2_kg": drag,
        "own_state": dict(zip(OWN_STATE, Orbit(**orbit).inertial_state(), strict=True)),
    }
    course, sharp = collision_course(tables, drag), {k: v / 100 for k, v in SPREAD.items()}
    tables["orbit"] = {name: value for name, value in orbit.items() if name != key}
    with running(exported(written(tmp_path, STATED | tables), tmp_path)) as unit:
        blind, told = unit.step(0, valid=True, **course, **sharp), unit.step(0, **inputs[key])
    assert blind["pc"] < 1e-12
    assert (blind["level"], blind["flags"]) == ("unknown", ("unstated",))
    assert (blind["forces"], blind["omitted"]) == ((), omitted)
    assert told["pc"] > 0.99
    assert (told["level"], told["forces"], told["omitted"]) == ("alarm", flown, ())


@compiles
def test_tides_are_flown_once_the_perturbers_are_connected(tmp_path):
    course = meeting("lunar", 2 * DAY_S, [0, 0, 0, 0, 0.16, 0.12]).later(0.8 * DAY_S)
    tables = STATED | {
        "orbit": {"semi_major_axis_m": 12e6, "body": "moon"},
        "forces": {"j2": False, "air_density_kg_m3": 0},
        "monitor": {"radius_m": 10, "horizon_s": 1.3 * DAY_S},
        "navigation": STATED["navigation"] | {"frame": "inertial", "sigma": TIDAL_SIGMA},
    }
    states = dict(zip(STATE + OWN_STATE, [*course.gap, *course.own], strict=True))
    names = [f"{body}_{name}" for body in ("sun", "moon_or_earth") for name in STATE]
    sky = dict(zip(names, perturbers("moon", course.t_s).ravel(), strict=True))
    with running(exported(written(tmp_path, tables), tmp_path)) as unit:
        blind, told = unit.step(0, valid=True, **states), unit.step(0, **sky)
    assert (blind["level"], blind["forces"], blind["omitted"]) == ("unknown", (), ("date",))
    assert (told["level"], told["forces"], told["omitted"]) == ("alarm", ("tides",), ())


@compiles
def test_a_pair_file_gives_the_bits_of_assess(tmp_path):
    relative = {
        "position_m": [*NEAR.values()][:3],
        "velocity_m_s": [*NEAR.values()][3:],
        "sigma": [*SPREAD.values()],
        "process_noise_m2_s3": [1e-11, 2e-11, 3e-11],
        "drag_m2_kg": 1e-4,
        "acceleration_sigma_m_s2": [1e-8, 1e-8, 2e-8],
    }
    tables = {
        "orbit": ECCENTRIC | {"argument_of_perigee_deg": 0},
        "forces": {"j2": True, "air_density_kg_m3": 1e-13, "unmodelled_gravity": 0.5},
        "relative": relative,
        "monitor": {"radius_m": 12, "horizon_s": 7000.1, "region": "cylinders", "seed": 2**32 - 1},
        "burn": [{"t_s": 900.5, "dv_m_s": [0, 1e-4, 0], "duration_s": 60, "own": True}],
    }
    pair = read_pair(written(tmp_path, tables))
    own = dict(zip(OWN_STATE, pair.orbit.inertial_state(), strict=True))
    with running(exported(tmp_path / "watch.toml", tmp_path)) as unit:
        assert unit.step(0, valid=True, **NEAR, **SPREAD)["forces"] == ("drag", "acceleration")
        got = unit.step(0, **own)
    assert 1e-9 < got["pc"] < 0.9
    assert got == {name: assess_in_flight(pair).get(name) for name in got}


@compiles
def test_ten_neighbours_with_burns_and_faults_give_the_bits_of_monitor(tmp_path):
    random, names = np.random.default_rng(1), [f'<sat "{number}">' for number in range(10)]
    burns = [{"t_s": 25 + 400 * k, "dv_m_s": [0, 1e-5 * (-1) ** k, 0]} for k in range(10)]
    burns[0] |= {"duration_s": 20, "own": True, "sigma_m_s": [1e-5] * 3}
    burns += [{"t_s": 12, "dv_m_s": [1e-4, 0, 0], "neighbour": names[9]}]
    tables = {
        "orbit": ECCENTRIC,
        "monitor": {
            **{"radius_m": 10, "horizon_s": 1500, "region": "box", "stretch": [1, 3, 1]},
            **{"passive_horizon_s": 2000, "paths": 128, "quiet_cycles": 2, "stale_after_s": 12},
        },
        "navigation": {
            **{"process_noise_m2_s3": [1e-11] * 3, "acceleration_m_s2": [0, 1e-8, 0]},
            "sigma": [0.2] * 3 + [1e-3] * 3,
        },
        "neighbour": [{"name": name} for name in names],
        "burn": burns,
    }
    tables["neighbour"][1] |= {"radius_m": 0.5}
    tables["neighbour"][8] |= {"radius_m": 13, "acceleration_m_s2": [1e-7, 0, 0]}
    extras = [
        *({}, {}, {"age_s": 7.25}, {"true_anomaly_deg": 540.5}, {"y_m": math.nan}),
        {"acceleration_x_m_s2": 0, "acceleration_y_m_s2": -1e-6, "acceleration_z_m_s2": 0},
    ]
    rows = []
    for t_s in np.arange(0, 90, 10).tolist():
        for name in names:
            row = drawn(random, random.choice(["sigma", "covariance", "none"]))
            row |= extras[random.integers(len(extras))]
            rows += [{"cycle_s": t_s, "neighbour": name} | (row if random.random() < 0.7 else {})]
    lines = replayed(tables, rows, tmp_path)
    assert {line["level"] for line in lines} == set(LEVELS)
    assert {"stale", "invalid", "no_estimate"} <= {flag for line in lines for flag in line["flags"]}
    assert len({line["passive_burn"] for line in lines}) > 4


@compiles
@pytest.mark.parametrize("frame", ["hill", "vvlh", "inertial"])
def test_each_frame_and_form_gives_the_bits_of_monitor(tmp_path, frame):
    tables = {
        "orbit": ECCENTRIC,
        "forces": {"j2": True, "air_density_kg_m3": 1e-13},
        "monitor": {"radius_m": 30, "horizon_s": 3000, "timestep_s": 0.1},
        "navigation": {"frame": frame, "sigma": [3, 4, 5, 1e-3, 2e-3, 3e-3], "drag_m2_kg": 1e-3},
        "neighbour": [{"name": "lone", "drag_sigma_m2_kg": 1e-4}],
    }
    random, rows = np.random.default_rng(2), []
    for step, form in enumerate(["sigma", "covariance", "none"] * 4):
        t_s = 8e8 + 0.1 * step
        row, own = drawn(random, form), own_state(t_s)
        turn = {"hill": np.eye(6), "vvlh": np.kron(np.eye(2), [[0, 1, 0], [0, 0, -1], [-1, 0, 0]])}
        turn["inertial"] = np.array(inertial_from_hill([*own.values()]))
        row |= zip(STATE, (turn[frame] @ [row[name] for name in STATE]).tolist(), strict=True)
        rows += [{"cycle_s": t_s, "neighbour": "lone", **row, **own}]
    rows[4] |= {"drag_m2_kg": 0.02, "drag_sigma_m2_kg": 0.01}
    lines = replayed(tables, rows, tmp_path)
    assert not any("invalid" in line["flags"] for line in lines)
    assert len({line["pc"] for line in lines}) > len(lines) / 2


@compiles
@pytest.mark.parametrize("later", [0, 500])
def test_ninth_burn_gives_the_bits_of_monitor(tmp_path, later):
    burns = BURNS + [BURNS[-1] | {"t_s": 6000 + k} for k in range(later)]
    row = {"neighbour": "b", **dict.fromkeys(STATE, 0), "y_m": 40, **SPREAD}
    tables = STATED | {"monitor": SETTINGS, "neighbour": [{"name": "b"}], "burn": burns}
    lines = replayed(tables, [row | {"cycle_s": t_s} for t_s in TIMES_S], tmp_path)
    if later:
        assert [line["level"] for line in lines] == ["unknown"] * 4 + ["alarm"] * 12
        assert lines[-1]["burns_waiting"] == later - 6
    else:
        assert_ninth_burn_waits_and_then_counts(lines)


@compiles
def test_contradicting_inputs_are_neither_nominal_nor_trusted(pair_unit):
    with running(pair_unit) as unit:
        first, second = (unit.step(t, valid=True, **SPREAD, y_m=5000 + 90 * t) for t in (0, 10))
    assert (first["level"], first["trusted"]) == ("nominal", True)
    assert (second["level"], second["trusted"]) == ("unknown", False)
    assert second["cause"] == "contradicted"


@compiles
def test_fmpy_rebuilds_the_sources_to_the_same_bits(pair_unit, tmp_path):
    cmake = Path(tool("cmake")).parent
    folder = Path(fmpy.extract(pair_unit.with_suffix(".fmu"), tmp_path / "unit"))
    next(folder.glob("binaries/*/*")).unlink()
    with mock.patch.dict(os.environ, PATH=f"{cmake}{os.pathsep}{os.environ['PATH']}"):
        build_platform_binary(folder, tmp_path, configuration="Debug")  # which compiles quickly
    with running(folder) as unit:
        assert unit.step(0, valid=True, **NEAR, **SPREAD) == host_report(0)


@compiles
def test_sigmas_of_30_km_are_nominal_but_not_trusted_as_on_a_desk(tmp_path):
    state = dict(zip(STATE, [0, 100, 0, 0, 0, 0], strict=True))
    wide = dict(zip(SIGMAS, [30e3] * 3 + [1e-3] * 3, strict=True))
    tables = STATED | {"monitor": {"radius_m": 10, "horizon_s": 600}}
    with running(exported(written(tmp_path, tables), tmp_path)) as unit:
        report = unit.step(0, valid=True, **state, **wide)
    assert (report["level"], report["trusted"], report["cause"]) == ("nominal", False, "diluted")


@compiles
def test_wrong_arithmetic_gives_no_instance(pair_unit):
    description, library = fmpy.read_model_description(pair_unit), ctypes.CDLL(None)
    upward = (0x800, 0x400000)  # on x86 and on Arm
    try:
        assert any(library.fesetround(mode) == 0 for mode in upward)
        with pytest.raises(Exception, match="Failed to instantiate"):
            fmpy.instantiate_fmu(str(pair_unit), description)
    finally:
        library.fesetround(0)
