import pytest

from standoff.examples import example_path
from standoff.inputs import InputError, read_formation
from standoff.inputs.formation import Geometry
from standoff.inputs.toml_file import toml_text
from support import MEAN_MOTION, PERIOD_S, hill_transition, stored_pair

DRIFT = example_path("drift").read_text()
FAULT = '[[fault]]\nkind = "{}"\nspacecraft = "chief"\nt_s = 0\n'
BURN = '[[burn]]\nspacecraft = "{}"\nt_s = {}\ndv_m_s = [0, 0, 0.001]\n'


def test_geometry_gives_case_3d_005_of_dissertation_table_a_2():
    relative = stored_pair("formation-005").relative
    state = Geometry(a0_m=1000, b0_m=100, alpha0_deg=30, beta0_deg=120).hill_state(MEAN_MOTION)
    assert state == pytest.approx(relative.position_m + relative.velocity_m_s)


def test_radial_offset_drifts_as_in_equation_a_6():
    state = hill_transition(PERIOD_S / 3) @ Geometry(x_off_m=5).hill_state(MEAN_MOTION)
    assert state[:2] == pytest.approx([5, -1.5 * MEAN_MOTION * PERIOD_S / 3 * 5])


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
        (DRIFT.replace("inspector", "caf\xe9"), "save the file as UTF-8"),
        (DRIFT.replace('"kick"', '"kik"'), r"fault\[1\].kind is 'kik': choose from kick, missed"),
        (DRIFT.replace('kind = "kick"', ""), r"fault\[1\].kind is missing"),
        (DRIFT.replace('"kick"', '"outage"'), r"fault\[1\].dv_m_s is not a known key"),
        (DRIFT.replace("0.0044, 0]", "1]"), r"fault\[1\].dv_m_s must have 3 numbers"),
        (DRIFT + FAULT.format("latency"), r"fault\[2\].delay_s is missing"),
        (DRIFT + FAULT.format("drag_change") + "drag_m2_kg = 1", "needs forces.air_density"),
        (DRIFT + BURN.format("x", 0), r"burn\[1\].spacecraft is 'x'"),
        (DRIFT + "".join(BURN.format("chief", t_s) for t_s in range(9)), "more than 8 burns"),
        (
            DRIFT + "".join(BURN.format("chief", 1e5 * i) + "duration_s = 9e5\n" for i in range(9)),
            "more than 8 burns",
        ),
        (DRIFT + BURN.format("chief", 0) + "duration_s = -1", r"burn\[1\].duration_s must be"),
    ],
    ids=range(17),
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


def test_burns_and_faults_read_back_as_written(tmp_path):
    faults = FAULT.format("OUTAGE") + FAULT.format("missed_burn")
    formation = formation_in(tmp_path, DRIFT + faults + BURN.format("leader", 5))
    assert [fault.kind for fault in formation.fault] == ["kick", "outage", "missed_burn"]
    assert formation_in(tmp_path, toml_text(formation)).model_dump() == formation.model_dump()
