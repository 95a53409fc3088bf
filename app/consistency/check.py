"""Follows one observer's estimates in constant memory, and words the contradictions among them.

Each estimate is compared with the one before it, every fourth with the fourth before it, and so on
up to about an orbit. The short spans show jumps, and the long ones what hides in a row's noise.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from standoff.inputs.log import ONLY_NEIGHBOUR, LogRow
from standoff.inputs.records import ZERO
from standoff.inputs.watch import Watch
from standoff.reports.terminal import clock

from .allowances import air_of, drag_sigma_m2_kg, unknown_eccentricity
from .causes import FITTING_SIGMAS, SPIN, fitting_causes
from .estimates import ESTIMATE, Estimates, reference_state
from .labels import Labels
from .misfit import FAR_SIGMAS, misfits

LADDER_RATIO, LADDER_RUNGS = 4, 10
LONGEST_ORBITS = 1.5  # of a span that passes over rows
SPANS_AT_ONCE = 256

# A filter whose velocity variance grows this much in one row has disowned its earlier estimates.
REOPENED = 4.0


@dataclass
class _Track:
    """One neighbour's ladder of earlier estimates, and the evidence against it."""

    anchors: list[Estimates] = field(default_factory=list)  # one a rung, the newest first
    count: int = 0
    velocity_variance: float = math.inf
    forces: tuple[float, tuple[float, ...]] | None = None  # the last drag and acceleration
    drag_changes_m2_kg: float = 0.0
    acceleration_changes_m_s2: float = 0.0
    # For each rung, the first and the worst span that failed, each with its sigmas.
    first: dict[int, tuple[float, Estimates]] = field(default_factory=dict)
    worst: dict[int, tuple[float, Estimates]] = field(default_factory=dict)
    rows: int = 0
    passed: Estimates | None = None  # a late span that did not fail
    # The last start and the first end of those that failed. One event can lie in all, or none can.
    last_start_s: float = -math.inf
    first_end_s: float = math.inf

    def fail(self, rung: int, sigmas: float, span: Estimates) -> None:
        self.first.setdefault(rung, (sigmas, span))
        if sigmas > self.worst.get(rung, (0.0,))[0]:
            self.worst[rung] = sigmas, span
        start_s, end_s = span["t_s"].tolist()
        self.last_start_s = max(self.last_start_s, start_s)
        self.first_end_s = min(self.first_end_s, end_s)


