import pytest

from standoff.examples import example_path
from standoff.inputs import InputError, read_formation
from standoff.inputs.formation import Geometry
from support import MEAN_MOTION, PERIOD_S, hill_transition, stored_pair

DRIFT = example_path("drift").read_text()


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
    ],
    ids=range(7),
)
def test_contradiction_is_named(tmp_path, text, message):
    (tmp_path / "formation.toml").write_text(text, encoding="latin-1")
    with pytest.raises(InputError, match=message):
        read_formation(tmp_path / "formation.toml")
