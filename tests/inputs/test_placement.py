import cmath
import math

import numpy as np
import pytest
from formations import formation_of
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from standoff.inputs import InputError, read_pair
from standoff.inputs.files.forces import Forces
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.files.placement import Elements, Geometry
from standoff.motion.frames import to_hill
from standoff.sim.truth import Truth
from support import AXIS_M, MEAN_MOTION, PERIOD_S, ROOT, flight_report, hill_transition, stored_pair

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


def inertial(axis_m, e, *angles_deg):
    """From the inclination, the node, the perigee and the mean anomaly, by the textbook's steps."""
    inclination, node, perigee, mean = np.radians(angles_deg)
    eccentric = brentq(lambda x: x - e * math.sin(x) - mean, -10, 10, xtol=1e-15)
    cos, sin, narrow = math.cos(eccentric), math.sin(eccentric), math.sqrt(1 - e * e)
    speed = math.sqrt(MU / axis_m) / (1 - e * cos)
    flat = [[axis_m * (cos - e), axis_m * narrow * sin, 0], [-speed * sin, speed * narrow * cos, 0]]
    return Rotation.from_euler("ZXZ", [node, inclination, perigee]).apply(flat).ravel()


def state_of(orbit, **elements):
    return np.array(Elements(**elements).hill_state(Orbit(**orbit), Forces(j2=False)))


# The neighbour's inclination, node, perigee and mean anomaly, less the reference's, in degrees.
@pytest.mark.parametrize(
    ("e", "inclination_deg", "gaps"),
    [
        (0.0, 51, (0.002, 0.003, 20, -19.5)),
        (0.3, 90, (0.002, 0.003, 0.004, 0.5)),
        (0.12, 31, (0.001, -0.007, 0.01, 0.005)),
        (0.01, 4, (0.001, -0.05, 0.04, 0.02)),
        (0.7, 116, (-0.002, 0.3, -0.1, 0.05)),
        (2e-4, 0.01, (0.002, 120, -100, -20)),  # neighbours in one geostationary slot
        (2e-4, 0.01, (0, 180, -170, -10)),
        (2e-4, 0.01, (-0.01, -70, 60, 10)),  # the neighbour is on the equator
        (0.1, 179.99, (-0.003, 75, 75.01, 0.01)),
        (0.1, 0, (0.003, 0, 0.01, 0.01)),
        (0.1, 180, (-0.003, 0, 0.01, 0.01)),
    ],
)
def test_elements_of_two_classical_orbits_give_their_relative_state(e, inclination_deg, gaps):
    axis_m, angles = 42164e3, np.array([inclination_deg, 0, 30, 70])
    first, second = inertial(axis_m, e, *angles), inertial(axis_m - 50, e + 1e-5, *(angles + gaps))
    (i, _, perigee, _), (di, node, dperigee, dmean) = np.radians(angles), np.radians(gaps)
    de = cmath.rect(e + 1e-5, perigee + dperigee) - cmath.rect(e, perigee)
    toward_perigee = inertial(axis_m, e, *angles[:3], 0)[:3]
    anomaly = math.atan2(
        np.linalg.norm(np.cross(toward_perigee, first[:3])), toward_perigee @ first[:3]
    )
    orbit = {"semi_major_axis_m": axis_m, "eccentricity": e, "inclination_deg": inclination_deg}
    found = state_of(
        orbit | {"argument_of_perigee_deg": 30, "true_anomaly_deg": math.degrees(anomaly)},
        da_m=-50,
        dlambda_m=axis_m * (dperigee + dmean + node * math.cos(i)),
        de_m=[axis_m * de.real, axis_m * de.imag],
        di_m=[axis_m * di, axis_m * node * math.sin(i)],
    )
    expected = to_hill([first])[0] @ (second - first)
    assert found[:3] == pytest.approx(expected[:3], abs=1e-5)
    assert found[3:] == pytest.approx(expected[3:], abs=1e-9)


@pytest.mark.parametrize("inclination_deg", [None, 0, 1e-9, 5e-4, 179.9995, 180, 51, -51])
def test_elements_give_the_manuals_motion_on_the_equator_too(inclination_deg):
    # At 5e-4 degrees, half a turn of the node gives a di_m of only 186 m.
    orbit = {"semi_major_axis_m": AXIS_M, "eccentricity": 0, "true_anomaly_deg": 50}
    orbit |= {} if inclination_deg is None else {"inclination_deg": inclination_deg}
    found = state_of(orbit, da_m=5, dlambda_m=-70, de_m=[30, 200], di_m=[-40, 300])
    cos, sin = math.cos(math.radians(50)), math.sin(math.radians(50))
    expected = 5 - 30 * cos - 200 * sin, -70 + 60 * sin - 400 * cos, -40 * sin - 300 * cos
    assert found[:3] == pytest.approx(expected, abs=0.05)  # the second order is 400² m² / a


def test_geometry_is_placed_alike_at_every_inclination():
    geometry = Geometry(a0_m=300, b0_m=400, y_off_m=900, alpha0_deg=30, beta0_deg=120)
    orbits = (
        Orbit(semi_major_axis_m=8e6, eccentricity=0.1, inclination_deg=i) for i in (0, 0.01, 30)
    )
    assert len({geometry.hill_state(orbit, Forces(j2=False)) for orbit in orbits}) == 1


@pytest.mark.parametrize("name", ["eccentric", "low-inclination"])
def test_collision_course_in_the_usual_elements_is_an_alarm(name):
    path = ROOT.parent / "shared" / "data" / "defaults" / f"usual-elements-{name}-1.toml"
    if not path.exists():
        pytest.skip("../shared is absent")
    assert flight_report(read_pair(path)).level == "alarm"


def test_small_geometry_gives_case_3d_005_of_dissertation_table_a_2():
    relative = stored_pair("formation-005").relative
    state = Geometry(a0_m=0.3, b0_m=0.03, alpha0_deg=30, beta0_deg=120).hill_state(
        CIRCLE, Forces(j2=False)
    )
    assert np.array(state) / 3e-4 == pytest.approx(relative.position_m + relative.velocity_m_s)


def test_radial_offset_drifts_as_in_equation_a_6():
    state = hill_transition(PERIOD_S / 3) @ Geometry(x_off_m=0.5).hill_state(
        CIRCLE, Forces(j2=False)
    )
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
