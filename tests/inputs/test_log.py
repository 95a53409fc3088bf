import io

import pytest

from standoff.inputs import InputError
from standoff.inputs.logs.columns import SIGMAS, STATE, TRIANGLE
from standoff.inputs.logs.reader import NavigationLog
from standoff.inputs.text import open_text

HEADER = ",".join(("t_s", "neighbour", *STATE, *SIGMAS))
ROW = "10.5,b,0.25,40,0,0,0,0,0.05,0.05,0.05,5e-4,5e-4,5e-4"
CLEAN = f"{HEADER}\n{ROW}\n"


def rows_of(text):
    return list(NavigationLog("nav.csv", io.StringIO(text)))


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        CLEAN.replace(",", "   ").encode(),
        CLEAN.replace(",", ", ").encode(),
        f"sep=,\nNúñez\n\n{HEADER.upper()},,\n,,,\n#\n{HEADER.upper()},,\n{ROW},,\n".encode(
            "cp1252"
        ),
        f"T [s],Neighbor,x(m),y,z,vx [m/s],vy,vz,sx,sy,sz,svx,svy,svz,mode\n{ROW},fine".encode(),
    ],
    ids=["bom", "utf16 tabs", "decimal commas", "spaces", "padded", "titles", "other names"],
)
def test_log_as_people_save_it_reads_like_the_clean_one(tmp_path, saved):
    (tmp_path / "nav.csv").write_bytes(saved)
    with open_text(tmp_path / "nav.csv") as stream:
        (row,) = NavigationLog("nav.csv", stream)
    assert (row.t_s, row.neighbour, row.problem) == (10.5, "b", None)
    assert row.state + row.sigma == [0.25, 40, 0, 0, 0, 0] + [0.05] * 3 + [5e-4] * 3


def test_triangle_fills_both_halves_of_the_covariance():
    header = ",".join(("t_s", *STATE, *TRIANGLE)).replace("cov_x_vy", "P51")
    (row,) = rows_of(f"{header}\n0,1,2,3,4,5,6,{','.join(map(str, range(21)))}")
    assert row.covariance[0][4] == row.covariance[4][0] == 4
    assert row.covariance[5][5] == 20


def test_iso_times_count_from_the_first_and_respect_their_zones():
    times = ("2026-03-01T23:59:50Z", "2026-03-02 01:00:00.5+01:00", "2026-03-02T00:00:20", "30")
    rows = rows_of("\n".join([HEADER, *(ROW.replace("10.5", time) for time in times)]))
    assert [row.t_s for row in rows] == [0, 10.5, 30, None]
    assert "not ISO 8601" in rows[3].problem


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (ROW.replace("40", "4O"), "y_m is '4O', not a number"),
        (ROW.replace("40", "nan"), "y_m is 'nan', not a finite number"),
        (ROW.replace("40", ""), "y_m is empty"),
        (ROW.replace("40", "4,0"), "has 15 cells where the header has 14"),
        (ROW.replace("40", '"4,000"'), "thousands separator"),
        (ROW[:20], "cells where the header has 14"),
        (ROW.replace("10.5", "1/2/2026"), "the time is '1/2/2026': write seconds, or ISO 8601"),
        (ROW.replace(",b,", ",,"), "neighbour is empty"),
        ("9" * 200_000, "longer than the limit of 65,536 characters"),
    ],
    ids=range(9),
)
def test_bad_row_is_named_by_its_line_and_the_rest_is_kept(row, problem):
    bad, good = rows_of(f"{HEADER}\n\n{row}\n{ROW}\n")
    assert (bad.line, bad.state, good.line, good.problem) == (3, None, 4, None)
    assert problem in bad.problem


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no header row"),
        (CLEAN.replace(",x_m", ",x_au"), "has no column x_m. Not understood: x_au."),
        (CLEAN.replace("neighbour", "time"), "the columns t_s and time both stand for t_s"),
    ],
)
def test_bad_header_is_refused(text, message):
    with pytest.raises(InputError, match=f"^nav.csv: {message}"):
        rows_of(text)
