"""What is left out never hides a collision, and raises no alarm."""

import math

import numpy as np
import pytest

from courses import Courses, safe_helix
from omitted import outcome
from standoff.flight import Monitor, MonitorError
from standoff.flight._kernels import ffi, lib
from standoff.flight.report import FORCES, KEYS
from standoff.inputs import Pair
from standoff.inputs.files.atmosphere import standard_air
from standoff.inputs.files.omitted import forces_flown, omitted_keys
from standoff.inputs.frames.bodies import BODIES
from support import AXIS_M, BARE, PERIOD_S, flight_report, make_pair, with_tables

SIGMA = [0.01] * 3 + [2e-5] * 3
STILL = [0, 0, 0]
NEEDED = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": 2 * PERIOD_S}
OWN = [AXIS_M, 0, 0, 0, 0, math.sqrt(3.986004418e14 / AXIS_M)]


@pytest.fixture(scope="module")
def courses():
    return Courses(150, seed=1, orbits=2)


def without(*keys):
    return {key: value for key, value in BARE.items() if key not in keys}


def report_of(settings, y_m=65, **fed):
    monitor = Monitor(**NEEDED | settings)
    monitor.feed(0, 0, [0, y_m, 0], STILL, **{"sigma": SIGMA} | fed)
    return monitor.step(0)[0]


def test_no_collision_course_is_nominal_whatever_is_left_out(courses):
    assert {outcome(courses.tables(k)) for k in range(150)} <= {"alarm", "caution"}
    found = [outcome(courses.with_keys_left_out(k)) for k in range(150) for _ in range(2)]
    assert set(found) <= {"alarm", "caution", "unknown"}
    assert found.count("unknown") > 100  # so the allowance is what caught them


@pytest.mark.parametrize(
    "key", ["inclination_deg", "true_anomaly_deg", "drag_m2_kg", "air_density_kg_m3"]
)
def test_no_collision_course_is_nominal_with_one_key_left_out(courses, key):
    for k in range(150):
        tables = courses.tables(k)
        for name in ("orbit", "forces", "relative"):
            tables[name].pop(key, None)
        assert outcome(tables) in ("alarm", "caution", "unknown"), k


def test_safe_helices_are_green_from_the_semi_major_axis_alone():
    random = np.random.default_rng(1)
    assert {outcome(safe_helix(random)) for _ in range(100)} == {"green"}


def test_core_and_files_agree_on_what_was_left_out_and_flown(courses):
    for k in range(100):
        pair = Pair.model_validate(courses.with_keys_left_out(k))
        report = flight_report(pair)
        assert (report.omitted, report.forces) == (omitted_keys(pair), forces_flown(pair)), k
        assert Pair.model_validate(pair.model_dump()).model_dump() == pair.model_dump()
        assert omitted_keys(Pair.model_validate(pair.model_dump())) == report.omitted


def test_names_are_in_the_order_of_the_cores_bits():
    short = {
        "scale_height_m": "scale_height",
        "true_anomaly_deg": "anomaly",
        "sigma": "uncertainty",
    }
    short |= {"drag_m2_kg": "drag", "drag_sigma_m2_kg": "drag_sigma", "air_density_kg_m3": "air"}
    short |= {"process_noise_m2_s3": "noise"}
    for kind, names in (("key", KEYS), ("force", FORCES)):
        bits = {f"SO_{kind}_{short.get(n, n)}".upper(): 1 << at for at, n in enumerate(names)}
        assert bits == ffi.typeof(f"so_{kind}").relements


def test_allowance_changes_the_level_and_no_number():
    stated, bare = report_of(BARE), report_of({})
    assert (stated.level, stated.flags, stated.omitted) == ("nominal", ("upper_bound",), ())
    assert (bare.level, bare.flags) == ("unknown", ("unstated",))
    numbers = "pc", "pc_std", "mahalanobis_min", "rho_3sigma_m", "rn_separation_m"
    assert all(getattr(bare, name) == getattr(stated, name) for name in numbers)


@pytest.mark.parametrize(
    ("settings", "fed", "level"),
    [
        ({"air_density_kg_m3": 3e-12}, {}, "unknown"),
        ({"air_density_kg_m3": 3e-12}, {"drag_m2_kg": 0}, "nominal"),
        ({}, {"drag_m2_kg": 0}, "nominal"),
        ({}, {"drag_m2_kg": 0, "assumed": ["drag_m2_kg"]}, "unknown"),
        ({"body": "moon"}, {}, "nominal"),
        ({"semi_major_axis_m": 9000e3}, {}, "nominal"),
    ],
)
def test_written_zero_is_taken_at_its_word_and_so_is_a_vacuum(settings, fed, level):
    assert report_of(without("air_density_kg_m3") | settings, **fed).level == level


