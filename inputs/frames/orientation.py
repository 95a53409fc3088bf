"""The Earth's orientation, from the IERS table that astropy-iers-data installs, and its error."""

import functools
from typing import NamedTuple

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
    with open(astropy_iers_data.IERS_A_FILE) as lines:
        rows = [row for row in lines if row[58:68].strip()]
    cells = ((row[7:15], row[18:27], row[37:46], row[58:68]) for row in rows)
    days, x, y, ut1_s = np.array([list(map(float, each)) for each in cells]).T
    days = days - FIRST_MJD
    leaps_s = [tai_minus_utc_on_day_s(int(day)) for day in days]
    measured = days[[row[57] == "I" for row in rows]]
    return _Table(days, [x * erfa.DAS2R, y * erfa.DAS2R, ut1_s - leaps_s], measured[-1])


def orientation_at(time_ns: int) -> list[float]:
    """The pole's x and y, and UT1 - TAI in seconds. Outside the table its nearest values hold."""
    table = _table()
    return [float(np.interp(time_ns / DAY_NS, table.days, column)) for column in table.columns]


def days_predicted(time_ns: int) -> float:
    """From the nearest measured orientation."""
    day, table = time_ns / DAY_NS, _table()
    return float(max(day - table.last_measured_day, table.days[0] - day, 0.0))


def orientation_sigmas_rad(time_ns: int) -> NDArray[np.float64]:
    """Of turns about two axes in the equator, and about the pole."""
    days = days_predicted(time_ns)
    pole_rad = min(_POLE_RAD_A_DAY * days, _POLE_RAD)
    return np.array([pole_rad, pole_rad, EARTH_ROTATION_RAD_S * _UT1_S_A_DAY * days])
