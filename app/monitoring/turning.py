"""Turns a neighbour's burns from its own axes onto the observer's, which a monitor takes."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from standoff.flight.layouts import MOST_BURNS
from standoff.inputs.files.forces import Forces
from standoff.inputs.files.monitor_file import PlannedBurn
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.files.pair import Manoeuvre
from standoff.inputs.files.settings import Settings
from standoff.motion.dynamics import Dynamics, if_any, kicked, radian_s, thrust_of
from standoff.motion.frames import FloatArray, to_hill

from .estimate import FedEstimate

# A forecast of a spacecraft's axes takes steps of this much of the orbit.
STEP_RAD = 0.1
# It is renewed after a share of its own length, and no sooner than a monitor has checked the loss
# of each burn: a burn that changes makes it start those cases again.
RENEWAL_SHARE = 0.02
RENEWAL_CYCLES = MOST_BURNS + 2
# Beyond the longest horizon and the longest passive horizon together.
FARTHEST_ORBITS = 64
# A planned burn is left as it is, unless it is off by this share of the least error of velocity.
NEGLIGIBLE_SHARE = 0.02


def own_burns(burns: Iterable[PlannedBurn]) -> list[PlannedBurn]:
    """As the observer flies them."""
    own = (burn for burn in burns if burn.own)
    return [burn.model_copy(update={"dv_m_s": tuple(0.0 - v for v in burn.dv_m_s)}) for burn in own]


def step_s(state: Sequence[float], mu_m3_s2: float) -> float:
    """It has a floor, since a wild estimate may fall through the body's centre."""
    return STEP_RAD * max(radian_s(state, mu_m3_s2), 1.0)


def flown(
    dynamics: Dynamics,
    state: list[float],
    burns: Iterable[Manoeuvre],
    span_s: tuple[float, float],
    drag_m2_kg: float = 0.0,
) -> list[float]:
    """One spacecraft through its own burns, none of which starts or ends inside the span."""
    (t_s, end_s), thrust = span_s, np.zeros(3)
    for burn in burns:
        if burn.is_impulse and burn.t_s == t_s:
            state = kicked(state, burn.dv_m_s)
        elif burn.t_s <= t_s < burn.end_s:
            thrust += thrust_of(burn, burn.dv_m_s)
    steady = if_any(thrust)
    while t_s < end_s:
        next_s = min(t_s + step_s(state, dynamics.mu_m3_s2), end_s)
        state, t_s = dynamics.step(state, next_s - t_s, drag_m2_kg, steady), next_s
    return state


class Turning:
    """For one neighbour. The turn goes by where it lies, so only its relative drag counts."""

    def __init__(self, orbit: Orbit, forces: Forces, settings: Settings) -> None:
        self._orbit, self._dynamics = orbit, Dynamics(orbit, forces.with_air(orbit))
        self._farthest_s = FARTHEST_ORBITS * orbit.period_s
        # The linear model has one set of axes for both.
        self._turns_burns = settings.dynamics != "linear"
        self._renew_s, self._renewal_s = -math.inf, RENEWAL_CYCLES * settings.timestep_s
        self._burns: Sequence[PlannedBurn] = ()
        self._turned: dict[PlannedBurn, PlannedBurn] = {}

    def on_own_axes(self, burns: Sequence[PlannedBurn], estimate: FedEstimate) -> list[PlannedBurn]:
        """`burns` are the next ones of the two, and `estimate` is the latest."""
        if self._turns_burns and (burns != self._burns or estimate.t_s >= self._renew_s):
            self._burns = burns
            self._turned = self._turned_by(estimate)
        return [self._turned.get(burn, burn) for burn in burns]

    def _turned_by(self, estimate: FedEstimate) -> dict[PlannedBurn, PlannedBurn]:
        """The neighbour's burns on the observer's axes, as the estimate foresees them."""
        t_s = estimate.t_s
        times_s = {
            burn: np.linspace(max(burn.t_s, t_s), burn.end_s, 3).clip(t_s, t_s + self._farthest_s)
            for burn in self._burns
            if burn.axes == "neighbour"
        }
        if not times_s:
            self._renew_s = math.inf
            return {}
        own = estimate.own_state_on(self._orbit)
        gap, covariance = np.array(estimate.state), estimate.whole_covariance()
        hill = to_hill([own])[0]
        if estimate.in_elements:  # each moves a velocity by about the mean motion times itself
            covariance = np.eye(6) * np.diag(covariance).min() * self._orbit.mean_motion_rad_s**2
        elif estimate.frame == "inertial":
            covariance = hill @ covariance @ hill.T
        if estimate.frame != "inertial":
            gap = np.linalg.solve(hill, gap)
        states, drag_m2_kg = [list(own), (own + gap).tolist()], estimate.forces.get("drag_m2_kg", 0)
        turns = self._turns(states, drag_m2_kg, t_s, set().union(*times_s.values()))
        self._renew_s = t_s + max(self._renewal_s, RENEWAL_SHARE * (max(turns) - t_s))
        least_m_s = math.sqrt(abs(np.diag(covariance)[3:].min()))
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
        self, states: list[list[float]], drag_m2_kg: float, start_s: float, wanted_s: set[float]
    ) -> dict[float, FloatArray]:
        """Fly both through the plan. Gives the turn from the neighbour's axes to the observer's."""
        edges_s = {start_s, *wanted_s, *(t_s for b in self._burns for t_s in (b.t_s, b.end_s))}
        times_s = sorted(float(t_s) for t_s in edges_s if start_s <= t_s <= max(wanted_s))
        plans = own_burns(self._burns), [burn for burn in self._burns if not burn.own]
        turns = {}
        for span_s in itertools.pairwise([*times_s, times_s[-1]]):
            own, other = to_hill(states)[:, :3, :3]
            turns[span_s[0]] = own @ other.T
            crafts = zip(states, plans, (0.0, drag_m2_kg), strict=True)
            states = [flown(self._dynamics, at, plan, span_s, drag) for at, plan, drag in crafts]
        return turns
