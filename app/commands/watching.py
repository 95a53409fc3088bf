"""Turns the rows of a navigation log into the monitor's cycles."""

import copy
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from standoff.consistency.check import Consistency
from standoff.consistency.estimates import reference_state
from standoff.flight import Monitor, MonitorError, Report
from standoff.flight.layouts import MOST_BURNS, MOST_NEIGHBOURS
from standoff.inputs import InputError
from standoff.inputs.log import LogRow
from standoff.inputs.log_repeats import refuse_repeat
from standoff.inputs.records import name_key
from standoff.inputs.roster import Roster
from standoff.inputs.watch import MOST_PAIRS, PlannedBurn, Watch
from standoff.reports.alerts import Line, listed_pairs
from standoff.reports.doubts import Names, who
from standoff.reports.verdict import MOST_NAMED
from standoff.sim.frames import to_hill
from standoff.sim.monitors import monitor_for
from standoff.sim.turning import Sight, Turning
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


@dataclass(frozen=True)
class _Plan:
    """The part of a neighbour's burns that the monitor holds."""

    held: tuple[tuple[int, PlannedBurn], ...]  # each with its number in the whole plan
    waiting: int = 0  # later ones, which are passive cases too

    def completed(self, report: Report) -> tuple[Report, float | None]:
        """The report as of the whole plan, and the start of its `passive_burn`."""
        if report.passive_level is None:
            return report, None
        number, burn = (
            (None, None) if report.passive_burn is None else self.held[report.passive_burn]
        )
        doubted = self.waiting and report.passive_level == "nominal"
        whole = copy.copy(report)
        vars(whole).update(
            passive_burn=number,
            passive_level="unknown" if doubted else report.passive_level,
            passive_unchecked=report.passive_unchecked + self.waiting,
        )
        return whole, None if burn is None else burn.t_s


def _sight(row: LogRow, watch: Watch, anomaly_deg: float | None) -> Sight:
    """Only the angle between the two spacecraft's axes is wanted, so the reference orbit serves."""
    assert row.t_s is not None
    own = row.own_state or reference_state(watch.orbit, row.t_s, anomaly_deg)
    covariance = np.array(row.covariance) if row.sigma is None else np.diag(np.square(row.sigma))
    turn = to_hill([own])[0] if row.frame == "inertial" else np.eye(6)
    return Sight(row.t_s, own, turn @ np.array(row.state), turn @ covariance @ turn.T)


