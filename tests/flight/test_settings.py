"""Python, the files and the docs say of each setting what c_kernels/model/settings.h says."""

import inspect
import itertools
import re
from pathlib import Path
from typing import NamedTuple

import pytest

from standoff.flight import Monitor, MonitorError, layouts
from standoff.flight._kernels import ffi, lib
from standoff.flight.monitor import BACKENDS, BODIES, DYNAMICS, METHODS, REGIONS
from standoff.inputs.forces import Forces
from standoff.inputs.orbit import Orbit
from standoff.inputs.settings import Settings
from support import AXIS_M, C_FLAGS, CORE, PERIOD_S, ROOT, run

NEEDED = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": 600}
CHOICES = {"region": REGIONS, "method": METHODS, "backend": BACKENDS}
CHOICES |= {"dynamics": DYNAMICS, "body": BODIES}
NO_ARGUMENT = "horizon_low_s"  # `Monitor` works it out
CODES = {"time": "q", "real": "f", "word": "I"}
NUMBER = r"(?<![\w.])\d[\d,]*(?:\.\d+)?(?:e-?\d+)?"
ARGUMENTS = inspect.signature(Monitor).parameters


class Row(NamedTuple):
    """In the units of `Monitor`."""

    member: str
    code: str
    default: float
    least: float
    greatest: float
    status: int

    @property
    def is_bounded(self):
        return self.greatest < 4e9

    @property
    def is_unstated(self):
        return self.default == lib.SO_UNSTATED


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """By the name of the argument of `Monitor`."""
    program = tmp_path_factory.mktemp("settings") / "settings"
    run("cc", *C_FLAGS, "-I", CORE, Path(__file__).with_name("settings.c"), "-o", program)
    rows = {}
    for kind, member, *numbers, status in map(str.split, run(program).splitlines()):
        member, unit = member.partition("[")[0], 1e6 if kind == "time" else 1
        row = Row(member, CODES[kind], *(float(n) / unit for n in numbers), int(status))
        name = re.sub("_us$", "_s", member).removeprefix("neighbour_")
        assert rows.setdefault(name, row) == row  # the parts of an array are alike
    return rows


def as_number(name, value):
    if name in CHOICES:
        return CHOICES[name].index(value)
    return max(value) if isinstance(value, tuple) else value or 0


def test_table_has_every_member_of_the_configuration_and_every_argument(table):
    members = {name for name, _ in ffi.typeof("so_config").fields}
    assert {row.member for row in table.values()} == members - {"radius_m"}
    assert set(table) - {NO_ARGUMENT} == set(ARGUMENTS) - {"link", "link_timeout_s"}


def test_host_and_docs_have_the_order_of_the_link(table):
    expected = [(row.member, row.code) for row in table.values()]
    assert list(layouts.CONFIG) == expected
    section = (ROOT / "docs/link.md").read_text().split("\n## Settings\n")[1].split("\n## ")[0]
    codes = {"i64": "q", "f32": "f", "u32": "I"}
    rows = re.findall(r"^\| `(\w+)` \|(.*)", section, re.MULTILINE)
    assert [(m, codes[t]) for t, cell in rows for m in re.findall(r"`(\w+)`", cell)] == expected


def test_monitor_has_the_same_defaults(table):
    for name in table.keys() - {NO_ARGUMENT}:
        row, default = table[name], ARGUMENTS[name].default
        if row.is_unstated:
            assert default is None, name
            continue
        assert (default is inspect.Parameter.empty) == (row.default < row.least), name
        assert name in NEEDED or as_number(name, default) == row.default, name


@pytest.mark.parametrize("record", [Settings, Forces, Orbit])
def test_files_have_the_same_defaults(table, record):
    assert record is Orbit or set(record.model_fields) <= set(table)
    for name in record.model_fields.keys() & table.keys():
        field = record.model_fields[name]
        assert field.is_required() == (name in NEEDED), name
        default = lib.SO_UNSTATED if name in record.OMISSIBLE else field.default
        assert name in NEEDED or as_number(name, default) == table[name].default, name


