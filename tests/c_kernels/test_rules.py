"""Each rule that turns a cycle's numbers into flags and a level, on both sides of its edge.

Most edges are reached by moving a threshold past a fixed risk.
"""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from standoff.flight import Monitor
from standoff.inputs import read_pair
from standoff.inputs.files.atmosphere import standard_air
from support import AXIS_M, BARE, MEAN_MOTION, PERIOD_S, ROOT, flight_report, hill_transition

SIGMA = [0.05] * 3 + [5e-4] * 3
THIN = [0.01] * 3 + [1e-5] * 3


def report_of(state, sigma=SIGMA, fed=(), **settings):
    usual = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": PERIOD_S}
    monitor = Monitor(**usual | BARE | settings)
    monitor.feed(0, 0, state[:3], state[3:], **{"sigma": sigma} | dict(fed))
    return monitor.step(0)[0]


def ahead(y_m):
    return [0, y_m, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("threshold", "levels"),
    [("caution_pc", ("nominal", "caution")), ("alarm_pc", ("caution", "alarm"))],
)
def test_level_and_undecided_go_by_two_errors(threshold, levels):
    settings = {"paths": 128, "caution_pc": 1e-20, "alarm_pc": 1}
    first, seen = report_of(ahead(45), **settings), set()
    for errors in np.arange(-3.9, 4, 0.2):
        edge = first.pc + float(errors) * first.pc_std
        report = report_of(ahead(45), **settings | {threshold: edge})
        reached = report.pc + 2 * report.pc_std >= edge
        within = abs(report.pc - edge) < 2 * report.pc_std
        assert (report.level, "undecided" in report.flags) == (levels[reached], within)
        seen.add((reached, within))
    assert len(seen) == 3


def test_risk_that_equals_a_threshold_has_reached_it():
    first = report_of(ahead(30), method="shell")  # whose draws go by no threshold
    edge = np.float32(first.pc) + np.float32(2 * first.pc_std)
    over = np.nextafter(edge, np.float32(1))
    for thresholds, level in (((edge, edge), "alarm"), ((edge, over), "caution")):
        settings = dict(zip(("caution_pc", "alarm_pc"), map(float, thresholds), strict=True))
        assert report_of(ahead(30), method="shell", **settings).level == level


def test_no_draws_put_pc_under_the_risk_of_one_instant():
    for seed in range(8):
        report = report_of(ahead(12), [1] * 3 + [1e-6] * 3, horizon_s=1, paths=128, seed=seed)
        assert report.pc >= report.ipc_peak


def test_diluted_needs_a_risk_under_the_alarm_and_the_region_within_the_root_of_3_sigmas():
    def report_at(sigmas, **settings):
        return report_of(ahead(10 + 1e3 * sigmas), [1e3] * 3 + [1e-6] * 3, horizon_s=1, **settings)

    near, far = report_at(1.72), report_at(1.745)
    assert ("diluted" in near.flags, "diluted" in far.flags) == (True, False)
    for factor in (0.98, 1.02):
        report = report_at(1.72, caution_pc=1e-20, alarm_pc=factor * near.pc)
        assert ("diluted" in report.flags) == (factor > 1)


def test_imprecise_is_an_error_of_over_5_percent():
    reports = [report_of(ahead(y_m), method="shell") for y_m in np.arange(12, 44, 2)]
    reports += [report_of(ahead(45), paths=128, seed=seed) for seed in range(20)]
    shares = np.array([report.pc_std / report.pc for report in reports])
    assert ["imprecise" in report.flags for report in reports] == list(shares > 0.05)
    assert np.any((shares > 0.04) & (shares < 0.05))
    assert np.any((shares > 0.05) & (shares < 0.06))


@pytest.mark.parametrize(
    ("orbits", "noise", "y_m", "flagged"),
    [
        (16.9, 1e-14, 300, False),
        (17.1, 1e-14, 300, True),
        (17.1, 0, 300, False),
        (17.1, 1e-14, 1330, False),
    ],
)
def test_noise_over_17_orbits_is_imprecise_where_there_is_a_risk(orbits, noise, y_m, flagged):
    settings = {"process_noise_m2_s3": [noise] * 3, "caution_pc": 1e-20, "work_limit": 2e8}
    report = report_of(ahead(y_m), SIGMA, horizon_s=orbits * PERIOD_S, **settings)
    assert ("imprecise" in report.flags) == flagged


