"""Turns the rows of a navigation log into the monitor's cycles."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from standoff.consistency.diagnosis import Diagnosis
from standoff.flight import Monitor, MonitorError
from standoff.flight.layouts import MOST_NEIGHBOURS
from standoff.inputs import InputError
from standoff.inputs.files.records import name_key
from standoff.inputs.files.watch import MOST_PAIRS, PlannedBurn, Watch
from standoff.inputs.logs.reader import LogRow
from standoff.inputs.logs.repeats import refuse_repeat
from standoff.inputs.logs.roster import Roster
from standoff.monitoring.estimate import FedEstimate
from standoff.monitoring.feeder import Feeder, plan_for, step
from standoff.monitoring.monitors import monitor_for, refuse_bad_burns
from standoff.reports.alerts import Line, listed_pairs
from standoff.reports.doubts import who
from standoff.reports.verdict import MOST_NAMED
from standoff.targets.choice import IN_PROCESS, Target
from standoff.targets.turns import Monitors

from .omissions import Omissions
from .reckoning import Reckoning

# A gap is filled with up to this many cycles, which show the estimates going stale.
MOST_GAP_CYCLES = 1000

# A row this many timesteps later than the one after it has a wrong time.
JUMP_TIMESTEPS = 10


MOST_OBSERVERS = 256


class CrowdError(InputError):
    """The log has more spacecraft than the limit. The message lacks the file's name."""


class _Observer:
    """One spacecraft's monitors. A neighbour takes the next free slot when it first appears."""

    def __init__(self, watch: Watch, target: Target) -> None:
        self._watch = watch
        self._monitors = Monitors(lambda number: self._open(number, target), target)
        self._spellings: dict[str, str] = {}
        self.feeders: dict[str, Feeder[PlannedBurn]] = {}  # in the order of their slots
        self._rows: dict[str, LogRow] = {}  # the newest that was taken
        self._distances_m: dict[str, float] = {}
        self._reckoning = Reckoning(watch)
        self.diagnosis = Diagnosis(watch)
        refuse_bad_burns(watch.burn)
        for neighbour in watch.neighbour:
            self.add(neighbour.name)

    def _open(self, number: int, target: Target) -> Monitor:
        watch = self._watch
        listed = watch.neighbour[number * MOST_NEIGHBOURS : (number + 1) * MOST_NEIGHBOURS]
        radii_m = [neighbour.radius_m or watch.monitor.radius_m for neighbour in listed]
        radii_m += [watch.monitor.radius_m] * (MOST_NEIGHBOURS - len(radii_m))
        noise = watch.navigation.given("process_noise_m2_s3")
        return monitor_for(watch.orbit, watch.monitor, radii_m, noise, target.monitor, watch.forces)

    def known_as(self, name: str) -> str | None:
        """The spelling under which the name was first seen."""
        return self._spellings.get(name_key(name))

    def add(self, name: str) -> None:
        number, slot = divmod(len(self.feeders), MOST_NEIGHBOURS)
        self._spellings[name_key(name)] = name
        plan = plan_for(self._watch, name)
        self.feeders[name] = Feeder(lambda: self._monitors[number], slot, plan)

    def _as_fed(self, name: str, row: LogRow) -> FedEstimate:
        assert row.t_s is not None
        assert row.state is not None
        anomaly_deg, orbit = row.true_anomaly_deg, self._watch.orbit
        if anomaly_deg is None and orbit.eccentricity and orbit.states("true_anomaly_deg"):
            anomaly_deg = orbit.true_anomaly_deg_at(row.t_s)
        forces = self._watch.forces_on(name) | row.forces
        if "assumed" in forces:
            forces["assumed"] = [key for key in forces["assumed"] if key not in row.forces]
        own_state = self._reckoning.own_state(row, forces)
        is_reckoned = own_state is not None and row.own_state is None
        return FedEstimate(
            row.t_s,
            row.state,
            forces,
            sigma=row.sigma,
            covariance=row.covariance,
            true_anomaly_deg=anomaly_deg,
            own_state=own_state,
            frame=row.frame,
            perturbers=self._reckoning.perturbers(row.t_s) if is_reckoned else row.perturbers,
            in_elements=row.in_elements,
        )

    def feed(self, name: str, row: LogRow) -> None:
        """Raises ValueError, with the cause, if the row's estimate is not taken."""
        if row.problem or row.t_s is None:
            self.feeders[name].reject()
            raise ValueError(row.problem)
        if row.state is None:
            return
        estimate = self._as_fed(name, row)
        try:
            self.feeders[name].feed(estimate)
        except MonitorError as error:
            raise ValueError(str(error).partition(": ")[2]) from None
        if name in self._rows:
            refuse_repeat(self._rows[name], row)
        self._rows[name], self._distances_m[name] = row, math.hypot(*row.state[:3])
        self.diagnosis.note_row(row, estimate)

    def step(self, t_s: float, own: str | None) -> Iterator[Line]:
        feeders = list(self.feeders.values())
        firsts = range(0, len(feeders), MOST_NEIGHBOURS)
        reports = [r for at in firsts for r in step(feeders[at : at + MOST_NEIGHBOURS], t_s)]
        for (name, feeder), report in zip(self.feeders.items(), reports, strict=True):
            self.diagnosis.note_report(name, feeder.estimate, report)
            lost = feeder.lost_burn(report)
            lost_s = None if lost is None else lost.t_s
            yield Line(t_s, own, name, report, lost_s, self._distances_m.get(name))


