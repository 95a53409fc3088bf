"""A constant's name has one value, in the core and in each Python package."""

import ast
import re
from collections import defaultdict

import pytest

from support import CORE, ROOT

# Each backend is the same source at another width.
SET_BY_THE_BUILD = {"SO_LANES"}


def macros(text):
    return re.findall(r"^#\s*define (\w+) +(.+?)\s*(?:/\*.*)?$", text, re.MULTILINE)


def assignments(text):
    for node in ast.parse(text).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            if isinstance(target, ast.Name) and target.id.isupper():
                yield target.id.lstrip("_"), ast.unparse(node.value)


def clashes(paths, constants_in):
    """Within one file the last value counts, since a condition may choose among several."""
    values = defaultdict(dict)
    for path in paths:
        for name, value in dict(constants_in(path.read_text("utf-8"))).items():
            values[name][value] = path.name
    assert values
    return {name: found for name, found in values.items() if len(found) > 1}


def test_macro_has_one_value_in_the_whole_core():
    found = clashes(CORE.rglob("*.[ch]"), macros)
    assert {name: found[name] for name in found.keys() - SET_BY_THE_BUILD} == {}


@pytest.mark.parametrize("package", ["app", "flight", "ground", "inputs", "sim"])
def test_constant_has_one_value_in_its_package(package):
    assert clashes((ROOT / package).rglob("*.py"), assignments) == {}
