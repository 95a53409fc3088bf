"""Logs on Earth-fixed, curvilinear and other bodies' axes, with few digits or wrapped times."""

import io

import numpy as np
import pytest

from ephemerides import OTHER, flown, on_hill_axes, stamp
from logs import BARE, FULL, KM, METRES, OWN, VALUES, cells, columns, log_of, rows_of
from standoff.inputs import InputError
from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.frames.celestial import gcrf_from
from standoff.inputs.frames.time_scales import tai_ns
from standoff.inputs.logs.columns import OWN_STATE, SIGMAS, STATE
from standoff.inputs.logs.reader import NavigationLog

FIXES = columns(("own_", STATE), ("neighbour_", STATE)).replace("t_s", "time", 1)
SIGMA = list(VALUES[6:])


def on_the_earth(t_s):
    time_ns = tai_ns(stamp(t_s), "UTC")
    turn = np.linalg.solve(gcrf_from("ITRF", time_ns), gcrf_from("TOD", time_ns))
    return f"{stamp(t_s)},{cells(turn @ flown()(t_s), turn @ flown(OTHER)(t_s))}"


@pytest.mark.parametrize(
    ("comment", "option"),
    [
        ("# frame: WGS84", None),
        ("# frame: WGS-84", None),
        ("# ECEF positions", None),
        ("# own state: ITRF2014", None),
        ("# GNSS fixes in WGS 84", None),
        ("#", "earth-fixed"),
    ],
)
def test_earth_fixed_fixes_are_the_inertial_flight(comment, option):
    rows = rows_of(comment, FIXES, on_the_earth(0), on_the_earth(900), sigma=SIGMA, frame=option)
    for row in rows:
        hill = on_hill_axes(row.own_state)
        true = on_hill_axes(flown()(row.t_s)) @ (flown(OTHER)(row.t_s) - flown()(row.t_s))
        assert hill @ row.state == pytest.approx(true, abs=1e-5)
        assert row.own_state[:3] == pytest.approx(flown()(row.t_s)[:3], abs=5)
        assert np.diag(hill @ row.covariance @ hill.T)[:3] == pytest.approx(VALUES[6:9] ** 2)
        assert row.perturbers is not None


def test_log_about_mars_on_the_earths_axes_is_turned_to_its_pole():
    ascension, declination = np.radians([317.65, 52.87])
    pole = np.append(
        np.cos(declination) * np.array([np.cos(ascension), np.sin(ascension)]), np.sin(declination)
    )
    watch = MonitorFile.model_validate(
        {"orbit": {"body": "mars"}, "monitor": {"radius_m": 9, "horizon_s": 9}}
    )
    line = cells(0, VALUES, 4e6 * pole, 3e3, 0, 0)
    text = f"# own state in EME2000\n{FULL},{','.join(OWN_STATE)}\n{line}"
    (row,) = NavigationLog("nav.csv", io.StringIO(text), watch)
    assert row.own_state[2] == pytest.approx(4e6, abs=1)
    assert row.state == list(VALUES[:6])


@pytest.mark.parametrize(
    "comment", ["# frame: curvilinear RIC", "# frame: Hill EQCM", "# curvilinear coordinates"]
)
def test_arcs_on_the_own_circle_are_straightened(comment):
    # At rest 69 km ahead on a circle of 6,900 km, which is 0.01 rad.
    (row,) = rows_of(comment, FULL, cells(0, [0, 69e3, 0, 0, 0, 0], [0, 10, 0, 0, 0, 0]))
    assert row.state == pytest.approx(
        [6.9e6 * (np.cos(0.01) - 1), 6.9e6 * np.sin(0.01), 0, 0, 0, 0], abs=1e-6
    )
    assert row.covariance[0][1] == pytest.approx(-100 * np.sin(0.01) * np.cos(0.01))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("# frame: ECEF", FIXES, cells(0, OWN, OWN + 1)), "needs dates, or orbit.date"),
        (("# frame: ECEF", "# own frame: J2000", FIXES, on_the_earth(0)), "given both as"),
        (("# frame: spherical RIC", FULL, METRES), "'SPHERICAL RIC', which leaves a doubt"),
        (("# frame: Hill modified", FULL, METRES), "'HILL MODIFIED', which leaves a doubt"),
        (("# units: furlongs", BARE, KM), "the unit 'furlongs', which is not known"),
        (("# units: km, km/h", BARE, KM), "the unit 'km/h', which is not known"),
        (("# Units: earth radii", BARE, KM), "the unit 'earth radii'"),
        (("# time unit: ticks", BARE, KM), "the unit 'ticks'"),
        ((f"{BARE},units", f"{KM},au"), "the unit 'au'"),
        ((*["Title"] * 101, FULL), "The limit is 100 title lines"),
        ((FULL.replace("x_m", "x" * 101, 1), METRES), "longer than the limit of 100 characters"),
        (("a,b,c,d,e,f,g", METRES), "not understood: a, b"),
    ],
    ids=range(12),
)
def test_what_is_not_known_is_refused_by_its_name(lines, cause):
    with pytest.raises(InputError, match=f"^nav.csv: .*{cause}"):
        rows_of(*lines, sigma=SIGMA)


@pytest.mark.parametrize(
    "comment",
    [
        "# frame: the chief's Hill frame (x radial)",
        "# frame: RTN, centred on GRACE-A",
        "# units: SI",
        "# units: m, m/s, deg",
        "# gravity: WGS84",
    ],
)
def test_plain_declaration_is_no_doubt(comment):
    assert rows_of(comment, BARE, METRES)[0].state == list(VALUES[:6])


def test_printed_states_count_their_rounding_from_the_first_row_and_typed_ones_do_not():
    moving = (
        f"{t},{0.7 * t:.1f},{99 - 1.3 * t:.1f},0.0,0.701,-1.299,0.000,{cells(SIGMA)}"
        for t in range(9)
    )
    expected = np.hypot(SIGMA, np.repeat([0.1, 1e-3], 3) / 12**0.5)
    assert [row.sigma for row in rows_of(FULL, *moving)] == [pytest.approx(expected)] * 9
    typed = (f"{t},0,{300 - 10 * t},0,0,0,0,{cells(SIGMA)}" for t in range(20))
    assert [row.sigma for row in rows_of(FULL, *typed)] == [SIGMA] * 20


@pytest.mark.parametrize(("period_s", "name"), [(604_800, "week"), (86_400, "day")])
def test_seconds_that_wrap_are_counted_on(period_s, name):
    times_s = [period_s + offset_s for offset_s in (-20, -10, 0, -5, 10, 9000)]
    log = log_of(columns(("", STATE + SIGMAS)), *(cells(t_s % period_s, VALUES) for t_s in times_s))
    assert [row.t_s for row in log] == times_s
    assert name in log.notes[0]
    assert [row.t_s for row in rows_of(FULL, cells(period_s, VALUES), METRES)] == [period_s, 0]
