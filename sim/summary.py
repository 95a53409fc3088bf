"""What a run came to."""

import math
from dataclasses import dataclass
from typing import Self

from .cycle import Cycle, Sighting


def _earliest(*times_s: float | None) -> float | None:
    return min((t_s for t_s in times_s if t_s is not None), default=None)


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Start from `Summary()`, and take each cycle in with `after`."""

    cycles: int = 0
    first_caution_s: float | None = None
    first_alarm_s: float | None = None
    first_violation_s: float | None = None
    least_distance_m: float = math.inf
    greatest_pc: float = 0.0
    # When the alarm began that stood, unbroken, at the first violation or at the end of the run.
    standing_alarm_s: float | None = None
    avoidance_burns: int = 0
    dv_m_s: float = 0.0  # of those burns, as commanded

    def after(self, cycle: Cycle, only: Sighting | None = None) -> Self:
        """This summary with one more cycle in it: all of the cycle, or `only` one sighting."""
        sightings = cycle.sightings if only is None else (only,)
        levels = {sighting.report.level for sighting in sightings}
        violation_s = _earliest(*(sighting.first_violation_s for sighting in sightings))
        standing_s = self.standing_alarm_s
        if violation_s is None:
            standing_s = _earliest(standing_s, cycle.t_s) if "alarm" in levels else None
        burns_m_s = [
            math.hypot(*event.dv_m_s or ())
            for event in cycle.events
            if event.kind == "avoidance" and (only is None or event.spacecraft == only.observer)
        ]
        return type(self)(
            cycles=self.cycles + 1,
            first_caution_s=_earliest(
                self.first_caution_s, cycle.t_s if levels & {"caution", "alarm"} else None
            ),
            first_alarm_s=_earliest(self.first_alarm_s, cycle.t_s if "alarm" in levels else None),
            first_violation_s=violation_s,
            standing_alarm_s=standing_s,
            least_distance_m=min(sighting.least_distance_m for sighting in sightings),
            greatest_pc=max(self.greatest_pc, *(sighting.report.pc for sighting in sightings)),
            avoidance_burns=self.avoidance_burns + len(burns_m_s),
            dv_m_s=self.dv_m_s + sum(burns_m_s),
        )
