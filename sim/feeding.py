"""Keeps one neighbour's slot in one monitor up to date: its estimates and its planned burns."""

import contextlib
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from standoff.flight import Monitor, MonitorError
from standoff.inputs import Formation, InputError
from standoff.inputs.formation import MOST_PLANNED_BURNS, ScheduledBurn

from .frames import FloatArray

_Plan = list[tuple[float, list[float], list[float]]]


class Estimate(NamedTuple):
    t_s: float
    state: FloatArray
    covariance: FloatArray
    true_anomaly_deg: float
    own_state: tuple[float, ...] | None


class Feeder:
    def __init__(self, formation: Formation, monitor: Monitor, own: int, other: int) -> None:
        crafts = formation.spacecraft
        self.observer, self.neighbour = crafts[own].name, crafts[other].name
        self.drag_m2_kg = crafts[other].drag_m2_kg - crafts[own].drag_m2_kg
        self._monitor, self._slot = monitor, other - (other > own)
        self._in_transit: deque[Estimate] = deque()
        self._accepted_s = 0.0
        self._burns: _Plan = []
        self._planned: _Plan = []

    def send(self, estimate: Estimate) -> None:
        self._in_transit.append(estimate)

    def deliver(self, until_s: float) -> Estimate | None:
        """Feed the newest estimate that holds for `until_s` or earlier, if it is new."""
        estimate = None
        while self._in_transit and self._in_transit[0].t_s <= until_s + 1e-9:
            estimate = self._in_transit.popleft()
        if estimate is not None:
            with contextlib.suppress(MonitorError):  # the report is flagged, and says why
                self._feed(estimate)
                self._accepted_s = estimate.t_s
            if self._burns and self._burns[0][0] < self._accepted_s:
                self.announce(())
        return estimate

    def _feed(self, estimate: Estimate) -> None:
        state = estimate.state.tolist()
        named = {
            "covariance": estimate.covariance.tolist(),
            "true_anomaly_deg": estimate.true_anomaly_deg,
        }
        if estimate.own_state is not None:
            named |= {"own_state": list(estimate.own_state), "drag_m2_kg": self.drag_m2_kg}
        self._monitor.feed(self._slot, estimate.t_s, state[:3], state[3:], **named)

    def announce(self, burns: Sequence[ScheduledBurn]) -> None:
        """Add any of this pair's burns, and plan the first that the last estimate does not hold."""
        by_time = {t_s: (dv, sigma) for t_s, dv, sigma in self._burns if t_s >= self._accepted_s}
        for burn in burns:
            if burn.spacecraft in (self.observer, self.neighbour):
                sign = 1 if burn.spacecraft == self.neighbour else -1
                dv, sigma = by_time.get(burn.t_s, ([0.0] * 3, [0.0] * 3))
                by_time[burn.t_s] = (
                    [dv[i] + sign * burn.dv_m_s[i] for i in range(3)],
                    [math.hypot(sigma[i], burn.sigma_m_s[i]) for i in range(3)],
                )
        self._burns = [(t_s, *by_time[t_s]) for t_s in sorted(by_time)]
        if self._burns[:MOST_PLANNED_BURNS] != self._planned:
            self._planned = self._burns[:MOST_PLANNED_BURNS]
            try:
                self._monitor.plan(self._slot, self._planned)
            except MonitorError as error:
                raise InputError(f"{self.observer}'s monitor refuses a burn: {error}.") from None