def documented():
    """The default and the range of each setting in docs/api.md."""
    section = (ROOT / "docs/api.md").read_text().split("\n## Settings\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|(.*?)\|(.*?)\|", section, re.MULTILINE)
    return {name.strip("`"): (default.strip(), span.strip()) for name, default, span in rows}


def test_docs_have_the_same_defaults_and_ranges(table):
    def numbers(cell):
        return [float(found.replace(",", "")) for found in re.findall(NUMBER, cell)]

    pages = documented()
    assert set(pages) == set(table) - {NO_ARGUMENT}
    for name, (default, span) in pages.items():
        row = table[name]
        if name in CHOICES:
            assert tuple(re.findall(r"`(.+?)`", default + span)) == CHOICES[name]
            assert (row.default, row.greatest) == (0, len(CHOICES[name]) - 1)
            continue
        expected = set() if row.is_unstated else {row.default}
        assert set(numbers(default)) == expected or row.default == 0, name
        if row.is_bounded and default != "off" and name != "j2":
            ends = numbers(span)[::2] if name == "work_limit" else numbers(span)[:2]  # 0 is apart
            assert ends == [row.least, row.greatest], name


def test_value_beyond_either_end_of_a_range_gets_the_settings_status(table):
    for name, row in table.items():
        if name in (*CHOICES, "j2", "seed", NO_ARGUMENT):
            continue
        step = {"q": 1e-6, "I": 1, "f": 0}[row.code]
        beyond = [row.least - (step or 1e-6 * row.least or 1e-30)]
        beyond += [row.greatest + (step or 1e-6 * row.greatest)] * row.is_bounded
        for value in beyond:
            given = [value] * 3 if name in ("process_noise_m2_s3", "stretch") else value
            with pytest.raises(MonitorError) as raised:
                Monitor(**NEEDED | {name: given})
            assert raised.value.status == row.status, name


@pytest.mark.parametrize("least", [0.01, 0.07, 0.3, 1])
def test_core_and_files_allow_a_stretch_up_to_100_to_1(least):
    for axes in itertools.permutations([least, least, 100 * least]):
        Monitor(**NEEDED, stretch=Settings(radius_m=1, horizon_s=1, stretch=axes).stretch)
    for axes in itertools.permutations([0.999 * least, least, 100 * least]):
        with pytest.raises(MonitorError, match="at most 100 times the least"):
            Monitor(**NEEDED, stretch=axes)


def test_core_and_files_allow_the_same_work_limits():
    for allowed, beyond in ((1e6, 1e6 - 1), (2e9, 2e9 + 1)):
        limit = Settings(radius_m=1, horizon_s=1, work_limit=allowed).work_limit
        assert Monitor(**NEEDED, work_limit=limit)._core._config.work_limit == allowed
        with pytest.raises(MonitorError, match="work_limit must be"):
            Monitor(**NEEDED, work_limit=beyond)
        with pytest.raises(ValueError, match="must be from 1,000,000 to 2,000,000,000"):
            Settings(radius_m=1, horizon_s=1, work_limit=beyond)


def test_passive_horizon_is_up_to_32_orbits():
    Monitor(**NEEDED, passive_horizon_s=32 * PERIOD_S)
    with pytest.raises(MonitorError, match=r"passive_horizon_s must be .* 32 orbits"):
        Monitor(**NEEDED, passive_horizon_s=32.01 * PERIOD_S)


def test_of_several_bad_settings_the_geometry_is_named_first():
    bad = {"neighbours": 9, "eccentricity": 2, "steps": 0, "timestep_s": 0, "paths": 3}
    for kind in ("NEIGHBOUR", "ECCENTRICITY", "STEPS", "TIMESTEP", "PATHS"):
        with pytest.raises(MonitorError) as raised:
            Monitor(**NEEDED | bad)
        assert raised.value.status == getattr(lib, f"SO_ERROR_{kind}")
        del bad[next(iter(bad))]
