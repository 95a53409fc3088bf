import math

import numpy as np
import pytest
from formations import formation_of

from standoff.inputs import InputError, read_pair
from standoff.inputs.forces import Forces
from standoff.inputs.orbit import Orbit
from standoff.inputs.placement import Elements, Geometry
from standoff.sim.frames import to_hill
from standoff.sim.truth import Truth
from support import AXIS_M, MEAN_MOTION, PERIOD_S, hill_transition, stored_pair

MU = 3.986004418e14
CIRCLE = Orbit(semi_major_axis_m=AXIS_M, true_anomaly_deg=50, argument_of_perigee_deg=200)
PAIR = """
[orbit]
semi_major_axis_m = 6800e3
[monitor]
radius_m = 10
horizon_s = 600
[relative]
sigma = [1, 1, 1, 0, 0, 0]
"""


def flown(orbit, forces=None, **placement):
    crafts = [{"name": "a"}, {"name": "b", **placement}]
    return Truth(formation_of(orbit=orbit, forces=forces or {}, spacecraft=crafts))


def classical(state):
    """The axis, the mean argument of latitude, the eccentricity vector, inclination and node."""
    r, v = np.array(state[:3]), np.array(state[3:])
    normal, axis_m = np.cross(r, v), 1 / (2 / np.linalg.norm(r) - v @ v / MU)
    node = np.cross([0, 0, 1], normal) / math.hypot(*normal[:2])
    plane = np.array([node, np.cross(normal, node) / np.linalg.norm(normal)])
    e = plane @ (np.cross(v, normal) / MU - r / np.linalg.norm(r))
    e_sin = r @ v / math.sqrt(MU * axis_m)
    mean = math.atan2(e_sin, 1 - np.linalg.norm(r) / axis_m) - e_sin + math.atan2(e[1], e[0])
    inclination = math.acos(normal[2] / np.linalg.norm(normal))
    return np.array([axis_m, mean, *e, inclination, math.atan2(node[1], node[0])])


@pytest.mark.parametrize(("e", "inclination_deg"), [(1e-4, 51), (0.3, 90)])
def test_elements_are_the_differences_of_the_classical_ones(e, inclination_deg):
    orbit = {"semi_major_axis_m": 1e7, "eccentricity": e, "inclination_deg": inclination_deg}
    orbit |= {"argument_of_perigee_deg": 30, "true_anomaly_deg": 70}
    given = {"da_m": -50, "dlambda_m": 90e3, "de_m": [400, -700], "di_m": [300, 200]}
    first, second = map(classical, flown(orbit, elements=given).states)
    da, du, dex, dey, di, node = (second - first) * [1, *[1e7] * 5]
    sin, cos = math.sin(first[4]), math.cos(first[4])
    found = [da, du + node * cos, dex, dey, di, node * sin]
    assert found == pytest.approx([-50, 90e3, 400, -700, 300, 200], abs=0.05)


def test_small_geometry_gives_case_3d_005_of_dissertation_table_a_2():
    relative = stored_pair("formation-005").relative
    state = Geometry(a0_m=0.3, b0_m=0.03, alpha0_deg=30, beta0_deg=120).hill_state(CIRCLE, Forces())
    assert np.array(state) / 3e-4 == pytest.approx(relative.position_m + relative.velocity_m_s)


def test_radial_offset_drifts_as_in_equation_a_6():
    state = hill_transition(PERIOD_S / 3) @ Geometry(x_off_m=0.5).hill_state(CIRCLE, Forces())
    assert state[:2] == pytest.approx([0.5, -1.5 * MEAN_MOTION * PERIOD_S / 3 * 0.5])


@pytest.mark.parametrize(("j2", "tolerance_m"), [(False, 0.01), (True, 30)])
def test_geometry_200_km_behind_stays_there(j2, tolerance_m):
    # With J2, equal osculating axes would drift by 15 km.
    orbit = {"semi_major_axis_m": AXIS_M, "inclination_deg": 97, "true_anomaly_deg": 45}
    truth = flown(orbit, {"j2": j2}, geometry={"y_off_m": -200e3})
    truth.advance(3 * PERIOD_S)
    along_m = (to_hill(truth.states)[0] @ np.subtract(*truth.states[::-1]))[1]
    assert along_m == pytest.approx(-AXIS_M * math.sin(200e3 / AXIS_M), abs=tolerance_m)


def test_pair_file_resolves_elements_as_it_is_read(tmp_path):
    (tmp_path / "p.toml").write_text(PAIR + "Elements = { de_m = [0, 3], di_m = [0, 4] }")
    relative = read_pair(tmp_path / "p.toml").relative
    # At the node, x = -de_x, y = -2 de_y and z = -di_y.
    assert relative.position_m == pytest.approx([0, -6, -4], abs=1e-5)
    assert relative.velocity_m_s == pytest.approx([-3 * MEAN_MOTION, 0, 0], abs=1e-8)
    assert Elements().hill_state(CIRCLE, Forces(j2=True)) == pytest.approx([0] * 6, abs=1e-5)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("elements = { de_m = [1, 2, 3] }", "p.toml: relative.elements.de_m must have 2 numbers"),
        ("elements = { da = 1 }", "relative.elements.da is not a known key: did you mean da_m"),
        ("elements = { da_m = 1e9 }", "relative.elements gives no orbit near the reference"),
        ("elements = 3", "relative.elements must be a table"),
        ("elements = {}\nposition_m = [0, 0, 0]", "elements cannot be given with position_m"),
    ],
)
def test_bad_elements_are_named(tmp_path, line, message):
    (tmp_path / "p.toml").write_text(PAIR + line)
    with pytest.raises(InputError, match=message):
        read_pair(tmp_path / "p.toml")
