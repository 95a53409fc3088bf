"""When and for whom a monitor was unknown or flagged, in memory that does not grow with a run."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from standoff.flight import Report
from standoff.flight.layouts import MOST_BURNS
from standoff.flight.report import FORCES, KEYS

from .assumptions import model_words, omitted_sentence, settling_remarks
from .flags import FLAGS, weakening, with_unknown
from .terminal import clock
from .verdict import Remark, flag_remark, listed

# An observer, if there is a name for one, and its neighbour.
Names = tuple[str | None, str]

MOST_SPANS = 256


def who(observer: str | None, neighbour: str) -> str:
    return " sees ".join(filter(None, (observer, neighbour)))


@dataclass
class Occurrences:
    """The cycles in which something held for any pair."""

    timestep_s: float
    cycles: int = 0
    last_s: float | None = None
    pairs: dict[Names, None] = field(default_factory=dict)
    spans_s: list[list[float]] = field(default_factory=list)  # each a start and an end

    def add(self, t_s: float, names: Names) -> None:
        self.pairs[names] = None
        if t_s == self.last_s:
            return
        self.cycles, self.last_s, spans = self.cycles + 1, t_s, self.spans_s
        if spans and t_s < spans[-1][1] + self.timestep_s / 2:
            spans[-1][1] = t_s + self.timestep_s
        else:
            spans.append([t_s, t_s + self.timestep_s])
        if len(spans) > MOST_SPANS:  # the shortest gap is closed
            later = min(range(1, len(spans)), key=lambda k: spans[k][0] - spans[k - 1][1])
            spans[later - 1][1] = spans.pop(later)[1]

    def words(self) -> str:
        when = f"1 cycle, at {clock(self.last_s)}"
        if self.cycles > 1:
            when = f"{self.cycles:,} cycles, {clock(self.spans_s[0][0])} to {clock(self.last_s)}"
        return f"{when}; {listed([who(*names) for names in self.pairs], most=3)}"


class Doubts:
    def __init__(self, timestep_s: float, dynamics: str) -> None:
        self._timestep_s, self._dynamics = timestep_s, dynamics
        self._flags: dict[str, Occurrences] = {}
        self.unknown = Occurrences(timestep_s)
        self.flagged = Occurrences(timestep_s)  # by a flag that weakens, and not unknown
        self._passive = Occurrences(timestep_s)
        self._passive_streaks: dict[Names, int] = {}
        self._passive_lapsed = False
        self._forces: set[str] = set()
        self._omitted: set[str] = set()
        self._unsettled: set[str] = set()  # omitted where that kept a level from nominal

    def add(self, t_s: float, names: Names, report: Report) -> None:
        for flag in with_unknown(report.level, report.flags):
            if flag not in self._flags:
                self._flags[flag] = Occurrences(self._timestep_s)
            self._flags[flag].add(t_s, names)
        self._forces.update(report.forces)
        self._omitted.update(report.omitted)
        checked = report.passive_level == "unknown" and not report.passive_unchecked
        if checked or "unstated" in report.flags:
            self._unsettled.update(report.omitted)
        if report.level == "unknown":
            self.unknown.add(t_s, names)
        elif weakening(report.flags):
            self.flagged.add(t_s, names)
        streak = self._passive_streaks.pop(names, 0) + 1
        if report.passive_level == "unknown":
            self._passive.add(t_s, names)
            self._passive_streaks[names] = streak
            self._passive_lapsed |= streak >= MOST_BURNS or not report.passive_unchecked

    def remarks(self) -> Iterator[Remark]:
        for flag in filter(self._flags.__contains__, FLAGS):
            yield flag_remark(flag, self._dynamics, self._flags[flag].words())
        yield from settling_remarks(self._unsettled)
        if self._passive.cycles:
            # A cycle checks one case, so every new plan is unknown until each has had its turn.
            weakens = self._passive_lapsed or bool(self._passive_streaks)
            text = (
                "The risk if a burn is lost was not established. "
                "Check the plan with standoff assess --on ground."
                if weakens
                else "A new plan's cases were being checked, one a cycle. No action is needed."
            )
            name = "passive safety unknown"
            yield Remark(name, f"{name} ({self._passive.words()}): {text}", weakens)

    def model_sentences(self) -> str:
        flown = f"Risks are forecast under {model_words(self._dynamics, self._forces)}."
        return f"{flown} {omitted_sentence(self._omitted)}".strip()

    def as_record(self) -> dict[str, object]:
        cycles = {flag: found.cycles for flag, found in self._flags.items()}
        unknown = cycles.pop("unknown", 0)
        return {
            "dynamics": self._dynamics,
            "forces": [force for force in FORCES if force in self._forces],
            "omitted": [key for key in KEYS if key in self._omitted],
            "unknown_cycles": unknown,
            "flags": cycles,
        }
