import functools
import itertools

import numpy as np
import pytest

from standoff.ground import monte_carlo_pc, steered_pc
from standoff.ground.adversarial import adversarial_cases, climb
from standoff.ground.adversarial.placement import _furthest
from standoff.ground.adversarial.search import _Family
from standoff.ground.dynamics.motion import Motion
from standoff.ground.regions import region_norm
from support import with_tables


@functools.cache
def drawn(count):
    return list(itertools.islice(adversarial_cases(0), count))


def test_known_risk_is_close_under_monte_carlo_where_that_can_count_it():
    likely = [case for case in drawn(60) if case.risk > 0.01][:3]
    found = [monte_carlo_pc(case.pair, 4096) for case in likely]
    assert len(likely) == 3
    assert all(case.risk < f.pc + 3 * f.pc_std for case, f in zip(likely, found, strict=True))
    assert max(case.risk / f.pc for case, f in zip(likely, found, strict=True)) > 0.7


@pytest.mark.slow
def test_known_risk_is_close_under_the_grounds():
    shares = [case.risk / steered_pc(case.pair, paths=512).pc for case in drawn(60)[::4]]
    assert max(shares) < 1.3
    assert np.median(shares) > 0.4


@pytest.mark.parametrize("number", [2, 5])
def test_far_collision_meets_within_a_millimetre_by_the_grounds_own_integrator(number):
    family = _Family(101, number)
    fleet, start = family._fleet, max((one.start for one in family._collisions), key=np.linalg.norm)
    state = {"position_m": start[:3].tolist(), "velocity_m_s": start[3:].tolist()}
    motion = Motion(with_tables(fleet.equations.pair, relative=state))
    assert np.linalg.norm(motion.matrix(fleet.meeting_s)[:3, 0]) < 1e-3


def test_estimates_stay_within_range_and_lie_half_to_six_sigmas_away():
    assert all(0.5 <= case.sigmas <= 6 for case in drawn(60))
    assert max(Motion(case.pair).greatest_distance_m() for case in drawn(60)[::6]) < 301e3


@pytest.mark.parametrize("region", ["sphere", "box", "cylinders"])
def test_touch_is_the_furthest_point_of_the_region(region):
    points = np.random.default_rng(0).normal(size=(20_000, 3))
    surface = points / region_norm(points, region)[:, None]
    for direction in np.random.default_rng(1).normal(size=(20, 3)):
        touch = _furthest(region, direction)
        assert region_norm(touch, region) == pytest.approx(1)
        assert touch @ direction >= (surface @ direction).max()


def test_climb_moves_toward_what_scores_highest_and_repeats_itself():
    def climbed():
        sigmas = []
        climb(0, 1, lambda case: sigmas.append(case.sigmas) or -case.sigmas, 30)
        return sigmas

    sigmas = climbed()
    assert (len(sigmas), sigmas) == (30, climbed())
    assert np.mean(sigmas[-10:]) < np.mean(sigmas[:10]) - 1
