"""Files as people save them, and what the fuzzers found. Each is set against the clean file."""

import io
import re
import sys

import pytest

from messages import KVN, XML
from standoff.examples import example_path
from standoff.inputs import InputError, read_conjunction, read_formation, read_pair
from standoff.inputs.logs.columns import SIGMAS, STATE
from standoff.inputs.logs.reader import NavigationLog

PAIR, FORMATION = (example_path(name).read_text("utf-8") for name in ("pair", "drift"))
COLUMNS = ",".join((*STATE, *SIGMAS))
ESTIMATE = "0.25,40,0,0,0,0,0.05,0.05,0.05,5e-4,5e-4,5e-4"

SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16 unmarked": lambda text: text.encode("utf-16-be"),
    "capitals": lambda text: re.sub(r"(?m)^[^=\n]*=?", lambda key: key[0].upper(), text).encode(),
    "blank rows": lambda text: ("\n \n" + text.replace("\n", "\n\t\n")).encode(),
    "title": lambda text: f"# Núñez's study, 20 °C\n{text}".encode("cp1252"),
}


@pytest.fixture
def saved(tmp_path):
    def saving(content):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "file"

    return saving


def rows_of(*lines):
    return list(NavigationLog("nav.csv", io.StringIO("\n".join(lines))))


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(
    ("read", "text"), [(read_formation, FORMATION), (read_conjunction, KVN)], ids=["toml", "kvn"]
)
def test_file_reads_like_the_clean_one(saved, read, text, saving):
    assert read(saved(SAVINGS[saving](text))) == read(saved(text))


@pytest.mark.parametrize(
    "text", [f"Forwarded message\n\n{XML}", f"\n {XML}", XML.upper()], ids="123"
)
def test_xml_message_reads_under_a_title_and_in_capitals(saved, text):
    assert read_conjunction(saved(text)) == read_conjunction(saved(XML))


def test_unit_in_an_attribute_of_any_case_is_heeded(saved):
    with pytest.raises(InputError, match=r"CR_R is labelled \[km\*\*2\]"):
        read_conjunction(saved(XML.replace('units="m**2"', 'Units="km**2"')))


def test_message_line_of_any_white_space_is_blank(saved):
    """The fuzzer's crash was a line of a unit separator and zeros."""
    spaces = [chr(code) for code in range(sys.maxunicode) if chr(code).isspace()]
    blanks = "".join(f"{space}\n\0{space}\0\ufeff{space}\n" for space in spaces)
    assert read_conjunction(saved(KVN + blanks + "\x1f\0\0\0")) == read_conjunction(saved(KVN))


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (read_pair, f"Pair of 3 March\n{PAIR}", "begin a title or a comment with #"),
        (read_pair, f"{PAIR}\nalarm_pc = 0,001\n", "write a decimal point"),
        (read_pair, f"{PAIR}\nsigma = [0,5; 0,5]\n", "separate numbers with commas"),
        (read_pair, f"{PAIR}\n[forces]\nj2 = TRUE\n", "true or false in lower case"),
        (read_formation, FORMATION.replace("inspector", "、").encode("cp932"), "as UTF-8"),
        (read_formation, "\n", "is empty"),
        (read_conjunction, "", "is empty"),
        (read_conjunction, KVN.replace("7.546053", "7,546"), "Y_DOT is .*write a decimal point"),
    ],
    ids=range(8),
)
def test_ambiguous_file_gets_its_cause_and_its_cure(saved, read, content, cause):
    with pytest.raises(InputError, match=f"file: .*{cause}"):
        read(saved(content))


@pytest.mark.parametrize("time", ["01/03/2026 10:00", "01.03.2026", "1 Mar 2026", "10:00:00"])
def test_date_in_a_local_form_is_told_the_form_to_take(time):
    (row,) = rows_of(f"time,{COLUMNS}", f"{time},{ESTIMATE}")
    assert "write seconds, or ISO 8601" in row.problem


def test_day_numbers_are_not_taken_for_seconds_unless_the_heading_says_so():
    lines = [f"{day},{ESTIMATE}" for day in ("46082.5", "46082.5001157407")]
    assert all("could count days" in row.problem for row in rows_of(f"time,{COLUMNS}", *lines))
    for heading in ("t_s", "Time [s]", "seconds"):
        assert rows_of(f"{heading},{COLUMNS}", *lines)[0].t_s == 46082.5
    assert rows_of(f"time,{COLUMNS}", f"0,{ESTIMATE}", *lines)[1].t_s == 46082.5


@pytest.mark.parametrize("cell", ["#VALUE!", "#DIV/0!", "#N/A", "#NAME?", "#####"])
def test_spreadsheet_error_in_the_first_cell_is_a_bad_row_and_no_comment(cell):
    (row,) = rows_of(f"t_s,{COLUMNS}", "# A comment, this", "########", f"{cell},{ESTIMATE}")
    assert row.problem == f"the time is {cell!r}, not a number"


def test_point_is_doubted_even_in_the_first_row_of_a_log_with_decimal_commas():
    estimate = ESTIMATE.replace(",", ";").replace(".", ",")
    (row,) = rows_of(f"t_s,{COLUMNS}".replace(",", ";"), f"1.200;{estimate}")
    assert "could be a thousands separator" in row.problem
