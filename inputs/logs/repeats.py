"""Refuses two different estimates of one neighbour for one time, of which the last would win."""

import math
from operator import attrgetter

from .reader import ONLY_NEIGHBOUR, LogError, LogRow

# An estimate that comes in a later cycle revises the first, if it lies within this many sigmas.
REVISION_SIGMAS = 10.0

_estimate = attrgetter("state", "sigma", "covariance", "frame", "own_state", "forces")


def _position_variance_m2(row: LogRow) -> float:
    lengths = 6 if row.in_elements else 3
    if row.covariance is not None:
        return sum(row.covariance[i][i] for i in range(lengths))
    return sum(sigma * sigma for sigma in (row.sigma or ())[:lengths])


def _revises(first: LogRow, second: LogRow) -> bool:
    gap_m = math.dist(*((row.state or ())[:3] for row in (first, second)))
    sigma_m = math.sqrt(_position_variance_m2(first) + _position_variance_m2(second))
    is_later = (second.arrival_s or 0.0) > (first.arrival_s or 0.0)
    return is_later and gap_m <= REVISION_SIGMAS * sigma_m


def heading_cure(row: LogRow) -> str:
    """For a column that tells the spacecraft apart."""
    if row.neighbour == ONLY_NEIGHBOUR:
        return "head it neighbour"
    return "head it neighbour or observer" if row.observer else "head it observer"


def refuse_repeat(first: LogRow, second: LogRow) -> None:
    """Both are estimates of one neighbour by one observer, and the monitor took them in turn."""
    if round((first.t_s or 0.0) * 1e6) != round((second.t_s or 0.0) * 1e6):  # as the core counts
        return
    if _estimate(first) == _estimate(second) or _revises(first, second):
        return
    cure = "Keep one, or tell them apart by their time or by a column headed neighbour or observer."
    cells = ((key, first.unused.get(key, ""), cell) for key, cell in second.unused.items())
    if differing := [f"{key} ({a!r:.40}, {b!r:.40})" for key, a, b in cells if a != b]:
        cure = (
            f"These unused columns differ: {', '.join(differing)}. "
            f"If one names the spacecraft, {heading_cure(second)}. Otherwise keep one row."
        )
    whom = "one neighbour" if second.neighbour == ONLY_NEIGHBOUR else repr(second.neighbour)
    raise LogError(
        f"lines {first.line} and {second.line} are different estimates of {whom} for the same "
        f"time. {cure}"
    )
