"""An uncertainty in relative elements, against differences of the float64 placement by them."""

import numpy as np
import pytest

from standoff.flight import Monitor, MonitorError
from standoff.inputs.files.forces import Forces
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.files.placement import Elements
from standoff.inputs.frames.axes import inertial_from_hill
from support import BARE, PERIOD_S

ANGLES = {"argument_of_perigee_deg": 40, "true_anomaly_deg": 125}
ORBITS = {
    "circular": {"semi_major_axis_m": 6900e3, "inclination_deg": 97},
    "eccentric": {"semi_major_axis_m": 26600e3, "eccentricity": 0.7, "inclination_deg": 63},
    "nearly flat": {"semi_major_axis_m": 42164e3, "eccentricity": 3e-4, "inclination_deg": 0.05},
    "retrograde": {"semi_major_axis_m": 9000e3, "eccentricity": 0.2, "inclination_deg": 178},
    "flat": {"semi_major_axis_m": 9000e3, "eccentricity": 0.2},
}
MEAN = np.array([50, 90e3, 3000, -2000, 9000, 12000.0])
SETTINGS = BARE | {"radius_m": 10, "horizon_s": PERIOD_S}


def placed(elements, orbit, j2=False):
    da, dlambda, *rest = elements
    given = Elements(da_m=da, dlambda_m=dlambda, de_m=rest[:2], di_m=rest[2:])
    return np.array(given.hill_state(orbit, Forces(j2=j2)))


def jacobian(orbit, j2=False, mean=MEAN):
    steps = 10 * np.eye(6)
    return (
        np.array([placed(mean + s, orbit, j2) - placed(mean - s, orbit, j2) for s in steps]).T / 20
    )


def monitor_on(orbit, **settings):
    shape = {"semi_major_axis_m": orbit.semi_major_axis_m, "eccentricity": orbit.eccentricity}
    return Monitor(**SETTINGS | shape | settings)


def hill_root(orbit, state, j2=False, **given):
    monitor = monitor_on(orbit, j2=j2)
    monitor.feed(0, 0, state[:3], state[3:], **{"own_state": orbit.inertial_state()} | given)
    kept = monitor._core._monitor.track[0].pending
    assert kept.in_elements
    return np.array([list(row) for row in kept.root])


def in_elements(orbit, root, j2=False):
    return np.linalg.solve(jacobian(orbit, j2), root)


@pytest.mark.parametrize("j2", [False, True])
@pytest.mark.parametrize("name", ORBITS)
def test_each_column_moves_its_own_element_alone(name, j2):
    orbit = Orbit(**ORBITS[name], **ANGLES)
    root = hill_root(orbit, placed(MEAN, orbit, j2), j2, sigma_elements_m=[1] * 6)
    # On the equator the two axes of a tilt turn with it, by half its angle. With J2 the placement
    # changes the mean's own speed, and so its osculating elements, by 1e-3 of its distance.
    tolerance = 2e-3 if name == "flat" else 5e-4 if j2 else 2e-5
    np.testing.assert_allclose(in_elements(orbit, root, j2), np.eye(6), atol=tolerance)


@pytest.mark.parametrize(("name", "most_m"), [("circular", 1e-3), ("eccentric", 0.02)])
def test_100_km_of_longitude_leaks_no_more_than_rounding_into_the_other_elements(name, most_m):
    orbit = Orbit(**ORBITS[name], **ANGLES)
    root = hill_root(orbit, placed(MEAN, orbit), sigma_elements_m=[0, 1e5, 0, 0, 0, 0])
    moved = in_elements(orbit, root[:, 1])
    assert moved[1] == pytest.approx(1e5, rel=1e-6)
    assert np.abs(np.delete(moved, 1)).max() < most_m


def test_every_form_and_both_frames_give_one_covariance():
    orbit = Orbit(**ORBITS["eccentric"], **ANGLES)
    root = np.tril(np.random.default_rng(1).normal(size=(6, 6))) + 3 * np.eye(6)
    state = placed(MEAN, orbit)
    gap = inertial_from_hill(orbit.inertial_state()) @ state
    for found in (
        hill_root(orbit, state, root_elements_m=root),
        hill_root(orbit, state, covariance_elements_m2=root @ root.T),
        hill_root(orbit, gap, root_elements_m=root, frame="inertial"),
    ):
        back = in_elements(orbit, found)
        np.testing.assert_allclose(back @ back.T, root @ root.T, atol=1e-3)


def test_with_no_own_state_the_node_is_taken_at_perigee():
    orbit = Orbit(**ORBITS["flat"], true_anomaly_deg=125)
    given = {"own_state": None, "true_anomaly_deg": 125, "sigma_elements_m": [1] * 6}
    root = hill_root(orbit, placed(MEAN, orbit), **given)
    np.testing.assert_allclose(in_elements(orbit, root), np.eye(6), atol=2e-3)


@pytest.mark.parametrize("eccentricity", [0, 0.05])
def test_phase_that_is_left_out_hides_no_collision_and_spares_a_wide_margin(eccentricity):
    """The eccentricity is unsure along its own vector, which a phase of 0 puts across it."""
    angles = {"inclination_deg": 51, "argument_of_perigee_deg": 90, "true_anomaly_deg": 0}
    orbit = Orbit(semi_major_axis_m=7400e3, eccentricity=eccentricity, **angles)
    given = {"sigma_elements_m": [0.01, 0.01, 0.01, 20, 0.01, 0.01], "true_anomaly_deg": 0}
    levels = []
    for size_m, own in ((60, orbit.inertial_state()), (60, None), (2000, None)):
        monitor, state = monitor_on(orbit), placed([0, 0, 0, size_m, 0, 0], orbit)
        monitor.feed(0, 0, state[:3], state[3:], own_state=own, **given)
        (report,) = monitor.step(0)
        assert report.omitted == (() if own else ("phase",))
        levels.append((report.level, report.cause))
    assert levels == [("alarm", None), ("unknown", "unstated"), ("nominal", None)]


def test_bad_uncertainty_of_elements_is_refused():
    monitor, state = Monitor(**SETTINGS, semi_major_axis_m=7e6), ([0, 50, 0], [0, 0, 0])
    with pytest.raises(ValueError, match="of the state or of the elements, not both"):
        monitor.feed(0, 0, *state, sigma=[1] * 6, sigma_elements_m=[1] * 6)
    with pytest.raises(ValueError, match="exactly one of sigma_elements_m, covariance_elements_m2"):
        monitor.feed(0, 0, *state, root_elements_m=np.eye(6), sigma_elements_m=[1] * 6)
    with pytest.raises(MonitorError, match="a sigma is negative"):
        monitor.feed(0, 0, *state, sigma_elements_m=[-1] * 6)
    with pytest.raises(MonitorError, match="exceeds 1e8"):  # it is on no ellipse
        monitor.feed(0, 0, [0, 50, 0], [0, 5e3, 0], sigma_elements_m=[1] * 6)
