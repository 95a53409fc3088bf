"""The true probability of a conjunction, against Monte Carlo: ours, CARA's and Alfano's."""

import json

import numpy as np
import pytest

from messages import KVN, published
from standoff.flight import screen
from standoff.ground import Gaussian, assess_conjunction, curved_pc
from standoff.ground.conjunctions.equinoctial import elements_of, states_of
from standoff.ground.dynamics import kepler
from standoff.inputs import read_conjunction

STATE = np.array([6.9e6, 1e6, -2e6, 900, 7900, 2500])


def test_equinoctial_elements_go_there_and_back_and_coast_like_kepler():
    later = states_of(elements_of(STATE)[:, None], np.array([0, 4000.0]))
    assert later == pytest.approx(kepler.coast(STATE[:, None], np.array([0, 4000.0])), rel=1e-11)


@pytest.mark.parametrize("sense", [1, -1], ids=["prograde", "retrograde"])
@pytest.mark.parametrize("elements", ["cartesian", "equinoctial"])
def test_slow_equatorial_encounter_matches_plain_monte_carlo(elements, sense):
    first = Gaussian.from_sigma([7e6, 0, 0, 0, sense * 7546.05, 0], [5, 30, 5, 0.01, 0.01, 0.01])
    second = Gaussian(first.mean + np.array([10, 40, 0, 0, -0.02 * sense, 0.02]), first.root)
    random, t_s = np.random.default_rng(0), np.linspace(-1500, 1500, 101)[:, None]
    drawn = [s.mean[:, None] + s.root @ random.normal(size=(6, 8000)) for s in (first, second)]
    paths = [kepler.coast(states[:, None], t_s)[:3] for states in drawn]
    plain = np.mean(np.linalg.norm(paths[1] - paths[0], axis=0).min(axis=0) < 20)
    found = curved_pc(first, second, 20, (-1500, 1500), elements=elements)
    assert found.pc == pytest.approx(plain, abs=3 * np.hypot(found.pc_std, np.sqrt(plain / 8000)))


def test_short_encounter_gives_the_encounter_planes_value(tmp_path):
    (tmp_path / "m.cdm").write_text(KVN)
    found = assess_conjunction(read_conjunction(tmp_path / "m.cdm"))
    assert found.window.pc == pytest.approx(found.pc_2d, rel=0.03)
    assert (found.short_encounter_valid, found.mended) == (True, False)


def test_mending_the_velocity_terms_is_reported_and_leaves_the_position(tmp_path):
    (tmp_path / "m.cdm").write_text(KVN.replace("CRDOT_T = 0.0000E+00", "CRDOT_T = -170"))
    found = assess_conjunction(read_conjunction(tmp_path / "m.cdm"))
    assert (found.short_encounter_valid, found.mended) == (True, True)


def test_real_conjunctions_match_nasa_cara():
    for path, answer in published("real/").items():
        found, theirs = assess_conjunction(read_conjunction(path)), answer["monte_carlo"]
        assert found.pc_2d == pytest.approx(answer["pc2d"], rel=1e-6, abs=0), path
        assert found.bounds.pc_lower <= found.pc_2d <= found.bounds.pc_upper, path
        error = (theirs["hi95"] - theirs["lo95"]) / (2 * 1.96)
        assert abs(found.window.pc - theirs["pc"]) < max(0.05 * theirs["pc"], 3 * error), path
        assert not found.short_encounter_valid or abs(found.pc_2d / theirs["pc"] - 1) < 0.2, path
        assert found.short_encounter_valid or abs(found.pc_2d / theirs["pc"] - 1) > 0.05, path
        on_board = screen(found.plane.mean, np.diag(found.plane.root), answer["hbr_m"])
        assert on_board.pc == pytest.approx(max(found.pc_2d, 1e-30), rel=0.01, abs=0), path


def test_alfanos_cases_match_his_monte_carlo():
    for path, answer in published("alfano/case").items():
        theirs = answer["alfano_monte_carlo"]
        if theirs["valid_as_window_probability"]:
            bodies = json.loads(path.read_text())["tca"]
            states = [
                Gaussian.from_covariance(bodies[k]["r_m"] + bodies[k]["v_mps"], bodies[k]["cov"])
                for k in ("primary", "secondary")
            ]
            found = curved_pc(*states, answer["hbr_m"], answer["window_s"], elements="cartesian")
            error = np.hypot(found.pc_std, np.sqrt(theirs["pc"] / theirs["trials"]))
            assert abs(found.pc - theirs["pc"]) < 3 * error, path


def test_earth_fixed_message_matches_orekit_and_dilution_matches_cara():
    ((path, answer),) = published("orekit/ION").items()
    assert assess_conjunction(read_conjunction(path), 10).pc_2d == pytest.approx(
        answer["pc2d"], 1e-5
    )
    for path, answer in published("samples/Omitron").items():
        for value in answer["published"]:
            if value["quantity"] == "dilution_max_pc":
                found = assess_conjunction(read_conjunction(path), value["hbr_m"])
                assert found.pc_2d_max == pytest.approx(value["value"], value["rel_tol"]), path
