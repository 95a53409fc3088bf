"""What the core keeps of an estimate and a plan, and what it refuses."""

import math

import numpy as np
import pytest

from standoff.flight import Monitor, MonitorError
from standoff.flight._kernels import ffi, lib
from standoff.inputs.files.orbit import Orbit
from support import AXIS_M, BARE

SIGMA = [0.05] * 3 + [5e-4] * 3
STATE = [0.1, 200000.123456789, -0.3, 1e-3 / 3, 0, -0.7]
OWN = Orbit(semi_major_axis_m=AXIS_M, inclination_deg=51, true_anomaly_deg=20).inertial_state()
PUSH = [0, 1e-7, 0]


def new_monitor(**settings):
    return Monitor(
        **{"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": 600} | BARE | settings
    )


def kept(monitor, **named):
    monitor.feed(0, 0, STATE[:3], STATE[3:], sigma=SIGMA, **named)
    return monitor._core._monitor.track[0].pending


def test_two_floats_carry_a_double_to_fourteen_digits():
    monitor = new_monitor(horizon_s=5580.123456789)
    estimate, config = kept(monitor, own_state=OWN), monitor._core._monitor.config
    assert np.add([*estimate.state], [*estimate.state_low]) == pytest.approx(STATE, 1e-14, 0)
    assert np.add([*estimate.own], [*estimate.own_low]) == pytest.approx(OWN, 1e-14, 0)
    assert config.horizon_s + config.horizon_low_s == pytest.approx(5580.123456789, 1e-14, 0)


@pytest.mark.parametrize("low", [0.1, -0.1, math.nan])
def test_low_part_that_is_not_small_is_refused(low):
    monitor = new_monitor(j2=True)
    kept(monitor, own_state=OWN)
    core = monitor._core
    for member in ("position_low_m", "velocity_low_m_s", "own_velocity_low_m_s"):
        estimate = ffi.new("so_estimate *", core._estimate[0])
        getattr(estimate, member)[1] = low
        assert lib.so_monitor_feed(core._monitor, 0, estimate) == lib.SO_ERROR_LOW_PART
    core._config.horizon_low_s = low
    assert lib.so_config_validate(core._config) == lib.SO_ERROR_HORIZON


@pytest.mark.parametrize(
    ("settings", "named", "needed"),
    [
        ({}, {}, False),
        ({}, {"acceleration_m_s2": PUSH}, False),
        ({}, {"acceleration_frame": "inertial"}, False),
        ({"air_density_kg_m3": 1e-12}, {}, False),
        ({"j2": True}, {}, True),
        ({}, {"acceleration_m_s2": PUSH, "acceleration_frame": "inertial"}, True),
        ({}, {"acceleration_sigma_m_s2": PUSH, "acceleration_frame": "inertial"}, True),
    ],
)
def test_own_state_is_missed_only_if_needed_and_always_refused_if_it_misfits(
    settings, named, needed
):
    monitor = new_monitor(**settings)
    for own in (OWN, None):
        assert kept(monitor, own_state=own, **named).has_own == (own is not None)
        assert ("own_state" in monitor.step(0)[0].omitted) == (needed and own is None)
    for own in ([math.nan] * 6, [1e300] * 6, np.multiply(OWN, 1e-3)):
        with pytest.raises(MonitorError, match="own state"):
            kept(monitor, own_state=own, **named)


@pytest.mark.parametrize(("body", "least_m"), [("earth", 6.3e6), ("moon", 1.7e6), ("mars", 3.3e6)])
def test_orbit_and_own_state_are_held_to_the_body(body, least_m):
    new_monitor(body=body, semi_major_axis_m=least_m)
    with pytest.raises(MonitorError, match="semi_major_axis_m must be"):
        new_monitor(body=body, semi_major_axis_m=least_m - 1)
    for about in ("earth", "moon", "mars"):
        own = Orbit(semi_major_axis_m=AXIS_M, body=about).inertial_state()
        monitor = new_monitor(body=body)
        if about == body:
            assert kept(monitor, own_state=own).has_own == 1
        else:
            with pytest.raises(MonitorError, match="own state is over 5 % off"):
                kept(monitor, own_state=own)


@pytest.mark.parametrize(
    "named",
    [
        {"drag_m2_kg": -101},
        {"drag_sigma_m2_kg": -1e-9},
        {"drag_sigma_m2_kg": 101},
        {"acceleration_m_s2": [0, 0, -11]},
        {"acceleration_m_s2": [math.nan, 0, 0]},
        {"acceleration_sigma_m_s2": [0, -1e-9, 0]},
        {"acceleration_frame": "body"},
    ],
)
def test_bad_force_is_refused_and_marks_the_report(named):
    monitor = new_monitor()
    with pytest.raises(MonitorError, match="an acceleration and its sigma") as raised:
        kept(monitor, **named)
    assert raised.value.status == lib.SO_ERROR_ACCELERATION
    assert monitor.step(0)[0].flags == ("no_estimate", "invalid")


def test_plan_takes_burns_of_two_to_five_parts_and_keeps_them_through_a_refusal():
    monitor = new_monitor()
    monitor.plan(0, [(3, PUSH, PUSH, 20, True), (2, PUSH, PUSH, 30), (1, PUSH, PUSH), (0, PUSH)])
    for duration_s in (-1, math.nan, 2e7):
        with pytest.raises(MonitorError, match="duration_s from 0 to 1e7"):
            monitor.plan(0, [(1, PUSH, PUSH, duration_s)])
    with pytest.raises(ValueError, match=r"a burn is \(t_s"):
        monitor.plan(0, [(1,)])
    core = monitor._core._monitor
    assert lib.so_monitor_plan(core, 0, ffi.new("so_burn *", {"own": 2}), 1) == lib.SO_ERROR_BURN
    burns = core.track[0].plan.burn[0:4]
    assert [(burn.duration_s, burn.own) for burn in burns] == [(0, 0), (0, 0), (30, 0), (20, 1)]
