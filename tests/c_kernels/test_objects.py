"""What the object files prove about the core."""

import platform
import re
from pathlib import Path

import pytest

from support import C_FLAGS, CORE, run, tool

pytestmark = pytest.mark.xdist_group("objects")

HERE = Path(__file__).parent


def symbols(objects):
    if platform.system() != "Linux":
        pytest.skip("reads ELF object files")
    rows = [line.split() for line in run(tool("nm"), "--portability", *objects).splitlines()]
    return [(row[0], row[1]) for row in rows if len(row) > 1]


def test_core_calls_nothing_but_sqrtf_and_mem_functions(objects):
    listed = symbols(objects)
    defined = {name for name, kind in listed if kind != "U"}
    assert "so_monitor_step" in defined
    outside = {name for name, kind in listed if kind == "U"} - defined
    assert outside <= {"sqrtf", "memcpy", "memset", "memmove", "memcmp", "_GLOBAL_OFFSET_TABLE_"}


def test_core_has_no_writable_global(objects):
    assert {kind for _, kind in symbols(objects)} <= set("TtRrUn")
    sections = re.findall(r"^(\.\S+)\s+(\d+)", run(tool("size"), "-A", *objects), re.MULTILINE)
    assert sections
    assert not [name for name, size in sections if re.match(r"\.t?(data|bss)", name) and int(size)]


def test_calls_from_c_give_the_documented_statuses(objects, tmp_path):
    # The program holds its own, writable, copy of the tables, so that it can damage them.
    tables = tmp_path / "tables.c"
    source = (CORE / "numerics/tables.c").read_text().replace("const so_tables", "so_tables")
    header = (CORE / "numerics/tables.h").read_text().replace("const so_tables", "so_tables")
    tables.write_text(
        source.replace('#include "tables.h"', header)
        + "const __SIZE_TYPE__ table_bytes = sizeof so_table;\n"
    )
    others = [path for path in objects if path.name != "tables.o"]
    program = tmp_path / "calls"
    run("cc", *C_FLAGS, "-I", CORE / "include", HERE / "calls.c", tables, *others, "-o", program)
    with_eight, each = map(int, run(program).split())
    assert with_eight <= 48 * 1024
    assert with_eight - 7 * each <= 32 * 1024


def test_header_compiles_as_cpp():
    run(tool("c++"), "-fsyntax-only", "-Wall", "-Werror", "-x", "c++", CORE / "include/standoff.h")
