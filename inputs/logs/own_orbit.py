"""Takes the orbit of a monitor file that gives none from the first own state of its rows."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.files.orbit import orbit_through
from standoff.inputs.text import InputError

from .reader import LogRow

MOST_ROWS_BEFORE = 10_000
_LACK = "the monitor file has no [orbit]"


def _with_own_states(rows: Iterable[LogRow]) -> Iterator[LogRow]:
    for row in rows:
        if row.state is not None and row.own_state is None:
            lost = replace(row, state=None, sigma=None, covariance=None)
            yield replace(lost, problem=f"the own state is blank, and {_LACK}")
        else:
            yield row


def with_own_orbit(
    config: MonitorFile, rows: Iterable[LogRow]
) -> tuple[MonitorFile, Iterable[LogRow]]:
    """Gives all the rows back. The message of an `InputError` lacks their file's name."""
    if config.has_orbit:
        return config, rows
    rest, before = iter(rows), []
    cause = "no row has an own state (own_x_m to own_vz_m_s)"
    for row in itertools.islice(rest, MOST_ROWS_BEFORE):
        before.append(row)
        if row.own_state is None or row.t_s is None:
            continue
        try:
            orbit = orbit_through(row.own_state, config.orbit.body)[0]
        except ValueError as error:
            cause = f"line {row.line}: the own state {error}"
            continue
        at_zero = {"true_anomaly_deg": orbit.true_anomaly_deg_at(-row.t_s)}
        found = config.model_copy(update={"orbit": orbit.model_copy(update=at_zero)})
        return found, _with_own_states(itertools.chain(before, rest))
    if before and all(row.problem for row in before):
        cause = f"line {before[0].line}: {before[0].problem}"
    raise InputError(f"{cause}, and {_LACK}.")
