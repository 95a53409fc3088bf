import pytest

from standoff.examples import example_path
from standoff.inputs import InputError, read_formation
from standoff.inputs.files.toml_file import toml_text

DRIFT = example_path("drift").read_text()
REAL = DRIFT.replace("seed = 1", "gravity_degree = 20")
VACUUM = DRIFT + "[forces]\nair_density_kg_m3 = 0\n"
FAULT = '[[fault]]\nkind = "{}"\nspacecraft = "chief"\nt_s = 0\n'
BURN = '[[burn]]\nspacecraft = "{}"\nt_s = {}\ndv_m_s = [0, 0, 0.001]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DRIFT.replace('"inspector"', '"chief"'), r"spacecraft\[3\].name repeats 'chief'"),
        (
            DRIFT.replace('spacecraft = "leader"', 'spacecraft = "x"'),
            r"fault\[1\].spacecraft is 'x'",
        ),
        (DRIFT + "".join(f'[[spacecraft]]\nname = "{i}"\n' for i in range(7)), "2 to 9, not 10"),
        (DRIFT.replace("geometry =", "position_m = [1, 2, 3]\ngeometry ="), "cannot be given with"),
        (DRIFT.replace("a0_m", "a_m"), "did you mean a0_m"),
        (DRIFT.replace("timestep_s = 10", "timestep_s = 1e-6"), "exceeds 100,000,000 timesteps"),
        (DRIFT.replace('"kick"', '"kik"'), r"fault\[1\].kind is 'kik': choose from kick, missed"),
        (DRIFT.replace('kind = "kick"', ""), r"fault\[1\].kind is missing"),
        (DRIFT.replace('"kick"', '"outage"'), r"fault\[1\].dv_m_s is not a known key"),
        (DRIFT.replace("0.0044, 0]", "1]"), r"fault\[1\].dv_m_s must have 3 numbers"),
        (DRIFT + FAULT.format("latency"), r"fault\[2\].delay_s is missing"),
        (VACUUM + FAULT.format("drag_change") + "drag_m2_kg = 1", "needs forces.air_density"),
        (DRIFT + BURN.format("x", 0), r"burn\[1\].spacecraft is 'x'"),
        (DRIFT.replace("geometry =", "elements = {}\ngeometry ="), "elements cannot be given with"),
        (DRIFT.replace("a0_m = 40", "a0_m = 4e7"), r"spacecraft\[3\].geometry gives no orbit"),
        (REAL.replace("degree = 20", "degree = 61"), "gravity_degree must be less than or equal"),
        (REAL.replace("degree = 20", "degree = 1"), "gravity_degree must be greater than or equal"),
        (
            REAL.replace("[orbit]", '[orbit]\nbody = "mars"'),
            "gravity_degree is for the Earth alone",
        ),
        (REAL + "[forces]\nj2 = false", "forces.j2 cannot be false with simulation.gravity_degree"),
        (DRIFT + BURN.format("chief", 0) + "duration_s = -1", r"burn\[1\].duration_s must be"),
    ],
    ids=range(20),
)
def test_contradiction_is_named(tmp_path, text, message):
    (tmp_path / "formation.toml").write_text(text, encoding="latin-1")
    with pytest.raises(InputError, match=message):
        read_formation(tmp_path / "formation.toml")


def formation_in(tmp_path, text):
    (tmp_path / "formation.toml").write_text(text)
    return read_formation(tmp_path / "formation.toml")


def test_process_noise_is_twice_the_random_acceleration_unless_given(tmp_path):
    shaken = DRIFT.replace("seed = 1", "random_acceleration_m2_s3 = [1e-9, 0, 3e-9]")
    given = shaken.replace("[navigation]", "[navigation]\nprocess_noise_m2_s3 = [0, 0, 0]")
    assert formation_in(tmp_path, shaken).navigation.process_noise_m2_s3 == (2e-9, 0, 6e-9)
    assert formation_in(tmp_path, given).navigation.process_noise_m2_s3 == (0, 0, 0)


def test_j2_is_on_unless_the_file_says_otherwise(tmp_path):
    assert formation_in(tmp_path, REAL).forces.j2
    assert formation_in(tmp_path, DRIFT).forces.j2
    assert not formation_in(tmp_path, DRIFT + "[forces]\nj2 = false").forces.j2


def test_burns_and_faults_read_back_as_written(tmp_path):
    faults = FAULT.format("OUTAGE") + FAULT.format("missed_burn")
    formation = formation_in(tmp_path, DRIFT + faults + BURN.format("leader", 5))
    assert [fault.kind for fault in formation.fault] == ["kick", "outage", "missed_burn"]
    assert formation_in(tmp_path, toml_text(formation)).model_dump() == formation.model_dump()
