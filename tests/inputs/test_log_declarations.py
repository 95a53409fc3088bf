"""What a log declares of its units, axes and time is read, or is refused by name."""

import gc
import io
import json
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from standoff.ground.dynamics.hill import hill_from_inertial
from standoff.inputs import InputError
from standoff.inputs.log import NavigationLog
from standoff.inputs.log_columns import OWN_STATE, SIGMAS, STATE, TRIANGLE
from standoff.inputs.text import open_text
from standoff.inputs.watch import Watch
from support import in_process, json_lines

RECEIVED = Path(__file__).parents[1] / "as-received"
EXPECTED = json.loads((RECEIVED / "expected.json").read_text())
VALUES = np.array([1, 120, -3, 0.004, 0.007, -0.002, 0.3, 0.5, 0.2, 1e-4, 2e-4, 3e-4])
OWN = np.array([4.5e6, -4.1e6, 3.2e6, 4900.0, 5800.0, 540.0])
BARE = "time,x,y,z,vx,vy,vz,sx,sy,sz,svx,svy,svz"
FULL = ",".join(("t_s", *STATE, *SIGMAS))


def cells(*parts):
    return ",".join(repr(float(value)) for part in parts for value in np.ravel(part))


METRES, KM = cells(0, VALUES), cells(0, VALUES / 1e3)


def log_of(*lines, **navigation):
    tables = {"orbit": {"semi_major_axis_m": 6.9e6}, "monitor": {"radius_m": 10, "horizon_s": 600}}
    watch = Watch.model_validate(tables | {"navigation": navigation})
    return NavigationLog("nav.csv", io.StringIO("\n".join(lines)), watch)


def rows_of(*lines, **navigation):
    return list(log_of(*lines, **navigation))


def assert_usual(row):
    assert (row.problem, row.frame) == (None, "hill")
    np.testing.assert_allclose(row.state + row.sigma, VALUES, rtol=1e-14)


def header(position, velocity, axes, sigma="sigma_{}", time="time"):
    state = [form.format(axis) for form in (position, velocity) for axis in axes]
    return ",".join((time, *state, *map(sigma.format, state)))


@pytest.mark.parametrize("name", [name for name in EXPECTED if name.startswith("log-")])
def test_log_as_received_does_what_is_expected_of_it(name):
    expected = EXPECTED[name]
    options = "--config", RECEIVED / "monitor.toml", "--json"
    if expected["must"] == "read":
        reports = json_lines(in_process("monitor", RECEIVED / name, *options))
        # The stored values are of 20,000 trials.
        spread = (expected["pc"] * (1 - expected["pc"]) / 20_000) ** 0.5
        assert reports[0]["pc"] == pytest.approx(expected["pc"], abs=4 * spread + 1e-9)
        assert reports[-1]["t_s"] == expected.get("span_s", 20)
    elif "refuse" in expected["must"]:
        done = in_process("monitor", RECEIVED / name, *options)
        causes = {"absolute": "absolute state", "lvlh": "LVLH", "time": "could count days"}
        assert (done.returncode, done.stdout) == (2, "")
        assert causes[name.split("-")[1]] in done.stderr
    else:
        with open_text(RECEIVED / name) as stream:
            assert len({row.neighbour for row in NavigationLog(name, stream)}) == 10


@pytest.mark.parametrize(
    ("name", "option"),
    [("log-lvlh-a.csv", 'frame = "vvlh"'), ("log-time-as-seconds-a.csv", 'time_unit = "jd"')],
)
def test_option_that_a_refusal_names_settles_it(tmp_path, name, option):
    config = tmp_path / "monitor.toml"
    config.write_text(f"{(RECEIVED / 'monitor.toml').read_text()}\n[navigation]\n{option}")
    reports = json_lines(in_process("monitor", RECEIVED / name, "--config", config, "--json"))
    assert reports[0]["pc"] == pytest.approx(EXPECTED[name]["pc"], abs=0.014)
    assert reports[-1]["t_s"] == EXPECTED[name].get("span_s", 20)


WORDS = ("Radial", "In-Track", "Cross-Track")


