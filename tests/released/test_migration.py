"""A file that a release wrote keeps its placement. A user's own gets today's."""

import math

import pytest

from released.matching import HERE
from standoff.analysis.campaign import read_with_options
from standoff.inputs import InputError, read_formation
from standoff.inputs.files.toml_file import toml_text
from standoff.sim.campaign import Campaign
from standoff.storage.ledger import open_ledger

GIVEN, FLOWN = HERE / "a33cd44/formation.toml", HERE / "a33cd44/run/formation.toml"

# What each release's own `hill_state` printed for the second spacecraft.
ELEMENTS = (1.2315344191546134, 24.81359180894966, 118.37066805506427)
ELEMENTS += (-0.0002247051485274841, -0.001268785605499853, 0.05424540037356218)
GEOMETRY = (348.4101615137755, 2600.0, -149.99999999999994)
GEOMETRY += (-0.21897123359393728, -0.7618231724653739, -0.2844519764855493)


def start(path):
    formation = read_formation(path)
    return formation.spacecraft[1].hill_state(formation.orbit, formation.forces)


def saved(folder, text):
    (folder / "f.toml").write_text(text)
    return folder / "f.toml"


@pytest.mark.parametrize(
    ("path", "state"), [(FLOWN, ELEMENTS), (HERE / "4aa8851/geometry.toml", GEOMETRY)]
)
def test_stored_formation_starts_where_it_did(path, state):
    assert start(path) == pytest.approx(state, abs=1e-8)


def test_users_file_of_version_1_and_todays_copy_of_it_have_the_usual_elements(tmp_path):
    assert "version = 1" in GIVEN.read_text()
    assert start(saved(tmp_path, toml_text(read_formation(GIVEN)))) == start(GIVEN)
    # The perigee turns by di_y cot i / a, which moves the neighbour by e di_y cot i, or twice that.
    least_m = 0.05 * 120 / math.tan(math.radians(30))
    assert least_m < math.dist(start(GIVEN)[:3], ELEMENTS[:3]) < 2.1 * least_m


def test_stored_formation_raised_to_version_2_has_the_usual_elements(tmp_path):
    path = saved(tmp_path, FLOWN.read_text().replace("version = 1", "version = 2"))
    assert start(path)[:3] == pytest.approx(start(GIVEN)[:3], abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("da_m = 0.0", "da_m = 1e9", r"spacecraft\[2\].elements gives no orbit"),
        ("eccentricity = 0.05", "eccentricity = 2", "orbit.eccentricity must be less than 1"),
        ('name = "leader"', 'name = "leader"\nposition_m = [0, 1, 0]', "cannot be given with"),
    ],
)
def test_mistake_in_a_stored_formation_is_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read_formation(saved(tmp_path, FLOWN.read_text().replace(old, new)))


def test_campaign_of_today_resumes_with_its_dynamics_and_the_usual_elements(tmp_path):
    path = saved(tmp_path, GIVEN.read_text().replace("[monitor]", "[monitor]\ndynamics = 'linear'"))
    begun = read_formation(path)
    with open_ledger(tmp_path / "out", Campaign(begun)):
        resumed = read_with_options(GIVEN, None, None, None, tmp_path / "out")
    assert resumed.model_dump() == begun.model_dump()
