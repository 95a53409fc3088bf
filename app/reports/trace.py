"""What the pictures and the page keep of a run, in memory that does not grow with it."""

import math

import numpy as np

from standoff.inputs import Formation
from standoff.sim import Cycle, Sighting

from .flags import level_words
from .passive import passive_sentence

MOST_POINTS = 4096
MOST_EVENTS = 200
SURE_PC = 0.9


class Trace:
    """Each pair's worst risk and least distances in bins of time, and the first events."""

    def __init__(self, formation: Formation) -> None:
        names = formation.names
        self.pairs = [(a, b) for i, a in enumerate(names) for b in names[i + 1 :]]
        self._column = {frozenset(pair): column for column, pair in enumerate(self.pairs)}
        self._cycles_a_bin = -(-formation.cycles // MOST_POINTS)
        shape = -(-formation.cycles // self._cycles_a_bin), len(self.pairs)
        self.t_s = np.full(shape[0], np.nan)
        self.pc, self.pc_passive = np.full((2, *shape), np.nan)  # which stays where unknown
        self.distance_m, self.rho_3sigma_m, self.rn_separation_m = np.full((3, *shape), np.inf)
        self.position_m = np.zeros((*shape, 3))  # of the pair's second, from its first
        # For each pair, what its first saw at the greatest risk, or as soon as it was sure.
        self.telling: dict[int, Sighting] = {}
        self.events: list[tuple[float, str, str]] = []  # when, who and what
        self.events_left_out = 0
        self._levels: dict[tuple[str, str], str] = {}
        self._passive: dict[tuple[str, str], str] = {}
        self._doubted: set[tuple[str, str]] = set()
        self._violated: set[int] = set()
        self._cycles = 0

    def add(self, cycle: Cycle) -> None:
        row = self._cycles // self._cycles_a_bin
        self._cycles += 1
        self.t_s[row] = cycle.t_s
        for event in cycle.events:
            size = f", {math.hypot(*event.dv_m_s) * 1e3:.3g} mm/s" if event.dv_m_s else ""
            self._note(event.t_s, event.spacecraft, event.kind.replace("_", " ") + size)
        for seen in cycle.sightings:
            names, report = (seen.observer, seen.neighbour), seen.report
            cell = row, self._column[frozenset(names)]
            self.distance_m[cell] = min(self.distance_m[cell], seen.distance_m)
            if report.level != "unknown":
                self.pc[cell] = np.fmax(self.pc[cell], report.pc)
                self.rho_3sigma_m[cell] = min(self.rho_3sigma_m[cell], report.rho_3sigma_m)
            if report.level != "unknown":
                self.rn_separation_m[cell] = min(self.rn_separation_m[cell], report.rn_separation_m)
            if report.pc_passive is not None:
                self.pc_passive[cell] = np.fmax(self.pc_passive[cell], report.pc_passive)
            self._note_passive(cycle.t_s, seen)
            if report.level != self._levels.get(names, "nominal"):
                self._levels[names] = report.level
                why = level_words(report.as_dict())
                self._note(cycle.t_s, seen.observer, f"{report.level} for {seen.neighbour}, {why}")
            if names == self.pairs[cell[1]]:
                self.position_m[cell] = seen.true_state[:3]
                self._follow(cell[1], seen)

    def _note_passive(self, t_s: float, seen: Sighting) -> None:
        """Each new plan is unknown for a few cycles, so that is noted only once."""
        names, level = (seen.observer, seen.neighbour), seen.report.passive_level
        if level is None or level == self._passive.get(names, "nominal"):
            return
        if level != "unknown" or names not in self._doubted:
            self._passive[names] = level
            burn_s = None if seen.lost_burn is None else seen.lost_burn.t_s
            sentence = passive_sentence(seen.report.as_dict(), burn_s)
            self._note(t_s, seen.observer, f"for {seen.neighbour}: {sentence}")
        if level == "unknown":
            self._doubted.add(names)

    def _follow(self, column: int, seen: Sighting) -> None:
        kept = self.telling.get(column)
        if kept is None or (kept.report.pc < min(seen.report.pc, SURE_PC)):
            self.telling[column] = seen
        if seen.first_violation_s is not None and column not in self._violated:
            self._violated.add(column)
            what = f"violation: enters the keep-out region of {seen.observer}"
            self.events.append((seen.first_violation_s, seen.neighbour, what))  # never left out

    def _note(self, t_s: float, who: str, what: str) -> None:
        if len(self.events) < MOST_EVENTS:
            self.events.append((t_s, who, what))
        else:
            self.events_left_out += 1

    def ranked(self) -> list[int]:
        """The pairs' columns, riskiest first."""
        order = np.lexsort((self.distance_m.min(axis=0), -np.nan_to_num(self.pc).max(axis=0)))
        return [int(column) for column in order]
