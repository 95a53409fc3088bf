import contextlib
from datetime import datetime

import numpy as np
import pytest

from absolute import axes_of
from ephemerides import (
    MINUTES,
    OTHER,
    OWN,
    SIGMA,
    SPREAD,
    A,
    B,
    as_xml,
    flown,
    kvn,
    misses,
    on_hill_axes,
    segment,
    stamp,
)
from memory import peak_bytes_of
from standoff.inputs import InputError
from standoff.inputs.dates import SECOND_NS
from standoff.inputs.ephemerides.formats import read_segments
from standoff.inputs.ephemerides.segments import Store
from standoff.inputs.frames.celestial import gcrf_from
from standoff.inputs.frames.time_scales import tai_ns, utc_text


@pytest.fixture
def read(read_ephemerides):
    return read_ephemerides


def transition(start_s, end_s):
    state, nudges = flown(OTHER)(start_s), np.diag([1.0] * 3 + [1e-3] * 3)
    ends = [
        [flown(tuple(state + s * n), end_s - start_s, start_s)(end_s) for n in nudges]
        for s in (1, -1)
    ]
    return np.subtract(*ends).T / (2 * np.diag(nudges))


def test_rows_a_minute_apart_on_other_grids_are_good_to_a_centimetre_up_to_the_ends(read):
    grid = [0, 0.25, *np.arange(17, 1800, 60), 1800]
    rows, warnings = read(A, kvn(segment(flown(OTHER), grid)), timestep_s=9)
    assert (len(rows), warnings) == (201, "")
    assert all(row.state for row in rows)
    assert np.all(misses(rows) < [0.01, 1e-4])


def test_velocities_that_are_not_quite_the_slopes_do_not_spoil_the_positions(read):
    def biased(t_s):
        return flown(OTHER)(t_s) + np.array([0, 0, 0, 0.02, 0, 0])

    rows, _ = read(A, kvn(segment(biased, MINUTES)), timestep_s=45)
    assert np.all(misses(rows, biased) < [0.01, 1e-4])


def test_the_error_of_two_lone_rows_adds_to_the_covariance(read):
    round_earth = flown(OTHER, j2=False)  # so that the dynamics do not explain them
    rows, _ = read(A, kvn(segment(round_earth, [0, 60])), timestep_s=30)
    error_m = misses(rows, round_earth)[0]
    explained, _ = read(A, kvn(segment(flown(OTHER), [0, 60])), timestep_s=30)
    assert explained[1].covariance[0][0] < error_m**2 < rows[1].covariance[0][0]


# Vallado, Crawford, Hujsak and Kelso (2006), and Vallado's Fundamentals, example 3-15. Km and km/s.
VALLADO = {
    "ITRF": (-1033.4793830, 7901.2952754, 6380.3565958, -3.225636520, -2.872451450, 5.531924446),
    "TEME": (5094.18016210, 6127.64465950, 6380.34453270, -4.746131487, 0.785818041, 5.531931288),
    "TOD": (5094.5147804, 6127.3664612, 6380.3445328, -4.746088567, 0.786077222, 5.531931288),
    "MOD": (5094.0290167, 6127.8709363, 6380.2478885, -4.746262495, 0.786014149, 5.531791025),
}
VALLADO_GCRF = (5102.508958, 6123.011401, 6378.136928, -4.74322016, 0.79053650, 5.53375528)


def test_the_earth_fixed_frame_agrees_with_astropy():
    # By astropy 8.0.3. Vallado's is 0.3 m away, since he takes the UT1 - UTC of that day's start.
    expected = 5102.5091983, 6123.0112502, 6378.1368804, -4.743220102, 0.790536670, 5.533755756
    found = gcrf_from("ITRF", tai_ns("2004-04-06T07:51:28.386009", "UTC")) @ VALLADO["ITRF"]
    assert np.all(1e3 * abs(found - expected) < [0.005] * 3 + [2e-5] * 3)


@pytest.mark.parametrize("frame", ["TEME", "TOD", "MOD"])
def test_frames_agree_with_vallados_example(frame):
    time_ns = tai_ns("2004-04-06T07:51:28.386009", "UTC")
    error = 1e3 * (gcrf_from(frame, time_ns) @ VALLADO[frame] - VALLADO_GCRF)
    # The book's TOD and MOD lack the corrections to the 1980 nutation, which are worth a metre.
    assert np.linalg.norm(error[:3]) < (1 if frame in ("TOD", "MOD") else 0.1)
    assert np.linalg.norm(error[3:]) < 1e-3


