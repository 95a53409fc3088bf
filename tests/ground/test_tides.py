"""Tides on the ground, against absolute states, and the allowance for an omitted date."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from absolute import axes_of, offset_at
from standoff.ground import Motion, assess
from standoff.ground.dynamics.equations import Equations
from standoff.ground.dynamics.paths import Course, Paths
from standoff.ground.dynamics.trajectory import start_reaching
from support import make_pair, with_tables

DATED = {"date": "2027-06-17T23:00:00Z", "ascending_node_deg": 70, "inclination_deg": 30}
ORBITS = {
    "geo": {"semi_major_axis_m": 42_164e3},
    "halo": {
        "body": "moon",
        "semi_major_axis_m": 37e6,
        "eccentricity": 0.93,
        "true_anomaly_deg": 170,
    },
    "mars": {"body": "mars", "semi_major_axis_m": 60e6, "eccentricity": 0.5},
}


def high(orbit, state):
    pair = make_pair(state, [0.02] * 3 + [2e-6] * 3, horizon_s=86_400)
    return with_tables(pair, orbit=ORBITS[orbit] | DATED, forces={"tides": True})


@pytest.mark.parametrize("orbit", ORBITS)
def test_mean_and_a_distant_path_match_absolute_states_to_a_millimetre(orbit):
    start, change = np.array([3e3, -4e4, 2e4, 0.5, -0.3, 1]), np.array([0, 5e4, 0, 0, 0, -2])
    pair, t_s = high(orbit, start), np.array([80_000.0])
    motion, (offset, own) = Motion(pair), offset_at(pair, t_s[0])
    assert_allclose(motion.position(t_s[0]).mean, axes_of(own) @ offset, 0, 1e-3)
    tideless = Motion(with_tables(pair, forces={"tides": False}))
    assert np.linalg.norm(motion.position(t_s[0]).mean - tideless.position(t_s[0]).mean) > 1
    constants = Course(motion).constants(Paths(change[:, None], np.zeros((0, 1)), None), t_s)
    distant = axes_of(own) @ offset_at(high(orbit, start + change), t_s[0])[0]
    assert_allclose(motion.matrix(t_s[0])[:3] @ constants[0], distant, 0, 1e-3)


@pytest.mark.parametrize(("orbit", "speed_m_s"), [("geo", 3), ("halo", 0.1)])
def test_collision_that_needs_the_tide_is_an_alarm_or_with_no_date_unknown(orbit, speed_m_s):
    meeting = np.array([0, 0, 0, 0.6, 0.3, 0.7]) * speed_m_s
    pair = high(orbit, start_reaching(Equations(high(orbit, [0] * 6)), 80_000, meeting))
    pair = pair.with_settings(radius_m=1)
    dated = assess(pair, relative_error=0.1)
    assert (dated.level, dated.forces, dated.omitted) == ("alarm", ("tides",), ())
    assert assess(with_tables(pair, forces={"tides": False})).level == "nominal"
    for key in ("date", "ascending_node_deg"):
        found = assess(with_tables(pair, orbit={key: None}))
        assert (found.level, found.cause, found.omitted) == ("unknown", "unstated", ("date",))


def test_omitted_date_leaves_a_close_pair_in_low_orbit_nominal():
    pair = make_pair([0, 14, 0, 0, 0, 0], [0.01] * 3 + [1e-5] * 3)
    found = assess(with_tables(pair, forces={"tides": True}))
    assert (found.level, found.trusted, found.omitted) == ("nominal", True, ("date",))
