"""Files as users write them, through the commands."""

import json

import pytest

from support import ROOT, in_process, json_lines

FOLDER = ROOT / "tests" / "defaults"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
PAIRS = [name for name, case in EXPECTED.items() if "pair" in case]


def assert_meets(case, level, words):
    allowed = {
        "green": ["nominal"],
        "alarm": ["alarm"],
        "alarm or refuse": ["alarm", "refused"],
        "not nominal": ["unknown", "caution", "alarm"],
    }
    assert level in allowed[case["must"]]
    assert level not in ("unknown", "refused") or case["names"] in words
    assert case["must"] != "green" or not words


@pytest.mark.parametrize("on", ["flight", pytest.param("ground", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", PAIRS)
def test_pair_does_what_it_must(name, on):
    rough = ["--relative-error", "0.05"] * (on == "ground")
    done = in_process("assess", EXPECTED[name]["pair"], "--on", on, *rough, "--json", cwd=FOLDER)
    (record,) = json_lines(done)
    assert_meets(EXPECTED[name], record["level"], " ".join(record["doubts"]))


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - PAIRS))
def test_log_or_ephemeris_does_what_it_must(name, tmp_path):
    case = EXPECTED[name]
    arguments = *case["files"], "--config", case["config"], "--out", tmp_path / "out.csv", "--json"
    done = in_process("monitor", *arguments, cwd=FOLDER)
    level = "refused" if done.returncode == 2 else json_lines(done)[-1]["level"]
    assert_meets(case, level, done.stdout + done.stderr)


def test_result_names_the_forces_and_each_value_that_was_assumed():
    (record,) = json_lines(in_process("assess", "drag-no-air-1.toml", "--json", cwd=FOLDER))
    assert record["forces"] == ["j2", "drag"]
    # Vallado's table has 3.725e-12 at 400 km, and a scale height of 58.5 km. The perigee is 415 km.
    assert record["assumed"] == {
        "forces.air_density_kg_m3": pytest.approx(2.88e-12, rel=0.01),
        "forces.scale_height_m": pytest.approx(58.5e3, rel=0.03),
        "relative.process_noise_m2_s3": [0, 0, 0],
        "forces.tides": False,
    }
    printed = " ".join(in_process("assess", "drag-no-air-1.toml", cwd=FOLDER).stdout.split())
    assert "two-body dynamics with J2 and drag" in printed
    assert "forces.air_density_kg_m3 = 2.89e-12" in printed


def test_words_name_only_the_keys_that_are_missing():
    (record,) = json_lines(in_process("assess", "no-inclination-1.toml", "--json", cwd=FOLDER))
    (advice,) = [doubt for doubt in record["doubts"] if "To settle it" in doubt]
    assert "orbit.inclination_deg" in advice
    assert not any(key in advice for key in ("anomaly", "eccentricity", "perigee"))
