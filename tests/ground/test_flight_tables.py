import pytest

from standoff.ground import flight_tables
from support import CORE, ROOT


def test_committed_tables_are_the_generators():
    assert (CORE / "numerics/tables.c").read_text() == flight_tables.source(), "run `make tables`"
    assert (ROOT / "flight" / "tables.py").read_text() == flight_tables.python_source()


def test_shell_masses_add_up_to_one():
    assert flight_tables.shell_masses().sum() == pytest.approx(1, abs=1e-14)
