"""Pair files with inertial states, against the Hill state that they were made from."""

import numpy as np
import pytest
import tomli_w

from inertial import TURN, inertial_parts, world
from standoff.inputs import InputError, read_pair
from standoff.inputs.files.monitor_file import read_configs
from support import flight_report, with_tables

STATE_KEYS = ("position_m", "velocity_m_s", "sigma", "covariance")


def table(state, covariance=None):
    given = {"position_m": list(state[:3]), "velocity_m_s": list(state[3:])}
    return given if covariance is None else given | {"covariance": covariance.tolist()}


def absolute_tables(pair):
    own, gap, root = inertial_parts(pair)
    tables = pair.model_dump(exclude_none=True)
    relative = {k: v for k, v in tables["relative"].items() if k not in STATE_KEYS}
    if pair.relative.acceleration_frame == "inertial":
        relative["acceleration_m_s2"] = list(TURN[:3, :3] @ relative["acceleration_m_s2"])
    return tables | {
        "orbit": {"body": pair.orbit.body},
        "relative": relative,
        "own": table(own, 0.3 * root @ root.T),
        "neighbour": table(own + gap, 0.7 * root @ root.T),
    }


def relative_tables(pair):
    own, gap, root = inertial_parts(pair)
    tables = absolute_tables(pair) | {"own": table(own)}
    del tables["neighbour"]
    tables["relative"] |= table(gap, root @ root.T) | {"FRAME": "Inertial"}
    return tables


def read(tmp_path, tables):
    (tmp_path / "pair.toml").write_text(tomli_w.dumps(tables))
    return read_pair(tmp_path / "pair.toml")


@pytest.mark.parametrize("form", [absolute_tables, relative_tables])
@pytest.mark.parametrize("name", ["far-1", "far-j2-2", "eccentric-1", "body-2", "sun-1", "burns-1"])
def test_inertial_states_give_the_pc_of_the_hill_state(tmp_path, form, name):
    pair = world(name)
    pair = with_tables(
        pair, relative={"acceleration_sigma_m_s2": [max(pair.relative.acceleration_sigma_m_s2)] * 3}
    )
    found = read(tmp_path, form(pair))
    assert found.orbit.inertial_state()[2::3] == pytest.approx(
        pair.orbit.inertial_state()[2::3], abs=1e-6
    )
    assert found.relative.velocity_m_s == pytest.approx(pair.relative.velocity_m_s, abs=1e-7)
    assert flight_report(found).pc == pytest.approx(flight_report(pair).pc, rel=0.02, abs=0)


@pytest.mark.parametrize("inclination_deg", [0, 51, 180])
def test_inertial_frame_beside_an_orbit_has_x_toward_the_node(tmp_path, inclination_deg):
    pair = with_tables(world("far-j2-1"), orbit={"inclination_deg": inclination_deg})
    own, gap, root = (TURN.T @ part for part in inertial_parts(pair))
    tables = pair.model_dump(exclude_none=True)
    tables["relative"] = table(gap, root @ root.T) | {"frame": "inertial"}
    for given in (tables, tables | {"orbit": {}, "own": table(own)}):
        found = read(tmp_path, given)
        assert found.orbit.inertial_state() == pytest.approx(own, abs=1e-6)
        assert found.relative.position_m == pytest.approx(pair.relative.position_m, abs=1e-6)
        assert np.diag(found.relative.covariance) == pytest.approx(np.square(pair.relative.sigma))


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        (
            "own",
            {"position_m": [6800, 0, 0], "velocity_m_s": [0, 7.6, 0]},
            "own is on no orbit about",
        ),
        ("own", {"position_m": [0, 0, 0]}, "own is on no orbit about"),
        ("own", {"sigma": [1] * 6}, "own needs either sigma or covariance"),
        ("own", None, "own is missing"),
        ("neighbour", {"position_m": [1, 2]}, "neighbour.position_m must have 3 numbers"),
        (
            "neighbour",
            {"covariance": (-np.eye(6)).tolist()},
            "neighbour.covariance is not positive",
        ),
        ("neighbour", None, "own has an uncertainty"),
        ("orbit", {"semi_major_axis_m": 7e6}, r"orbit has semi_major_axis_m, but \[own\] sets"),
        ("orbit", {"body": "venus"}, "orbit.body must be"),
        ("relative", {"sigma": [1] * 6}, "relative has sigma"),
        (
            "relative",
            {"acceleration_frame": "inertial", "acceleration_sigma_m_s2": [1e-9, 0, 0]},
            "relative.acceleration_sigma_m_s2 must be the same",
        ),
    ],
)
def test_error_names_the_file_the_table_and_the_cause(tmp_path, name, change, said):
    tables = absolute_tables(world("far-j2-1"))
    tables[name] |= change or {}
    if change is None:
        del tables[name]
    with pytest.raises(InputError, match=f"pair.toml: {said}"):
        read(tmp_path, tables)


def test_frame_that_is_neither_is_refused(tmp_path):
    tables = relative_tables(world("far-1"))
    tables["relative"]["FRAME"] = "lvlh"
    with pytest.raises(InputError, match=r"relative\.frame must be 'hill' or 'inertial'"):
        read(tmp_path, tables)


@pytest.mark.parametrize("form", [absolute_tables, relative_tables])
def test_as_a_monitor_file_it_keeps_an_inertial_acceleration_on_the_axes_of_own(tmp_path, form):
    tables = form(with_tables(world("sun-1"), relative={"acceleration_sigma_m_s2": [0, 0, 0]}))
    written = tuple(tables["relative"]["acceleration_m_s2"])
    assert read(tmp_path, tables).relative.acceleration_m_s2 != written
    forces = read_configs(tmp_path / "pair.toml")[None].forces_on("any")
    assert (forces["acceleration_m_s2"], forces["acceleration_frame"]) == (written, "inertial")


@pytest.mark.parametrize(
    ("name", "key", "said"),
    [("relative", "COVARIANCE", "relative.covariance"), (None, "Own", "own")],
)
def test_key_in_two_letter_cases_is_refused_as_in_any_pair_file(tmp_path, name, key, said):
    tables = relative_tables(world("far-1"))
    holder = tables[name] if name else tables
    holder[key] = holder[key.lower()]
    with pytest.raises(InputError, match=f"pair.toml: {said} is given twice"):
        read(tmp_path, tables)