@pytest.mark.parametrize(
    "lines",
    [
        (header("{}_m", "v{}_m_s", "ric"), METRES),
        (header("{}", "v{}", "RTN", time="t"), METRES),
        (header("{}", "{}dot", "RSW", "s{}"), METRES),
        (
            header("d{} [m]", "dv{} [m/s]", "RTN", "{} sigma")
            .replace("[m] sigma", "sigma [m]")
            .replace("[m/s] sigma", "sigma"),
            METRES,
        ),
        (header("{} (km)", "{} Rate (km/sec)", WORDS, "Sigma {}", "Time (EpSec)"), KM),
        (header("{}_km", "v{}_km_s", "xyz"), KM),
        (header("{}_hill_km", "v{}_hill_kmps", "xyz"), KM),
        (
            header("{}_km", "v{}_mm_s", "rtn"),
            cells(0, VALUES * np.tile(np.repeat([1e-3, 1e3], 3), 2)),
        ),
        (BARE, "[s]," + "[km],[km],[km],[km/s],[km/s],[km/s]," * 2, KM),
        (BARE, "# s" + ",km,km,km,km/s,km/s,km/s" * 2, KM),
        (
            BARE.replace(",", " "),
            "s" + " km km km km/s km/s km/s" * 2,
            "-- --",
            KM.replace(",", " "),
        ),
        ("# units: km, km/s", BARE, KM),
        ("# Units: km", BARE, KM),
        ("# UNITS = KM, KM/S", BARE, KM),
        ("Relative state (km and km/s), 500 m apart", BARE, KM),
        ("% All distances are in kilometres", BARE, KM),
        ("# position in km", "# velocity in km/s", BARE, KM),
        (BARE, "# positions and sigmas in km; velocities in km/s", KM),
        ("# state in km, km/s; sigmas in m, m/s", BARE, cells(0, VALUES[:6] / 1e3, VALUES[6:])),
        (
            "# position [km], velocity [m/s]",
            BARE,
            cells(0, VALUES / np.tile(np.repeat([1e3, 1], 3), 2)),
        ),
        ("# pos (km) vel (km/s) sigma (km, km/s)", BARE, KM),
        ("# Units: km (1-sigma errors)", BARE, KM),
        ("# km for positions, km/s for velocities", BARE, KM),
        ("# a = 6.9e3 km; a [km]: 6900; noise: 2 mm/s; km-scale, within a km", BARE, METRES),
        ("# propagated in ECI, output in the Hill frame; J2000 epoch; WGS84", FULL, METRES),
        ("# own position in km, velocity in km/s; range in km", FULL, METRES),
        (header("{}_m", "{}_m_s", WORDS), METRES),
        ("Date,Time", BARE, "Units: km", KM),
        (f"{BARE},units", f"{KM},km"),
        ("# 520 km orbit; altitude in km below. By M. Hill", BARE, METRES),
        ("# converted from km to m, and from ECI to RTN", BARE, METRES),
        ("# seconds since J2000; own state in ECI; inertial sensors off", FULL, METRES),
        ("# frame: LVLH (x radial, y along-track)", FULL, METRES),
        (f"{FULL},frame", f"{METRES},RTN"),
        (f"{FULL},frame,r,n,sigma_t,x_km,dx,jd,date", f"{METRES},17,1,2,3,4,5,6,7"),
    ],
    ids=lambda lines: lines[0][:30],
)
def test_declared_headings_and_units_give_the_same_estimate(lines):
    (row,) = rows_of(*lines)
    assert_usual(row)


def test_frame_named_in_the_first_row_holds_for_the_rest():
    first, second = rows_of(f"{FULL},frame", f"{METRES},VVLH", f"{METRES},")
    assert first.state[:3] == second.state[:3] == [3, 1, -120]


