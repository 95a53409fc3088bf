"""UTC's leap seconds, from the IERS table that astropy-iers-data installs."""

import bisect
import functools
import re
from datetime import date
from pathlib import Path


@functools.cache
def _steps() -> tuple[list[date], list[int]]:
    """Each day on which TAI - UTC took a new value, and those values."""
    from astropy_iers_data import IERS_LEAP_SECOND_FILE

    lines = Path(IERS_LEAP_SECOND_FILE).read_text("ascii").splitlines()
    rows = [[int(n) for n in line.split()[1:]] for line in lines if line.strip()[:1].isdigit()]
    return [date(year, month, day) for day, month, year, _ in rows], [row[3] for row in rows]


def tai_minus_utc_s(day: date) -> int:
    """Throughout that UTC day. Beyond either end of the table, it is the nearest value."""
    days, offsets_s = _steps()
    return offsets_s[max(bisect.bisect_right(days, day) - 1, 0)]


def last_known_day() -> date:
    """When the table expires: a leap second after it would not be known."""
    from astropy_iers_data import IERS_LEAP_SECOND_FILE

    text = Path(IERS_LEAP_SECOND_FILE).read_text("ascii")
    found = re.search(r"expires on +(\d+) +(June|December) +(\d+)", text)
    if found is None:
        return _steps()[0][-1]
    return date(int(found[3]), 6 if found[2] == "June" else 12, int(found[1]))