def _without_jumps(rows: Iterable[LogRow], timestep_s: float) -> Iterator[LogRow]:
    """One wrong time far ahead would otherwise make every later row late."""
    clock_s = -math.inf
    for row, following in itertools.pairwise(itertools.chain(rows, [LogRow(line=0)])):
        if row.arrival_s is not None and following.arrival_s is not None:
            jumps = clock_s <= following.arrival_s < row.arrival_s - JUMP_TIMESTEPS * timestep_s
            if jumps:
                row = replace(row, t_s=None, problem="the time is far ahead of the next row's")
        clock_s = max(clock_s, -math.inf if row.arrival_s is None else row.arrival_s)
        yield row


class Watching:
    """There is a cycle at each new time in the log, and one a timestep through its gaps."""

    def __init__(
        self,
        watches: Mapping[str | None, Watch],
        refuse: Callable[[int, str], None],
        target: Target,
        note: Callable[[str], None] = lambda _: None,
        own_name: str | None = None,
    ) -> None:
        """`note` and `own_name` are as `Roster` takes them."""
        self._roster, self._refuse, self._target = Roster(watches, note, own_name), refuse, target
        self._timestep_s = watches[None].monitor.timestep_s
        self._observers: dict[str | None, _Observer] = {}
        self._spellings = {name_key(name): name for name in watches if name is not None}
        self._omissions = Omissions()
        self.estimates = self._pairs = 0
        _Observer(watches[None], IN_PROCESS)  # refuses bad settings before any row is read

    def _known_as(self, row: LogRow) -> tuple[str | None, str | None]:
        """The observer and the neighbour, as each was first spelled."""
        own = row.observer and self._spellings.get(name_key(row.observer), row.observer)
        observer = self._observers.get(own)
        known = observer.known_as(row.neighbour) if observer and row.neighbour else None
        return own, known or row.neighbour

    def _count_pairs(self, more: int, row: LogRow) -> None:
        self._pairs += more
        if self._pairs > MOST_PAIRS:
            limit = f"the limit is {MOST_PAIRS:,}, over all observers. Split the log"
            raise CrowdError(
                f"line {row.line}: {row.neighbour!r} is a neighbour too many: {limit}."
            )

    def _observer(self, own: str | None, row: LogRow) -> _Observer:
        if own not in self._observers:
            if len(self._observers) == MOST_OBSERVERS:
                limit = f"the limit is {MOST_OBSERVERS}. Split the log"
                raise CrowdError(f"line {row.line}: {own!r} is an observer too many: {limit}.")
            if (watch := self._roster.watch_of(own)) is None:
                raise ValueError(row.problem)
            self._count_pairs(len(watch.neighbour), row)
            self._observers[own] = _Observer(watch, IN_PROCESS if self._observers else self._target)
            if own is not None:
                self._spellings[name_key(own)] = own
        return self._observers[own]

    def _feed(self, row: LogRow) -> None:
        own, name = self._known_as(row)
        if name is None:
            raise ValueError(row.problem)
        observer = self._observer(own, row)
        known = observer.known_as(name)
        if known is None:
            if row.problem:  # a name that only a bad row has given may be as wrong as the rest
                raise ValueError(row.problem)
            self._count_pairs(1, row)
            observer.add(name)
        observer.feed(known or name, row)
        if row.state is not None:
            self.estimates += 1
            self._omissions.use(own, name)

    @property
    def bad_rows(self) -> int:
        return self._omissions.bad_rows

    @property
    def causes(self) -> str:
        return self._omissions.causes

    def warnings(self) -> list[str]:
        """Why the reports may not tell the whole risk."""
        observers = self._observers
        pairs = ((own, name) for own, seen in observers.items() for name in seen.feeders)
        wrong = [(own, n) for own, seen in observers.items() for n in seen.diagnosis.contradicted()]
        sentences = list(self._omissions.sentences(pairs))
        for own, name in wrong[:MOST_NAMED]:
            sentences.append(f"{who(own, name)}: {observers[own].diagnosis.explanation(name)}")
        if rest := wrong[MOST_NAMED:]:
            sentences.append(f"These estimates contradict the dynamics too: {listed_pairs(rest)}.")
        return sentences

    def _cycle(self, t_s: float) -> Iterator[Line]:
        for own, observer in self._observers.items():
            yield from observer.step(t_s, own)

    def lines(self, rows: Iterable[LogRow]) -> Iterator[Line]:
        now_s: float | None = None
        for row in self._roster.rows(_without_jumps(rows, self._timestep_s)):
            if row.arrival_s is not None and (now_s is None or row.arrival_s > now_s):
                if now_s is not None:
                    cycles = min(
                        round((row.arrival_s - now_s) / self._timestep_s - 1e-6), MOST_GAP_CYCLES
                    )
                    for count in range(max(cycles, 1)):
                        yield from self._cycle(now_s + count * self._timestep_s)
                now_s = row.arrival_s
            try:
                self._feed(row)
            except InputError:
                raise
            except ValueError as error:
                self._omissions.refuse(row.line, str(error), *self._known_as(row))
                self._refuse(row.line, str(error))
        if now_s is not None:
            yield from self._cycle(now_s)