class Consistency:
    def __init__(self, watch: Watch) -> None:
        self._watch, self._longest_s = watch, LONGEST_ORBITS * watch.orbit.period_s
        self._tracks: dict[str, _Track] = {}
        self._labels = Labels(watch)
        self._waiting: list[tuple[_Track, int, Estimates, Estimates]] = []

    def _burns_m_s(self, name: str, t_s: float) -> tuple[float, float]:
        """The sizes of those that have begun by this time, and of those that ended before it."""
        begun = ended = 0.0
        for burn in self._watch.burn:
            if burn.neighbour in (None, name) and burn.t_s <= t_s:
                size_m_s = math.hypot(*burn.dv_m_s) + 2 * math.hypot(*burn.sigma_m_s)
                begun, ended = begun + size_m_s, ended + size_m_s * (burn.end_s < t_s)
        return begun, ended

    def add(
        self, name: str, row: LogRow, anomaly_deg: float | None, forces: Mapping[str, Any]
    ) -> None:
        """A row that the monitor took, with the own state, anomaly and forces that it was fed."""
        assert row.t_s is not None
        track = self._tracks.get(name) or self._tracks.setdefault(name, _Track())
        drag, push = forces.get("drag_m2_kg", 0.0), tuple(forces.get("acceleration_m_s2", ZERO))
        if track.forces is not None:
            track.drag_changes_m2_kg += abs(drag - track.forces[0])
            track.acceleration_changes_m_s2 += math.dist(push, track.forces[1])
        track.forces, track.rows = (drag, push), track.rows + 1
        covariance = row.covariance if row.sigma is None else np.diag(np.square(row.sigma))
        assert covariance is not None
        has_own, is_inertial = (
            row.own_state is not None,
            forces.get("acceleration_frame") == "inertial",
        )
        push_sigma = math.hypot(*forces.get("acceleration_sigma_m_s2", ZERO))
        if is_inertial and not has_own:  # it may point anywhere
            push_sigma += 2 * math.hypot(*push)
        fields = (
            (row.t_s, row.state, covariance, row.frame == "inertial"),
            (row.own_state or reference_state(self._watch.orbit, row.t_s, anomaly_deg),),
            (has_own, unknown_eccentricity(self._watch, has_own, anomaly_deg is not None)),
            air_of(self._watch, row.own_state),
            (drag, drag_sigma_m2_kg(self._watch, forces, has_own), push, is_inertial, push_sigma),
            (track.acceleration_changes_m_s2, track.drag_changes_m2_kg),
            self._burns_m_s(name, row.t_s),
        )
        variance = covariance[3][3] + covariance[4][4] + covariance[5][5]
        estimate = np.array(sum(fields, ()), ESTIMATE)
        self._climb(track, estimate, variance)
        if row.neighbour == ONLY_NEIGHBOUR:
            self._labels.add(row, estimate)

    def _climb(self, track: _Track, estimate: Estimates, variance: float) -> None:
        if track.anchors and variance > REOPENED * track.velocity_variance:
            self._close(track)
            self._ask(track, 0, track.anchors[0], estimate)
            track.anchors = []
        track.velocity_variance = variance
        if not track.anchors:
            track.anchors, track.count = [estimate] * LADDER_RUNGS, 0
            return
        track.count += 1
        for rung in range(LADDER_RUNGS):
            if track.count % LADDER_RATIO**rung:
                break
            self._ask(track, rung, track.anchors[rung], estimate)
            track.anchors[rung] = estimate

    def _close(self, track: _Track) -> None:
        """Asks for the spans that the last estimate leaves unfinished."""
        for rung in range(1, LADDER_RUNGS):
            if track.anchors[rung] is not track.anchors[rung - 1]:
                self._ask(track, rung, track.anchors[rung], track.anchors[0])

    def _ask(self, track: _Track, rung: int, start: Estimates, end: Estimates) -> None:
        if 0 < float(end["t_s"]) - float(start["t_s"]) <= (self._longest_s if rung else math.inf):
            self._waiting.append((track, rung, start, end))
        if len(self._waiting) == SPANS_AT_ONCE:
            self._judge()

    def _judge(self) -> None:
        waiting, self._waiting = self._waiting, []
        packed = b"".join(end.tobytes() for entry in waiting for end in entry[2:])
        spans = np.frombuffer(packed, ESTIMATE).reshape(-1, 2)
        sigmas = misfits(self._watch, spans)[0]
        for index in np.flatnonzero(sigmas > FAR_SIGMAS).tolist():
            track, rung = waiting[index][:2]
            track.fail(rung, float(sigmas[index]), spans[index].copy())
        fitting = {id(waiting[i][0]): i for i in np.flatnonzero(sigmas < FITTING_SIGMAS).tolist()}
        for index in fitting.values():
            waiting[index][0].passed = spans[index].copy()

    def contradicted(self) -> list[str]:
        """The neighbours whose estimates contradict the dynamics, over all the rows so far."""
        self._labels.judge()
        for track in self._tracks.values():
            self._close(track)
        if self._waiting:
            self._judge()
        return [name for name, track in self._tracks.items() if track.worst]

    def explanation(self, name: str) -> str:
        """Sentences on one of those."""
        track = self._tracks[name]
        failed = [*track.first.values(), *track.worst.values()]
        spans = np.array([span for _, span in failed])
        start_s, end_s = min(spans["t_s"].tolist(), key=lambda span: (span[1], -span[0]))
        usual = f"swapped or flipped axes, wrong units, velocities with a missing {SPIN}"
        if once := track.last_start_s <= track.first_end_s:
            usual += ", a wrong row, or an unplanned manoeuvre"
        else:
            usual += ", sigmas that are too small, or an orbit, force or manoeuvre not in --config"
        causes = f"Likely causes: {usual}."
        # A misreading that showed between two rows would show between the others too.
        is_jump = once and 0 in track.first and track.rows > 3
        tried = spans if track.passed is None else np.array([*spans, track.passed])
        if not is_jump and (fitting := fitting_causes(self._watch, tried)):
            causes = f"What fits: {'; or '.join(fitting)}. In general, check for {usual}."
        return (
            f"the estimates contradict the dynamics by up to {max(s for s, _ in failed):,.0f} "
            f"sigmas, first between {clock(start_s)} and {clock(end_s)}, "
            f"so the risk cannot be trusted. {causes}"
        )
