"""A release's C example builds against today's core, in both ways that the manual gives."""

import re
import shutil

import pytest

from standoff.reports.regression import PC_SHARE
from support import CORE, run, tool

NUMBER = r"\d\.\d+e[-+]\d+"


def assert_prints_as_released(release, program):
    printed, then = run(program), release.example_prints
    assert re.sub(NUMBER, "", printed) == re.sub(NUMBER, "", then)
    numbers = [[float(found) for found in re.findall(NUMBER, text)] for text in (printed, then)]
    assert numbers[0] == pytest.approx(numbers[1], rel=0 if release.same_core else PC_SHARE)


def test_example_builds_with_cmake(release, tmp_path):
    # Unoptimised, to save time. The present example's test builds the core as it ships.
    source = shutil.copytree(release.folder / "embedding", tmp_path / "docs" / "embedding")
    lists = shutil.copytree(CORE, tmp_path / "c_kernels") / "CMakeLists.txt"
    lists.write_text(lists.read_text().replace("-O2", "-O0"))
    run(tool("cmake"), "-S", source, "-B", tmp_path / "build")
    run(tool("cmake"), "--build", tmp_path / "build", "--parallel", "2")
    assert_prints_as_released(release, tmp_path / "build" / "formation_app")


def test_example_builds_from_the_two_lists_of_sources(release, tmp_path):
    sources = [release.folder / "embedding/app.c", *CORE.glob("*.c"), *CORE.glob("lanes/*.c")]
    flags = ["-std=c99", "-ffp-contract=off", "-fno-math-errno", "-I", CORE / "include"]
    run("cc", *flags, *sources, "-lm", "-o", tmp_path / "app")
    assert_prints_as_released(release, tmp_path / "app")


def test_released_prototypes_do_not_conflict_with_todays_header(release):
    header = (release.folder / "standoff.h").read_text()
    prototypes = re.findall(r"^\w[\w *]*\bso_\w+\([^;]*\);", header, re.MULTILINE)
    assert len(prototypes) == len(set(re.findall(r"\b(so_\w+)\(", header)))
    source = "\n".join(["#include <standoff.h>", *prototypes, ""])
    flags = ["-std=c99", "-Wall", "-Werror", "-fsyntax-only", "-I", CORE / "include"]
    run("cc", *flags, "-Wno-array-parameter", "-x", "c", "-", input=source)
