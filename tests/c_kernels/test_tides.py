"""The pull of the Sun, and of the Moon or the Earth, against courses that SciPy flies."""

import numpy as np
import pytest

from standoff.flight import Monitor, MonitorError
from tidal import DAY_S, SIGMA, Course, meeting, perturbers

# The orbit, the day of the meeting, and how many days before it the estimate is.
COURSES = [
    ("geo", 3.3, 1.9),
    ("heo", 0.82, 1.1),  # at perigee
    ("far", 4, 3.5),
    ("lunar", 2, 1.2),
    ("halo", 0.9, 0.9),  # just after perilune
    ("halo", 4, 2.5),  # at apolune
    ("mars", 4, 2.9),
]


def course(orbit, day, lead_days, miss_m=0.0):
    met = meeting(orbit, day * DAY_S, [miss_m, 0, 0, 0, 0.16, 0.12])
    return met.later((day - lead_days) * DAY_S), 1.05 * lead_days * DAY_S


@pytest.mark.parametrize(("orbit", "day", "lead_days"), COURSES)
def test_collision_is_an_alarm_with_a_date_and_never_nominal_without(orbit, day, lead_days):
    start, horizon_s = course(orbit, day, lead_days)
    dated, undated = (start.report(horizon_s, d, radius_m=2) for d in (True, False))
    assert (dated.level, dated.forces, dated.omitted) == ("alarm", ("tides",), ())
    assert dated.pc > 0.3
    assert (undated.forces, undated.omitted) == ((), ("date",))
    assert undated.level != "nominal"


@pytest.mark.parametrize(("orbit", "day", "lead_days"), COURSES)
def test_clear_miss_is_nominal(orbit, day, lead_days):
    start, horizon_s = course(orbit, day, lead_days, miss_m=300)
    assert start.report(horizon_s).level == "nominal"


def test_uncertainty_grows_under_the_tide_as_the_courses_part():
    """At a halo's apolune the Earth stretches the pair more than the Moon does."""
    start, horizon_s = meeting("halo", 2 * DAY_S, [4e3, 0, 0, 0, 0, 0]), 3 * DAY_S
    end = start.later(start.t_s + horizon_s)
    nudged = (start._replace(gap=start.gap + 1e3 * step) for step in np.diag(SIGMA))
    root = np.array([each.later(end.t_s).gap - end.gap for each in nudged]).T[:3] / 1e3
    monitor = start.monitor(horizon_s, radius_m=1e-3 * 10, steps=1)
    start.feed(monitor)
    monitor.step(start.t_s)
    expected = np.linalg.norm(np.linalg.solve(np.linalg.cholesky(root @ root.T), end.gap[:3]))
    assert monitor.waveforms(0)["mahalanobis_min"][-1] == pytest.approx(expected, rel=2e-3)


def test_old_estimate_is_caught_up_under_perturbers_that_have_moved():
    start, horizon_s = course("lunar", 6, 5)
    monitor = start.monitor(DAY_S, expire_after_s=horizon_s)
    start.feed(monitor)
    assert monitor.step(5.5 * DAY_S)[0].pc > 0.5


def test_false_means_neither_a_tide_nor_an_allowance():
    start, horizon_s = course("lunar", 2, 1.2)
    told, untold = (start.report(horizon_s, dated, tides=False) for dated in (True, False))
    assert told.as_dict() == untold.as_dict()
    assert (told.level, told.forces, told.omitted) == ("nominal", (), ())


def test_low_pair_is_green_with_no_date_and_has_the_same_risk_with_one():
    start = meeting("low", 1, [0, 0, 0, 0, 0, 0])
    start = start._replace(gap=start._replace(t_s=0.99).later(1).own - start.own)
    start = start._replace(gap=-start.gap)
    monitors = [start.monitor(5700, tides=tides) for tides in (True, True, False)]
    for monitor, dated in zip(monitors, (True, False, False), strict=True):
        start.feed(monitor, dated, sigma=[0.05] * 3 + [7e-4] * 3)
    dated, undated, none = (monitor.step(1)[0] for monitor in monitors)
    assert 1e-12 < none.pc < 1e-7
    assert (undated.level, undated.trusted, undated.pc) == ("nominal", True, none.pc)
    assert (dated.forces, dated.pc) == (("tides",), pytest.approx(none.pc, rel=1e-3))


