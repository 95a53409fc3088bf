"""The closed loop: truth, then navigation, then every spacecraft's monitor, once a timestep."""

import bisect
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from standoff.flight import Monitor
from standoff.inputs import Formation, InputError
from standoff.inputs.files.formation import ScheduledBurn
from standoff.monitoring.feeder import step
from standoff.monitoring.monitors import MakeMonitor, monitor_for
from standoff.motion.frames import to_hill, true_anomaly_deg
from standoff.motion.surroundings import Surroundings

from .cycle import Cycle, Event, Sighting
from .delivery import Delivery
from .navigation import Estimate, Filters, views_of
from .pilot import Pilot
from .sensors import Sensors
from .truth import Truth

# The longest horizon. A longer step would fly past all that any cycle could foresee.
MOST_TIMESTEP_ORBITS = 32

Controller = Callable[[Cycle], Iterable[ScheduledBurn] | ScheduledBurn | None]


def simulate(
    formation: Formation,
    make_monitor: MakeMonitor = Monitor,
    *,
    avoid: bool = False,
    controller: Controller | None = None,
) -> Iterator[Cycle]:
    """Fly the formation, a cycle at a time. The same formation gives the same cycles.

    `make_monitor` is called for each spacecraft in turn, with the arguments of `Monitor`. With
    `avoid`, the burns that the monitors advise are flown. `controller` is called with each cycle,
    and returns the burns to fly from that time on: none, one or several.

    Raises `InputError` for what the monitor cannot do: at once for its settings, and for a burn or
    the limits of avoidance when it is first given them. Raises it too when a fault
    or a burn throws a spacecraft out of orbit.
    """
    longest_s = MOST_TIMESTEP_ORBITS * formation.orbit.period_s
    if formation.monitor.timestep_s > longest_s:
        limit = f"{MOST_TIMESTEP_ORBITS} orbits, or {longest_s:,.0f} s"
        raise InputError(f"monitor.timestep_s is beyond the simulator's limit of {limit}.")
    crafts, noise = range(len(formation.names)), formation.monitored_noise_m2_s3
    radii_m = (
        [formation.radius_m(own, other) for other in crafts if other != own] for own in crafts
    )
    orbit, forces = formation.orbit.stated(), formation.true_forces
    monitors = [
        monitor_for(orbit, formation.monitor, row, noise, make_monitor, forces) for row in radii_m
    ]
    return _fly(formation, monitors, Pilot(formation, monitors) if avoid else None, controller)


def _commanded(controller: Controller, cycle: Cycle, names: tuple[str, ...]) -> list[ScheduledBurn]:
    given = controller(cycle)
    if given is None:
        return []
    # A record can be iterated too, over its fields.
    several = isinstance(given, Iterable) and not isinstance(given, ScheduledBurn)
    burns: list[ScheduledBurn] = []
    for burn in given if several else [given]:
        if not isinstance(burn, ScheduledBurn):
            cause = f"{burn!r:.60}, which is not a standoff.sim.Burn"
        elif burn.spacecraft not in names:
            cause = f"a burn of {burn.spacecraft!r}, which is none of {', '.join(names)}"
        elif burn.t_s < cycle.t_s:
            cause = (
                f"a burn whose t_s, {burn.t_s:g}, has passed: count it from the start of the run"
            )
        else:
            burns.append(burn)
            continue
        raise InputError(f"at {cycle.t_s:g} s the controller returned {cause}.")
    return burns


def _fly(
    formation: Formation,
    monitors: list[Monitor],
    pilot: Pilot | None,
    controller: Controller | None,
) -> Iterator[Cycle]:
    flight = _Flight(formation, monitors)
    onsets = [
        Event(fault.t_s, fault.spacecraft, fault.kind, getattr(fault, "dv_m_s", None))
        for fault in sorted(formation.fault, key=lambda fault: fault.t_s)
    ]
    for count in range(formation.cycles):
        t_s = min(count * formation.monitor.timestep_s, formation.simulation.duration_s)
        try:
            events = flight.advance(t_s) if count else []
        except (ArithmeticError, np.linalg.LinAlgError):
            raise InputError(
                f"the simulation breaks down at {t_s:g} s: a fault, a burn or a sigma is far "
                "beyond the scale of a formation. Check their units."
            ) from None
        while onsets and onsets[0].t_s <= t_s:
            events.append(onsets.pop(0))
        sightings = flight.watch(t_s)
        if pilot is not None:
            reopened_s = flight.filters.reopened_s.tolist()
            burn, failures = pilot.decide(t_s, sightings, reopened_s, flight.truth.states)
            events += failures
            if burn is not None:
                flight.command(burn, "avoidance")
        events.sort(key=lambda event: event.t_s)
        cycle = Cycle(t_s=t_s, sightings=sightings, events=tuple(events))
        for burn in _commanded(controller, cycle, formation.names) if controller else ():
            flight.command(burn.erring(formation.avoidance), "controller")
        yield cycle


