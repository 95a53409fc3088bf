"""A core whose arithmetic is not strict IEEE float32 is refused, and no other is."""

import contextlib
import ctypes
import ctypes.util
import functools
import math
import platform
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

from standoff.flight import Monitor, MonitorError, screen
from standoff.targets import boards
from standoff.targets.choice import open_target
from support import AXIS_M, CORE, ROOT, run, tool

HERE = Path(__file__).parent
SO_ERROR_ARITHMETIC = 43
SETTINGS = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": 100}
STRICT = "-std=c99 -ffp-contract=off -fno-math-errno"
COMPILERS = ["gcc", pytest.param("clang", marks=pytest.mark.slow)]

# Each file that computes in floats, and the feature that the processor needs to run it.
UNITS = {
    "numerics/arithmetic.c": "sse2",  # stands for standoff.c
    "lanes/backend_scalar.c": "sse2",
    "lanes/backend_portable.c": "sse2",
    "lanes/backend_avx2.c": "avx2",
    "lanes/backend_avx512.c": "avx512f",
}
WRONG = [
    "-funsafe-math-optimizations",
    "-ffast-math -fno-finite-math-only",
    "-ffinite-math-only",
    "-fassociative-math -fno-signed-zeros -fno-trapping-math",
    "-freciprocal-math",
    "-fno-signed-zeros",
    "-ffp-contract=fast -mfma",
]
WRONG_FOR = {
    "gcc": ["-fsingle-precision-constant"],
    "clang": ["-Xclang -mreassociate", "-fno-honor-nans"],
}


@functools.cache
def features():
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        pytest.skip("uses the options and rounding modes of x86-64 Linux")
    return set(Path("/proc/cpuinfo").read_text().split())


def without_kernels(core):
    """Leaves the backends with only the known-answer test, so that they compile in a moment."""
    bodies = core / "probability" / "kernel_bodies.h"
    bodies.write_text(re.sub(r'#include "\w+_bod\w+\.h"', "", bodies.read_text()))
    return core


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    """Whether standoff.c passes, and the backends, with `wrong` options for one file or all."""
    if "fma" not in features():
        pytest.skip("needs a processor with FMA")
    folder = tmp_path_factory.mktemp("builds")
    core = without_kernels(shutil.copytree(CORE, folder / "core"))

    @functools.cache
    def compiled(compiler, options, source):
        target = folder / f"{compiled.cache_info().misses}.o"
        options = f"{STRICT} -DSO_COMPILED_ALIKE -ffunction-sections {options}".split()
        run(tool(compiler), *options, "-I", core, "-c", core / source, "-o", target)
        return target

    def build_and_run(compiler, options, wrong="", only=None):
        objects = [
            compiled(compiler, f"{options} {wrong if only in (None, unit) else ''}", unit)
            for unit in UNITS
        ]
        plain = [compiled(compiler, "", s) for s in ("lanes/dispatch.c", HERE / "known_answers.c")]
        linking = [*options.split(), "-Wl,--gc-sections", "-lm", "-o", folder / "program"]
        run(compiler, *objects, *plain, *linking)
        return [word == "1" for word in run(folder / "program").split()]

    return build_and_run


class Single:
    """Exact rational arithmetic, rounded once an operation to 24 bits, with ties to even."""

    def __init__(self, value):
        value = Fraction(value)
        unit = Fraction(2) ** (math.frexp(value)[1] - 24)
        self.value = round(value / unit) * unit

    def __add__(self, other):
        return Single(self.value + other.value)

    def __sub__(self, other):
        return Single(self.value - other.value)

    def __mul__(self, other):
        return Single(self.value * other.value)

    def __truediv__(self, other):
        return Single(self.value / other.value)

    def __neg__(self):
        return Single(-self.value)

    def sqrt(self):
        return Single(Fraction(math.isqrt(int(self.value * 4**100)), 2**100))


def test_known_answers_follow_from_ieee_754():
    source = (CORE / "lanes" / "known_answers.h").read_text()
    probes = re.findall(r"wrong \|= differs\((?!.*double)(.*)\);", source)
    names = {"opaque": lambda x: x, "sqrt_of": Single.sqrt, "large": Single(2**24)}
    names["number"] = lambda text: Single(float.fromhex(text) if "x" in text else text)
    assert len(probes) >= 12
    for probe in probes:
        result, answer = eval(re.sub(r"(0x[\w.]+p-?\d+|\d+\.\d+)f", r"number('\1')", probe), names)
        assert result.value == answer.value, probe


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("options", ["-O0", "-O1", "-O3 -march=native", "-Os", "-O2 -flto -mfma"])
def test_right_build_passes(verdicts, compiler, options):
    assert verdicts(compiler, options) == [True, True]


@pytest.mark.parametrize("compiler", COMPILERS)
def test_each_wrong_option_is_found(verdicts, compiler):
    assert verdicts(compiler, "-O2") == [True, True]
    for wrong in WRONG + WRONG_FOR[compiler]:
        assert verdicts(compiler, "-O2", wrong, "numerics/arithmetic.c") == [False, True], wrong
        assert verdicts(compiler, "-O2", wrong, "lanes/backend_portable.c") == [True, False], wrong


