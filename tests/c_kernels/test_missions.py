"""Eccentric orbits, noise, burns and the flags, against the ground reference."""

import numpy as np
import pytest

from standoff.flight import Monitor, MonitorError
from standoff.ground import Motion, ipc, monte_carlo_pc, steered_pc
from support import (
    AXIS_M,
    BARE,
    MEAN_MOTION,
    PERIOD_S,
    flight_report,
    make_pair,
    stored_pair,
    with_tables,
)

SIGMA = [0.05] * 3 + [5e-4] * 3
BURN = (600, [0, 0.014, 0], [3e-4, 6e-4, 3e-4])


def assert_agrees_with_the_ground(pair):
    assert flight_report(pair).pc == pytest.approx(steered_pc(pair).pc, rel=0.05, abs=0)


@pytest.mark.parametrize("steps", [4, 360])
def test_fast_pass_at_perigee_does_not_slip_between_steps(steps):
    orbit = {"semi_major_axis_m": 35e6, "eccentricity": 0.8, "true_anomaly_deg": 180}
    pair = with_tables(make_pair([0] * 6, [1, 1, 1, 2e-5, 2e-5, 2e-5], 2, 60_000), orbit=orbit)
    start = np.linalg.solve(Motion(pair).transition(pair.orbit.period_s / 2), [3, 0, 0, 0, 0, 0.5])
    pair = with_tables(pair, relative={"position_m": start[:3], "velocity_m_s": start[3:]})
    assert flight_report(pair).ipc_peak_in_s == pytest.approx(pair.orbit.period_s / 2, abs=20)
    assert_agrees_with_the_ground(pair.with_settings(steps=steps))


@pytest.mark.slow
def test_noise_that_swamps_the_estimate_within_minutes_is_followed():
    pair = make_pair([0, 12, 0, 0, 0, 0], [0.08] * 3 + [1e-5] * 3, horizon_s=2.4 * PERIOD_S)
    noise = {"process_noise_m2_s3": [1000 * MEAN_MOTION**3] * 3}
    assert_agrees_with_the_ground(with_tables(pair, relative=noise))


def test_stale_estimate_is_carried_through_its_noise_and_burns_on_an_eccentric_orbit():
    orbit = {"semi_major_axis_m": 9e6, "eccentricity": 0.25, "true_anomaly_deg": 70}
    burn = dict(zip(("t_s", "dv_m_s", "sigma_m_s"), BURN, strict=True))
    noise = {"process_noise_m2_s3": [2e-9] * 3}
    pair = make_pair([0] * 6, SIGMA, horizon_s=9000)
    pair = with_tables(pair, orbit=orbit, burn=[burn], relative=noise)
    miss = [0, 150, 0, 0, 0, 0] - Motion(pair).state(7000).mean
    start = np.linalg.solve(Motion(pair).transition(7000), miss)
    pair = with_tables(pair, relative={"position_m": start[:3], "velocity_m_s": start[3:]})
    later = Motion(pair).state(2500)
    settings = {"radius_m": 10, "horizon_s": 6500, "eccentricity": 0.25, "neighbours": 2, **noise}
    monitor = Monitor(semi_major_axis_m=9e6, **BARE | settings)
    monitor.plan(0, [BURN])
    monitor.plan(1, [BURN])  # the second estimate is from after it
    monitor.feed(0, 0, start[:3], start[3:], sigma=SIGMA, true_anomaly_deg=70)
    anomaly_deg = pair.orbit.true_anomaly_deg_at(2500)
    state = later.mean[:3], later.mean[3:]
    monitor.feed(1, 2500, *state, covariance=later.covariance, true_anomaly_deg=anomaly_deg)
    stale, fresh = monitor.step(2500)
    assert "stale" in stale.flags
    assert fresh.pc > 1e-9
    assert stale.pc == pytest.approx(fresh.pc, rel=0.01, abs=0)


def burning_report(*burns):
    monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=1.5 * PERIOD_S, **BARE)
    monitor.plan(0, burns)
    monitor.feed(0, 0, [0, 300, 0], [0, 0, 0], sigma=SIGMA)
    return monitor.step(0)[0]


def test_burns_count_in_any_order_and_only_within_the_horizon():
    second = (3000, [0.001, 0, 0], [0, 0, 0])
    assert burning_report(BURN, second) == burning_report(second, BURN) != burning_report(BURN)
    assert burning_report(
        BURN, (9000, [1, 1, 1], [1, 1, 1]), (-1, [1, 1, 1], [0] * 3)
    ) == burning_report(BURN)
    assert burning_report().level == "nominal" != burning_report(BURN).level


@pytest.mark.parametrize(
    "burns", [[BURN] * 65536, [(0, [np.nan, 0, 0], [0] * 3)], [(0, [0] * 3, [-1] * 3)]]
)
def test_bad_plan_is_refused(burns):
    with pytest.raises(MonitorError, match="a plan has up to 65535 burns"):
        burning_report(*burns)


