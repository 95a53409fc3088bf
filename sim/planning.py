"""One monitor's plan for one neighbour: the burns of the two, along the monitor's own axes."""

import math

from standoff.flight.layouts import MOST_BURNS
from standoff.inputs import Formation, watch
from standoff.inputs.formation import ScheduledBurn

from .navigation import Estimate
from .turning import Sight, Turning

MOST_PLANNED_BURNS = MOST_BURNS

# As `Monitor.plan` takes it.
PlannedBurn = tuple[float, list[float], list[float], float, bool]


def _merged(first: ScheduledBurn, second: ScheduledBurn) -> ScheduledBurn:
    dv_m_s = tuple(a + b for a, b in zip(first.dv_m_s, second.dv_m_s, strict=True))
    sigma_m_s = tuple(map(math.hypot, first.sigma_m_s, second.sigma_m_s))
    return first.model_copy(update={"dv_m_s": dv_m_s, "sigma_m_s": sigma_m_s})


class Plan:
    """`held` are the first burns that the last estimate lacks, as many as a monitor can plan."""

    def __init__(self, formation: Formation, own: int, other: int) -> None:
        first, second = formation.spacecraft[own], formation.spacecraft[other]
        self._names, drags_m2_kg = (first.name, second.name), (first.drag_m2_kg, second.drag_m2_kg)
        self._turning = Turning(formation.orbit, formation.forces, formation.monitor, drags_m2_kg)
        self._burns: dict[tuple[float, float, bool], ScheduledBurn] = {}
        self._seen: list[watch.PlannedBurn] = []  # those that are held, as the observer has them
        self.held: list[ScheduledBurn] = []
        self.waiting: list[ScheduledBurn] = []  # those that come after, in order of time

    def add(self, burn: ScheduledBurn) -> None:
        """Burns of one spacecraft with the same start and duration take one place."""
        if burn.spacecraft in self._names:
            key = burn.t_s, burn.duration_s, burn.spacecraft == self._names[0]
            self._burns[key] = _merged(self._burns[key], burn) if key in self._burns else burn

    def renewed(self, estimate: Estimate | None) -> list[PlannedBurn]:
        """The plan that goes with the monitor's last estimate."""
        t_s = estimate.t_s if estimate else 0.0
        self._burns = {key: burn for key, burn in sorted(self._burns.items()) if burn.end_s >= t_s}
        burns, before = list(self._burns.values()), self.held
        self.held, self.waiting = burns[:MOST_PLANNED_BURNS], burns[MOST_PLANNED_BURNS:]
        if self.held != before:
            self._seen = [watch.planned_by(self._names[0], burn) for burn in self.held]
        sight = None
        if estimate and estimate.own_state:
            sight = Sight(t_s, estimate.own_state, estimate.state, estimate.covariance)
        seen = self._turning.on_own_axes(self._seen, sight)
        return [(b.t_s, list(b.dv_m_s), list(b.sigma_m_s), b.duration_s, b.own) for b in seen]