@pytest.mark.slow
@pytest.mark.parametrize(
    ("compiler", "wrong"),
    [
        ("gcc", "-funsafe-math-optimizations"),
        ("gcc", "-ffp-contract=fast"),  # which Clang does not carry to the link
        ("clang", "-funsafe-math-optimizations"),
    ],
)
def test_one_wrong_file_is_found_through_link_time_optimisation(verdicts, compiler, wrong):
    for unit, feature in UNITS.items():
        is_backend = unit.startswith("lanes")
        expected = [is_backend, not is_backend or feature not in features()]
        assert verdicts(compiler, "-O2 -flto -mfma", wrong, unit) == expected, unit


@pytest.mark.slow
def test_unoptimised_clang_build_is_found_too(verdicts):
    for wrong in WRONG:
        assert verdicts("clang", "-O0", wrong, "numerics/arithmetic.c") == [False, True], wrong


@pytest.mark.parametrize(
    ("source", "option", "says"),
    [
        ("standoff.c", "-ffast-math", "strict IEEE"),
        ("lanes/backend_scalar.c", "-Ofast", "strict IEEE"),
        ("standoff.c", "-mfpmath=387", "strict IEEE"),
        ("numerics/arithmetic.c", "-O2", "not the files that standoff.c includes"),
    ],
)
def test_what_the_preprocessor_can_see_does_not_compile(source, option, says):
    features()
    command = [tool("gcc"), *STRICT.split(), option, "-E", CORE / source]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0
    assert says in done.stderr


def test_files_without_the_test_do_no_float_arithmetic(tmp_path):
    # With no floating-point unit, each operation would be a call to the compiler's library.
    sources = [*CORE.glob("link/*.c"), CORE / "lanes" / "dispatch.c"]
    assert {*CORE.glob("lanes/*.c")} - {*sources} < {CORE / unit for unit in UNITS}
    run(tool("arm-none-eabi-gcc"), "-mfloat-abi=soft", "-S", *sources, cwd=tmp_path)
    calls = re.findall(r"\bbl\s+(\w+)", "".join(path.read_text() for path in tmp_path.iterdir()))
    assert "so_monitor_init" in calls
    assert [name for name in calls if re.match(r"__aeabi_(c?[fd]|\w+2[fd])|sqrt", name)] == []


def test_every_public_call_is_kept_out_of_its_callers_file():
    calls = re.findall(r"^so_status (so_\w+)\(", (CORE / "include/standoff.h").read_text(), re.M)
    kept = re.findall(r"SO_KEEP_APART\((\w+)\)", (CORE / "standoff.c").read_text())
    assert "so_monitor_step" in calls
    assert sorted(kept) == sorted(calls), "list each call in standoff.c"


@pytest.mark.slow
def test_link_time_optimisation_contracts_nothing_of_the_core_into_an_application(tmp_path):
    features()
    common = ["-O2", "-flto", "-mfma", "-I", CORE / "include"]
    scalar = ["-U__SSE2__", CORE / "lanes/backend_scalar.c"]  # so, no other backend
    run(tool("gcc"), *common, *STRICT.split(), "-c", CORE / "standoff.c", *scalar, cwd=tmp_path)
    contracted = ["-ffp-contract=fast", ROOT / "docs/embedding/app.c", CORE / "lanes/dispatch.c"]
    objects = list(tmp_path.glob("*.o"))
    run("gcc", *common, "-U__SSE2__", *contracted, *objects, "-lm", "-o", tmp_path / "app")
    listing = run(tool("objdump"), "--disassemble", tmp_path / "app")
    assert "<so_monitor_feed" in listing
    run("gcc", *common, "-fno-lto", "-c", *contracted[:2], "-o", tmp_path / "alone")
    alone = run("objdump", "--disassemble", tmp_path / "alone")
    assert len(re.findall(r"\bvfn?m", listing)) <= len(re.findall(r"\bvfn?m", alone))


@contextlib.contextmanager
def rounding(mode):
    features()
    library = ctypes.CDLL(ctypes.util.find_library("m"))
    assert library.fesetround({"down": 0x400, "up": 0x800, "to zero": 0xC00}[mode]) == 0
    try:
        yield
    finally:
        library.fesetround(0)


def assert_refused(call):
    with pytest.raises(MonitorError, match="known-answer test: compile the core") as refusal:
        call()
    assert refusal.value.status == SO_ERROR_ARITHMETIC


@pytest.mark.parametrize("mode", ["down", "up", "to zero"])
def test_other_rounding_mode_is_refused_while_it_lasts(mode):
    monitor = Monitor(**SETTINGS)
    monitor.feed(0, 0, (0, 5, 0), (0, 0, 0), sigma=[0.1] * 3 + [1e-4] * 3)
    with rounding(mode):
        assert_refused(lambda: Monitor(**SETTINGS))
        assert_refused(lambda: screen((30, 5), (20, 8), 10))
        assert_refused(lambda: monitor.step(0))
        assert_refused(monitor.health)
    assert monitor.step(0)[0].level == "alarm"


@pytest.mark.slow
def test_cortex_m4_with_a_contracted_backend_refuses_over_the_link(tmp_path, monkeypatch):
    tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    shutil.copytree(CORE, tmp_path / "c_kernels")
    firmware = shutil.copytree(ROOT / "firmware", tmp_path / "firmware")
    with (firmware / "Makefile").open("a") as makefile:
        makefile.write("$(OUT)/backend_scalar.o: FLAGS += -ffp-contract=fast\n")
    run(tool("make"), "-C", firmware, "BOARD=stm32f405", f"OUT={tmp_path}")
    monkeypatch.setattr(boards, "firmware_for", lambda _: tmp_path / "standoff.elf")
    with open_target("qemu") as target:
        assert_refused(lambda: target.monitor(**SETTINGS))
