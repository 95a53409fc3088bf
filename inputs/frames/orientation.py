"""The Earth's orientation, from the IERS table that astropy-iers-data installs, and its error."""

import functools
from typing import Any, NamedTuple

import astropy_iers_data
import erfa
import numpy as np
from numpy.typing import NDArray

from .bodies import EARTH_ROTATION_RAD_S
from .time_scales import DAY_NS, FIRST_MJD, tai_minus_utc_on_day_s

# The length of the day wanders by about 1 ms from one season to the next, so UT1 can leave its
# forecast at half that a day, for months. Bulletin A's own formula gives a seventh of that at five
# months. The pole moves by 1 to 3 mas a day, about a circle of up to 0.3 arcseconds.
_UT1_S_A_DAY = 5e-4
_POLE_RAD_A_DAY, _POLE_RAD = 1e-3 * erfa.DAS2R, 0.3 * erfa.DAS2R


class _Table(NamedTuple):
    days: NDArray[np.float64]  # from 2000
    columns: list[NDArray[np.float64]]  # as `orientation_at` gives them
    last_measured_day: float


@functools.cache
def _table() -> _Table:
    with open(astropy_iers_data.IERS_A_FILE, "rb") as lines:
        rows = [row for row in lines if row[58:68].strip()]
    fields = ((7, 15), (18, 27), (37, 46), (58, 68))
    days, x, y, ut1_s = (np.array([float(row[a:b]) for row in rows]) for a, b in fields)
    days = days - FIRST_MJD
    # A leap second shows as a step of UT1 - UTC, which otherwise moves by milliseconds a day.
    steps_s = np.diff(ut1_s, prepend=ut1_s[0]).round()
    leaps_s = tai_minus_utc_on_day_s(int(days[0])) + steps_s.cumsum()
    measured = days[[row[57:58] == b"I" for row in rows]]
    return _Table(days, [x * erfa.DAS2R, y * erfa.DAS2R, ut1_s - leaps_s], measured[-1])


def orientation_at(time_ns: Any) -> list[Any]:
    """The pole's x and y, and UT1 - TAI in seconds. Outside the table its nearest values hold."""
    table = _table()
    return [np.interp(time_ns / DAY_NS, table.days, column) for column in table.columns]


def days_predicted(time_ns: Any) -> Any:
    """From the nearest measured orientation."""
    day, table = time_ns / DAY_NS, _table()
    return np.maximum(day - table.last_measured_day, table.days[0] - day).clip(0.0)


def orientation_sigmas_rad(time_ns: Any) -> NDArray[np.float64]:
    """Of turns about two axes in the equator, and about the pole."""
    days = days_predicted(time_ns)
    pole_rad = np.minimum(_POLE_RAD_A_DAY * days, _POLE_RAD)
    return np.array([pole_rad, pole_rad, EARTH_ROTATION_RAD_S * _UT1_S_A_DAY * days]).T