def test_weak_tide_is_flown_once_it_could_tell():
    """It moves this pair, 200 km apart, by decimetres."""
    start = meeting("low", 9000, [0, 0, 0, 10, 8, 0]).later(0)
    reports = []
    for tides in (True, False):
        monitor = start.monitor(9100, radius_m=0.05, tides=tides)
        start.feed(monitor, sigma=[1e-4] * 3 + [1e-7] * 3)
        reports += monitor.step(0)
    assert reports[0].pc > 0.99
    assert reports[1].pc < 1e-7


@pytest.mark.parametrize("dated", [True, False])
def test_honest_estimates_of_a_halo_contradict_nothing(dated):
    now = meeting("halo", 2 * DAY_S, [9e4, 3e4, -5e4, 0.01, 0, 0])
    monitors = [now.monitor(600, tides=tides) for tides in (True, False)]
    misfits = []
    for _ in range(4):
        for monitor in monitors:
            now.feed(monitor, dated)
        misfits.append([monitor.step(now.t_s)[0].misfit_sigmas for monitor in monitors])
        now = now.later(now.t_s + 7200)
    with_tides, without = np.max(misfits, axis=0)
    assert with_tides < (0.1 if dated else 2)
    assert without > 10


def test_saved_state_keeps_its_tides_only_for_a_monitor_that_has_them():
    start, horizon_s = course("lunar", 2, 1.2)
    first, second, third = (start.monitor(horizon_s, tides=t) for t in (True, True, False))
    start.feed(first)
    for monitor in (second, third):
        monitor.restore(first.save())
    assert second.step(start.t_s)[0].as_dict() == first.step(start.t_s)[0].as_dict()
    assert third.step(start.t_s)[0].forces == ()


@pytest.mark.parametrize("given", [{"assumed": ["date"]}, {"assumed": ["own_state"]}, None])
def test_perturbers_with_no_sure_place_under_them_leave_the_date_out(given):
    start = meeting("geo", 1, [0, 9e3, 0, 0, 0, 0])
    monitor, sky = start.monitor(600), perturbers("earth", 1)
    if given:
        start.feed(monitor, **given)
    else:
        monitor.feed(0, 1, [0, 9e3, 0], [0, 0, 0], sigma=SIGMA, perturbers=sky)
    (report,) = monitor.step(1)
    assert (report.forces, report.omitted[-1]) == ((), "date")


SKY = perturbers("earth", 0)


@pytest.mark.parametrize(
    ("orbit", "wrong"),
    [
        ("geo", SKY / 1e3),
        ("geo", SKY * np.repeat([1, 1e-3], 3)),
        ("geo", SKY[::-1]),
        ("geo", SKY[:1]),
        ("geo", SKY * [[0], [1]]),
        ("geo", SKY * np.nan),
        ("mars", SKY[:1]),
        ("mars", [*perturbers("mars", 0), SKY[1]]),
    ],
)
def test_perturbers_that_cannot_be_are_refused(orbit, wrong):
    start = meeting(orbit, 1, [0, 9e3, 0, 0, 0, 0])
    with pytest.raises(MonitorError, match="perturbers must be the Sun and then"):
        start.feed(start.monitor(600), perturbers=wrong)


@pytest.mark.parametrize("orbit", ["geo", "lunar", "mars"])
def test_real_perturbers_are_taken_on_every_date(orbit):
    start = meeting(orbit, 1, [0, 9e3, 0, 0, 0, 0])
    monitor = start.monitor(600)
    for sky in perturbers(start.body, np.linspace(-20, 40, 3001) * 365 * DAY_S):
        start.feed(monitor, perturbers=sky)
    assert monitor.step(1)[0].forces == ("tides",)


def test_perturbers_need_one_or_two_whole_states():
    start = Course("earth", 0, np.array([42164e3, 0, 0, 0, 3075, 0]), np.ones(6))
    monitor = Monitor(semi_major_axis_m=42164e3, radius_m=10, horizon_s=600)
    with pytest.raises(ValueError, match="needs 2 states, or 1 at Mars, not 3"):
        start.feed(monitor, perturbers=[SKY[0]] * 3)
    with pytest.raises(ValueError, match="each of perturbers needs 6 numbers, not 3"):
        start.feed(monitor, perturbers=SKY[:, :3])