def test_one_instant_in_every_scale_and_the_leap_second():
    spellings = {
        "UTC": "2016-366T23:59:60.5Z",
        "TAI": "2017-01-01T00:00:36.5",
        "GPS": "2017-001T00:00:17.500000000000",
        "TT": "2017-01-01T00:01:08.684",
    }
    (instant,) = {tai_ns(text, scale) for scale, text in spellings.items()}
    assert tai_ns("2017-01-01T00:00:00.5", "UTC") - instant == SECOND_NS
    assert utc_text(instant) == "2016-12-31T23:59:60.500000+00:00"


@pytest.mark.parametrize("frame", ["ITRF2014", "ICRF", "EME2000", "TEME"])
def test_files_in_other_frames_and_scales_give_the_same_rows(read, frame):
    def turn(t_s):
        time_ns = tai_ns(stamp(t_s), "UTC")
        name = {"ITRF2014": "ITRF", "ICRF": "GCRF"}.get(frame, frame)
        return np.linalg.solve(gcrf_from(name, time_ns), gcrf_from("TOD", time_ns))

    axes = turn(0) @ on_hill_axes(OTHER).T
    text = segment(
        lambda t_s: turn(t_s) @ flown(OTHER)(t_s),
        MINUTES,
        covariances=[(0, None, axes @ SPREAD @ axes.T)],
        start=datetime(2026, 3, 1, 10, 0, 18),
        REF_FRAME=frame,
        TIME_SYSTEM="GPS",
    )
    rows, plain = read(A, kvn(text))[0], read(A, B)[0]
    assert np.all(misses(rows) < [0.01, 1e-5])
    np.testing.assert_allclose(rows[-1].covariance, plain[-1].covariance, rtol=1e-4)


def test_z_of_the_rows_is_the_earths_axis_and_not_that_of_2000(read):
    rows, _ = read(A.replace("TOD", "EME2000"), B.replace("TOD", "EME2000"))
    # The pole moves toward x by 2004.19 arcseconds a century, and nods by up to 10.
    tilt = np.radians(2004.19 * 0.2616 / 3600)
    assert rows[0].own_state[2] == pytest.approx(OWN[2] + tilt * OWN[0], abs=400)


@pytest.mark.parametrize(
    "save",
    [
        as_xml,
        lambda text: as_xml(text).replace("\n", "").replace("<X>", '<X units="km">'),
        lambda text: as_xml(text).encode("utf-16"),
        lambda text: ("Title\n\n" + text).replace("\n", " \r\n").encode("utf-8-sig"),
        lambda text: text.replace("e-", "D-").replace(" ", "\t"),
        lambda text: text.replace("2026-03-01", "2026-060").lower(),
        lambda text: text.replace("META_STOP", "META_STOP\nCOMMENT a = 1\n").replace(
            "2.0", "3.0", 1
        ),
        lambda text: "\n".join(x + " 1e-3 0 0" * x.startswith("2026") for x in text.split("\n")),
    ],
)
def test_a_file_reads_the_same_however_it_is_saved(read, save):
    found, plain = read(A, save(B)), read(A, B)
    assert found == plain


def burning(t_s, at_s=930):
    after = tuple(flown(OTHER)(at_s) + np.array([0, 0, 0, 0.01, 0, 0]))
    return flown(OTHER)(t_s) if t_s < at_s else flown(after, 900, at_s)(t_s)


def test_the_later_segment_holds_from_its_useable_start_and_no_burn_is_smoothed(read):
    before = segment(flown(OTHER), MINUTES)
    after = segment(burning, [*np.arange(870, 1800, 60)[1:], 1800])
    padded = segment(burning, MINUTES[16:], USEABLE_START_TIME=stamp(1200)).replace("= b", "= B")
    rows, warnings = read(A, kvn(padded, before, after), timestep_s=10)
    assert (len(rows), warnings) == (181, "")
    assert np.all(misses(rows, burning) < [0.01, 1e-4])


def test_a_perigee_is_no_jump_but_a_new_solution_is(read):
    molniya, times = flown((6.9e6, 0, 0, 0, 4500, 8950), 7200), range(0, 7201, 120)
    own = kvn(segment(molniya, times, "a"))
    other = segment(lambda t_s: molniya(t_s) + 5 * np.eye(6)[0] * (t_s > 6050), times)
    assert [row.t_s for row in read(own, kvn(other))[0] if not row.state] == [6100]


def test_dates_past_the_tables_are_warned_of_only_where_the_error_does_not_cancel(read):
    own, other = (text.replace("2026", "2126").replace("TOD", "GCRF") for text in (A, B))
    assert read(own, other)[1] == ""
    assert "past the table of leap seconds" in read(own, other.replace("UTC", "TAI"))[1]
    fixed = kvn(segment(flown(), [0], start=datetime(2126, 3, 1, 10), REF_FRAME="ITRF"))
    assert "the Earth's orientation is predicted" in read(own, fixed)[1]


