"""The closed loop: truth, then navigation, then every spacecraft's monitor, once a timestep."""

import contextlib
from collections.abc import Iterator

import numpy as np

from standoff.flight import Monitor, MonitorError
from standoff.inputs import Formation

from .cycle import Cycle, Sighting
from .frames import FloatArray, to_hill, true_anomalies_deg
from .monitors import MakeMonitor, monitor_for
from .navigation import Filters
from .truth import Truth


def simulate(
    formation: Formation, make_monitor: MakeMonitor = Monitor, *, avoid: bool = False
) -> Iterator[Cycle]:
    """Fly the formation, a cycle at a time. The same formation gives the same cycles.

    `make_monitor` is called for each spacecraft in turn, with the arguments of `Monitor`.
    Raises `InputError` at once if the formation asks for what the monitor cannot do.
    """
    crafts, noise = range(len(formation.names)), formation.navigation.process_noise_m2_s3
    radii_m = (
        [formation.radius_m(own, other) for other in crafts if other != own] for own in crafts
    )
    monitors = [
        monitor_for(formation.orbit, formation.monitor, row, noise, make_monitor) for row in radii_m
    ]
    return _fly(formation, monitors)


def _fly(formation: Formation, monitors: list[Monitor]) -> Iterator[Cycle]:
    names, navigation = formation.names, formation.navigation
    random = np.random.default_rng(formation.simulation.seed)
    # A view is one spacecraft watching another. Each observer's views lie together.
    observer, target = np.nonzero(~np.eye(len(names), dtype=bool))
    truth = Truth(formation)
    pair = np.zeros((len(names), len(names)), dtype=int)
    pair[truth.approaches.first, truth.approaches.second] = range(len(truth.approaches.first))
    pair = (pair + pair.T)[observer, target]

    def look() -> tuple[FloatArray, FloatArray, FloatArray]:
        own = truth.states[observer]
        frames = to_hill(truth.states)[observer]
        return own, frames, (frames @ (truth.states[target] - own)[:, :, None])[:, :, 0]

    truth.advance(0.0)
    own, frames, relative = look()
    errors = random.normal(0.0, navigation.initial_sigma, relative.shape)
    filters = Filters(navigation, relative + errors, frames)
    fresh = np.ones(len(observer))
    for count in range(formation.cycles):
        t_s = min(count * formation.monitor.timestep_s, formation.simulation.duration_s)
        if count > 0:
            since_s = t_s - truth.t_s
            filters.predict(own, frames, since_s)
            truth.advance(t_s)
            own, frames, relative = look()
            noise = random.normal(0.0, navigation.position_sigma_m, (len(observer), 3))
            fresh = filters.update(relative[:, :3] + noise, frames, since_s)
        estimates, covariances = filters.estimates(frames)
        anomalies_deg = true_anomalies_deg(own).tolist()
        for view in np.flatnonzero(fresh).tolist():
            craft, slot = divmod(view, len(names) - 1)
            state, covariance = estimates[view].tolist(), covariances[view].tolist()
            with contextlib.suppress(MonitorError):  # the report is flagged, and says why
                monitors[craft].feed(
                    slot,
                    t_s,
                    state[:3],
                    state[3:],
                    covariance=covariance,
                    true_anomaly_deg=anomalies_deg[view],
                )
        reports = [report for monitor in monitors for report in monitor.step(t_s)]
        least_m = truth.approaches.least_m[pair].tolist()
        violation_s = truth.approaches.violation_s[pair].tolist()
        sightings = tuple(
            Sighting(
                observer=names[observer[view]],
                neighbour=names[target[view]],
                report=report,
                estimate=estimates[view],
                covariance=covariances[view],
                measured=bool(fresh[view]),
                true_anomaly_deg=anomalies_deg[view],
                estimate_s=t_s,
                own_state=None,
                drag_m2_kg=0.0,
                true_state=relative[view],
                least_distance_m=least_m[view],
                first_violation_s=violation_s[view] if violation_s[view] <= t_s else None,
            )
            for view, report in enumerate(reports)
        )
        yield Cycle(t_s=t_s, sightings=sightings)