def test_bound_stands_in_only_under_1e_12_and_a_quarter_of_the_caution():
    for caution_pc in (1e-7, 1e-13, 1e-17):
        reports = [report_of(ahead(y_m), caution_pc=caution_pc) for y_m in np.arange(70, 95, 0.5)]
        bounds = [report for report in reports if "upper_bound" in report.flags]
        limit = min(1e-12, caution_pc / 4)
        assert 0.5 * limit < max(report.pc for report in bounds) < limit
        assert all((r.pc_std, r.ipc_peak, r.level) == (r.pc / 2, r.pc, "nominal") for r in bounds)


def test_floor_of_pc_is_a_bound_with_no_error_and_shell_never_gives_one():
    floor, shell = report_of(ahead(900)), report_of(ahead(900), method="shell")
    assert (floor.pc, floor.pc_std) == (np.float32(1e-30), 0)
    assert (floor.flags, "upper_bound" in shell.flags) == (("upper_bound",), False)


@pytest.mark.parametrize(
    ("state", "trusted"),
    [
        ([0, 0, 599e3, 0, 0, 0], True),
        ([0, 0, 601e3, 0, 0, 0], False),
        ([0, 0, 9e3, 0, 0, 0.39 * AXIS_M * MEAN_MOTION], True),
        ([0, 0, 9e3, 0, 0, 0.41 * AXIS_M * MEAN_MOTION], False),
    ],
)
def test_range_ends_at_600_km_and_at_four_tenths_of_the_orbits_speed(state, trusted):
    report = report_of(state, horizon_s=10)
    assert (report.level, "unresolved" not in report.flags) == (
        "nominal" if trusted else "unknown",
        trusted,
    )


def test_estimate_is_stale_from_a_microsecond_past_its_age():
    for settings, age_s in (({}, 20), ({"timestep_s": 3}, 6), ({"stale_after_s": 7}, 7)):
        monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=60, **BARE | settings)
        monitor.feed(0, 0, [0, 900, 0], [0, 0, 0], sigma=SIGMA)
        assert ["stale" in monitor.step(t_s)[0].flags for t_s in (age_s, age_s + 1e-6)] == [0, 1]


# The second opinion on linear motion.


def crossing(x_m, speed_m_s, **settings):
    """By linear motion it passes that far above, across the track. The full equations bend that."""
    state = hill_transition(-700) @ [x_m, 0, 0, 0, 0, speed_m_s]
    return report_of(state, THIN, horizon_s=900, **settings)


@pytest.mark.parametrize("x_m", [10.08, -10.08])
def test_linear_result_is_nonlinear_where_the_full_equations_differ_by_over_5_percent(x_m):
    seen = []
    for speed_m_s in np.geomspace(0.05, 0.3, 14):
        linear, full = (crossing(x_m, speed_m_s, dynamics=d) for d in ("linear", "two-body"))
        if abs((change := abs(full.pc / linear.pc - 1)) - 0.05) > 0.01:
            seen.append("nonlinear" in linear.flags)
            assert seen[-1] == (change > 0.05), speed_m_s
    assert 3 < sum(seen) < len(seen) - 3


@pytest.mark.parametrize("x_m", [-10.1, -10.16])
def test_linear_nominal_is_unknown_just_where_the_full_equations_reach_the_caution(x_m):
    """At the greater height the linear pc is a proven bound."""
    linear_pc, full_pc = (crossing(x_m, 1.8, dynamics=d).pc for d in ("linear", "two-body"))
    assert full_pc > 10 * linear_pc
    margin = 1.15 if linear_pc > 1e-12 else 2
    wanted = {margin * full_pc: "nominal", full_pc / margin: "unknown"}
    if linear_pc > 1e-12:
        wanted |= {1.15 * linear_pc: "unknown", linear_pc / 1.15: "caution"}
    for caution_pc, level in wanted.items():
        report = crossing(x_m, 1.8, dynamics="linear", caution_pc=caution_pc, alarm_pc=1)
        assert (report.level, "unresolved" in report.flags) == (level, level == "unknown")
        assert "nonlinear" in report.flags


def test_linear_result_is_not_nominal_without_the_work_for_a_second_opinion():
    limits = np.geomspace(1e6, 4e6, 25).round()
    reports = [crossing(-10.16, 2.4, dynamics="linear", work_limit=limit) for limit in limits]
    assert {report.level for report in reports} == {"unknown"}
    assert any(0 < report.pc < 1e-7 and "nonlinear" not in report.flags for report in reports)
    assert "out_of_work" not in reports[-1].flags