def test_omitted_noise_is_allowed_for_about_as_if_it_were_stated():
    def least_nominal_m(settings):
        fed = {"sigma": [1e-3] * 3 + [1e-7] * 3}
        return next(y for y in range(10, 99) if report_of(settings, y, **fed).level == "nominal")

    noisy = least_nominal_m(BARE | {"process_noise_m2_s3": [1e-12] * 3})
    assert least_nominal_m(BARE) + 5 < noisy <= least_nominal_m(without("process_noise_m2_s3"))
    assert least_nominal_m(without("process_noise_m2_s3")) < 2 * noisy


def test_j2_is_flown_with_an_own_state_unless_it_is_refused():
    assumed, stated = (report_of(without("j2") | j2, own_state=OWN) for j2 in ({}, {"j2": True}))
    assert (assumed.forces, assumed.omitted, stated.omitted) == (("j2",), ("j2",), ())
    assert assumed.mahalanobis_min == stated.mahalanobis_min != report_of(BARE).mahalanobis_min
    assert report_of(BARE, own_state=OWN).forces == ()
    assert report_of(BARE | {"j2": True}).omitted == ("own_state",)


@pytest.mark.parametrize(
    ("body", "height_m"), [("earth", 50e3), ("earth", 415e3), ("earth", 930e3), ("mars", 180e3)]
)
def test_drag_with_no_density_is_flown_in_the_standard_air(body, height_m):
    density, scale_height_m = standard_air(body, height_m)
    orbit = {"body": body, "semi_major_axis_m": BODIES[body].radius_m + height_m, "horizon_s": 3000}
    air = {"air_density_kg_m3": density, "scale_height_m": scale_height_m}
    fed = {"drag_m2_kg": min(1e-12 / density, 90), "drag_sigma_m2_kg": 0, "y_m": 500}
    assumed = report_of(without("air_density_kg_m3") | orbit, **fed)
    stated = report_of(BARE | orbit | air, **fed)
    assert assumed.forces == ("drag",)
    assert assumed.mahalanobis_min == pytest.approx(stated.mahalanobis_min, rel=1e-4)
    assert stated.mahalanobis_min != pytest.approx(
        report_of(BARE | orbit, **fed).mahalanobis_min, rel=1e-2
    )


def test_burn_with_no_sigma_errs_as_an_advised_one():
    def pc_of(*burn):
        monitor = Monitor(**NEEDED | BARE)
        monitor.plan(0, [(100, [0.3, 0, 0.4], *burn)])
        monitor.feed(0, 0, [0, 1300, 0], STILL, sigma=SIGMA)
        return monitor.step(0)[0].pc

    assert pc_of() == pytest.approx(pc_of([math.hypot(0.01, 1e-4)] * 3), rel=1e-3)
    assert pc_of(STILL) < 1e-20 < 1e-7 < pc_of()


@pytest.mark.parametrize("axis", range(6))
def test_sigma_that_a_c_program_leaves_at_zero_is_never_nominal(axis):
    monitor = Monitor(**NEEDED | BARE)
    monitor.feed(0, 0, [0, 900, 0], STILL, sigma=[s * (i != axis) for i, s in enumerate(SIGMA)])
    assert monitor.step(0)[0].level == "nominal"
    monitor._core._estimate.stated = 0
    assert lib.so_monitor_feed(monitor._core._monitor, 0, monitor._core._estimate) == lib.SO_OK
    (report,) = monitor.step(10)
    assert (report.level, report.flags, report.omitted) == ("unknown", ("unstated",), ("sigma",))


@pytest.mark.parametrize("settings", [{}, BARE])
@pytest.mark.parametrize("own", [[1.06 * AXIS_M, 0, 0, 0, 0, 7450], [x / 1e3 for x in OWN]])
def test_own_state_that_misfits_the_orbit_is_refused(settings, own):
    with pytest.raises(MonitorError, match="semi_major_axis_m"):
        report_of(settings, own_state=own)


def test_alarm_falls_to_unknown_where_the_rest_is_unstated():
    monitor, levels = Monitor(**NEEDED, quiet_cycles=3), []
    for cycle, y_m in enumerate([5, 9000, 65, 65, 65]):
        monitor.feed(0, 10 * cycle, [0, y_m, 0], [0, -0.02 * (y_m > 200), 0], sigma=SIGMA)
        levels.append(monitor.step(10 * cycle)[0].level)
    assert levels == ["alarm", "alarm", "alarm", "unknown", "unknown"]


