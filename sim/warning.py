"""How long an alarm warned of a run's first violation."""

from .cycle import Cycle, Sighting


def _pair(seen: Sighting) -> frozenset[str]:
    return frozenset((seen.observer, seen.neighbour))


class Warned:
    """Only an alarm about the pair that met, which still stood when they did, is a warning."""

    def __init__(self) -> None:
        self.violation_s: float | None = None
        self.warning_s: float | None = None
        self.standing_s: dict[frozenset[str], float] = {}  # when each pair's unbroken alarm began

    def add(self, cycle: Cycle) -> None:
        if self.violation_s is not None:
            return
        sightings = cycle.sightings
        met = [
            (t_s, _pair(seen)) for seen in sightings if (t_s := seen.first_violation_s) is not None
        ]
        if met:  # an alarm in this cycle comes too late to count
            t_s, pair = min(met, key=lambda entry: entry[0])
            self.violation_s = t_s
            self.warning_s = t_s - self.standing_s[pair] if pair in self.standing_s else None
        else:
            alarms = [_pair(seen) for seen in sightings if seen.report.level == "alarm"]
            self.standing_s = {pair: self.standing_s.get(pair, cycle.t_s) for pair in alarms}
