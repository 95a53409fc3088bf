"""The closed loop: truth, then navigation, then every spacecraft's monitor, once a timestep."""

from collections.abc import Callable, Iterable, Iterator

from standoff.flight import Monitor, Report
from standoff.inputs import Formation, InputError
from standoff.inputs.files.formation import ScheduledBurn
from standoff.monitoring.ahead import ahead
from standoff.monitoring.feeder import step
from standoff.monitoring.monitors import MakeMonitor, monitor_for

from .cycle import Cycle, Sighting
from .delivery import Delivery
from .navigation import Estimate, views_of
from .pilot import Pilot
from .world import Moment, View, World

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
    world, watch = World(formation), _Watch(formation, monitors)

    def command(burn: ScheduledBurn, by: str) -> None:
        world.command(burn, by)
        for delivery in watch.deliveries:
            delivery.announce(burn)

    # In a closed loop, the next moment may depend on this one's reports.
    for moment in world.moments() if pilot or controller else ahead(world.moments()):
        t_s, events, sightings = moment.t_s, moment.events, watch.sightings(moment)
        if pilot is not None:
            burn, failures = pilot.decide(t_s, sightings, moment.reopened_s, moment.states)
            events += failures
            if burn is not None:
                command(burn, "avoidance")
        events.sort(key=lambda event: event.t_s)
        cycle = Cycle(t_s=t_s, sightings=sightings, events=tuple(events))
        for burn in _commanded(controller, cycle, formation.names) if controller else ():
            command(burn.erring(formation.avoidance), "controller")
        yield cycle


class _Watch:
    def __init__(self, formation: Formation, monitors: list[Monitor]) -> None:
        self._horizon_s, views = formation.monitor.horizon_s, views_of(formation)
        self.deliveries = [Delivery(formation, monitors[view[0]], *view) for view in views]
        self._feeders = [  # of each monitor
            [each.feeder for each in self.deliveries if each.observer == name]
            for name in formation.names
        ]

    def sightings(self, moment: Moment) -> tuple[Sighting, ...]:
        """Feed and step every monitor."""
        t_s, shown = moment.t_s, []
        for delivery, view in zip(self.deliveries, moment.views, strict=True):
            if view.is_fresh:
                delivery.send(view.estimate)
            shown.append(delivery.deliver(t_s - view.delay_s))
        reports = [report for feeders in self._feeders for report in step(feeders, t_s)]
        return tuple(map(self._sighting, self.deliveries, moment.views, shown, reports))

    def _sighting(
        self, delivery: Delivery, view: View, fed: Estimate | None, report: Report
    ) -> Sighting:
        estimate, until_s = fed or view.estimate, view.estimate.t_s + self._horizon_s
        return Sighting(
            observer=delivery.observer,
            neighbour=delivery.neighbour,
            report=report,
            estimate=estimate.state,
            covariance=estimate.covariance,
            measured=fed is not None,
            estimate_s=estimate.t_s,
            true_anomaly_deg=estimate.true_anomaly_deg,
            own_state=estimate.own_state,
            drag_m2_kg=delivery.forces.drag_m2_kg,
            drag_sigma_m2_kg=delivery.forces.drag_sigma_m2_kg,
            true_state=view.true_state,
            least_distance_m=view.least_distance_m,
            first_violation_s=view.first_violation_s,
            acceleration_m_s2=estimate.acceleration_m_s2,
            acceleration_sigma_m_s2=estimate.acceleration_sigma_m_s2,
            acceleration_frame=estimate.acceleration_frame,
            burns_left_out=delivery.feeder.burns_left_out(report, until_s),
            lost_burn=delivery.feeder.lost_burn(report),
        )
