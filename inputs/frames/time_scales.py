"""CCSDS epochs in any time scale, as whole nanoseconds of TAI from 2000-01-01T00:00:00 TAI."""

import re
from datetime import UTC, date, datetime, timedelta

from .leap_seconds import last_known_day, tai_minus_utc_s

SECOND_NS = 10**9
DAY_NS = 86_400 * SECOND_NS
FIRST_MJD = 51_544
_FIRST_DAY = date(2000, 1, 1)

# What TAI is ahead by. For UTC that is in the table of leap seconds.
_TAI_AHEAD = {"TAI": 0, "GPS": 19 * SECOND_NS, "TT": -32_184_000_000}
SCALES = ("UTC", *_TAI_AHEAD)

_EPOCH = re.compile(
    r"(\d{4})-(?:(\d\d)-(\d\d)|(\d{3}))[T ](\d\d):(\d\d):(\d\d)(?:[.,](\d*))?Z?", re.I | re.A
)


def tai_minus_utc_on_day_s(day: int) -> int:
    """On that day from 2000."""
    return tai_minus_utc_s(_FIRST_DAY + timedelta(day))


def knows_leap_seconds(time_ns: int) -> bool:
    return _FIRST_DAY + timedelta(time_ns // DAY_NS) <= last_known_day()


def calendar_day(year: int, month: int | None, day: int) -> date:
    """With no month, `day` counts through the year. Raises ValueError if there is no such day."""
    if month is not None:
        return date(year, month, day)
    if not 1 <= day <= date(year, 12, 31).timetuple().tm_yday:
        raise ValueError("the year has no such day")
    return date(year, 1, 1) + timedelta(day - 1)


def tai_ns(text: str, scale: str) -> int:
    """Raises ValueError, with a cause that completes a sentence about the text."""
    parts = _EPOCH.fullmatch(text)
    if not parts:
        raise ValueError("not a time such as 2026-03-01T10:00:00 or 2026-060T10:00:00")
    year, month, of_month, of_year, hour, minute, second = (int(x or 0) for x in parts.groups()[:7])
    if not 1972 <= year < 2200:
        raise ValueError("not within the years 1972 to 2199")
    try:
        found = calendar_day(year, month if parts[2] else None, of_month or of_year)
    except ValueError:
        raise ValueError("not a day of the calendar") from None
    day = (found - _FIRST_DAY).days
    within = (hour * 3600 + minute * 60 + second) * SECOND_NS + int(f"{parts[8] or '':0<9.9}")
    leaps = scale == "UTC" and tai_minus_utc_on_day_s(day + 1) > tai_minus_utc_on_day_s(day)
    if second > 59 + (leaps and (hour, minute) == (23, 59)) or minute > 59 or hour > 23:
        if (hour, within) != (24, DAY_NS):
            raise ValueError(f"not a time of that day in {scale}")
        day, within = day + 1, 0
    return (
        day * DAY_NS
        + within
        + (tai_minus_utc_on_day_s(day) * SECOND_NS if scale == "UTC" else _TAI_AHEAD[scale])
    )


def utc_text(time_ns: int) -> str:
    """In ISO 8601, to the microsecond."""
    day = time_ns // DAY_NS
    day -= time_ns < day * DAY_NS + tai_minus_utc_on_day_s(day) * SECOND_NS
    within = time_ns - day * DAY_NS - tai_minus_utc_on_day_s(day) * SECOND_NS
    leap = within >= DAY_NS
    since = timedelta(day, -leap, within // 1000)
    text = (datetime(2000, 1, 1, tzinfo=UTC) + since).isoformat()
    return text.replace("T23:59:59", "T23:59:60") if leap else text


def julian_tt(time_ns: int) -> tuple[float, float]:
    """The Julian date in TT, in two parts."""
    day, within = divmod(time_ns - _TAI_AHEAD["TT"], DAY_NS)
    return FIRST_MJD + 2_400_000.5 + day, within / DAY_NS