def test_each_of_joined_logs_keeps_its_own_units():
    rows = rows_of(FULL, METRES, header("{}_km", "v{}_km_s", "rtn"), KM, "# in km", BARE, KM)
    assert len(rows) == 3
    for row in rows:
        assert_usual(row)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("# positions in km", BARE, KM), "vx has no unit.*navigation.length_unit"),
        ((BARE.replace(",x,y,z", ",x_km,y_km,z_km"), KM), "vx has no unit.*length_unit"),
        (("# units: km", FULL, KM), "a comment gives another unit than the heading x_m"),
        ((FULL, "s" + ",km,km,km,km/s,km/s,km/s" * 2, KM), "row of units gives 'km' for x_m"),
        ((BARE, "s" + ",km,km,au,km/s,km/s,km/s" * 2, KM), "row of units gives 'au' for z"),
        (("# Frame: LVLH", FULL, METRES), "LVLH, whose axes differ.*navigation.frame"),
        (("Deputy in the chief's LVLH frame", FULL, METRES), "LVLH, whose axes differ"),
        (("# frame: chief LVLH", FULL, METRES), "LVLH, whose axes differ"),
        ((f"{FULL},reference", f"{METRES},LVLH"), "LVLH, whose axes differ"),
        (("Frame,Body", FULL, METRES), "'BODY', which leaves a doubt"),
        (("# ranges in km", BARE, KM), "x has no unit"),
        (("# 1-sigma values, km and km/s", BARE, KM), "x has no unit"),
        ((BARE, KM, "# units: km"), "a comment after the last row"),
        (("# x along-track, z nadir", FULL, METRES), "whose axes differ"),
        ((header("{}_lvlh", "v{}_lvlh", "xyz"), METRES), "lvlh, whose axes differ"),
        (("REF_FRAME = TNW", FULL, METRES), "TNW, which is aligned with the velocity"),
        ((f"{FULL},Ref Frame", f"{METRES},VNC"), "line 2: its frame is VNC"),
        (("# Earth-fixed axes", FULL, METRES), "fixed to the Earth"),
        ((f"{FULL},frame", f"{METRES},ITRF2014"), "fixed to the Earth"),
        ((f"{FULL},frame", f"{METRES},RSW_INERTIAL"), "held still"),
        (("# frame: docking port", FULL, METRES), "'DOCKING PORT', which leaves a doubt"),
        (("# relative state in J2000", FULL, METRES), "inertial axes, so it needs .*own_x_m"),
        (("# frame: ECI", header("{}", "v{}", "rtn"), METRES), "given both as"),
        ((FULL, cells(0, OWN, VALUES[6:])), "line 2: the position is 6,877 km long.*absolute"),
        ((FULL[: FULL.index(",sigma")], METRES), "no column sigma_x_m.*navigation.sigma"),
    ],
    ids=range(25),
)
def test_doubtful_declaration_is_refused_with_its_cause(lines, cause):
    with pytest.raises(InputError, match=f"^nav.csv: .*{cause}"):
        rows_of(*lines)


def test_monitor_file_settles_units_but_cannot_overrule_a_declared_frame():
    assert_usual(rows_of("# positions in km", BARE, KM, length_unit="km")[0])
    assert_usual(rows_of("# frame: LVLH", FULL, METRES, frame="hill")[0])
    with pytest.raises(InputError, match="given both as VVLH and as hill"):
        rows_of("# frame: VVLH", FULL, METRES, frame="hill")


@pytest.mark.parametrize("comment", ["# frame: VVLH", "# LVLH axes as in CCSDS"])
def test_vvlh_axes_are_turned_with_their_covariance(comment):
    # CCSDS 502.0: z toward the Earth, y against the orbit's momentum.
    turn = np.kron(np.eye(2), [[0, 1, 0], [0, 0, -1], [-1, 0, 0]])
    covariance = np.eye(6) + np.outer(range(6), range(6))
    entries = (turn @ covariance @ turn.T)[np.triu_indices(6)]
    head = ",".join(("t_s", *STATE, *TRIANGLE))
    (row,) = rows_of(comment, head, cells(0, turn @ VALUES[:6], entries))
    assert (row.state, row.covariance) == (list(VALUES[:6]), covariance.tolist())


@pytest.mark.parametrize("filler", ["0", "", "NaN"])
@pytest.mark.parametrize("keep", [np.tril, np.triu, np.array])
def test_either_triangle_of_a_whole_covariance_is_enough(keep, filler):
    covariance = np.eye(6) + np.outer(range(1, 7), range(1, 7))
    head = ",".join(("t_s", *STATE, *(f"c{i}{k}" for i in range(1, 7) for k in range(1, 7))))
    entries = ",".join(str(value or filler) for value in keep(covariance).ravel())
    good, bad = rows_of(
        head, f"{cells(0, VALUES[:6])},{entries}", cells(0, VALUES[:6], covariance + np.eye(6, k=1))
    )
    assert good.covariance == covariance.tolist()
    assert "not symmetric: the entries of x and y are 3 and 2" in bad.problem


def test_covariance_headed_as_in_a_conjunction_message_is_read_in_its_units():
    axes = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
    names = [f"C{axes[i]}_{axes[k]} [km**2]" for i in range(6) for k in range(i + 1)]
    (row,) = rows_of(",".join(("t_s", *STATE, *names)), cells(0, VALUES[:6], range(21)))
    assert (row.covariance[0][1], row.covariance[4][1], row.covariance[5][5]) == (1e6, 11e6, 20e6)


def times_of(*times, heading="epoch", above=(), **navigation):
    lines = (f"{time},{cells(VALUES)}" for time in times)
    rows = rows_of(*above, FULL.replace("t_s", heading, 1), *lines, **navigation)
    return [row.problem or row.t_s for row in rows]


