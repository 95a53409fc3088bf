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

_Plan = list[tuple[float, list[float], list[float], float, bool]]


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
        self.forces = formation.relative_forces(own, other)
        self._forces = self.forces.model_dump(exclude_defaults=True)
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
            if any(
                t_s + duration_s < self._accepted_s for t_s, _, _, duration_s, _ in self._planned
            ):
                self.announce(())
        return estimate

    def _feed(self, estimate: Estimate) -> None:
        state = estimate.state.tolist()
        named = {
            "covariance": estimate.covariance.tolist(),
            "true_anomaly_deg": estimate.true_anomaly_deg,
            **self._forces,
        }
        if estimate.own_state is not None:
            named["own_state"] = list(estimate.own_state)
        self._monitor.feed(self._slot, estimate.t_s, state[:3], state[3:], **named)

    def announce(self, burns: Sequence[ScheduledBurn]) -> None:
        """Add any of this pair's burns, and plan the first that the last estimate does not hold."""
        # Burns of one spacecraft with the same start and duration take one place in the plan.
        merged = {
            (t_s, duration_s, own): (dv, sigma)
            for t_s, dv, sigma, duration_s, own in self._burns
            if t_s + duration_s >= self._accepted_s
        }
        for scheduled in burns:
            if scheduled.spacecraft in (self.observer, self.neighbour):
                burn = scheduled.as_seen_by(self.observer)
                key = burn.t_s, burn.duration_s, burn.own
                dv, sigma = merged.get(key, ([0.0] * 3, [0.0] * 3))
                merged[key] = (
                    [dv[i] + burn.dv_m_s[i] for i in range(3)],
                    [math.hypot(sigma[i], burn.sigma_m_s[i]) for i in range(3)],
                )
        self._burns = [(key[0], *merged[key], key[1], key[2]) for key in sorted(merged)]
        if self._burns[:MOST_PLANNED_BURNS] != self._planned:
            self._planned = self._burns[:MOST_PLANNED_BURNS]
            try:
                self._monitor.plan(self._slot, self._planned)
            except MonitorError as error:
                raise InputError(f"{self.observer}'s monitor refuses a burn: {error}.") from None
