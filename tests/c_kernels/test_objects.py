"""What the object files prove about the core."""

import platform
import re
import subprocess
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
    assert with_eight <= 64 * 1024
    assert with_eight - 7 * each <= 48 * 1024


def test_header_compiles_as_cpp():
    run(tool("c++"), "-fsyntax-only", "-Wall", "-Werror", "-x", "c++", CORE / "include/standoff.h")


@pytest.mark.parametrize(("program", "core"), [(1, 8), (8, 1), (2, 3), (3, 3)])
def test_program_links_only_to_a_core_with_its_number_of_neighbours(tmp_path, program, core):
    if platform.system() != "Linux":
        pytest.skip("reads the messages of GNU ld")

    def compiled(name, neighbours, text):
        (tmp_path / f"{name}.c").write_text(f'#include "standoff.h"\n{text}')
        flags = "-c", f"-DSO_MAX_NEIGHBOURS={neighbours}", "-I", CORE / "include"
        run("cc", *flags, tmp_path / f"{name}.c", "-o", tmp_path / f"{name}.o")
        return tmp_path / f"{name}.o"

    # The real monitor.c defines the call. What that calls in turn is beside the point.
    library = compiled("core", core, f'#include "{CORE}/monitor/monitor.c"')
    caller = compiled("main", program, "int main(void) { return so_monitor_init(0, 0); }")
    linking = subprocess.run(["cc", caller, library], cwd=tmp_path, capture_output=True, text=True)
    assert bool(re.search("reference to .so_monitor_init", linking.stderr)) == (program != core)