@pytest.mark.parametrize(
    "time",
    [
        "2026-073T10:00:20.000Z",
        "2026073T100020",
        "2026:073:10:00:20",
        "2026/073 10:00:20",
        "2026/03/14 10:00:20",
        "2026/3/14 10:00:20 AM",
        "14 Mar 2026 10:00:20.000 UTCG",
        "14-MAR-2026 10:00:20",
        "March 14 2026 10:00:20",
        "20260314100020",
        "20260314_100020",
    ],
)
def test_date_in_another_form_is_the_same_instant(time):
    assert times_of("2026-03-14T10:00:00", time) == [0, 20]


def test_date_is_one_cell_among_spaces_and_may_have_a_column_of_its_own():
    head = header("{} (m)", "{} Rate (m/sec)", WORDS, "Sigma {}", "Time (UTCG)")
    lines = [f" 4 Mar 2026 10:00:{s}.000,{cells(VALUES)}" for s in (10, 30)]
    _, row = rows_of(*(line.replace(",", "    ") for line in (head, *lines)))
    assert_usual(row)
    assert row.t_s == 20
    assert times_of("2026-03-14,23:59:50", "2026-03-15,00:00:10", heading="date,time") == [0, 20]


def test_leap_second_counts_whether_or_not_a_row_falls_in_it():
    times = ("2016-12-31T23:59:50", "2016-12-31T23:59:60.500000", "2017-01-01T00:00:00")
    assert times_of(*times) == [0, 10.5, 11]
    assert times_of(*times[::2]) == [0, 11]
    assert times_of(*times[1:]) == [0, 0.5]
    assert times_of(*times[::2], heading="time_gps") == [0, 10]
    assert times_of(*times[::2], above=["# TIME_SYSTEM = TAI"]) == [0, 10]
    assert times_of("2031-06-30T23:59:59", "2031-06-30T23:59:60", "2031-07-01T00:00:00") == [
        0,
        1,
        2,
    ]
    assert "can only end a month" in times_of("2026-03-14T10:00:60")[0]
    log = log_of(FULL, *(f"{time},{cells(VALUES)}" for time in times))
    assert [log.time_at(row.t_s) for row in log] == [f"{time}+00:00" for time in times]


@pytest.mark.parametrize(
    ("heading", "above", "first"),
    [
        ("JD", (), 2461478.875),
        ("Time (JDate)", (), 2461478.875),
        ("mjd_utc", (), 61478.375),
        ("Sat.UTCModJulian", (), 31478.875),
        ("epoch", ("# epoch: modified Julian date",), 61478.375),
    ],
)
def test_declared_day_count_is_a_date(heading, above, first):
    lines = (f"{first + t_s / 86400:.9f},{cells(VALUES)}" for t_s in (0, 10))
    log = log_of(*above, FULL.replace("t_s", heading, 1), *lines)
    assert [log.time_at(row.t_s) for row in log] == [f"2027-03-14T09:00:{s}0+00:00" for s in "01"]


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("t_s", ("2461478.875", "2461478.875115741")),
        ("epoch", ("31478.875", "31478.878472222")),
        ("epoch", ("0", "0.000115741")),
        ("epoch", ("20270314.375", "20270314.378472")),
        ("epoch", ("2027073.375", "2027073.378472")),
        ("t_s", ("202703140900", "202703140905")),
        ("epoch", ("270314090000", "270314090010")),
        ("epoch", ("1805014800000", "1805014810000")),
        ("time", ("090000", "090500")),
        ("time", ("73100040", "73100050", "73100100")),
    ],
)
def test_number_that_is_hardly_seconds_is_refused_until_the_monitor_file_says_so(heading, times):
    assert all("navigation.time_unit" in str(t) for t in times_of(*times, heading=heading))
    assert times_of(*times, heading=heading, time_unit="s") == list(map(float, times))


@pytest.mark.parametrize("first", [0, 30_000.25, 90_050, 2_461_478, 20_270_314, 1.8e9])
@pytest.mark.parametrize("step", [0.1, 10, 50])
def test_ordinary_seconds_are_not_doubted(first, step):
    times = [first + step * i for i in range(12)]
    assert times_of(*times, heading="time") == times


def test_name_in_windows_1252_is_that_name(tmp_path):
    (tmp_path / "nav.csv").write_bytes(f"neighbour,{FULL}\nNúñez€,{METRES}".encode("cp1252"))
    with open_text(tmp_path / "nav.csv") as stream:
        assert [row.neighbour for row in NavigationLog("nav.csv", stream)] == ["Núñez€"]


def columns(*groups):
    return ",".join(("t_s", *(owner + name for owner, names in groups for name in names)))


