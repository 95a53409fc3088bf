from itertools import permutations

import numpy as np
import pytest

from standoff.ground.dynamics.motion import Motion
from standoff.ground.gaussian import Gaussian
from standoff.ground.indicators.instantaneous import ipc, log_ipc
from standoff.ground.regions import bounding_radii, region_norm, region_volume
from support import PERIOD_S, stored_pair

VOLUMES = {"sphere": 4.1888, "box": 8, "cylinders": 4.6863}


@pytest.mark.parametrize("region", VOLUMES)
def test_volume_matches_the_dissertation_and_the_mass_of_a_flat_density(region):
    assert region_volume(2, region) / 8 == pytest.approx(VOLUMES[region], abs=5e-5)
    flat = ipc(Gaussian.from_sigma([0, 0, 0], 1e6), 2, region) * (2 * np.pi * 1e12) ** 1.5
    assert flat == pytest.approx(region_volume(2, region), rel=1e-9)


def test_norms_match_dissertation_eq_10_7():
    assert [region_norm([3, -4, 1], region) for region in VOLUMES] == [26**0.5, 4, 5]


def test_bounding_radii_match_dissertation_corollary_50():
    assert bounding_radii("cylinders", "sphere") == pytest.approx((1, 1.5**0.5))
    assert bounding_radii("cylinders", "box") == pytest.approx((0.5**0.5, 1))


def test_ipc_of_case_3d_005_obeys_corollary_53():
    position = Motion(stored_pair("formation-005")).position(np.linspace(0, 2 * PERIOD_S, 61))
    for region, by in permutations(VOLUMES, 2):
        inner, outer = log_ipc(position, 32 * np.array(bounding_radii(region, by))[:, None], by)
        middle = log_ipc(position, 32, region)
        assert (inner <= middle + 1e-9 * (1 - middle)).all()
        assert (middle <= outer + 1e-9 * (1 - middle)).all()


def test_paths_that_collide_nest_as_corollary_55_says():
    motion, rng = Motion(stored_pair("formation-005")), np.random.default_rng(1)
    start = motion.state(np.zeros(1))[0]
    states = start.mean + rng.normal(size=(500, start.root.shape[-1])) @ start.root.T
    steps = motion.transition(np.linspace(0, 2 * PERIOD_S, 200))[:, :3]
    paths = np.einsum("tij,nj->nti", steps, states)
    closest = {region: region_norm(paths, region).min(axis=1) for region in VOLUMES}
    for region, by in permutations(VOLUMES, 2):
        inner, outer = bounding_radii(region, by)
        # A path collides at every radius above its closest norm.
        assert (inner * closest[region] <= closest[by] * (1 + 1e-14)).all()
        assert (closest[by] <= outer * closest[region] * (1 + 1e-14)).all()


def test_bad_argument_is_named():
    with pytest.raises(ValueError, match="radius_m is negative"):
        region_volume(-1)
    with pytest.raises(ValueError, match="region must be"):
        bounding_radii("box", "cone")
