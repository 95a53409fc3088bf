import io

import pytest
from rich.cells import cell_len
from rich.text import Text

from standoff.reports.terminal import show, table

HEADINGS = ("Name", "Level", "Notes")
ROWS = [
    ("衛星一号", "alarm", "[bold]stale[/bold] :smile:"),
    ("cafe\u0301", "nominal", ""),
    ("two\nlines", "caution", "a\ttab, and averylongwordindeed"),
]


def shown(rows=ROWS, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    show([table(HEADINGS, iter(rows))], stream)
    return stream.buffer.getvalue().decode().splitlines()


@pytest.fixture
def terminal(monkeypatch):
    for name in ("NO_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    return lambda columns: monkeypatch.setenv("COLUMNS", str(columns))


def test_columns_line_up_by_the_width_of_characters_and_markup_stays_text():
    assert [line.rstrip() for line in shown()] == [
        "Name      Level    Notes",
        "─" * 55,
        "衛星一号  alarm    [bold]stale[/bold] :smile:",
        "cafe\u0301      nominal",
        "two       caution  a       tab, and averylongwordindeed",
        "lines",
    ]


def test_table_with_no_rows_has_its_headings_and_a_rule_that_the_stream_can_hold():
    assert shown([], "ascii") == ["Name  Level  Notes", "-" * 18]


def test_terminal_colours_a_grave_level_and_never_a_nominal_one(terminal):
    terminal(80)
    lines = shown()
    assert lines[0].startswith("\x1b[1mName")
    assert "  \x1b[1;31malarm  \x1b[0m  [bold]" in lines[2]
    assert "\x1b" not in lines[3]


@pytest.mark.parametrize("columns", [10, 17, 30, 54])
def test_narrow_terminal_is_filled_and_loses_no_character(terminal, columns):
    terminal(columns)
    lines = [Text.from_ansi(line).plain for line in shown()]
    assert {*map(cell_len, lines)} == {columns}
    given = "".join(cell for row in (HEADINGS, *ROWS) for cell in row)
    assert sorted("".join("".join(lines).replace("─", "").split())) == sorted(
        "".join(given.split())
    )
