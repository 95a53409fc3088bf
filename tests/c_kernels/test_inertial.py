"""Estimates on inertial axes, against the same ones turned by differencing an integration."""

import numpy as np
import pytest

from inertial import inertial_parts, world
from standoff.flight import Monitor, MonitorError
from standoff.inputs import read_pair
from standoff.inputs.files.orbit import Orbit
from standoff.targets.choice import open_target
from support import AXIS_M, BARE, PERIOD_S, ROOT, flight_report


def monitor_of(pair, **settings):
    given = {
        "semi_major_axis_m": pair.orbit.semi_major_axis_m,
        "eccentricity": pair.orbit.eccentricity,
        "body": pair.orbit.body,
        "radius_m": pair.monitor.radius_m,
        "horizon_s": pair.monitor.horizon_s,
        **pair.forces.model_dump(),
    }
    return Monitor(**BARE | given | settings)


@pytest.mark.parametrize("name", ["far-j2-1", "far-j2-2", "angles-far-2", "eccentric-1", "body-2"])
def test_root_covariance_and_two_absolute_states_give_the_pc_of_the_hill_state(name):
    pair = world(name)
    own, gap, root = inertial_parts(pair)
    expected, monitor = flight_report(pair, paths=4096).pc, monitor_of(pair, paths=4096)
    for form in ({"root": root}, {"covariance": root @ root.T}):
        monitor.feed(0, 0, gap[:3], gap[3:], own_state=own, frame="inertial", **form)
        assert monitor.step(0)[0].pc == pytest.approx(expected, rel=0.02, abs=0)
    covariance = root @ root.T
    monitor.feed_absolute(
        0, 0, own + gap, 0.75 * covariance, own_state=own, own_covariance=0.25 * covariance
    )
    assert monitor.step(0)[0].pc == pytest.approx(expected, rel=0.02, abs=0)


@pytest.mark.parametrize("target", ["flight", "posix"])
def test_own_state_sets_the_orbit_whatever_is_configured_and_after_a_restore(target):
    pair = world("eccentric-1")
    own, gap, root = inertial_parts(pair)
    with open_target(target) as board:
        monitor = monitor_of(pair, semi_major_axis_m=42e6, eccentricity=0, link=board.link)
        monitor.feed(0, 0, gap[:3], gap[3:], root=root, own_state=own, frame="inertial")
        report, saved = monitor.step(0)[0], monitor.save()
        monitor.reset()
        monitor.restore(saved)
        assert monitor.step(0)[0] == report
    assert report.pc == pytest.approx(flight_report(pair).pc, rel=0.02)


def test_allowance_for_gravity_follows_a_decayed_orbit():
    pair = read_pair(ROOT / "tests" / "gravity" / "course-01.toml")
    own, gap, root = inertial_parts(pair)
    monitor = monitor_of(pair, semi_major_axis_m=2 * pair.orbit.semi_major_axis_m)
    monitor.feed(0, 0, gap[:3], gap[3:], root=root, own_state=own, frame="inertial")
    assert monitor.step(0)[0].pc == pytest.approx(flight_report(pair).pc, rel=0.03)


OWN = np.array(Orbit(semi_major_axis_m=AXIS_M).inertial_state())
UNIT = np.eye(6)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"own_state": None}, "needs the monitoring spacecraft's own state"),
        ({"own_state": OWN / 1e3}, "in metres"),
        ({"own_state": OWN * [1, 1, 1, 1.5, 1.5, 1.5]}, "on an orbit"),
        ({"own_state": OWN * [1, 1, 1, 1e-3, 1e-3, 1e-3]}, "on an orbit"),
        ({"frame": "lvlh"}, "hill or inertial"),
        ({"covariance": np.triu(UNIT + 0.5)}, "symmetric"),
        ({"covariance": 2 - UNIT}, "semi-definite"),
        ({"covariance": np.nan * UNIT}, "finite"),
    ],
)
def test_bad_inertial_estimate_is_refused_with_its_cause(given, cause):
    monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, **BARE)
    given = {"covariance": UNIT, "own_state": OWN, "frame": "inertial"} | given
    with pytest.raises(MonitorError, match=cause):
        monitor.feed(0, 0, [0, 100, 0], [0, 0, 0], **given)
    assert monitor.step(0)[0].level == "unknown"


def test_negative_variance_is_not_hidden_by_the_other_covariance():
    monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, **BARE)
    with pytest.raises(MonitorError, match="semi-definite"):
        monitor.feed_absolute(0, 0, OWN + 1, 2 * UNIT, own_state=OWN, own_covariance=-UNIT)


def test_absolute_state_fed_as_the_relative_one_is_never_nominal():
    monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, **BARE)
    monitor.feed(0, 0, OWN[:3], OWN[3:], sigma=[0.1] * 6, own_state=OWN, frame="inertial")
    assert monitor.step(0)[0].level == "unknown"
