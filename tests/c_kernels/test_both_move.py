"""Spacecraft of one rank may both fly their advice."""

import itertools
import math

import numpy as np
import pytest
from both_move import KINDS, fly
from scipy.linalg import expm

from standoff.flight import Monitor
from standoff.flight._kernels import ffi, lib
from support import AXIS_M, MEAN_MOTION, PERIOD_S, seal_in

RADIUS_M = 10
SIGMA = np.array([0.05] * 3 + [2e-4] * 3)
HILL = np.zeros((6, 6))
HILL[:3, 3:] = np.eye(3)
HILL[3:] = np.array([[3, 0, 0, 0, 2, 0], [0, 0, 0, -2, 0, 0], [0, 0, -1, 0, 0, 0]]) * np.repeat(
    [MEAN_MOTION**2, MEAN_MOTION], 3
)


def watching(*states, sigma=SIGMA):
    monitor = Monitor(
        semi_major_axis_m=AXIS_M,
        eccentricity=0,
        j2=False,
        air_density_kg_m3=0,
        process_noise_m2_s3=(0, 0, 0),
        radius_m=RADIUS_M,
        horizon_s=PERIOD_S,
        neighbours=len(states),
    )
    for neighbour, state in enumerate(states):
        monitor.feed(neighbour, 0, state[:3], state[3:], sigma=sigma)
    monitor.step(0)
    return monitor


def before(velocity_m_s, due_s):
    """The state that hits dead centre, by Hill's equations."""
    return expm(-HILL * due_s) @ [0, 0, 0, *velocity_m_s]


def least_distance_m(state, ours, theirs):
    """By Hill's equations, if both own burns come at the default lead."""
    state = expm(HILL * 60) @ state + [0, 0, 0, *np.subtract(theirs, ours)]
    step, distances = expm(HILL * 5), []
    for _ in range(int(2 * PERIOD_S / 5)):
        state = step @ state
        distances.append(math.hypot(*state[:3]))
    return min(distances)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(seed, marks=[pytest.mark.slow] if seed >= len(KINDS) else [])
        for seed in range(4 * len(KINDS))
    ],
)
def test_pair_that_would_hit_is_clear_whether_one_moves_or_both(seed):
    result = fly(seed)
    assert [advice.outcome for advice in result.advice] == ["found", "found"]
    assert result.neither < 1 < min(result.one, result.both)


def test_mirrored_estimates_give_opposite_burns():
    state = before((0.02, 0.01, 0.05), 2000)
    ours, theirs = watching(state).avoid(), watching(-state).avoid()
    assert ours.dv_m_s == pytest.approx(np.negative(theirs.dv_m_s), rel=0.05)
    assert any(ours.dv_m_s)


EDGES = {
    # The semi-major axes differ by 2 v / n, so from 4 to 8 m.
    "drift": [before((0, m * MEAN_MOTION / 2, 0), PERIOD_S) for m in np.linspace(4, 8, 7)],
    # An ellipse that does not drift, seen around where y - x / 8 + z / 8 changes sign.
    "position": [before((0.01, 0, -0.16), s) for s in np.linspace(1250, 1750, 11)],
}


@pytest.mark.slow
@pytest.mark.parametrize("edge", EDGES)
def test_burns_on_either_side_of_an_edge_of_the_rule_do_not_cancel(edge):
    states = EDGES[edge]
    advice = [watching(state).avoid() for state in states]
    assert {advised.outcome for advised in advice} == {"found"}
    assert {np.sign(sum(advised.dv_m_s)) for advised in advice} == {-1, 1}
    for state, pair in zip(states[:-1], itertools.pairwise(a.dv_m_s for a in advice), strict=True):
        assert least_distance_m(state, pair[0], np.negative(pair[1])) > RADIUS_M


def test_burn_for_two_peers_on_one_side_holds_whichever_of_them_move():
    states = before((0, 0.02, 0), 4000), before((0.01, 0.03, 0.05), 2500)
    ours = watching(*states).avoid()
    assert ours.outcome == "found"
    for state in states:
        for theirs in ((0, 0, 0), watching(-state).avoid().dv_m_s):
            assert least_distance_m(state, ours.dv_m_s, theirs) > RADIUS_M


def test_between_two_peers_no_burn_is_proven_but_the_best_undoes_neither():
    ahead = before((0, 0.02, 0), 4000)
    monitor = watching(ahead, -ahead)
    ours = monitor.avoid()
    assert (ours.outcome, ours.pc_after < 1e-10) == ("none_works", True)
    for state in (ahead, -ahead):
        assert least_distance_m(state, ours.dv_m_s, watching(-state).avoid().dv_m_s) > RADIUS_M
    assert monitor.avoid(rank=1, neighbour_ranks=[1, 0]).outcome == "found"


def test_search_that_runs_out_of_trials_never_advises_the_rivals_burn():
    core = watching(EDGES["drift"][2])._core
    core.begin_search([1e-10, 60, 600, 10, 0.02, 1e-4], [0] * 9)
    while not core._search.best_risk or core._search.best_risk > 8e-11:
        core.search(1)
    assert core._search.sides.rounds == 1
    core._search.advice.trials = lib.SO_MAX_TRIALS - 200
    seal_in("so_seal", core._search, ffi.offsetof("so_search", "ready"))
    core.search(200)
    assert (core.advice().outcome, any(core.advice().dv_m_s)) == ("none_works", False)
