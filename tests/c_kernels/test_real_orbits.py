"""The full equations, against answers and integrations that share nothing with the core."""

import json
import math

import numpy as np
import pytest

from absolute import offset_at
from standoff.analysis.avoid import advise
from standoff.flight import Monitor
from standoff.ground import steered_pc
from standoff.ground.avoidance import with_burn
from standoff.inputs import read_pair
from standoff.targets.in_flight import assess_in_flight
from support import AXIS_M, BARE, PERIOD_S, ROOT, flight_report, make_pair, with_tables

WORLD, GRAVITY = (
    json.loads((ROOT / "tests" / folder / "expected.json").read_text())
    for folder in ("world", "gravity")
)
BURNS = [
    {"t_s": 0, "dv_m_s": [0.3, -0.2, 0.5]},
    {"t_s": 700, "dv_m_s": [1, 0.4, -2], "own": True},
    {"t_s": 1500, "dv_m_s": [-0.5, 0.3, 1], "duration_s": 900, "own": True},
    {"t_s": 2000, "dv_m_s": [0.2, -0.6, 0.1], "duration_s": 1200},
]


def case(folder, name):
    return read_pair(ROOT / "tests" / folder / f"{name}.toml")


@pytest.mark.parametrize("name", WORLD)
def test_pc_is_within_5_percent_of_the_stored_answer_and_trusted(name):
    report = flight_report(case("world", name))
    assert report.pc == pytest.approx(WORLD[name]["pc"], rel=0.05, abs=0)
    assert not {"nonlinear", "unresolved"} & set(report.flags)


@pytest.mark.parametrize("name", ["far-1", "drag-1", "finite-1", "push-1", "ellipsoid-1"])
def test_shell_averages_to_the_stored_answer(name):
    pcs = [flight_report(case("world", name), method="shell", seed=k).pc for k in range(12)]
    assert np.mean(pcs) == pytest.approx(WORLD[name]["pc"], rel=0.05)


@pytest.mark.parametrize("name", GRAVITY)
def test_course_through_the_real_field_is_an_alarm_if_it_hits_and_nominal_if_not(name):
    wanted = "alarm" if GRAVITY[name]["collides"] else "nominal"
    assert flight_report(case("gravity", name)).level == wanted


@pytest.mark.parametrize(
    ("orbit", "frame"),
    [
        ({"semi_major_axis_m": 6900e3}, "hill"),
        ({"semi_major_axis_m": 68e6, "eccentricity": 0.9, "true_anomaly_deg": -100}, "inertial"),
        ({"semi_major_axis_m": 1900e3, "eccentricity": 0.02, "body": "moon"}, "hill"),
        ({"semi_major_axis_m": 5000e3, "eccentricity": 0.25, "body": "mars"}, "inertial"),
    ],
)
def test_mean_distance_from_250_km_matches_absolute_states_to_float32(orbit, frame):
    pair = with_tables(
        make_pair([-3e3, 250e3, 9e3, 1.1, -4, 6], [0] * 6, horizon_s=9000, steps=3),
        orbit=orbit | {"inclination_deg": 63, "argument_of_perigee_deg": 40},
        forces={"j2": True, "unmodelled_gravity": 0, "air_density_kg_m3": 1e-11},
        relative={"drag_m2_kg": 0.01, "acceleration_m_s2": [1e-5, -2e-5, 1e-5]},
        burn=[burn | {"sigma_m_s": [0, 0, 0]} for burn in BURNS],
    )
    pair = with_tables(pair, relative={"acceleration_frame": frame})
    curves = assess_in_flight(pair, with_waveforms=True)["waveforms"]
    true_m = [np.linalg.norm(offset_at(pair, t_s)[0]) for t_s in curves["t_s"]]
    assert curves["sep_geometric_m"] == pytest.approx(true_m, rel=2e-6)


def aimed(pair, t_s, miss_m):
    """The pair with the velocity that brings it to `miss_m`, on inertial axes, at that time."""
    velocity, steps = np.array(pair.relative.velocity_m_s), np.eye(3) * 1e-3

    def error(velocity):
        return offset_at(with_tables(pair, relative={"velocity_m_s": velocity}), t_s)[0] - miss_m

    left = error(velocity)
    slope = np.column_stack([error(velocity + step) - left for step in steps])
    while np.linalg.norm(left) > 0.01:
        velocity = velocity - steps @ np.linalg.solve(slope, left)
        left = error(velocity)
    return with_tables(pair, relative={"velocity_m_s": velocity})