class _Flight:
    def __init__(self, formation: Formation, monitors: list[Monitor]) -> None:
        self._mu_m3_s2, self._horizon_s = formation.orbit.mu_m3_s2, formation.monitor.horizon_s
        self._feeds_own_state = (
            formation.forces.perturbed
            or formation.orbit.date is not None
            or formation.monitor.dynamics != "linear"
        )
        self._surroundings = Surroundings(formation)
        self._views = views_of(formation)
        self._sunlights_m2_kg = [formation.relative_sunlight_m2_kg(*view) for view in self._views]
        self._observers, self._targets = np.array(self._views).T
        self.truth, self._sensors = Truth(formation), Sensors(formation)
        self._pairs = [self.truth.approaches.pairs.index((min(v), max(v))) for v in self._views]
        self._look()
        first = self._sensors.first_estimates(self._relative)
        self.filters = Filters(formation, first, self._frames)
        self._fresh = [True] * len(self._views)
        self._burns = sorted(formation.burn, key=lambda burn: burn.t_s)  # those still to be flown
        self._deliveries = [Delivery(formation, monitors[v[0]], *v) for v in self._views]
        self._feeders = [  # of each monitor
            [each.feeder for each in self._deliveries if each.observer == name]
            for name in formation.names
        ]

    def _look(self) -> None:
        states = np.array(self.truth.states)
        self._frames = to_hill(self.truth.states)[self._observers]
        gaps = states[self._targets] - states[self._observers]
        self._relative = (self._frames @ gaps[:, :, None])[:, :, 0]

    def command(self, burn: ScheduledBurn, by: str) -> None:
        self.truth.command(burn, by)
        bisect.insort(self._burns, burn, key=lambda burn: burn.t_s)
        for delivery in self._deliveries:
            delivery.announce(burn)

    def advance(self, t_s: float) -> list[Event]:
        """Move the truth and the filters on to `t_s`. Returns the burns on the way."""
        due = bisect.bisect_left(self._burns, t_s, key=lambda burn: burn.t_s)
        self.filters.predict(self.truth.states, self._frames, t_s, self._burns[:due])
        del self._burns[:due]
        events = self.truth.advance(t_s)
        self._look()
        measured_m, present = self._sensors.measure(t_s, self._relative)
        self._fresh = self.filters.update(measured_m, present, self._frames).tolist()
        return events

    def _in_sunlight(self, view: int, estimate: Estimate) -> Estimate:
        """A monitor takes one acceleration. Beside an unexplained one, sunlight is an error."""
        if not self._sunlights_m2_kg[view]:
            return estimate
        own, m2_kg = self.truth.states[self._views[view][0]], self._sunlights_m2_kg[view]
        push_m_s2 = np.array(self._surroundings.full_sunlight_m_s2(own, estimate.t_s, m2_kg))
        if not estimate.acceleration_sigma_m_s2.any():
            return estimate._replace(acceleration_m_s2=push_m_s2, acceleration_frame="inertial")
        sigma_m_s2 = np.hypot(estimate.acceleration_sigma_m_s2, np.linalg.norm(push_m_s2))
        return estimate._replace(acceleration_sigma_m_s2=sigma_m_s2)

    def watch(self, t_s: float) -> tuple[Sighting, ...]:
        """Feed and step every monitor."""
        filtered = zip(*self.filters.estimates(self.truth.states, self._frames), strict=True)
        orbits = [
            (
                true_anomaly_deg(state, self._mu_m3_s2),
                tuple(state) if self._feeds_own_state else None,
            )
            for state in self.truth.states
        ]
        shown = []
        for view, (delivery, parts) in enumerate(zip(self._deliveries, filtered, strict=True)):
            estimate = self._in_sunlight(view, Estimate(t_s, *parts, *orbits[self._views[view][0]]))
            if self._fresh[view]:
                delivery.send(estimate)
            fed = delivery.deliver(t_s - self._sensors.delay_s(t_s, delivery.observer))
            shown.append((fed or estimate, fed is not None))
        reports = [report for feeders in self._feeders for report in step(feeders, t_s)]
        approaches = self.truth.approaches
        return tuple(
            Sighting(
                observer=delivery.observer,
                neighbour=delivery.neighbour,
                report=report,
                estimate=estimate.state,
                covariance=estimate.covariance,
                measured=measured,
                estimate_s=estimate.t_s,
                true_anomaly_deg=estimate.true_anomaly_deg,
                own_state=estimate.own_state,
                drag_m2_kg=delivery.forces.drag_m2_kg,
                drag_sigma_m2_kg=delivery.forces.drag_sigma_m2_kg,
                true_state=true_state,
                least_distance_m=approaches.least_m[pair],
                first_violation_s=approaches.violation_s[pair],
                acceleration_m_s2=tuple(estimate.acceleration_m_s2.tolist()),
                acceleration_sigma_m_s2=tuple(estimate.acceleration_sigma_m_s2.tolist()),
                acceleration_frame=estimate.acceleration_frame,
                burns_left_out=delivery.feeder.burns_left_out(report, t_s + self._horizon_s),
                lost_burn=delivery.feeder.lost_burn(report),
            )
            for delivery, report, (estimate, measured), true_state, pair in zip(
                self._deliveries, reports, shown, self._relative, self._pairs, strict=True
            )
        )