def test_eccentric_orbit_needs_the_true_anomaly_for_a_near_neighbour_to_be_nominal():
    monitor = Monitor(
        semi_major_axis_m=9e6, radius_m=10, horizon_s=600, **BARE | {"eccentricity": 0.2}
    )
    with pytest.raises(MonitorError, match="true anomaly must be"):
        monitor.feed(0, 0, [0, 50, 0], [0, 0, 0], sigma=SIGMA, true_anomaly_deg=np.nan)
    with pytest.raises(MonitorError, match="no estimate"):
        monitor.waveforms(0)
    for anomaly_deg, expected in ((0, ("nominal", ())), (None, ("unknown", ("true_anomaly_deg",)))):
        monitor.feed(0, 0, [0, 50, 0], [0, 0, 0], sigma=SIGMA, true_anomaly_deg=anomaly_deg)
        (report,) = monitor.step(0)
        assert (report.level, report.omitted) == expected


def test_each_neighbour_has_its_own_radius():
    settings = {"radius_m": [10, 35], "horizon_s": PERIOD_S, "dynamics": "linear"}
    monitor = Monitor(semi_major_axis_m=AXIS_M, neighbours=2, **BARE | settings)
    for neighbour in (0, 1):
        monitor.feed(neighbour, 0, [0, 65, 0], [0, 0, 0], sigma=SIGMA)
    alone = [flight_report(stored_pair("trail-65m"), radius_m=r).pc for r in (10, 35)]
    assert [report.pc for report in monitor.step(0)] == alone


def test_diluted_estimate_is_flagged_and_never_clears_an_alarm():
    monitor = Monitor(
        semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, quiet_cycles=2, **BARE
    )
    for cycle, scale in enumerate([1, 1e6, 1e6, 1e6]):
        monitor.feed(0, 10 * cycle, [0, 30, 0], [0, 0, 0], sigma=np.multiply(SIGMA, scale))
        (report,) = monitor.step(10 * cycle)
    assert report.pc < 1e-7
    assert (report.level, report.flags) == ("alarm", ("held", "diluted"))
    assert flight_report(stored_pair("trail-65m")).flags == ()


@pytest.mark.parametrize(("scale", "flagged"), [(1, False), (3000, True)])
def test_nonlinear_flag_tells_when_two_body_motion_changes_pc(scale, flagged):
    state = scale * np.array([0, 0, 10, 0, 0, 0])
    pair = make_pair(state, scale * np.array([0.01] * 3 + [1e-6] * 3), 0.02 * scale, 0.3 * PERIOD_S)
    linear, true = (
        monte_carlo_pc(pair.with_settings(dynamics=d), 4000).pc for d in ("linear", "two-body")
    )
    assert (abs(true / linear - 1) > 0.05) == flagged
    assert ("nonlinear" in flight_report(pair, dynamics="linear").flags) == flagged


def test_wide_error_and_long_noisy_horizon_are_flagged():
    assert {"imprecise", "undecided"} <= set(
        flight_report(stored_pair("needle-2m"), method="shell").flags
    )
    assert (
        "imprecise" in flight_report(stored_pair("noise-trail-65m"), horizon_s=18 * PERIOD_S).flags
    )


@pytest.mark.parametrize(
    "name", ["trail-40m", "noise-ellipse-18m", "planned-burn", "eccentric-0.05"]
)
def test_j2_and_drag_move_the_risk_as_on_the_ground(name):
    pair = with_tables(
        stored_pair(name),
        orbit={"inclination_deg": 60, "argument_of_perigee_deg": 30},
        forces={"j2": True, "air_density_kg_m3": 1e-12},
        relative={"drag_m2_kg": 0.003},
    )
    assert abs(flight_report(pair).pc / flight_report(stored_pair(name)).pc - 1) > 0.2
    assert_agrees_with_the_ground(pair)


def test_j2_needs_the_spacecrafts_own_state():
    monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=600, **BARE | {"j2": True})
    own = np.array([AXIS_M, 0, 0, 0, AXIS_M * MEAN_MOTION, 0])
    for own_state, expected in ((own, (("j2",), ())), (None, ((), ("own_state",)))):
        monitor.feed(0, 0, [0, 50, 0], [0, 0, 0], sigma=SIGMA, own_state=own_state)
        (report,) = monitor.step(0)
        assert (report.forces, report.omitted) == expected
    with pytest.raises(MonitorError, match="own state"):
        monitor.feed(0, 0, [0, 50, 0], [0, 0, 0], sigma=SIGMA, own_state=own / 1e3)


def test_edge_of_a_box_met_by_a_thin_slanting_distribution_keeps_its_risk():
    # The two faces pull against each other, each by far more sigmas than the edge is away.
    root = np.diag([0.5, 1, 0.03, 0, 0, 0])
    root[2, 1] = 1
    pair = make_pair([0, -14.1, 5.9 + 0.14, 0, 0, 0], [0] * 6, horizon_s=0.01, region="box")
    pair = with_tables(pair, relative={"sigma": None, "covariance": root @ root.T})
    exact = ipc(Motion(pair).position(0.0), 10, "box")
    assert flight_report(pair).ipc_peak == pytest.approx(exact, rel=0.01, abs=0)