class _Observer:
    """One spacecraft's monitors. A neighbour takes the next free slot when it first appears."""

    def __init__(self, watch: Watch, target: Target) -> None:
        self._watch, self.names = watch, [neighbour.name for neighbour in watch.neighbour]
        self._numbers = {name_key(name): number for number, name in enumerate(self.names)}
        self._monitors = Monitors(lambda number: self._open(number, target), target)
        self._burns = sorted(watch.burn, key=lambda burn: burn.t_s)
        # The times of each neighbour's estimates: the one in use, an early one, and the newest.
        self._used_s: dict[str, float] = {}
        self._early_s: dict[str, float] = {}
        self._fed_s: dict[str, float] = {}
        self._rows: dict[str, LogRow] = {}  # the newest that was taken
        self._turnings = {
            burn.neighbour: Turning(watch.orbit, watch.forces, watch.monitor)
            for burn in watch.burn
            if burn.axes == "neighbour"
        }
        self._sights: dict[str, Sight] = {}  # of the neighbours whose burns are to be turned
        self.distances_m: dict[str, float] = {}
        self._reckoning = Reckoning(watch)
        self.consistency = Consistency(watch)

    def _open(self, number: int, target: Target) -> Monitor:
        watch = self._watch
        listed = watch.neighbour[number * MOST_NEIGHBOURS : (number + 1) * MOST_NEIGHBOURS]
        radii_m = [neighbour.radius_m or watch.monitor.radius_m for neighbour in listed]
        radii_m += [watch.monitor.radius_m] * (MOST_NEIGHBOURS - len(radii_m))
        noise = watch.navigation.given("process_noise_m2_s3")
        return monitor_for(watch.orbit, watch.monitor, radii_m, noise, target.monitor, watch.forces)

    def known_as(self, name: str) -> str | None:
        """The spelling under which the name was first seen."""
        number = self._numbers.get(name_key(name))
        return None if number is None else self.names[number]

    def add(self, name: str) -> None:
        self._numbers[name_key(name)] = len(self.names)
        self.names.append(name)

    def feed(self, name: str, row: LogRow) -> None:
        """Raises ValueError, with the cause, if the row's estimate is not taken."""
        number, slot = divmod(self._numbers[name_key(name)], MOST_NEIGHBOURS)
        monitor = self._monitors[number]
        if row.problem or row.t_s is None:
            monitor.reject(slot)
            raise ValueError(row.problem)
        if row.state is None:
            return
        anomaly_deg, orbit = row.true_anomaly_deg, self._watch.orbit
        if anomaly_deg is None and orbit.eccentricity and orbit.states("true_anomaly_deg"):
            anomaly_deg = orbit.true_anomaly_deg_at(row.t_s)
        forces = self._watch.forces_on(name) | row.forces
        if "assumed" in forces:
            forces["assumed"] = [key for key in forces["assumed"] if key not in row.forces]
        own_state = self._reckoning.own_state(row, forces)
        try:
            monitor.feed(
                slot,
                row.t_s,
                row.state[:3],
                row.state[3:],
                sigma=row.sigma,
                covariance=row.covariance,
                true_anomaly_deg=anomaly_deg,
                own_state=own_state,
                frame=row.frame,
                **forces,
            )
        except MonitorError as error:
            raise ValueError(str(error).partition(": ")[2]) from None
        self._fed_s[name], self.distances_m[name] = row.t_s, math.hypot(*row.state[:3])
        if name in self._rows:
            refuse_repeat(self._rows[name], row)
        self._rows[name] = row
        if own_state is not row.own_state:
            row = replace(row, own_state=own_state)
        if name in self._turnings:
            self._sights[name] = _sight(row, self._watch, anomaly_deg)
        self.consistency.add(name, row, anomaly_deg, forces)

    def _since_s(self, name: str, t_s: float) -> float:
        """The estimate that the cycle at `t_s` will use is no older than this."""
        for waiting in (self._early_s, self._fed_s):
            estimate_s = waiting.pop(name, math.inf)
            if estimate_s <= t_s:
                self._used_s[name] = estimate_s
            elif estimate_s <= t_s + self._watch.monitor.timestep_s:
                self._early_s.setdefault(name, estimate_s)
        return self._used_s.get(name, t_s)

    def _plan(self, name: str, t_s: float) -> _Plan:
        """Every burn within the horizon, and with a passive horizon as many more as fit."""
        settings, since_s = self._watch.monitor, self._since_s(name, t_s)
        whole = enumerate(burn for burn in self._burns if burn.neighbour in (None, name))
        ahead = tuple((number, burn) for number, burn in whole if since_s <= burn.end_s)
        due = sum(burn.t_s < t_s + settings.horizon_s for _, burn in ahead)
        if not settings.passive_horizon_s:
            return _Plan(ahead[:due])
        held = ahead[: max(due, MOST_BURNS)]
        return _Plan(held, len(ahead) - len(held))

    def step(self, t_s: float) -> list[tuple[Report, float | None]]:
        """Each neighbour's report, and the start of its `passive_burn`."""
        found = []
        for first in range(0, len(self.names), MOST_NEIGHBOURS):
            monitor = self._monitors[first // MOST_NEIGHBOURS]
            plans = [self._plan(name, t_s) for name in self.names[first : first + MOST_NEIGHBOURS]]
            for slot, plan in enumerate(plans if self._burns else ()):
                name, burns = self.names[first + slot], [burn for _, burn in plan.held]
                if name in self._turnings:
                    burns = self._turnings[name].on_own_axes(burns, self._sights.get(name))
                try:
                    monitor.plan(slot, [burn.as_planned() for burn in burns])
                except ValueError as error:
                    raise InputError(f"burn is refused at {t_s} s, for {error}.") from None
            reports = monitor.step(t_s)
            found += [plan.completed(reports[slot]) for slot, plan in enumerate(plans)]
        return found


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

    def doubts(self) -> tuple[list[str], list[Names]]:
        """Why the reports may not tell the whole risk, and whose estimates are contradicted."""
        observers = self._observers
        pairs = ((own, name) for own, seen in observers.items() for name in seen.names)
        wrong = [
            (own, n) for own, seen in observers.items() for n in seen.consistency.contradicted()
        ]
        sentences = list(self._omissions.sentences(pairs))
        for own, name in wrong[:MOST_NAMED]:
            sentences.append(f"{who(own, name)}: {observers[own].consistency.explanation(name)}")
        if rest := wrong[MOST_NAMED:]:
            sentences.append(f"These estimates contradict the dynamics too: {listed_pairs(rest)}.")
        return sentences, wrong

    def _cycle(self, t_s: float) -> Iterator[Line]:
        for own, observer in self._observers.items():
            for name, found in zip(observer.names, observer.step(t_s), strict=True):
                yield Line(t_s, own, name, *found, observer.distances_m.get(name))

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
