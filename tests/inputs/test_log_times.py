"""A log's times: dates in many forms, leap seconds, and numbers that may not be seconds."""

import pytest

from logs import FULL, VALUES, WORDS, assert_usual, cells, header, log_of, rows_of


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
