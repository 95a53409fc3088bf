import math

import numpy as np
import pytest
from formations import example, formation_of, summed
from scipy.linalg import expm

from standoff.inputs import InputError
from standoff.sim import simulate
from standoff.sim.truth import Truth
from support import MEAN_MOTION as N

TIMESTEP_S = 40
TRAILING = [
    {"name": "chief", "drag_m2_kg": 0.011},
    {"name": "deputy", "drag_m2_kg": 0.011, "position_m": [0, 60, 0]},
]
KICK = {"kind": "kick", "spacecraft": "deputy", "t_s": 600, "dv_m_s": [0.0165, 0, 0]}
DRAG = {"kind": "drag_change", "spacecraft": "chief", "t_s": 600, "drag_m2_kg": 0.06}
STUCK = {"kind": "stuck_thruster", "spacecraft": "deputy", "t_s": 600}


def trailing(*faults, duration_s=5000, monitor=None, **changes):
    simulation = {"duration_s": duration_s}
    changes["monitor"] = {"timestep_s": TIMESTEP_S, "paths": 128, "steps": 90} | (monitor or {})
    return example("cubesats", simulation=simulation, spacecraft=TRAILING, fault=faults, **changes)


def events_of(cycles, kind):
    return [event for cycle in cycles for event in cycle.events if event.kind == kind]


def trace(cycles):
    return [(s.true_state.tolist(), s.estimate.tolist()) for c in cycles for s in c.sightings]


@pytest.mark.parametrize(
    ("fault", "duration_s"),
    [
        (KICK, 5000),
        (DRAG, 12000),
        (STUCK | {"acceleration_m_s2": [6e-6, 0, 0]}, 6000),
    ],
    ids=["kick", "drag_change", "stuck_thruster"],
)
def test_alarm_precedes_a_violation_that_avoidance_prevents(fault, duration_s):
    formation = trailing(fault, duration_s=duration_s, monitor={"radius_m": 10})
    left, flown = summed(simulate(formation)), summed(simulate(formation, avoid=True))
    assert fault["t_s"] < left.standing_alarm_s < left.first_violation_s - 1000
    assert left.avoidance_burns == 0 < flown.avoidance_burns
    assert flown.first_violation_s is None


def test_run_is_the_same_until_the_higher_rank_burns():
    formation = trailing(KICK, duration_s=2000)
    left, flown = list(simulate(formation)), list(simulate(formation, avoid=True))
    (burn,) = events_of(flown, "avoidance")
    before = int(burn.t_s // TIMESTEP_S) + 1
    assert burn.spacecraft == "deputy"
    assert trace(left[:before]) == trace(flown[:before])
    assert trace(left[before:]) != trace(flown[before:])
    assert summed(flown).dv_m_s == math.hypot(*burn.dv_m_s)


def test_lower_rank_moves_when_the_higher_is_blind():
    blind = {"kind": "outage", "spacecraft": "deputy", "t_s": 590, "duration_s": 3000}
    cycles = list(simulate(trailing(KICK, blind, duration_s=3500), avoid=True))
    assert {burn.spacecraft for burn in events_of(cycles, "avoidance")} == {"chief"}
    assert summed(cycles).first_violation_s is None


def test_missed_avoidance_burn_is_made_up_for():
    miss = {"kind": "missed_burn", "spacecraft": "deputy", "t_s": 0}
    summary = summed(simulate(trailing(KICK, miss), avoid=True))
    assert summed(simulate(trailing(KICK))).first_violation_s is not None
    assert summary.avoidance_burns > 1
    assert summary.first_violation_s is None


def test_hopeless_search_is_repeated_seldom_and_burns_nothing():
    formation = trailing(KICK, duration_s=2500, avoidance={"max_dv_m_s": 1e-6})
    cycles = list(simulate(formation, avoid=True))
    assert 1 <= len(events_of(cycles, "avoidance_failed")) <= 10
    assert summed(cycles).avoidance_burns == 0


@pytest.mark.parametrize(("apart_m", "notice_s"), [(100, 450), (2000, 2000)])
def test_strong_thruster_is_fed_as_an_acceleration_and_dodged_for_little_fuel(apart_m, notice_s):
    forced = np.eye(9, k=3)  # Hill's equations, with a steady acceleration as three more states
    forced[3, 0], forced[3, 4], forced[4, 3], forced[5, 2] = 3 * N * N, 2 * N, -2 * N, -N * N
    aimed = -np.linalg.solve(expm(forced * notice_s)[:3, 6:], [0, apart_m, 0])
    fault = STUCK | {"spacecraft": "deputy 1", "t_s": 100, "acceleration_m_s2": aimed}
    monitor = {"radius_m": 10, "horizon_s": 2500, "paths": 128, "steps": 90}
    formation = formation_of(
        [0, apart_m, 0, 0, 0, 0], duration_s=notice_s + 200, monitor=monitor, fault=[fault]
    )
    truth = Truth(formation)
    truth.advance(notice_s + 200)
    cycles = list(simulate(formation, avoid=True))
    summary, seen = summed(cycles), cycles[-1].sightings[0]
    assert truth.approaches.violation_s[0] is not None
    assert summary.first_violation_s is None
    assert all(abs(seen.acceleration_m_s2 - aimed) < 4 * np.array(seen.acceleration_sigma_m_s2))
    assert max(seen.acceleration_sigma_m_s2) < 0.01 * np.linalg.norm(aimed)
    # To match the thruster would take all that it gives.
    assert summary.dv_m_s < np.linalg.norm(aimed) * notice_s / 4


def test_lead_beyond_the_horizon_is_refused():
    with pytest.raises(InputError, match=r"refuses the \[avoidance\] table"):
        list(simulate(trailing(KICK, avoidance={"lead_s": 1e6}), avoid=True))
