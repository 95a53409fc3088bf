"""A log is read as a stream: in its own encoding, and in constant memory."""

import pytest

from logs import FULL, METRES, OWN, VALUES, cells, columns
from memory import peak_bytes_of
from standoff.inputs.logs.columns import SIGMAS, STATE
from standoff.inputs.logs.reader import NavigationLog
from standoff.inputs.text import open_text


def test_name_in_windows_1252_is_that_name(tmp_path):
    (tmp_path / "nav.csv").write_bytes(f"neighbour,{FULL}\nNúñez€,{METRES}".encode("cp1252"))
    with open_text(tmp_path / "nav.csv") as stream:
        assert [row.neighbour for row in NavigationLog("nav.csv", stream)] == ["Núñez€"]


@pytest.mark.slow
def test_memory_does_not_grow_with_a_logs_rows_or_comments(tmp_path):
    head = columns(("own_", STATE + SIGMAS), ("neighbour_", STATE + SIGMAS))
    line = cells(OWN, VALUES[6:], OWN + VALUES[:6], VALUES[6:])

    def peak_bytes(rows):
        lines = (f"# part {i}, in m\n" * (i % 50 == 0) + f"{i},{line}" for i in range(rows))
        (tmp_path / "nav.csv").write_text("\n".join((head, *lines)))

        def read_all():
            assert sum(row.state is not None for row in NavigationLog("nav.csv", stream)) == rows

        with open_text(tmp_path / "nav.csv") as stream:
            return peak_bytes_of(read_all)

    peak_bytes(300)
    assert peak_bytes(3000) < 1.2 * peak_bytes(300)
