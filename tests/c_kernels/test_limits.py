"""Each limit on an estimate and on a burn, from just within it and from just beyond."""

import math

import numpy as np
import pytest

from standoff.flight import Monitor, MonitorError
from standoff.flight._kernels import ffi, lib
from support import AXIS_M, BARE, MEAN_MOTION

SIGMA = [0.05] * 3 + [5e-4] * 3
STILL = [0, 0, 0]
AXES = np.eye(3)


def new_monitor(**settings):
    return Monitor(
        **{"semi_major_axis_m": AXIS_M, "radius_m": 2, "horizon_s": 60} | BARE | settings
    )


def status_of(call, *arguments, **named):
    try:
        call(*arguments, **named)
    except MonitorError as error:
        return error.status
    return lib.SO_OK


def feed_status(monitor, **named):
    usual = {"position_m": [0, 99, 0], "velocity_m_s": STILL, "sigma": SIGMA}
    return status_of(monitor.feed, 0, 0, **usual | named)


def sides(status):
    return {0.999: lib.SO_OK, 1.001: status}.items()


FORCE, LARGE = lib.SO_ERROR_ACCELERATION, lib.SO_ERROR_TOO_LARGE
LIMITS = [
    *(("drag_m2_kg", sign * 100.0, FORCE) for sign in (1, -1)),
    ("drag_sigma_m2_kg", 100.0, FORCE),
    *(("acceleration_m_s2", 10 * axis, FORCE) for axis in (*AXES, *-AXES)),
    *(("acceleration_sigma_m_s2", 10 * axis, FORCE) for axis in AXES),
    # 1e8 radii, and radii per radian.
    *(("position_m", 2e8 * axis, LARGE) for axis in (*AXES, *-AXES)),
    *(("velocity_m_s", 2e8 * MEAN_MOTION * axis, LARGE) for axis in (*AXES, *-AXES)),
    *(("sigma", 2e8 * axis, LARGE) for axis in np.diag(np.repeat([1, MEAN_MOTION], 3))),
]


def test_estimate_is_taken_up_to_each_limit_and_no_further():
    for key, limit, status in LIMITS:
        for factor, wanted in sides(status):
            assert feed_status(new_monitor(), **{key: factor * limit}) == wanted, (key, limit)


def test_true_anomaly_from_c_may_be_ten_turns_either_way():
    monitor = new_monitor(eccentricity=0.1)
    for anomaly_rad in (63, -63):
        for factor, wanted in sides(lib.SO_ERROR_ANOMALY):
            estimate = ffi.new("so_estimate *", {"true_anomaly_rad": factor * anomaly_rad})
            assert lib.so_monitor_feed(monitor._core._monitor, 0, estimate) == wanted


def own_state(axis_m, e):
    """On that orbit, an eighth of a turn past perigee."""
    latus_m, part = axis_m * (1 - e * e), e * math.sqrt(0.5)
    speed_m_s = math.sqrt(3.986004418e14 / latus_m)
    return [latus_m / (1 + part), 0, 0, speed_m_s * part, speed_m_s * (1 + part), 0]


@pytest.mark.parametrize("share", [0.95, 1.05])
def test_own_state_may_misfit_the_axis_or_the_latus_rectum_by_5_percent(share):
    axis_m, eta2 = 2e7, 0.75
    monitor = new_monitor(semi_major_axis_m=axis_m, eccentricity=0.5)
    for misfit, wanted in ((0.98, lib.SO_OK), (1.02, lib.SO_ERROR_OWN_STATE)):
        off = 1 + misfit * (share - 1)
        other_axis = own_state(axis_m / off, math.sqrt(1 - eta2 * off))
        other_latus = own_state(axis_m, math.sqrt(1 - eta2 * off))
        assert feed_status(monitor, own_state=other_axis) == wanted
        assert feed_status(monitor, own_state=other_latus) == wanted


@pytest.mark.parametrize(
    ("within", "beyond"),
    [((6.31e6, 0), (6.29e6, 0)), ((1.04e9, 0), (1.06e9, 0)), ((8e7, 0.981), (8e7, 0.984))],
)
def test_own_state_sets_any_orbit_that_could_be_configured(within, beyond):
    for orbit, wanted in ((within, lib.SO_OK), (beyond, lib.SO_ERROR_OWN_ORBIT)):
        assert feed_status(new_monitor(), own_state=own_state(*orbit), frame="inertial") == wanted


def test_own_state_may_have_any_eccentricity_in_range_if_that_was_left_out():
    monitor = new_monitor(semi_major_axis_m=8e7, eccentricity=None)
    assert feed_status(monitor, own_state=own_state(8e7, 0.981)) == lib.SO_OK
    assert feed_status(monitor, own_state=own_state(8e7, 0.984)) == lib.SO_ERROR_OWN_STATE


@pytest.mark.parametrize("slot", [0, 7])
def test_burn_is_taken_up_to_each_limit_in_any_slot(slot):
    def plan_status(*parts):
        burns = [(0, STILL)] * 8
        burns[slot] = (0, *parts)
        return status_of(new_monitor().plan, 0, burns)

    for factor, wanted in sides(lib.SO_ERROR_BURN):
        assert plan_status(STILL, STILL, factor * 1e7) == wanted
        for size in factor * 1e4 * AXES:
            assert plan_status(size) == plan_status(-size) == plan_status(STILL, size) == wanted
    assert all(plan_status(STILL, -1e-9 * axis) == lib.SO_ERROR_BURN for axis in AXES)


def test_slight_burn_with_no_sigma_still_errs_by_a_tenth_of_a_millimetre_a_second():
    def sigmas_of(*burn):
        monitor = new_monitor(horizon_s=3000)
        monitor.plan(0, [(1, *burn)])
        monitor.feed(0, 0, [0, 20, 0], STILL, sigma=[1e-3] * 3 + [1e-6] * 3)
        return monitor.step(0)[0].mahalanobis_min

    assert sigmas_of([0, 0, 1e-6]) == pytest.approx(sigmas_of([0, 0, 1e-6], [1e-4] * 3), rel=1e-4)
    assert sigmas_of(STILL) == sigmas_of(STILL, STILL) > 100
