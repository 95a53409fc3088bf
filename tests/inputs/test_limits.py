"""Each limit of docs/files.md that a reader holds: the value at it is read, the next refused."""

import io
import re

import pytest

from messages import KVN, XML
from standoff.examples import example_path
from standoff.inputs import InputError, read_conjunction, read_formation, read_pair
from standoff.inputs.files.toml_file import read_tables
from standoff.inputs.logs.columns import SIGMAS, STATE
from standoff.inputs.logs.reader import NavigationLog

PAIR = example_path("pair").read_text("utf-8")
HEADER = ",".join(("t_s", *STATE, *SIGMAS)) + "\n"


def formation(spacecraft=2, duration_s=10, steps=360):
    return (
        f"orbit.semi_major_axis_m = 7e6\nsimulation.duration_s = {duration_s}\n"
        f"monitor = {{radius_m = 1, horizon_s = 100, timestep_s = 1, steps = {steps}}}\n"
    ) + "".join(f'[[spacecraft]]\nname = "{number}"\n' for number in range(spacecraft))


def read_log(path):
    with path.open() as stream:
        return NavigationLog(path, stream)


def nested_xml(depth):
    return XML.replace("<body>", "<body>" + "<a>" * (depth - 2) + "</a>" * (depth - 2))


LIMITS = {
    "pair size": (read_pair, lambda n: PAIR.ljust(n), 1_000_000, "limit of 1,000,000"),
    "message size": (read_conjunction, lambda n: KVN.ljust(n), 1_000_000, "limit of 1,000,000"),
    "lists": (read_tables, lambda n: "a = " + "[" * n + "]" * n, 32, "limit is 32 levels"),
    "dotted keys": (read_tables, lambda n: '"a" . ' * (n - 1) + "a = 1", 32, "limit is 32 levels"),
    "both": (read_tables, lambda n: "a." * 20 + "a = " + "[" * (n - 20) + "]" * (n - 20), 32, "32"),
    "elements": (read_conjunction, nested_xml, 32, "limit is 32 levels"),
    "key": (read_tables, lambda n: "a" * n + " = 1", 100, "limit of 100 characters"),
    "number": (read_tables, lambda n: "a = 0x".ljust(n + 4, "f"), 100, "limit of 100 characters"),
    "spacecraft": (read_formation, formation, 9, "spacecraft must list 2 to 9"),
    "steps": (read_formation, lambda n: formation(steps=n), 100_000, "monitor.steps must be"),
    "cycles": (read_formation, lambda n: formation(duration_s=n), 10**8, "100,000,000 timesteps"),
    "titles": (read_log, lambda n: "Title\n" * n + HEADER, 100, "has no header row"),
    "line": (read_log, lambda n: "T" * n + "\n" + HEADER, 65_536, "limit of 65,536"),
}


@pytest.mark.parametrize("name", LIMITS)
def test_value_at_the_limit_is_read_and_the_next_is_refused(tmp_path, name):
    read, text_of, limit, cause = LIMITS[name]
    path = tmp_path / "file"
    path.write_text(text_of(limit))
    assert read(path)
    path.write_text(text_of(limit + 1))
    with pytest.raises(InputError, match=f"file: .*{cause}"):
        read(path)


def test_brackets_and_dots_in_comments_and_strings_are_not_nesting(tmp_path):
    marks = "[." * 200
    quotes = ('"', "'", '"""', "'''")
    lines = (f"k{i} = {quote}{marks}{quote} # it's {marks}" for i, quote in enumerate(quotes))
    (tmp_path / "file").write_text("\n".join(lines))
    assert list(read_tables(tmp_path / "file").values()) == [marks] * 4


def test_log_with_no_line_end_is_refused_without_reading_on():
    stream = io.StringIO("\0" * 1_000_000)
    with pytest.raises(InputError, match="line 1 is longer than the limit"):
        NavigationLog("nav.csv", stream)
    assert stream.tell() < 100_000


def test_number_that_fills_a_message_is_refused(tmp_path):
    """A pattern that could split the digits in many ways would take hours over this."""
    digits = "1" * 400_000 + "x"
    (tmp_path / "file").write_text(re.sub(r"7000\.12|20(?= \[m\])", digits, KVN))
    with pytest.raises(InputError, match="OBJECT2 X is '111"):
        read_conjunction(tmp_path / "file")
    (tmp_path / "file").write_text(KVN.replace("20 [m]", digits))
    assert read_conjunction(tmp_path / "file").radius_m is None
