"""Keeps one neighbour's slot in one monitor up to date: its estimates and its planned burns."""

import contextlib
import copy
from collections import deque
from typing import Any

from standoff.flight import Monitor, MonitorError, Report
from standoff.inputs import Formation, InputError
from standoff.inputs.formation import ScheduledBurn

from .navigation import Estimate
from .planning import Plan, PlannedBurn

INCOMPLETE_PLAN = "incomplete_plan"


class Feeder:
    def __init__(self, formation: Formation, monitor: Monitor, own: int, other: int) -> None:
        crafts = formation.spacecraft
        self.observer, self.neighbour = crafts[own].name, crafts[other].name
        self.forces = formation.relative_forces(own, other)
        self.plan = Plan(formation, own, other)
        self._forces = self.forces.as_fed()
        self._monitor, self._slot = monitor, other - (other > own)
        self._horizon_s = formation.monitor.horizon_s
        self._in_transit: deque[Estimate] = deque()
        self._accepted: Estimate | None = None
        self._planned: list[PlannedBurn] = []

    def send(self, estimate: Estimate) -> None:
        self._in_transit.append(estimate)

    def deliver(self, until_s: float) -> Estimate | None:
        """Feed the newest estimate that holds for `until_s` or earlier, if it is new, and plan."""
        estimate = None
        while self._in_transit and self._in_transit[0].t_s <= until_s + 1e-9:
            estimate = self._in_transit.popleft()
        if estimate is not None:
            with contextlib.suppress(MonitorError):  # the report is flagged, and says why
                self._feed(estimate)
                self._accepted = estimate
        plan = self.plan.renewed(self._accepted)
        if plan != self._planned:
            self._planned = plan
            try:
                self._monitor.plan(self._slot, plan)
            except MonitorError as error:
                raise InputError(f"{self.observer}'s monitor refuses a burn: {error}.") from None
        return estimate

    def _feed(self, estimate: Estimate) -> None:
        state = estimate.state.tolist()
        named: dict[str, Any] = {
            "covariance": estimate.covariance.tolist(),
            "true_anomaly_deg": estimate.true_anomaly_deg,
            **self._forces,
        }
        if estimate.own_state is not None:
            named["own_state"] = list(estimate.own_state)
        if estimate.acceleration_sigma_m_s2.any():
            named["acceleration_m_s2"] = estimate.acceleration_m_s2.tolist()
            named["acceleration_sigma_m_s2"] = estimate.acceleration_sigma_m_s2.tolist()
        self._monitor.feed(self._slot, estimate.t_s, state[:3], state[3:], **named)

    def burns_left_out(self, t_s: float) -> int:
        """How many that start before the horizon's end had no room in the plan."""
        return sum(burn.t_s < t_s + self._horizon_s for burn in self.plan.waiting)

    def qualified(self, report: Report, t_s: float) -> Report:
        """The monitor cannot know what it was not told, so its `nominal` is withdrawn here."""
        changes: dict[str, object] = {}
        if self.plan.waiting and report.passive_level == "nominal":
            changes["passive_level"] = "unknown"
        if self.burns_left_out(t_s):
            changes["flags"] = (*report.flags, INCOMPLETE_PLAN)
            changes["level"] = "unknown" if report.level == "nominal" else report.level
        if changes:
            report = copy.copy(report)
            vars(report).update(changes)
        return report

    def lost_burn(self, report: Report) -> ScheduledBurn | None:
        return None if report.passive_burn is None else self.plan.held[report.passive_burn]
