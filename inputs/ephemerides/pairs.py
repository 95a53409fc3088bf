"""One neighbour's estimates, from its track and that of the own spacecraft."""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.celestial import Array, inertial_from_local
from standoff.inputs.frames.names import ROTATING
from standoff.inputs.frames.time_scales import DAY_NS
from standoff.inputs.logs.reader import LogRow

from .checks import error_of_mixing
from .interpolation import NoStateError, Steps
from .readings import nearer_readings
from .track import Point, Stretch, Track

# The core compares no estimates across some 30 orbits, and a path over more would be slow to fly.
_LONGEST_BOUNDARY_NS = 2 * DAY_NS


def _refuse_faults(stretch: Stretch, steps: Steps, step: Sequence[int], times: list[int]) -> None:
    """`step` is which of the `steps` each of those times lies in."""
    for at, its in zip(times, step, strict=True) if times and steps.faults else ():
        if its in steps.faults:
            stretch.refuse(at, f"after it {steps.faults[its]}", int(steps.windows.ends_ns[its, 1]))


def _gaps(own: Stretch, other: Stretch) -> tuple[Array, Array, dict[int, NoStateError]]:
    """With their errors, and why some are missing. Rows at the same times are interpolated as one
    difference."""
    gaps, errors = other.points.state - own.points.state, own.points.error + other.points.error
    missing = other.missing | own.missing
    own, other = own._replace(missing=missing), other._replace(missing=missing)
    mine, theirs = own.steps.windows, other.steps.windows
    is_shared = (mine.ends_ns[own.step] == theirs.ends_ns[other.step]).all(1)
    apart, shared = np.flatnonzero(~is_shared), np.flatnonzero(is_shared)
    for each in (own, other):
        _refuse_faults(each, each.steps, each.step[apart].tolist(), apart.tolist())
    if shared.size:
        keys = own.step[shared] * len(theirs.counts) + other.step[shared]
        keys, step = np.unique(keys, return_inverse=True)
        steps = Steps(theirs.less(keys % len(theirs.counts), mine, keys // len(theirs.counts)))
        _refuse_faults(other, steps, step.tolist(), shared.tolist())
        residuals, errors[shared] = steps.at(step, own.points.time_ns[shared])
        gaps[shared] = (other.paths - own.paths)[shared] + residuals
    return gaps, errors, missing


class Pair:
    """The own spacecraft and one neighbour."""

    def __init__(self, track: Track, sigma: Sequence[float] | None) -> None:
        self.track, self._sigma = track, sigma
        self._last: tuple[Stretch, Stretch, int] | None = None

    def _covariance(self, own: Point, other: Point, error: Array) -> Array:
        given = [point.covariance for point in (own, other) if point.covariance is not None]
        covariance = sum(given, error + error_of_mixing(own, other, self.track))
        if len(given) < 2 and self._sigma:
            root = inertial_from_local("RTN" + ROTATING, own.state) * self._sigma
            covariance = covariance + root @ root.mT
        return (covariance + covariance.mT) / 2

    def _readings(
        self, row: functools.partial[LogRow], owns: Point, others: Point, at: int
    ) -> Iterator[tuple[str, LogRow]]:
        own = owns.item(at)
        for words, point in nearer_readings(own, others.item(at), self.track):
            covariance = self._covariance(own, point, own.error + point.error)
            gap = point.state - own.state
            yield words, row(state=gap.tolist(), covariance=covariance.tolist())

    def _impulse_m_s(self, own: Stretch, other: Stretch, at: int) -> float:
        """How far the velocities have left their paths since the last row, across any boundary."""
        last, self._last = self._last or (own, other, at), (own, other, at)
        size_m_s = 0.0
        for then, now in ((last[0], own), (last[1], other)):
            if then.pieces[last[2]] != now.pieces[at]:
                before, after = then.points.item(last[2]), now.points.item(at)
                if (span_ns := after.time_ns - before.time_ns) < _LONGEST_BOUNDARY_NS:
                    end = self.track.field.flown(before.time_ns, before.state, span_ns / SECOND_NS)
                    size_m_s += math.dist(end[3:], after.state[3:])
        return size_m_s

    def rows(
        self,
        own: Stretch,
        other: Stretch,
        times_s: Sequence[float],
        skies: Sequence[list[list[float]] | None],
    ) -> Iterator[LogRow | NoStateError]:
        gaps, errors, missing = _gaps(own, other)
        covariances = self._covariance(own.points, other.points, errors)
        for at, (t_s, sky) in enumerate(zip(times_s, skies, strict=True)):
            if at in missing:
                yield missing[at]
                continue
            row = functools.partial(
                LogRow,
                line=own.lines[at],
                t_s=t_s,
                neighbour=self.track.name,
                own_state=own.points.state[at].tolist(),
                frame="inertial",
                perturbers=sky,
            )
            yield row(
                state=gaps[at].tolist(),
                covariance=covariances[at].tolist(),
                impulse_m_s=self._impulse_m_s(own, other, at),
                readings=functools.partial(self._readings, row, own.points, other.points, at),
            )