@pytest.mark.parametrize("distance_m", [4e3, 200e3])
def test_certain_collision_from_afar_is_an_alarm_and_linear_motion_never_calls_it_safe(distance_m):
    pair = aimed(make_pair([0, distance_m, 0, 0, 0, 0], [0.01] * 3 + [1e-5] * 3, 2), 4000, 0)
    assert flight_report(pair).pc == pytest.approx(1, abs=0.01)
    linear = flight_report(pair, dynamics="linear")
    assert linear.pc < 1e-12
    assert (linear.level, "nonlinear" in linear.flags) == ("unknown", True)


def test_range_that_is_uncertain_by_kilometres_follows_the_curve_of_the_orbit():
    # On the own orbit, 20 km ahead, and uncertain along that orbit by the time that it is near.
    angle = 20e3 / AXIS_M
    state = [AXIS_M * (math.cos(angle) - 1), AXIS_M * math.sin(angle), 0, 0, 0, 0]
    pair = make_pair(state, [0.1, 0.1, 0.1, 1e-4, 0.3, 1e-4], horizon_s=1.05 * PERIOD_S)
    assert flight_report(pair).pc == pytest.approx(steered_pc(pair).pc, rel=0.05, abs=0)
    assert flight_report(pair).pc > 1e-7


def test_bound_proves_no_wrong_path_safe_under_strong_drag():
    pair = with_tables(
        make_pair([0, 3000, 0, 0, 0, 0], [0.01] * 3 + [1e-5] * 3, 1),
        forces={"air_density_kg_m3": 1e-10},
        relative={"drag_m2_kg": 0.02},
    )
    assert flight_report(aimed(pair, 4100, [0, 0, 0.9])).pc > 0.1


@pytest.mark.parametrize("dynamics", ["two-body", "linear"])
@pytest.mark.parametrize("seed", range(8))
def test_absolute_state_fed_by_mistake_is_unknown(dynamics, seed):
    up, ahead = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 2)))[0].T
    monitor = Monitor(
        semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, dynamics=dynamics, **BARE
    )
    monitor.feed(0, 0, AXIS_M * up, 7656 * ahead, sigma=[1] * 3 + [1e-3] * 3)
    assert monitor.step(0)[0].level == "unknown"


def test_finite_burns_in_a_row_keep_their_errors_and_overlapping_ones_are_flagged():
    def burning(second_s):
        error = {"dv_m_s": [0, 0.002, 0], "sigma_m_s": [4e-4, 8e-4, 4e-4], "duration_s": 1500}
        pair = make_pair([0, 90, 0, 0, 0, 0], [0.05] * 3 + [5e-5] * 3, horizon_s=1.2 * PERIOD_S)
        return with_tables(pair, burn=[error | {"t_s": t_s} for t_s in (100, second_s, 5200)])

    for second_s, flags in ((1600, ()), (900, ("imprecise",))):
        report = flight_report(burning(second_s))
        assert report.pc == pytest.approx(steered_pc(burning(second_s)).pc, rel=0.05, abs=0)
        assert report.flags == flags


@pytest.mark.parametrize(
    ("folder", "name"), [("world", "far-1"), ("world", "angles-far-1"), ("gravity", "course-17")]
)
def test_advised_burn_meets_its_target_on_the_ground(folder, name):
    pair = case(folder, name)
    advice = advise(pair)
    burn = advice["burn"]
    after = steered_pc(with_burn(pair, burn["t_s"], np.array(burn["dv_m_s"])), relative_error=0.05)
    assert after.pc < pair.avoidance.target_pc
    assert after.pc == pytest.approx(advice["pc_after"], rel=0.15, abs=0)


def test_horizon_that_overfills_the_pool_keeps_the_risk_of_its_first_day():
    pair = case("world", "day-1")
    month = flight_report(pair, horizon_s=31 * pair.orbit.period_s)
    assert month.level == "alarm"
    assert month.pc + 2 * month.pc_std > WORLD["day-1"]["pc"]