def test_passive_case_has_the_allowance_too():
    settings = {"horizon_s": 60, "passive_horizon_s": 2 * PERIOD_S}
    assert report_of(settings | BARE).passive_level == "nominal"
    report = report_of(settings)
    assert (report.level, report.passive_level) == ("nominal", "unknown")


def test_allowance_that_runs_out_of_work_is_not_nominal():
    settings = {"semi_major_axis_m": 7800e3, "horizon_s": 2.4 * PERIOD_S}  # too short to be spread
    settings["process_noise_m2_s3"] = [1e-13] * 3
    reports = [
        report_of(
            settings | {"work_limit": 1e5 * limit}, y_m=9000, own_state=[7800e3, 0, 0, 0, 0, 7149]
        )
        for limit in range(10, 40)
    ]
    short = [report for report in reports if "unstated" in report.flags]
    assert short
    assert all((r.level, "out_of_work" in r.flags) == ("unknown", True) for r in short)


def test_saved_state_keeps_what_was_left_out_until_it_is_stated():
    monitor = Monitor(**NEEDED)
    monitor.feed(0, 0, [0, 65, 0], STILL, sigma=SIGMA, own_state=OWN)
    before, saved = monitor.step(0), monitor.save()
    again, stating = Monitor(**NEEDED), Monitor(**NEEDED | BARE)
    again.restore(saved), stating.restore(saved)
    assert before[0].flags == ("unstated",)
    assert again.step(0) == before
    assert stating.step(0)[0] == report_of(BARE, own_state=OWN)


@pytest.mark.parametrize("seed", range(12))
def test_elements_with_no_phase_hide_no_collision(seed):
    """A drifting ellipse in the plane, which some phase brings to a hit within half an orbit."""
    random = np.random.default_rng(seed)
    de_m, da_m, u = random.uniform(100, 900), random.uniform(-40, 40), random.uniform(0, math.tau)
    meets = math.acos(da_m / de_m)
    elements = {"da_m": da_m, "de_m": [de_m, 0]}
    elements["dlambda_m"] = 1.5 * da_m * (turn := random.uniform(0.5, 3)) - 2 * de_m * math.sin(
        meets
    )
    turned = de_m * np.exp(1j * u)
    tables = make_pair([0] * 6, SIGMA, horizon_s=PERIOD_S / 2).model_dump()
    del tables["relative"]["position_m"], tables["relative"]["velocity_m_s"]
    tables["relative"]["elements"] = elements | {"de_m": [turned.real, turned.imag]}
    tables["orbit"]["true_anomaly_deg"] = math.degrees(u + meets - turn)
    assert outcome(tables) == "alarm"
    del tables["orbit"]["true_anomaly_deg"]
    assert outcome(tables) in ("alarm", "caution", "unknown")


def test_inertial_axes_that_rest_on_omitted_angles_are_not_nominal():
    tables = make_pair([0, 900, 0, 0, 0, 0], SIGMA).model_dump()
    tables["relative"] |= {"frame": "inertial", "velocity_m_s": [-1.0133, 0, 0]}
    assert outcome(tables) == "green"
    del tables["orbit"]["inclination_deg"]
    assert outcome(tables) == "unknown"


def test_inertial_acceleration_may_point_anywhere_without_the_angles():
    pushed = {"acceleration_frame": "inertial", "acceleration_m_s2": [0, 0, 2e-5]}
    tables = with_tables(make_pair([0, 900, 0, 0, 0, 0], SIGMA), relative=pushed).model_dump()
    assert outcome(tables) == "green"
    del tables["orbit"]["inclination_deg"]
    assert outcome(tables) == "unknown"


def test_thin_direction_of_a_covariance_is_not_lost_to_float32():
    """The height is tied to the speed, all but a part that brings a drift of 19 m an orbit."""
    root = np.diag([0, 1, 1e-2, 1e-6, 1e-3, 1e-6])
    root[:, 0] = 5e3 * np.array([1, 0, 0, 0, -2 * math.tau / PERIOD_S, 0])
    linear = BARE | {"dynamics": "linear"}
    exact = report_of(linear, y_m=100, sigma=None, root=root)
    assert report_of(linear, y_m=100, sigma=None, covariance=root @ root.T).pc == pytest.approx(
        exact.pc, rel=0.05
    )
    monitor = Monitor(**NEEDED | linear)
    monitor.feed(0, 0, [0, 100, 0], STILL, sigma=SIGMA)
    estimate = monitor._core._estimate
    estimate.form, estimate.uncertainty = lib.SO_FORM_COVARIANCE, (root @ root.T).tolist()
    assert lib.so_monitor_feed(monitor._core._monitor, 0, estimate) == lib.SO_OK
    assert min(exact.pc, monitor.step(0)[0].pc) > 1e-6