@pytest.mark.parametrize(
    ("centre", "radius_m", "pole_deg"), [("MOON", 2e6, (270, 66.56)), ("MARS", 4e6, (317.7, 52.9))]
)
def test_other_bodies_have_z_along_their_own_axis(read, centre, radius_m, pole_deg):
    # The Moon's axis stays 1.54 degrees from the pole of the ecliptic.
    ascension, declination = np.radians(pole_deg)
    pole = np.append(
        np.cos(declination) * np.array([np.cos(ascension), np.sin(ascension)]), np.sin(declination)
    )
    text = segment(
        lambda _: [*radius_m * pole, 1500, 0, 0], [0], CENTER_NAME=centre, REF_FRAME="ICRF"
    )
    own = read(kvn(text), kvn(text))[0][0].own_state
    assert np.degrees(np.arccos(own[2] / radius_m)) == pytest.approx(
        1.54 * (centre == "MOON"), abs=0.06
    )


def test_a_burn_within_a_segment_costs_one_step_and_spoils_no_other(read):
    rows, warnings = read(A, kvn(segment(burning, MINUTES)), timestep_s=20)
    assert sorted({*range(0, 1801, 20)} - {row.t_s for row in rows if row.state}) == [920, 940]
    assert "1.oem: line 28: after it the state jumps" in warnings
    assert np.all(misses(rows, burning) < [0.01, 1e-4])


@pytest.mark.parametrize("parts", [(MINUTES[:11], MINUTES[20:]), ([*MINUTES[:11], *MINUTES[20:]],)])
def test_a_gap_is_missing_data(read, parts):
    rows, warnings = read(A, kvn(*(segment(flown(OTHER), times) for times in parts)))
    assert [row.t_s for row in rows if row.state] == [*range(0, 601, 100), *range(1200, 1801, 100)]
    assert "From 2026-03-01T10:11:40 UTC it counts as missing data" in warnings
    assert np.all(misses(rows) < [0.01, 1e-4])


def test_covariances_add_and_are_carried_as_nearby_orbits_spread(read):
    start, flow = on_hill_axes(OTHER).T @ SPREAD @ on_hill_axes(OTHER), transition(0, 1500)
    expected, last = (each @ start @ each.T for each in (flow, transition(0, 1800)))
    scales = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    for covariances in ([(0, "RSW", SPREAD)], [(0, "TOD", start), (1800, None, last)]):
        text = kvn(segment(flown(OTHER), MINUTES, covariances=covariances))
        found = read(text.replace("= b", "= a"), text, timestep_s=750)[0][2].covariance
        np.testing.assert_allclose(found / scales, 2 * expected / scales, atol=1e-3)


def test_between_two_covariances_it_is_no_less_than_either_carried(read):
    given = [(0, None, SPREAD), (600, None, np.diag([9, 1, 9, 2e-3, 1e-4, 1e-4]) ** 2)]
    rows, _ = read(A, kvn(segment(flown(OTHER), MINUTES, covariances=given)), timestep_s=300)
    for t_s, _, matrix in given:
        flow = transition(t_s, 300)
        shares = np.linalg.eigvals(np.linalg.solve(rows[1].covariance, flow @ matrix @ flow.T))
        assert shares.real.max() == pytest.approx(1, abs=1e-3)
    np.testing.assert_allclose(np.diag(rows[2].covariance), np.diag(given[1][2]), rtol=1e-4)


def test_process_noise_adds_after_the_last_covariance(read):
    quiet, noisy = (read(A, B, noise=[q] * 3)[0][1].covariance for q in (0, 1e-6))
    assert np.trace(np.subtract(noisy, quiet)[3:, 3:]) == pytest.approx(3e-6 * 100, rel=0.01)


def test_tnw_has_the_velocity_first_and_the_normal_last(read):
    covariance = np.array(read(A, B.replace("RTN", "TNW"))[0][0].covariance)[:3, :3]
    along, normal = OTHER[3:] / np.linalg.norm(OTHER[3:]), axes_of(np.array(OTHER))[2]
    assert [axis @ covariance @ axis for axis in (along, normal)] == pytest.approx([1, 4], rel=1e-4)