def test_two_absolute_states_give_their_difference_and_the_sum_of_their_covariances():
    head = columns(("own_", STATE + SIGMAS), ("neighbour_", (*STATE, *TRIANGLE)))
    theirs = np.eye(6) + np.outer(range(6), range(6))
    line = cells(0, OWN, VALUES[6:], OWN + VALUES[:6], theirs[np.triu_indices(6)])
    (row,) = rows_of(head, line)
    assert (row.frame, row.own_state) == ("inertial", list(OWN))
    np.testing.assert_allclose(row.state, VALUES[:6], rtol=0, atol=1e-9)
    np.testing.assert_allclose(row.covariance, theirs + np.diag(VALUES[6:] ** 2), rtol=1e-15)
    assert "inside the Earth" in rows_of(head, line.replace("00000.0", ".0"))[0].problem
    with pytest.raises(InputError, match="has no column own_sigma_x_m"):
        rows_of(columns(("own_", STATE), ("neighbour_", STATE + SIGMAS)))


def test_navigation_sigma_serves_rows_with_no_uncertainty_on_the_hill_axes():
    sigma, head = list(VALUES[6:]), columns(("", STATE + OWN_STATE))
    lines = (cells(0, VALUES[:6], OWN) + f",{frame}" for frame in ("hill", "EME2000"))
    hill, inertial = rows_of(f"{head},frame", *lines, sigma=sigma)
    assert_usual(hill)
    back = hill_from_inertial(OWN) / VALUES[6:, None]
    np.testing.assert_allclose(back @ inertial.covariance @ back.T, np.eye(6), atol=1e-12)
    assert_usual(rows_of(FULL, METRES, sigma=[9] * 6)[0])


def test_colliding_pair_has_one_risk_as_hill_inertial_and_absolute_states(tmp_path):
    own = np.array([6.9e6, 0, 0, 0, 7600.538 * 0.6, 7600.538 * 0.8])
    state, sigma = np.array([0, 120, 0, 0, 0.007, 0]), np.array([0.3, 0.5, 0.3] + [4e-4] * 3)
    turn = np.linalg.inv(hill_from_inertial(own))
    entries = (turn @ np.diag(sigma**2) @ turn.T)[np.triu_indices(6)]
    whole = (*STATE, *TRIANGLE)
    logs = (
        f"{FULL}\n{cells(0, state, sigma)}",
        f"# GCRF\n{columns(('', whole + OWN_STATE))}\n{cells(0, turn @ state, entries, own)}",
        f"{columns(('own_', whole), ('neighbour_', whole))}\n"
        + cells(0, own, entries / 4, own + turn @ state, entries * 0.75),
    )
    risks = []
    for text in logs:
        (tmp_path / "nav.csv").write_text(text)
        options = "--config", RECEIVED / "monitor.toml", "--json"
        risks += [json_lines(in_process("monitor", tmp_path / "nav.csv", *options))[0]["pc"]]
    assert risks == pytest.approx([EXPECTED["log-headings-a.csv"]["pc"]] * 3, rel=0.02)


@pytest.mark.slow
def test_memory_does_not_grow_with_a_logs_rows_or_comments(tmp_path):
    head = columns(("own_", STATE + SIGMAS), ("neighbour_", STATE + SIGMAS))
    line = cells(OWN, VALUES[6:], OWN + VALUES[:6], VALUES[6:])

    def held_bytes(rows):
        lines = (f"# part {i}, in m\n" * (i % 50 == 0) + f"{i},{line}" for i in range(rows))
        (tmp_path / "nav.csv").write_text("\n".join((head, *lines)))
        held = []
        tracemalloc.start()
        with open_text(tmp_path / "nav.csv") as stream:
            for i, row in enumerate(NavigationLog("nav.csv", stream), 1):
                assert row.state is not None
                if i % (rows // 5) == 0:
                    # Python's free lists and its cache of method names have sizes of their own.
                    gc.collect()
                    getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
                    held.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        assert len(held) == 5
        return max(held)

    held_bytes(500)
    assert held_bytes(5000) < 1.2 * held_bytes(500)


def test_frame_that_a_run_was_made_in_is_a_warning_so_that_stored_logs_still_open(tmp_path):
    (tmp_path / "nav.csv").write_text(f"# propagated in J2000\n{FULL}\n{METRES}")
    options = "--config", RECEIVED / "monitor.toml", "--json"
    done = in_process("monitor", tmp_path / "nav.csv", *options)
    assert (done.returncode, len(json_lines(done))) == (0, 1)
    assert "mentions J2000" in done.stderr
    assert "navigation.frame" in done.stderr
