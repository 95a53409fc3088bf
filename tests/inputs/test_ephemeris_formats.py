"""STK, GMAT and modified ITC give the rows of the same flight as an OEM."""

from datetime import timedelta

import erfa
import numpy as np
import pytest

from ephemerides import (
    MINUTES,
    OTHER,
    SPREAD,
    START,
    A,
    B,
    flown,
    kvn,
    misses,
    on_hill_axes,
    segment,
    stamp,
)
from standoff.inputs import InputError
from standoff.inputs.frames.celestial import gcrf_from
from standoff.inputs.frames.time_scales import tai_ns

MIXED = SPREAD + 0.1 * np.outer(np.sqrt(np.diag(SPREAD)), np.sqrt(np.diag(SPREAD)))
IN_2000 = A.replace("TOD", "EME2000")


def numbers(values):
    return " ".join(f"{value:.16e}" for value in np.ravel(values))


def stk(*keywords, unit_m=1.0, time=str, covariance=""):
    rows = (f"{time(t_s)} {numbers(flown(OTHER)(t_s) / unit_m)}" for t_s in MINUTES)
    head = "stk.v.12.0", "# WrittenBy test", "BEGIN Ephemeris", "NumberOfEphemerisPoints 31"
    head += "ScenarioEpoch  1 Mar 2026 10:00:00.000000", "CoordinateSystem TrueOfDate", *keywords
    return "\n".join((*head, "", "EphemerisTimePosVel", "", *rows, covariance, "END Ephemeris\n"))


def gregorian(t_s):
    return f"{START + timedelta(seconds=int(t_s)):%d %b %Y %H:%M:%S}.000"


def itc(year="2026", frame="UVW"):
    lines = ["created:2026-03-01 00:00:00 UTC", "ephemeris_source:test", "", frame]
    for t_s in MINUTES:
        lines.append(f"{year}06010{t_s // 60:02}00.000 {numbers(flown(OTHER)(t_s) / 1e3)}")
        lines += map(numbers, MIXED[np.tril_indices(6)].reshape(3, 7) / 1e6)
    return "\n".join(lines) + "\n"


def gmat(time="UTCGregorian", written=gregorian, system="EarthMJ2000Eq.", mark="   "):
    axes = "X", "Y", "Z", "VX", "VY", "VZ"
    head = mark.join([f"a.{time}", *(f"{name}.{system}{axis}" for name in "ab" for axis in axes)])
    states = (numbers(np.append(flown()(t_s), flown(OTHER)(t_s)) / 1e3) for t_s in MINUTES)
    rows = [
        mark.join([written(t), *state.split()]) for t, state in zip(MINUTES, states, strict=True)
    ]
    return "\n".join([head, *rows[:9], head, *rows[8:], ""])  # each Propagate starts again


def assert_same(found, expected):
    assert found[1] == expected[1] == ""
    for key, atol in (("state", 2e-3), ("covariance", 1e-5)):
        ours, theirs = ([getattr(row, key) for row in rows] for rows, _ in (found, expected))
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=atol)


@pytest.mark.parametrize(
    ("keywords", "unit_m", "time", "triangle"),
    [
        ((), 1, str, np.tril_indices),
        (
            ("DistanceUnit Kilometers", "CovarianceFormat UpperTriangular"),
            1e3,
            str,
            np.triu_indices,
        ),
        (
            ("TimeFormat UTCG", "BEGIN SegmentBoundaryTimes\n0\n1800\nEND SegmentBoundaryTimes"),
            1,
            gregorian,
            np.tril_indices,
        ),
    ],
)
def test_stk_file_reads_as_the_oem(read_ephemerides, keywords, unit_m, time, triangle):
    entries = MIXED[triangle(6)] / unit_m**2
    table = f"CovarianceTimePosVel\n{time(0)} {numbers(entries[:7])}\n{numbers(entries[7:])}"
    found = read_ephemerides(A, stk(*keywords, unit_m=unit_m, time=time, covariance=table))
    oem = kvn(segment(flown(OTHER), MINUTES, covariances=[(0, None, MIXED)]))
    assert_same(found, read_ephemerides(A, oem))


@pytest.mark.parametrize("year", ["2026", "26"])
def test_modified_itc_reads_as_the_oem(read_ephemerides, year):
    covariances = [(t_s, "RTN", MIXED) for t_s in MINUTES]
    oem = kvn(segment(flown(OTHER), MINUTES, covariances=covariances, REF_FRAME="EME2000"))
    assert_same(read_ephemerides(IN_2000, itc(year)), read_ephemerides(IN_2000, oem))


@pytest.mark.parametrize(
    "report",
    [
        gmat(),
        gmat(system="", mark=","),
        # 2026-03-01T10:00:00 UTC is the Julian date 2461100.91666..., and TAI is 37 s ahead.
        gmat("TAIModJulian", lambda t_s: f"31100.{round((79_237 + int(t_s)) * 10**14 / 86_400)}"),
    ],
    ids=["spaces", "commas", "days"],
)
def test_gmat_report_holds_the_own_spacecraft_and_its_neighbour(read_ephemerides, report):
    oem = kvn(segment(flown(OTHER), MINUTES, REF_FRAME="EME2000"))
    found, expected = read_ephemerides(report), read_ephemerides(IN_2000, oem)
    assert_same(found, expected)
    np.testing.assert_allclose(found[0][0].perturbers, expected[0][0].perturbers, rtol=1e-7)