def test_sigma_stands_in_once_and_only_for_what_is_not_given(read):
    def variance(*texts):
        return np.trace(np.array(read(*texts, sigma=SIGMA)[0][0].covariance)[:3, :3])

    assert variance(A, A.replace("= a", "= b")) == pytest.approx(30)
    assert [variance(A, B), variance(B.replace("= b", "= a"), B)] == pytest.approx([60, 60])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (B.replace("START_TIME", "USEABLE_STRT"), "'USEABLE_STRT' is not a keyword"),
        (B, "0.oem: has no covariance, so a counts as exact"),
        (B.replace("STOP_TIME = 2026", "STOP_TIME = 2027"), "may be cut short"),
        (
            kvn(
                segment(
                    flown(OTHER), MINUTES, covariances=[(0, None, SPREAD), (60, None, 0 * SPREAD)]
                )
            ),
            "is all zero",
        ),
        (
            kvn(
                segment(flown(OTHER), MINUTES, covariances=[(0, None, np.diag([1, 1, 1, 0, 0, 0]))])
            ),
            "no velocity terms",
        ),
        (B + segment(burning, MINUTES[20:]), "a segment has no covariance"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_may_hide_a_risk_is_warned_of(read, text, warning):
    assert warning in read(A, text, sigma=None)[1]


ROW = B.splitlines()[14]
FAULTS = {
    "line 8: REF_FRAME is 'B1950'": B.replace("TOD", "B1950"),
    "line 9: TIME_SYSTEM is 'MET'": B.replace("UTC", "MET"),
    "line 7: CENTER_NAME is 'SUN'": B.replace("EARTH", "SUN"),
    "CCSDS_OEM_VERS is '4.0'": B.replace("2.0", "4.0", 1),
    "COV_REF_FRAME is 'LVLH'": B.replace("RTN", "LVLH"),
    "has no TIME_SYSTEM": B.replace("TIME_SYSTEM = UTC\n", ""),
    "line 15: a state has 5 numbers": B.replace(ROW, ROW.rpartition(" ")[0]),
    "line 15: a value is 'nan', not a finite number": B.replace(
        ROW, ROW.rpartition(" ")[0] + " nan"
    ),
    "line 15: the time .* is before": B.replace("T10:02:00", "T09:02:00"),
    "a leap second can only end a month": B.replace("T10:02:00", "T10:01:60"),
    "not a day of the calendar": B.replace("03-01T10:02", "366T10:02"),
    "states are in km": kvn(segment(lambda t_s: 1e3 * flown()(t_s), MINUTES)),
    "follow no orbit in ITRF": B.replace("TOD", "ITRF"),
    "variance of x is negative": B.replace("RTN\n", "RTN\n-"),
    "COVARIANCE_STOP should come here": B.replace("COVARIANCE_STOP", ""),
    "a placeholder": kvn(segment(flown(), MINUTES, covariances=[(0, None, 1e15 * SPREAD)])),
    "no common span": B.replace("2026-03", "2026-04"),
    "has no covariance, nor has": A,
    "with another OBJECT_ID": B + segment(flown(), MINUTES, OBJECT_ID="c"),
    "X is in 'm'": as_xml(B).replace("<X>", '<X units="m">'),
    "not well-formed XML": as_xml(B)[:-30],
    "DOCTYPE": as_xml(B).replace("<oem", "<!DOCTYPE a><oem"),
    "nested too deeply": "<oem>" * 40,
    "limit of 65,536": B + "1" * 70_000,
    "does not end": "<oem><!--" + "1" * 700_000,
    "is an SP3 orbit file": "#cP2010  7 27  0  0  0.00000000\n",
    "is no CCSDS ephemeris": "",
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_refused_with_its_file_and_cause(read, cause):
    with pytest.raises(InputError, match=rf"1\.oem: .*{cause}"):
        read(A, FAULTS[cause], sigma=None)


def test_a_second_file_of_one_name_may_follow_the_first_but_not_hide_it(read):
    early, late = (kvn(segment(flown(OTHER), times)) for times in (MINUTES[:16], MINUTES[15:]))
    assert sum(bool(row.state) for row in read(A, late, early)[0]) == 19
    with pytest.raises(InputError, match="has for the same time"):
        read(A, early, B)


def test_the_centre_must_be_the_monitor_files_body(read):
    with pytest.raises(InputError, match=r"is the Earth, but .*orbit\.body is Mars"):
        read(A, B, orbit={"body": "mars"})


@pytest.mark.slow
@pytest.mark.parametrize("save", [str, as_xml])
def test_memory_does_not_grow_with_the_file(tmp_path, save):
    def peak_bytes(span_s):
        times = np.arange(0, span_s, 60)
        covariances = [(t_s, "RTN", SPREAD) for t_s in times]
        path.write_text(save(kvn(segment(flown(OWN, 86_400), times, covariances=covariances))))

        def read_all():
            assert len(read_segments(path, store, print)[0].covariances) == len(times)

        with contextlib.closing(Store()) as store:
            return peak_bytes_of(read_all)

    path = tmp_path / "long.oem"
    peak_bytes(8640)  # which fills the caches of time scales and frames
    assert peak_bytes(86_400) < 1.2 * peak_bytes(8640)
