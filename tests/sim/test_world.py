"""A run flies ahead of its monitors, and is summed up in batches. Neither may show."""

import functools

import pytest
from formations import formation_of

from standoff.inputs import InputError
from standoff.sim import Summary, simulate

CLOSING = [0, 0, 30, 0, 0, -0.04]


def test_run_is_the_same_with_a_controller_that_never_burns():
    fault = {"kind": "kick", "spacecraft": "deputy 1", "t_s": 255, "dv_m_s": [0, 0, -0.02]}
    formation = formation_of(CLOSING, duration_s=705, fault=[fault])

    def told(cycle):
        return cycle.t_s, cycle.events, [repr(vars(seen)) for seen in cycle.sightings]

    ahead, in_step = (list(simulate(formation, controller=law)) for law in (None, lambda _: None))
    assert [*map(told, ahead)] == [*map(told, in_step)]
    assert ahead[0].sightings[0].least_distance_m > ahead[1].sightings[0].least_distance_m


def test_every_cycle_before_a_breakdown_is_given():
    fault = {"kind": "kick", "spacecraft": "deputy 1", "t_s": 55, "dv_m_s": [0, 1e8, 0]}
    formation, times_s = formation_of(CLOSING, duration_s=600, fault=[fault]), []
    with pytest.raises(InputError, match="at 60 s"):
        times_s.extend(cycle.t_s for cycle in simulate(formation))
    assert times_s == [0, 10, 20, 30, 40, 50]


@pytest.mark.parametrize("view", [None, 1])
def test_summary_over_many_cycles_is_that_after_each(view):
    cycles = list(simulate(formation_of(CLOSING, duration_s=700)))

    def after(summary, cycle):
        return summary.after(cycle, None if view is None else cycle.sightings[view])

    whole = Summary().over(cycles[:20], view).over(cycles[20:], view)
    assert whole == functools.reduce(after, cycles, Summary())
    assert whole.standing_alarm_s < whole.first_violation_s
