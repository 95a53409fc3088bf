"""Tides reach the monitor from ephemerides, dated logs and pair files, with no setting."""

import itertools
import json
import math
from datetime import datetime, timedelta

import numpy as np
import pytest
import tomli_w

from logs import cells, columns
from standoff.inputs import Pair
from standoff.inputs.ephemerides.rows import open_ephemerides
from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.files.orbit import orbit_through
from standoff.inputs.frames.axes import hill_from_inertial
from standoff.inputs.frames.celestial import equatorial_from_gcrf
from standoff.inputs.frames.time_scales import tai_ns
from standoff.inputs.logs.columns import OWN_STATE, STATE
from standoff.targets.in_flight import assess_in_flight
from support import ROOT, in_process, json_lines
from tidal import DAY_S, SIGMA, flown, meeting

FOLDER = ROOT / "tests" / "tides"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())

DATE = "2027-10-20T16:03:50.816Z"  # time 0 of `tidal`
COURSE = meeting("far", 3 * DAY_S, [0, 0, 0, 0, 0.16, 0.12]).later(0)
OF_DATE = equatorial_from_gcrf("earth", tai_ns(DATE, "UTC"))
ORBIT, NODE_RAD = orbit_through(OF_DATE @ COURSE.own, "earth")
ELEMENTS = ORBIT.model_dump(exclude_none=True)
PLACED = ELEMENTS | {"date": DATE, "ascending_node_deg": math.degrees(NODE_RAD)}
HILL = hill_from_inertial(COURSE.own.tolist()) @ COURSE.gap
TABLES = {
    "forces": {"j2": False, "air_density_kg_m3": 0},
    "monitor": {"radius_m": 10, "horizon_s": 3.1 * DAY_S},
}
QUIET = {"process_noise_m2_s3": [0, 0, 0], "sigma": SIGMA}


@pytest.mark.parametrize("name", EXPECTED)
def test_ephemerides_give_an_alarm_for_each_collision_and_green_for_each_miss(name):
    files = f"{name}-own.oem", f"{name}-other.oem", "--config", f"{name[:-2]}.toml"
    reports = json_lines(in_process("monitor", *files, "--json", cwd=FOLDER))
    assert len(reports) == 4
    for report in reports:
        assert "tides" in report["forces"]
        assert "contradicted" not in report["flags"]
        if EXPECTED[name]["collides"]:
            assert report["level"] == "alarm"
        else:
            assert (report["level"], report["trusted"]) == ("nominal", True)


def monitored(tmp_path, comment, time, own, orbit):
    heading = columns(("", STATE), ("", OWN_STATE if own is not None else ()))
    row = f"{time},{cells(HILL, [] if own is None else own)}"
    (tmp_path / "nav.csv").write_text(f"# {comment}\n{heading}\n{row}\n")
    tables = TABLES | {"navigation": QUIET} | ({"orbit": orbit} if orbit else {})
    (tmp_path / "m.toml").write_text(tomli_w.dumps(tables))
    done = in_process("monitor", "nav.csv", "--config", "m.toml", "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    return json_lines(done)[0]


@pytest.mark.parametrize(
    ("comment", "time", "own", "orbit"),
    [
        ("Own frame: GCRF", DATE, COURSE.own, None),
        ("Own frame: J2000 ECI", "2027-10-20T16:05:00 TT", COURSE.own, None),
        ("Own frame: TOD", DATE, OF_DATE @ COURSE.own, None),
        ("Own frame: EME2000", 0, COURSE.own, {"date": DATE}),
        ("", 0, OF_DATE @ COURSE.own, {"date": DATE}),
        ("", 0, OF_DATE @ COURSE.own, PLACED),
        ("", 0, ORBIT.inertial_state(), PLACED),
        ("", 0, None, PLACED),
    ],
)
def test_dated_log_on_known_axes_shows_the_collision(tmp_path, comment, time, own, orbit):
    report = monitored(tmp_path, comment, time, own, orbit)
    assert (report["forces"], report["omitted"]) == (["tides"], [])
    assert report["pc"] > 0.5


@pytest.mark.parametrize(
    ("comment", "time", "own", "orbit"),
    [
        ("Own frame: GCRF", 0, COURSE.own, None),
        ("Own frame: GCRF", "1970-01-01T00:00:00", COURSE.own, None),
        ("Own frame: ECI", DATE, COURSE.own, None),
        ("", 0, COURSE.own * [-1, -1, 1, -1, -1, 1], PLACED),
        ("", 0, None, ELEMENTS | {"date": DATE}),
    ],
)
def test_log_with_no_date_or_no_known_axes_is_unknown(tmp_path, comment, time, own, orbit):
    report = monitored(tmp_path, comment, time, own, orbit)
    assert (report["level"], report["cause"], report["omitted"]) == (
        "unknown",
        "unstated",
        ["date"],
    )


@pytest.mark.parametrize(("orbit", "level"), [(PLACED, "alarm"), (ELEMENTS, "unknown")])
def test_pair_file_flies_the_tides_of_its_date(orbit, level):
    state = dict(zip(("position_m", "velocity_m_s"), np.split(HILL, 2), strict=True))
    relative = QUIET | {key: part.tolist() for key, part in state.items()}
    report = assess_in_flight(Pair.model_validate(TABLES | {"orbit": orbit, "relative": relative}))
    assert report["level"] == level


def test_covariance_of_an_ephemeris_is_carried_under_the_tides(tmp_path):
    """At a halo's apolune, where the Earth stretches an error more than the Moon does."""
    start = meeting("halo", 2 * DAY_S, np.zeros(6))
    times_s = start.t_s + np.linspace(0, DAY_S, 25)
    states = [start.own]
    for span_s in itertools.pairwise(times_s):
        states += [flown("moon", states[-1], *span_s)[0]]
    steps = 1e3 * np.diag(SIGMA)
    ends = flown("moon", start.own + np.vstack((np.zeros(6), steps)), *times_s[[0, -1]])
    root = (ends[1:] - ends[0]).T / 1e3

    dates = [f"{datetime(2027, 10, 20, 16, 5) + timedelta(seconds=t_s):%FT%T}" for t_s in times_s]
    head = (FOLDER / "halo-1-own.oem").read_text().partition("START_TIME")[0]
    lines = [f"START_TIME = {dates[0]}", f"STOP_TIME = {dates[-1]}", "META_STOP"]
    lines += [
        f"{date} {cells(x / 1e3).replace(',', ' ')}" for date, x in zip(dates, states, strict=True)
    ]
    (tmp_path / "b.oem").write_text(head.replace("OWN", "B") + "\n".join(lines))
    lines += ["COVARIANCE_START", f"EPOCH = {dates[0]}"]
    lines += ["0 " * i + f"{(sigma / 1e3) ** 2}" for i, sigma in enumerate(SIGMA)]
    (tmp_path / "a.oem").write_text(head + "\n".join([*lines, "COVARIANCE_STOP"]))
    watch = MonitorFile.model_validate({"monitor": TABLES["monitor"] | {"timestep_s": DAY_S}})
    with open_ephemerides([tmp_path / "a.oem", tmp_path / "b.oem"], watch) as rows:
        found = np.array(list(rows)[-1].covariance)[:3, :3]
    expected = np.linalg.eigvalsh(root[:3] @ root[:3].T)
    np.testing.assert_allclose(np.linalg.eigvalsh(found), expected, rtol=2e-3)
