"""One monitor's plan for one neighbour: the burns of the two, along the monitor's own axes."""

import itertools
import math

import numpy as np

from standoff.flight.layouts import MOST_BURNS
from standoff.inputs import Formation
from standoff.inputs.formation import ScheduledBurn

from .dynamics import Dynamics, if_any, kicked, radian_s, thrust_of
from .frames import FloatArray, to_hill
from .navigation import Estimate

MOST_PLANNED_BURNS = MOST_BURNS

# The forecast of the two spacecraft's axes takes steps of this much of the orbit.
STEP_RAD = 0.1
# It is renewed after a share of its own length, and no sooner than a monitor has checked the loss
# of each burn: a burn that changes makes it start those cases again.
RENEWAL_SHARE = 0.02
RENEWAL_CYCLES = MOST_PLANNED_BURNS + 2
# Beyond the longest horizon and the longest passive horizon together.
FARTHEST_ORBITS = 64
# A planned burn is left as it is, unless it is off by this share of the least error of velocity.
NEGLIGIBLE_SHARE = 0.02

# As `Monitor.plan` takes it.
PlannedBurn = tuple[float, list[float], list[float], float, bool]


def _merged(first: ScheduledBurn, second: ScheduledBurn) -> ScheduledBurn:
    dv_m_s = tuple(a + b for a, b in zip(first.dv_m_s, second.dv_m_s, strict=True))
    sigma_m_s = tuple(map(math.hypot, first.sigma_m_s, second.sigma_m_s))
    return first.model_copy(update={"dv_m_s": dv_m_s, "sigma_m_s": sigma_m_s})


class Plan:
    """`held` are the first burns that the last estimate lacks, as many as a monitor can plan."""

    def __init__(self, formation: Formation, own: int, other: int) -> None:
        self._crafts = formation.spacecraft[own], formation.spacecraft[other]
        self._names = tuple(craft.name for craft in self._crafts)
        self._dynamics = Dynamics(formation.orbit, formation.forces)
        self._farthest_s = FARTHEST_ORBITS * formation.orbit.period_s
        # The linear model has one set of axes for both.
        self._turns_burns = formation.monitor.dynamics != "linear"
        self._burns: dict[tuple[float, float, bool], ScheduledBurn] = {}
        self._turned: dict[ScheduledBurn, ScheduledBurn] = {}  # the neighbour's, as planned
        self._renew_s, self._renewal_s = -math.inf, RENEWAL_CYCLES * formation.monitor.timestep_s
        self.held: list[ScheduledBurn] = []
        self.waiting: list[ScheduledBurn] = []  # those that come after, in order of time

    def add(self, burn: ScheduledBurn) -> None:
        """Burns of one spacecraft with the same start and duration take one place."""
        if burn.spacecraft in self._names:
            key = burn.t_s, burn.duration_s, burn.spacecraft == self._names[0]
            self._burns[key] = _merged(self._burns[key], burn) if key in self._burns else burn

    def renewed(self, estimate: Estimate | None) -> list[PlannedBurn] | None:
        """The plan that goes with the monitor's last estimate, or None if the last plan serves."""
        t_s = estimate.t_s if estimate else 0.0
        self._burns = {key: burn for key, burn in sorted(self._burns.items()) if burn.end_s >= t_s}
        burns, before = list(self._burns.values()), self.held
        self.held, self.waiting = burns[:MOST_PLANNED_BURNS], burns[MOST_PLANNED_BURNS:]
        if self.held == before and t_s < self._renew_s:
            return None
        if estimate and self._turns_burns:
            self._turned = self._turned_by(estimate)
        seen = (self._turned.get(burn, burn).as_seen_by(self._names[0]) for burn in self.held)
        return [(b.t_s, list(b.dv_m_s), list(b.sigma_m_s), b.duration_s, b.own) for b in seen]

    def _turned_by(self, estimate: Estimate) -> dict[ScheduledBurn, ScheduledBurn]:
        """The neighbour's burns on the observer's axes, as the estimate foresees them."""
        t_s, own = estimate.t_s, estimate.own_state
        times_s = {
            burn: np.linspace(max(burn.t_s, t_s), burn.end_s, 3).clip(max=t_s + self._farthest_s)
            for burn in self.held
            if burn.spacecraft == self._names[1]
        }
        if own is None or not times_s:
            self._renew_s = math.inf
            return {}
        other = own + np.linalg.solve(to_hill([own])[0], estimate.state)
        turns = self._turns([list(own), other.tolist()], t_s, set().union(*times_s.values()))
        self._renew_s = t_s + max(self._renewal_s, RENEWAL_SHARE * (max(turns) - t_s))
        least_m_s = math.sqrt(np.diag(estimate.covariance)[3:].min())
        turned = {}
        for burn, three_s in times_s.items():
            first, middle, last = (turns[when_s] for when_s in three_s)
            mean = (first + 4 * middle + last) / 6
            # A plan's thrust is steady on the observer's axes. What it swings counts as an error.
            swing_m_s = np.linalg.norm((last - first) @ burn.dv_m_s) / 4
            dv_m_s = mean @ burn.dv_m_s
            sigma_m_s = np.sqrt(mean**2 @ np.square(burn.sigma_m_s) + swing_m_s**2)
            planned = turned[burn] = self._turned.get(burn, burn)
            error_m_s = math.dist(dv_m_s, planned.dv_m_s) + math.dist(sigma_m_s, planned.sigma_m_s)
            if error_m_s > NEGLIGIBLE_SHARE * math.hypot(least_m_s, min(burn.sigma_m_s)):
                parts = {"dv_m_s": tuple(dv_m_s.tolist()), "sigma_m_s": tuple(sigma_m_s.tolist())}
                turned[burn] = burn.model_copy(update=parts)
        return turned

    def _turns(
        self, states: list[list[float]], start_s: float, wanted_s: set[float]
    ) -> dict[float, FloatArray]:
        """Fly both through the plan. Gives the turn from the neighbour's axes to the observer's."""
        edges_s = {start_s, *wanted_s, *(t_s for b in self.held for t_s in (b.t_s, b.end_s))}
        times_s = sorted(float(t_s) for t_s in edges_s if start_s <= t_s <= max(wanted_s))
        turns = {}
        for t_s, next_s in itertools.pairwise([*times_s, times_s[-1]]):
            own, other = to_hill(states)[:, :3, :3]
            turns[t_s] = own @ other.T
            states = [self._flown(side, state, t_s, next_s) for side, state in enumerate(states)]
        return turns

    def _flown(self, side: int, state: list[float], t_s: float, end_s: float) -> list[float]:
        """No burn starts or ends between the two times."""
        craft, thrust = self._crafts[side], np.zeros(3)
        for burn in self.held:
            if burn.spacecraft == craft.name and burn.is_impulse and burn.t_s == t_s:
                state = kicked(state, burn.dv_m_s)
            elif burn.spacecraft == craft.name and burn.t_s <= t_s < burn.end_s:
                thrust += thrust_of(burn, burn.dv_m_s)
        steady = if_any(thrust)
        while t_s < end_s:
            next_s = min(t_s + STEP_RAD * radian_s(state, self._dynamics.mu_m3_s2), end_s)
            state, t_s = self._dynamics.step(state, next_s - t_s, craft.drag_m2_kg, steady), next_s
        return state