@pytest.mark.parametrize(("y_m", "sigma_m_s", "orbits"), [(60, 1, 2), (22, 0.5, 2), (300, 10, 2)])
def test_linear_result_is_unknown_where_the_second_order_may_bring_a_risk(y_m, sigma_m_s, orbits):
    sigma = [0.02] * 3 + [1e-5, 1e-5, sigma_m_s]
    report = report_of(ahead(y_m), sigma, horizon_s=orbits * PERIOD_S, dynamics="linear")
    assert (report.level, report.pc < 1e-12, "nonlinear" in report.flags) == ("unknown", True, True)


# The model's own errors.


def crossed(sigma_m, sigmas, **settings):
    """Two wide directions. The model has the bend of only one."""
    sigma = [1, sigma_m, 1.01 * sigma_m, 1e-3, 1e-3, 1e-3]
    return report_of(ahead(sigmas * sigma_m), sigma, **settings)


def test_errors_of_the_model_widen_pc_std_unless_they_alone_would_raise_a_caution():
    first = crossed(3000, 4)
    assert (first.cause, first.pc_std > 0.1 * first.pc) == ("nonlinear", True)
    for factor, level in {0.9: "caution", 1.12: "unknown", 1.5: "nominal"}.items():
        report = crossed(3000, 4, caution_pc=factor * first.pc)
        assert (report.level, report.cause == "model_error") == (level, level == "unknown")
        assert (report.pc_std > 0.1 * report.pc) == (level != "unknown")


NEEDLES = [*itertools.product(range(500, 5001, 500), (2, 3, 4)), (1e4, 2), (3e4, 2), (5e4, 4)]


def needle(sigma_m, sigmas, **settings):
    """The model bends it along the orbit. At time 0 it is straight, and lies through the region."""
    return report_of(ahead(sigmas * sigma_m), [1, sigma_m, 1, 1e-3, 1e-3, 1e-3], **settings)


@pytest.mark.parametrize("horizon_s", [1, PERIOD_S])
def test_straight_needle_keeps_the_risk_that_it_has_at_once(horizon_s):
    chord_m = 19.8  # its mean, with a sigma of a metre on the other two axes
    for sigma_m, sigmas in NEEDLES:
        report = needle(sigma_m, sigmas, horizon_s=horizon_s)
        at_once = chord_m / sigma_m * stats.norm.pdf(sigmas)
        assert report.pc + 2 * report.pc_std > at_once, (sigma_m, sigmas)
        # Where the bend takes over 4 % of it, the model is linearised again.
        assert report.ipc_peak > 0.95 * at_once, (sigma_m, sigmas)


@pytest.mark.parametrize("sigma_m", [400, 600])
def test_second_opinion_takes_out_its_own_error_before_it_doubts_a_linear_result(sigma_m):
    linear, full = (
        needle(sigma_m, 3, horizon_s=3 * PERIOD_S, dynamics=d, paths=4096)
        for d in ("linear", "two-body")
    )
    assert linear.pc == pytest.approx(full.pc, rel=0.01)
    assert "nonlinear" not in linear.flags


@pytest.mark.parametrize(
    ("size", "along_m", "across_m_s", "thin_m", "work"),
    [(30, 30, 0.01, 0.01, 2.8e6), (100, 300, 0.1, 0.01, 4.5e6)],
)
def test_bound_asks_no_more_of_a_thin_sigma_than_the_arcs_error_leaves(
    size, along_m, across_m_s, thin_m, work
):
    """To ask more is as safe, but takes shorter stretches, and a quarter more work."""
    state = size * np.array([60, 30, 0, 0, -120 * MEAN_MOTION, 50 * MEAN_MOTION])
    sigma = [thin_m, along_m, thin_m, thin_m / 1e3, thin_m / 1e3, across_m_s]
    report = report_of(state, sigma, horizon_s=3 * PERIOD_S, work_limit=work)
    assert report.flags == ("upper_bound",)


def test_error_that_there_is_no_work_to_take_out_widens_pc_std():
    whole, seen = crossed(3000, 4), 0
    for limit in np.arange(3e6, 2e7, 1e6):
        report = crossed(3000, 4, work_limit=limit)
        if report.level != "unknown":
            seen += {"out_of_work", "nonlinear"} <= set(report.flags)
            assert abs(report.pc - whole.pc) < 2 * report.pc_std
    assert seen > 0


def test_error_that_there_is_no_work_to_measure_widens_pc_std_by_its_bound():
    report = flight_report(read_pair(ROOT / "tests" / "world" / "day-1.toml"))
    assert {"out_of_work", "imprecise"} <= set(report.flags)
    assert report.pc_std > 0.05 * report.pc


