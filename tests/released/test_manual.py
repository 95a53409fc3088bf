"""The examples of the last release's manual stand for the programs that users wrote by it."""

import re
import shutil

import pytest

from released.matching import HERE, released
from standoff.analysis.regression import PC_SHARE
from support import CORE, in_process, run, tool

RELEASE = released(HERE / "a33cd44")
MANUAL = RELEASE.folder / "manual"

# The upgrade steps of CHANGELOG.md that an example needs, each as the old text and the new.
UPGRADES = {
    "api-2.py": [
        (
            "passive_horizon_s=11160)",
            "passive_horizon_s=11160, eccentricity=0, j2=False, air_density_kg_m3=0, "
            "process_noise_m2_s3=[0, 0, 0])",
        )
    ],
}

NUMBER = r"\d\.\d+e[-+]\d+"


def upgraded(name):
    text = (MANUAL / name).read_text()
    for old, new in UPGRADES.get(name, ()):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize("name", sorted(path.name for path in MANUAL.glob("*.py")))
def test_python_example_runs_and_its_assertions_hold(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile(upgraded(name), name, "exec"), {})


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in MANUAL.glob("*.sh")))
def test_commands_succeed_and_write_what_they_name(name, tmp_path):
    if "qemu" in (script := upgraded(name)):
        tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    (tmp_path / "mine.toml").write_text(upgraded("mine.toml"))
    for line in re.split(r" && |\n", script.strip()):
        command, _, file = line.partition(" > ")
        done = in_process(*command.split()[1:], cwd=tmp_path)
        assert done.returncode == 0, (line, done.stderr)
        if file:
            (tmp_path / file).write_text(done.stdout)
        assert all((tmp_path / out).exists() for out in re.findall(r"--out (\S+)", command))


def assert_prints_as_released(program):
    printed, then = run(program), RELEASE.example_prints
    assert re.sub(NUMBER, "", printed) == re.sub(NUMBER, "", then)
    numbers = [[float(found) for found in re.findall(NUMBER, text)] for text in (printed, then)]
    assert numbers[0] == pytest.approx(numbers[1], rel=PC_SHARE)


@pytest.mark.slow
def test_c_example_builds_with_cmake(tmp_path):
    # Unoptimised, to save time. The present example's test builds the core as it ships.
    source = shutil.copytree(MANUAL / "embedding", tmp_path / "docs" / "embedding")
    lists = shutil.copytree(CORE, tmp_path / "c_kernels") / "CMakeLists.txt"
    lists.write_text(lists.read_text().replace("-O2", "-O0"))
    run(tool("cmake"), "-S", source, "-B", tmp_path / "build")
    run(tool("cmake"), "--build", tmp_path / "build", "--parallel", "2")
    assert_prints_as_released(tmp_path / "build" / "formation_app")


@pytest.mark.slow
def test_c_example_builds_from_the_two_lists_of_sources(tmp_path):
    sources = [MANUAL / "embedding/app.c", *CORE.glob("*.c"), *CORE.glob("lanes/*.c")]
    flags = ["-std=c99", "-ffp-contract=off", "-fno-math-errno", "-I", CORE / "include"]
    run("cc", *flags, *sources, "-lm", "-o", tmp_path / "app")
    assert_prints_as_released(tmp_path / "app")