FAULTS = {
    "CoordinateSystem is 'B1950', which rests on a model": stk("CoordinateSystem B1950"),
    "DistanceUnit is 'Parsecs', which is not read": stk("DistanceUnit Parsecs"),
    "CentralBody is 'Venus', which is no body": stk("CentralBody Venus"),
    "need CoordinateSystemEpoch": stk("CoordinateSystem TrueOfEpoch"),
    "EphemerisLLATimePos is not read": stk().replace("TimePosVel", "LLATimePos"),
    "a covariance has 2 numbers": stk(covariance="CovarianceTimePosVel\n0 1 2"),
    "states are in the file's unit": stk(unit_m=1e3),
    "its covariance has 20 numbers": itc().rpartition(" ")[0],
    "does not end with the covariance's frame": itc(frame="some words"),
    "the report has no dates": gmat("ElapsedSecs", str),
    "no column b.EarthMJ2000Eq.VZ": gmat().replace("b.EarthMJ2000Eq.VZ", "b.SMA"),
    "system of a is 'MyVNB', which is no known frame": gmat(system="MyVNB."),
    "'EARTH BARYCENTER', which is a point in space": B.replace("EARTH", "EARTH BARYCENTER"),
    "'MOON_ME', which turns with a body": B.replace("TOD", "MOON_ME"),
    "'MCI', which is read only about Mars": B.replace("TOD", "MCI"),
    "'RTN', which moves with a spacecraft": B.replace("TOD", "RTN"),
    "'UT1', which follows the Earth's rotation": B.replace("UTC", "UT1"),
    "'TCB', which is a coordinate time": B.replace("UTC", "TCB"),
    "'1,234', whose comma could be": B.replace(B.splitlines()[14].split()[-1], "1,234"),
    "The limit is 100 title lines": "Title\n" * 101 + B,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_what_is_not_read_is_refused_by_its_name_with_the_reason(read_ephemerides, cause):
    with pytest.raises(InputError, match=rf"1\.oem: .*{cause}"):
        read_ephemerides(A, FAULTS[cause])


def test_short_stk_file_is_warned_of(read_ephemerides):
    assert "may be cut short" in read_ephemerides(A, stk("NumberOfEphemerisPoints 40"))[1]


def test_tdb_is_ahead_of_tt_by_its_yearly_term():
    # USNO Circular 179, eq. 2.6, whose other terms add to under 50 microseconds.
    centuries = (sum(erfa.cal2jd(2026, 4, 1)) - erfa.DJ00) / 36525
    expected_s = 0.001657 * np.sin(628.3076 * centuries + 6.2401)
    tt, tdb = (tai_ns("2026-04-01T00:00:00", scale) for scale in ("TT", "TDB"))
    assert (tt - tdb) / 1e9 == pytest.approx(expected_s, abs=5e-5)


def test_rotating_frame_of_date_is_vallados_pseudo_earth_fixed_one():
    pef = -1033.4750313, 7901.3055856, 6380.3445328, -3.225632747, -2.872442511, 5.531931288
    itrf = -1033.4793830, 7901.2952754, 6380.3565958, -3.225636520, -2.872451450, 5.531924446
    time_ns = tai_ns("2004-04-06T07:51:28.386009", "UTC")
    gap = 1e3 * (gcrf_from("TDR", time_ns) @ pef - gcrf_from("ITRF", time_ns) @ itrf)
    assert np.all(abs(gap) < [0.05] * 3 + [5e-5] * 3)


def test_mci_has_the_pole_of_mars_and_x_on_the_earths_equator():
    x, _, z = gcrf_from("MCI", 0)[:3, :3].T
    assert x[2] == pytest.approx(0, abs=1e-15)
    assert np.degrees(erfa.c2s(z)) % 360 == pytest.approx([317.681, 52.887], abs=1e-3)


@pytest.mark.parametrize("frame", ["VNC", "NTW", "TNW", "LVLH", "RSW"])
@pytest.mark.parametrize("rotating", [False, True])
def test_covariance_on_local_axes_is_that_of_differences_taken_on_them(
    read_ephemerides, frame, rotating
):
    def axes(t_s):
        state = flown(OTHER, j2=False)(t_s)
        radial, along, normal = on_hill_axes(state)[:3, :3]
        ahead = state[3:] / np.linalg.norm(state[3:])
        side = np.cross(ahead, normal)
        local = {
            "VNC": (ahead, normal, side),
            "NTW": (side, ahead, normal),
            "TNW": (ahead, -side, normal),
        }
        return np.array(
            (local | {"LVLH": (along, -normal, -radial), "RSW": (radial, along, normal)})[frame]
        )

    to_local = np.kron(np.eye(2), axes(0))
    to_local[3:, :3] = rotating * (axes(0.01) - axes(-0.01)) / 0.02
    name = f"{frame}_{'ROTATING' if rotating else 'INERTIAL'}"
    local, plain = ([(0, name, to_local @ MIXED @ to_local.T)], [(0, None, MIXED)])
    found, expected = (
        read_ephemerides(A, kvn(segment(flown(OTHER), [0], covariances=each)))[0][0]
        for each in (local, plain)
    )
    np.testing.assert_allclose(found.covariance, expected.covariance, rtol=1e-5)


def test_states_outside_the_stated_times_are_not_used(read_ephemerides):
    text = kvn(segment(flown(OTHER), MINUTES, START_TIME=stamp(600), STOP_TIME=stamp(1200)))
    rows, warnings = read_ephemerides(A, text)
    assert len(rows) == 7
    assert "600 s of states before START_TIME" in warnings
    assert "600 s of states after STOP_TIME" in warnings
    placeholders = kvn(segment(flown(OTHER), MINUTES, START_TIME=stamp(-9), STOP_TIME=stamp(-9)))
    assert np.all(misses(read_ephemerides(A, placeholders)[0]) < [0.01, 1e-4])
