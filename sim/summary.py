"""What a run came to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from .cycle import Cycle, Sighting

MOST_PASSIVE_WARNINGS = 20


def _least(*values: float | None) -> float | None:
    return min((value for value in values if value is not None), default=None)


@dataclass(frozen=True)
class PassiveWarning:
    """From `t_s`, the loss of a burn would be a risk of this level. No burn means a drift."""

    t_s: float
    level: str
    spacecraft: str | None
    burn_s: float | None


def _passive_warnings(
    known: tuple[PassiveWarning, ...], t_s: float, sightings: Sequence[Sighting]
) -> tuple[PassiveWarning, ...]:
    for seen in sightings:
        level, burn = seen.report.passive_level, seen.lost_burn
        if level in ("caution", "alarm") and len(known) < MOST_PASSIVE_WARNINGS:
            case = (burn.spacecraft, burn.t_s) if burn else (None, None)
            if not any(
                (w.spacecraft, w.burn_s) == case and w.level in (level, "alarm") for w in known
            ):
                known += (PassiveWarning(t_s, level, *case),)
    return known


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
    # Of cycles in which a plan had no room for a burn within the horizon.
    incomplete_cycles: int = 0
    first_incomplete_s: float | None = None
    greatest_pc_passive: float | None = None
    passive_warnings: tuple[PassiveWarning, ...] = ()  # the first of each burn, and its first alarm
    least_rn_separation_m: float | None = None

    def after(self, cycle: Cycle, only: Sighting | None = None) -> Self:
        """This summary with one more cycle in it: all of the cycle, or `only` one sighting."""
        sightings = cycle.sightings if only is None else (only,)
        levels = {sighting.report.level for sighting in sightings}
        violation_s = _least(*(sighting.first_violation_s for sighting in sightings))
        standing_s = self.standing_alarm_s
        if violation_s is None:
            standing_s = _least(standing_s, cycle.t_s) if "alarm" in levels else None
        burns_m_s = [
            math.hypot(*event.dv_m_s or ())
            for event in cycle.events
            if event.kind == "avoidance" and (only is None or event.spacecraft == only.observer)
        ]
        incomplete = any(sighting.burns_left_out for sighting in sightings)
        passive_pcs = [self.greatest_pc_passive, *(seen.report.pc_passive for seen in sightings)]
        return type(self)(
            cycles=self.cycles + 1,
            first_caution_s=_least(
                self.first_caution_s, cycle.t_s if levels & {"caution", "alarm"} else None
            ),
            first_alarm_s=_least(self.first_alarm_s, cycle.t_s if "alarm" in levels else None),
            first_violation_s=violation_s,
            standing_alarm_s=standing_s,
            least_distance_m=min(sighting.least_distance_m for sighting in sightings),
            greatest_pc=max(self.greatest_pc, *(sighting.report.pc for sighting in sightings)),
            avoidance_burns=self.avoidance_burns + len(burns_m_s),
            dv_m_s=self.dv_m_s + sum(burns_m_s),
            incomplete_cycles=self.incomplete_cycles + incomplete,
            first_incomplete_s=_least(self.first_incomplete_s, cycle.t_s if incomplete else None),
            greatest_pc_passive=max((pc for pc in passive_pcs if pc is not None), default=None),
            passive_warnings=_passive_warnings(self.passive_warnings, cycle.t_s, sightings),
            least_rn_separation_m=_least(
                self.least_rn_separation_m, *(seen.report.rn_separation_m for seen in sightings)
            ),
        )