def test_error_of_the_model_is_nonlinear_from_5_percent():
    """The draws err about as they do under linear motion. The rest of pc_std is the model's."""
    shares = {False: [], True: []}
    for case in itertools.product(range(600, 2001, 100), (2, 3, 4)):
        report, linear = (crossed(*case, dynamics=d, paths=4096) for d in ("two-body", "linear"))
        share = report.pc_std / report.pc - linear.pc_std / linear.pc
        shares["nonlinear" in report.flags].append(share)
    assert 0.03 < min(shares[True]) < 0.07
    assert 0.03 < max(shares[False]) < 0.07


@pytest.mark.parametrize("dynamics", ["two-body", "linear"])
def test_floor_that_the_draws_give_is_a_bound_only_where_there_is_no_second_order(dynamics):
    report = report_of(ahead(-30), [0.02] * 3 + [1e-5, 1e-5, 1], horizon_s=3000, dynamics=dynamics)
    assert report.pc_std < report.pc == np.float32(1e-30)
    assert ("upper_bound" in report.flags) == (dynamics == "linear")


# A cycle that runs out of work. Under linear dynamics no later one takes the rest over.


def test_part_of_the_risk_is_reported_only_if_it_is_an_alarm_and_then_reaches_up_to_1():
    def report_with(**settings):
        return report_of(
            [0, 35, 0, 0, 0, 0], horizon_s=8 * PERIOD_S, dynamics="linear", region="box", **settings
        )

    reports = {limit: report_with(work_limit=limit) for limit in np.arange(2e6, 8e6, 2.5e5)}
    parts = {limit: r for limit, r in reports.items() if "unresolved" in r.flags and r.pc > 0}
    assert len(parts) >= 3
    for limit, part in parts.items():
        assert {"out_of_work", "imprecise"} <= set(part.flags)
        assert part.pc + 2 * part.pc_std > 1 - 1e-6
        assert part.pc >= part.ipc_peak
        assert report_with(work_limit=limit, alarm_pc=0.95 * part.ipc_peak).level == "alarm"
        none = report_with(work_limit=limit, alarm_pc=min(1.05 * part.pc, 1))
        assert (none.level, none.pc, none.pc_std) == ("unknown", 0, 1)
        assert none.flags == ("unresolved", "out_of_work")


def test_part_is_an_alarm_by_its_paths_where_no_instant_is_one():
    """It drifts through the region for certain, at a time that is not."""
    state, sigma = [-5, -100, 0, 0, 7.5 * MEAN_MOTION, 0], [0.01, 30, 0.01] + [1e-6] * 3
    settings = {"horizon_s": 32 * PERIOD_S, "alarm_pc": 0.4, "process_noise_m2_s3": [1e-18] * 3}
    settings["dynamics"] = "linear"
    reports = [report_of(state, sigma, work_limit=k * 5e5, **settings) for k in range(4, 24)]
    parts = [report for report in reports if "unresolved" in report.flags and report.pc > 0]
    assert parts
    assert all(part.level == "alarm" and part.ipc_peak < 0.4 < part.pc for part in parts)


def test_horizon_that_is_cut_short_claims_no_margin_in_height_and_cross_track():
    # It stays 9 m or more off in those two, and inside the region.
    state = [9, 0, 0, 0, -18 * MEAN_MOTION, 9 * MEAN_MOTION]
    settings = {"radius_m": 30, "horizon_s": 32 * PERIOD_S, "process_noise_m2_s3": [1e-18] * 3}
    settings["dynamics"] = "linear"
    whole, part = (report_of(state, THIN, work_limit=w, **settings) for w in (2e8, 4e6))
    assert (part.level, part.rn_separation_m, whole.rn_separation_m > 8) == ("alarm", 0, True)


# What was left out. Each allowance is that of "Omitted values" in docs/methods.md.


def with_elements(sigma, each_m):
    """That sigma on each of the six relative elements too, as a root of the Hill state."""
    n = MEAN_MOTION
    elements = [
        [1, 0, 0, 0, -1.5 * n, 0],
        [0, 1, 0, 0, 0, 0],
        [-1, 0, 0, 0, 2 * n, 0],
        [0, -2, 0, -n, 0, 0],
        [0, 0, 1, 0, 0, 0],
        [0, 0, 0, 0, 0, n],
    ]
    columns = np.vstack((np.diag(sigma), each_m * np.array(elements)))
    return {"sigma": None, "root": np.linalg.qr(columns, mode="r").T}


def drag(mean, sigma):
    return {"drag_m2_kg": mean, "drag_sigma_m2_kg": sigma}


