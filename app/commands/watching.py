"""Turns the rows of a navigation log into the monitor's cycles."""

import contextlib
import copy
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from standoff.flight import MonitorError, Report
from standoff.flight.layouts import MOST_BURNS
from standoff.flight.monitor import MOST_NEIGHBOURS
from standoff.inputs import InputError
from standoff.inputs.formation import MOST_SPACECRAFT
from standoff.inputs.log import LogRow
from standoff.inputs.records import name_key
from standoff.inputs.watch import PlannedBurn, Watch
from standoff.sim.monitors import monitor_for
from standoff.targets.choice import IN_PROCESS, Target

# A gap is filled with up to this many cycles, which show the estimates going stale.
MOST_GAP_CYCLES = 1000

# A row this many timesteps later than the one after it has a wrong time.
JUMP_TIMESTEPS = 10


@dataclass(frozen=True)
class Line:
    t_s: float
    observer: str | None
    neighbour: str
    report: Report
    lost_burn_s: float | None = None  # the start of the report's `passive_burn`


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


def _as_known(name: str | None, known: Sequence[str | None]) -> str | None:
    """The spelling under which the name was first seen."""
    if name is None or name in known:
        return name
    return next((k for k in known if k is not None and name_key(k) == name_key(name)), name)


class _Observer:
    """One spacecraft's monitor. A neighbour takes the next free slot when it first appears."""

    def __init__(self, watch: Watch, target: Target) -> None:
        self._watch, self.names = watch, [neighbour.name for neighbour in watch.neighbour]
        radii_m = [neighbour.radius_m or watch.monitor.radius_m for neighbour in watch.neighbour]
        radii_m += [watch.monitor.radius_m] * (MOST_NEIGHBOURS - len(radii_m))
        noise = watch.navigation.process_noise_m2_s3
        self.monitor = monitor_for(
            watch.orbit, watch.monitor, radii_m, noise, target.monitor, watch.forces
        )
        self._burns = sorted(watch.burn, key=lambda burn: burn.t_s)
        # The times of each neighbour's estimates: the one in use, an early one, and the newest.
        self._used_s: dict[str, float] = {}
        self._early_s: dict[str, float] = {}
        self._fed_s: dict[str, float] = {}

    def _slot(self, name: str) -> int:
        if name not in self.names and len(self.names) == MOST_NEIGHBOURS:
            raise ValueError(
                f"{name!r} is one neighbour too many: a monitor holds {MOST_NEIGHBOURS}"
            )
        if name not in self.names:
            self.names.append(name)
        return self.names.index(name)

    def feed(self, row: LogRow) -> None:
        """Raises ValueError, with the cause, if the row's estimate is not taken."""
        row = replace(row, neighbour=_as_known(row.neighbour, self.names))
        # A name that only a bad row has given may be as wrong as the rest of it.
        if row.neighbour is None or (row.problem and row.neighbour not in self.names):
            raise ValueError(row.problem)
        slot = self._slot(row.neighbour)
        if row.problem or row.t_s is None:
            with contextlib.suppress(MonitorError):  # which marks the neighbour's reports
                self.monitor.feed(slot, math.nan, [0] * 3, [0] * 3, sigma=[0] * 6)
            raise ValueError(row.problem)
        if row.state is None:
            return
        anomaly_deg = row.true_anomaly_deg
        if anomaly_deg is None and self._watch.orbit.eccentricity:
            anomaly_deg = self._watch.orbit.true_anomaly_deg_at(row.t_s)
        try:
            self.monitor.feed(
                slot,
                row.t_s,
                row.state[:3],
                row.state[3:],
                sigma=row.sigma,
                covariance=row.covariance,
                true_anomaly_deg=anomaly_deg,
                own_state=row.own_state,
                **self._watch.forces_on(row.neighbour) | row.forces,
            )
        except MonitorError as error:
            raise ValueError(str(error).partition(": ")[2]) from None
        self._fed_s[row.neighbour] = row.t_s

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
        plans = [self._plan(name, t_s) for name in self.names]
        for slot, plan in enumerate(plans if self._burns else ()):
            try:
                self.monitor.plan(slot, [burn.as_planned() for _, burn in plan.held])
            except ValueError as error:
                raise InputError(f"burn is refused at {t_s} s, for {error}.") from None
        reports = self.monitor.step(t_s)
        return [plan.completed(reports[slot]) for slot, plan in enumerate(plans)]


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
    ) -> None:
        self._watches, self._refuse, self._target = watches, refuse, target
        self._timestep_s = watches[None].monitor.timestep_s
        self._observers: dict[str | None, _Observer] = {}
        self.estimates = 0
        _Observer(watches[None], IN_PROCESS)  # refuses bad settings before any row is read

    def _feed(self, row: LogRow) -> None:
        if row.neighbour is None:
            raise ValueError(row.problem)
        row = replace(row, observer=_as_known(row.observer, [*self._watches, *self._observers]))
        if row.observer not in self._observers:
            if len(self._observers) == MOST_SPACECRAFT:
                raise ValueError(
                    f"{row.observer!r} is one observer too many: a log holds {MOST_SPACECRAFT}"
                )
            watch = self._watches.get(row.observer, self._watches[None])
            target = IN_PROCESS if self._observers else self._target
            self._observers[row.observer] = _Observer(watch, target)
        self._observers[row.observer].feed(row)
        self.estimates += row.state is not None

    def _cycle(self, t_s: float) -> Iterator[Line]:
        for own, observer in self._observers.items():
            for name, found in zip(observer.names, observer.step(t_s), strict=True):
                yield Line(t_s, own, name, *found)

    def lines(self, rows: Iterable[LogRow]) -> Iterator[Line]:
        now_s: float | None = None
        for row in _without_jumps(rows, self._timestep_s):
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
            except ValueError as error:
                self._refuse(row.line, str(error))
        if now_s is not None:
            yield from self._cycle(now_s)
