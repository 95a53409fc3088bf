"""Turns the rows of a navigation log into the monitor's cycles."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from standoff.consistency.diagnosis import Diagnosis
from standoff.consistency.roll import counts_roll, unrolled
from standoff.consistency.suspicion import Suspicion
from standoff.flight import Monitor, MonitorError
from standoff.flight.layouts import MOST_NEIGHBOURS
from standoff.inputs import InputError
from standoff.inputs.files.records import ZERO, name_key
from standoff.inputs.files.watch import MOST_PAIRS, PlannedBurn, Watch
from standoff.inputs.logs.reader import LogRow
from standoff.inputs.logs.repeats import refuse_repeat
from standoff.inputs.logs.roster import Roster
from standoff.monitoring.estimate import FedEstimate, turned_forces
from standoff.monitoring.feeder import Feeder, plan_for, step
from standoff.monitoring.monitors import burns_on, monitor_for, refuse_bad_burns
from standoff.monitoring.plan import is_over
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

# A greater jump between two segments is no burn of a formation.
MOST_IMPULSE_M_S = 10.0


class CrowdError(InputError):
    """The log has more spacecraft than the limit. The message lacks the file's name."""


class _Observer:
    """One spacecraft's monitors. A neighbour takes the next free slot when it first appears."""

    def __init__(self, watch: Watch, target: Target, has_roll: bool = False) -> None:
        self._watch, self._has_roll = watch, has_roll
        self._monitors = Monitors(lambda number: self._open(number, target), target)
        self._spellings: dict[str, str] = {}
        self.feeders: dict[str, Feeder[PlannedBurn]] = {}  # in the order of their slots
        self._rows: dict[str, LogRow] = {}  # the newest that was taken
        self._groups: list[list[str]] = []  # the names in each monitor
        self._numbers: dict[str, int] = {}  # each name's monitor
        self._awake: set[int] = set()
        self.suspicions: dict[str, Suspicion] = {}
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
        self._groups += [[]] * (not slot)
        self._groups[number].append(name)
        self._awake.add(self._numbers.setdefault(name, number))
        listed = next((n.radius_m for n in self._watch.neighbour if n.name == name), None)
        self.suspicions[name] = Suspicion(self._watch, listed or self._watch.monitor.radius_m)

    def _as_fed(self, name: str, row: LogRow) -> FedEstimate:
        assert row.t_s is not None
        assert row.state is not None
        anomaly_deg, orbit = row.true_anomaly_deg, self._watch.orbit
        if anomaly_deg is None and orbit.eccentricity and orbit.states("true_anomaly_deg"):
            anomaly_deg = orbit.true_anomaly_deg_at(row.t_s)
        forces = self._watch.forces_on(name) | row.forces
        if "assumed" in forces:
            forces["assumed"] = [key for key in forces["assumed"] if key not in row.forces]
        if row.turn and forces.get("acceleration_frame") == "inertial":
            forces = turned_forces(forces, row.turn)
        own_state = self._reckoning.own_state(row, forces)
        is_reckoned = own_state is not None and row.own_state is None
        estimate = FedEstimate(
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
        return unrolled(estimate, orbit) if self._has_roll else estimate

    def _allow_for_burn(self, name: str, row: LogRow) -> None:
        """It is already in the estimate, so it only tells the monitor that the last one differs."""
        last, t_s = self._rows.get(name), row.t_s or 0.0
        since_s = last.t_s if last and last.t_s is not None else t_s
        if not any(b.t_s <= t_s and not is_over(b, since_s) for b in burns_on(self._watch, name)):
            sigma_m_s = (min(row.impulse_m_s, MOST_IMPULSE_M_S),) * 3
            burn = PlannedBurn(t_s=(since_s + t_s) / 2, dv_m_s=ZERO, sigma_m_s=sigma_m_s)
            self.feeders[name].add_burn(burn)

    def feed(self, name: str, row: LogRow) -> None:
        """Raises ValueError, with the cause, if the row's estimate is not taken."""
        self._awake.add(self._numbers[name])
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
        if row.impulse_m_s:
            self._allow_for_burn(name, row)
        self.suspicions[name].look(row.t_s, row, functools.partial(self._as_fed, name))
        if self.suspicions[name].stands:
            self.feeders[name].reject()
        if name in self._rows:
            refuse_repeat(self._rows[name], row)
        self._rows[name], self._distances_m[name] = row, math.hypot(*row.state[:3])
        self.diagnosis.note_row(row, estimate)

    def step(self, t_s: float, own: str | None, newest: str | None) -> Iterator[Line]:
        """A monitor whose estimates have all expired rests until it is fed, unless it has the
        `newest` of the log."""
        for number in sorted(self._awake):
            names = self._groups[number]
            reports = step([self.feeders[name] for name in names], t_s)
            if newest not in names and all("expired" in report.flags for report in reports):
                self._awake.remove(number)
            for name, report in zip(names, reports, strict=True):
                feeder = self.feeders[name]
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
        self._note = note
        self._roster, self._refuse, self._target = Roster(watches, note, own_name), refuse, target
        self._timestep_s = watches[None].monitor.timestep_s
        self._observers: dict[str | None, _Observer] = {}
        self._spellings = {name_key(name): name for name in watches if name is not None}
        self._omissions = Omissions()
        self._watch, self._has_roll = watches[None], False
        self._newest: dict[str | None, str] = {}  # the observer and the neighbour of the last row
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
            target = IN_PROCESS if self._observers else self._target
            self._observers[own] = _Observer(watch, target, self._has_roll)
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
        self._newest = {own: known or name}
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

    def warnings(self, usual_faults: str | None = None) -> list[str]:
        """Why the reports may not tell the whole risk. `usual_faults` are those of the source."""
        observers = self._observers
        pairs = ((own, name) for own, seen in observers.items() for name in seen.feeders)
        wrong = [(own, n) for own, seen in observers.items() for n in seen.diagnosis.contradicted()]
        sentences = list(self._omissions.sentences(pairs))
        for own, seen in observers.items():
            doubted = ((name, doubt) for name, doubt in seen.suspicions.items() if doubt.risky)
            sentences += [f"{who(own, name)}: {doubt.sentences()}" for name, doubt in doubted]
        for own, name in wrong[:MOST_NAMED]:
            fits = observers[own].suspicions[name].fitting
            explanation = observers[own].diagnosis.explanation(name, usual_faults, fits)
            sentences.append(f"{who(own, name)}: {explanation}")
        if rest := wrong[MOST_NAMED:]:
            sentences.append(f"These estimates contradict the dynamics too: {listed_pairs(rest)}.")
        return sentences

    def _cycle(self, t_s: float) -> Iterator[Line]:
        for own, observer in self._observers.items():
            yield from observer.step(t_s, own, self._newest.get(own))

    def _with_roll_settled(self, rows: Iterable[LogRow]) -> Iterable[LogRow]:
        watch = self._watch
        self._has_roll = bool(watch.navigation.roll and watch.forces.j2)
        if watch.navigation.roll is None and watch.forces.j2:
            own_state = functools.partial(Reckoning(watch).own_state, forces={})
            self._has_roll, rows = counts_roll(rows, watch.orbit, own_state)
            if self._has_roll:
                self._note("its velocities count the roll of the axes under J2, and are read so")
        return rows

    def lines(self, rows: Iterable[LogRow]) -> Iterator[Line]:
        now_s: float | None = None
        rows = self._with_roll_settled(rows)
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