K = 1.5 * 1.08262668e-3 * (6378137 / AXIS_M) ** 2
AIR = {"air_density_kg_m3": 1e-12, "scale_height_m": 60e3}
USUAL_AIR = dict(zip(AIR, standard_air("earth", AXIS_M - 6378137), strict=True))
NOISE_M = 2 * math.sqrt(1e-12 * 2 * math.pi / MEAN_MOTION**3)
FLAT = [0.05, 0.05, 30, 5e-4, 5e-4, 0.03]

# The distance and the sigmas; the settings and the estimate with something left out; and those that
# state its allowance instead.
ALLOWANCES = {
    "drag": (40, THIN, (AIR, {}), (AIR, drag(0, 0.005))),
    "drag, where the widened pc decides": (70, SIGMA, (AIR, {}), (AIR, drag(0, 0.005))),
    "drag, beside a risk that is thinly spread": (70, FLAT, (AIR, {}), (AIR, drag(0, 0.005))),
    "drag's sigma": (12, THIN, (AIR, drag(0.002, None)), (AIR, drag(0.002, 0.0006))),
    "drag and air": (
        50, THIN, ({"air_density_kg_m3": None}, {}), (USUAL_AIR, drag(0, 0.01))
    ),
    "air": (
        24, THIN, ({"air_density_kg_m3": None}, drag(0.001, 0)), (USUAL_AIR, drag(0.001, 0.001))
    ),
    "noise": (17, THIN, ({"process_noise_m2_s3": None}, {}), ({}, with_elements(THIN, NOISE_M))),
    "eccentricity": (
        13, THIN, ({"eccentricity": None}, {}), ({}, with_elements(THIN, 2 * 0.002 * 13))
    ),
    "anomaly": (
        13,
        THIN,
        ({"eccentricity": 0.002}, {}),
        ({"eccentricity": 0.002}, with_elements(THIN, 2 * 0.002 * 13) | {"true_anomaly_deg": 0}),
    ),
    "j2": (13, THIN, ({"j2": True}, {}), ({}, with_elements(THIN, 2 * K * 13))),
}  # fmt: skip


@pytest.mark.parametrize("name", ALLOWANCES)
def test_result_is_unstated_just_where_either_figure_of_its_allowance_reaches_the_caution(name):
    y_m, sigma, (settings, fed), (all_settings, all_fed) = ALLOWANCES[name]

    def report_with(caution_pc):
        return report_of(ahead(y_m), sigma, fed, caution_pc=caution_pc, alarm_pc=1, **settings)

    bare = report_with(1e-7)
    wide = report_of(ahead(y_m), sigma, all_fed, caution_pc=1e-20, **all_settings)
    log_scale = min(math.log(bare.pc) + bare.mahalanobis_min**2 / 2, 0)
    figure = max(wide.pc, math.exp(log_scale - wide.mahalanobis_min**2 / 2))
    assert 1e-15 < figure < 1e-3
    margin = 1.25  # of which the scan's rough pc takes a part. It is under 1 % of the allowance
    over, under = report_with(margin * figure), report_with(figure / margin)
    assert (over.level, "unstated" in over.flags) == ("nominal", False)
    assert (under.level, under.flags) == ("unknown", ("unstated",))


def test_caution_is_not_doubted_for_what_was_left_out():
    report = report_of(ahead(50), fed={"assumed": ["axes"]})
    assert (report.level, report.flags) == ("caution", ())


def test_allowance_is_tried_just_while_two_errors_leave_pc_under_the_caution():
    settings = {"air_density_kg_m3": None, "method": "shell", "alarm_pc": 1}
    first = report_of(ahead(30), **settings)
    for errors, flagged in ((1.9, False), (2.1, True)):
        report = report_of(ahead(30), **settings, caution_pc=first.pc + errors * first.pc_std)
        assert ("unstated" in report.flags) == flagged


@pytest.mark.parametrize("sigma_m", [1e-4, 1])
def test_omitted_date_costs_a_far_low_pair_no_second_flight(sigma_m):
    """Its tide would tell beside the thinner sigma, but the pair is a million of those away."""
    sigma, fed = [sigma_m] * 3 + [sigma_m * 1e-3] * 3, {"own_state": [AXIS_M, 0, 0, 0, 7656.2, 0]}
    settings = {"j2": True, "unmodelled_gravity": 0, "horizon_s": 3 * PERIOD_S}

    def least_work(tides):
        for limit in np.arange(1e6, 9e6, 2.5e5):
            if report_of(ahead(5e4), sigma, fed, tides=tides, work_limit=limit, **settings).trusted:
                return limit
        return None

    assert least_work(None) == least_work(False) is not None
