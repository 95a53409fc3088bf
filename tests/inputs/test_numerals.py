import numpy as np
import pytest

from standoff.inputs.dates import read_stamp
from standoff.inputs.files.covariance import rounded_up
from standoff.inputs.numerals import Digits, Numbers


def read(cell, *row):
    numbers = Numbers()
    numbers.notice([cell, *row])
    return numbers.read("x", cell)


@pytest.mark.parametrize(
    ("cells", "value"),
    [
        (["1.234"], 1.234),
        (["1,234", "0,5"], 1.234),
        (["1,2345"], 1.2345),
        (["1,234.5"], 1234.5),
        (["1.234,5"], 1234.5),
        (["1 234 567,25"], 1234567.25),
        (["\N{MINUS SIGN}1.5D-3"], -1.5e-3),
    ],
)
def test_number_has_its_value(cells, value):
    assert read(*cells) == value


@pytest.mark.parametrize(
    "cells", [["1,234"], ["1,234", "0.5"], ["1.234", "0,5"], ["1,234", "0,5", "0.5"]]
)
def test_mark_that_could_part_thousands_is_refused(cells):
    with pytest.raises(ValueError, match="could be a thousands separator"):
        read(*cells)


@pytest.mark.parametrize("cell", ["1_000", "nan", "1e999", "0x10", "1..2", "1" * 101])
def test_what_is_no_finite_number_is_refused(cell):
    with pytest.raises(ValueError, match=r"^x is"):
        read(cell)


@pytest.mark.parametrize("form", [".3e", ".4g", ".5f", ".9f"])
def test_printed_covariance_is_rounded_up_to_cover_the_true_one(form):
    random = np.random.default_rng(3)
    for _ in range(50):
        root = (
            random.normal(size=(6, 6))
            * [9, 1, 1e-2, 1e-3, 1e-3, 1e-4]
            * np.repeat([[1], [0.1]], 3, 0)
        )
        true = root @ root.T
        cells = [format(value, form) for value in true.ravel()]
        printed = np.array(cells, float).reshape(6, 6)
        covered = rounded_up(printed.tolist(), Digits(cells), np.ones((6, 6)).tolist())
        assert np.linalg.eigvalsh(covered - true)[0] > 0
        assert np.trace(covered) < 1.02 * np.trace(true)


def test_typed_covariance_is_left_as_it_is():
    typed = (np.eye(6) * 1.25 + 0.5).tolist()
    cells = [str(value) for row in typed for value in row]
    assert rounded_up(typed, Digits(cells), np.ones((6, 6)).tolist()) == typed


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-14T10:00:60",
        "2026-03-31T23:59:60 TAI",
        "2026-366T00:00:00",
        "2026-03-14T25:00:00",
        "2026-03-14T10:00.5",
    ],
)
def test_time_that_no_clock_shows_is_refused(text):
    with pytest.raises(ValueError, match=r"leap second|not a"):
        read_stamp(text)


def test_stamp_keeps_nanoseconds_and_its_last_digit():
    stamp = read_stamp("2026-073T11:00:20.123456789+01:00")
    assert (stamp.second.isoformat(), stamp.nanoseconds) == ("2026-03-14T10:00:20+00:00", 123456789)
    assert [read_stamp(f"2026-03-14{t}").tick_ns for t in ("", "T10:00", "T10:00:00.120")] == [
        0,
        10**9,
        10**6,
    ]
