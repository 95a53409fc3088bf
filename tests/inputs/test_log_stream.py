"""A log is read as a stream: in its own encoding, and in constant memory."""

import gc
import tracemalloc

import pytest
from logs import FULL, METRES, OWN, VALUES, cells, columns

from memory import clear_name_cache
from standoff.inputs.log import NavigationLog
from standoff.inputs.log_columns import SIGMAS, STATE
from standoff.inputs.text import open_text


def test_name_in_windows_1252_is_that_name(tmp_path):
    (tmp_path / "nav.csv").write_bytes(f"neighbour,{FULL}\nNúñez€,{METRES}".encode("cp1252"))
    with open_text(tmp_path / "nav.csv") as stream:
        assert [row.neighbour for row in NavigationLog("nav.csv", stream)] == ["Núñez€"]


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
                    gc.collect()  # which empties Python's lists of free objects
                    clear_name_cache()
                    held.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        assert len(held) == 5
        return max(held)

    held_bytes(500)
    assert held_bytes(5000) < 1.2 * held_bytes(500)
