"""The one reader of dates, as people and tools write them."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

SECOND_NS, SECOND = 10**9, timedelta(seconds=1)

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    n[:size]: i for i, n in enumerate(_MONTHS.upper().split(), 1) for size in (3, 4, 9)
}
_CLOCK = r"(?P<clock>\d\d?:\d\d.*)"
_DATE_FORMS = tuple(
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})-(?P<m>\d\d)-(?P<d>\d\d)(?:.\s*(?P<clock>.+))?",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)[T_ -](?P<clock>\d{4}.*|\d\d:.*)",
        rf"(?P<y>\d{{4}})([-/.])(?P<m>\d\d?)\2(?P<d>\d\d?)(?:[T_ -]+{_CLOCK})?",
        rf"(?P<y>\d{{4}})[-/: ](?P<n>\d{{3}})(?:[T_/: -]+{_CLOCK})?",
        r"(?P<y>\d{4})(?P<n>\d{3})T(?P<clock>.+)",
        rf"(?P<d>\d\d?)[ /-]*(?P<m>[A-Z]{{3,9}})[ /-]*(?P<y>\d{{4}})[T, ]+{_CLOCK}",
        rf"(?P<m>[A-Z]{{3,9}}) +(?P<d>\d\d?),? (?P<y>\d{{4}})[, ]+{_CLOCK}",
        rf"(?P<y>\d{{4}})[ /-](?P<m>[A-Z]{{3,9}})[ /-](?P<d>\d\d?)[T ]+{_CLOCK}",
        r"(?P<y>(?:19|2[01])\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)(?P<clock>[0-2]\d{5}(?:[.,]\d+)?Z?)",
    )
)
_SCALE = re.compile(r" ?\(?(?:UTCG?|GMT|(TAI|GPS|TT|TDT|TDB)T?)\)?$")
_TIME_OF_DAY = re.compile(
    r"(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<part>\d*))?)?)?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)? ?(?:(?P<zone>[-+]\d\d?)(?::?(?P<more>[0-5]\d))?)? ?Z?",
    re.ASCII,
)
_SECONDS = re.compile(r"\d{1,13}(\.\d*)?")
_LONGEST, _LONGEST_SCALE = 80, len(" (UTCG)\n")


class Stamp(NamedTuple):
    second: datetime  # with any zone taken out. In a leap second, it is the second before
    nanoseconds: int
    in_leap: bool
    scale: str | None  # if it names one other than UTC
    tick_ns: int  # what its last digit is worth, or 0 with no time of day

    @property
    def moment(self) -> datetime:
        return self.second + timedelta(microseconds=self.nanoseconds // 1000)


def _day(found: dict[str, str]) -> date:
    year = int(found["y"])
    if "n" not in found:
        return date(year, _MONTH_NUMBERS.get(found["m"]) or int(found["m"]), int(found["d"]))
    return datetime.strptime(f"{year:04} {found['n']} ", "%Y %j ").date()


def _stamp(day: date, clock: str | None, scale: str | None) -> Stamp:
    if not (parts := _TIME_OF_DAY.fullmatch(clock or "00")):
        raise ValueError
    hours, minutes, seconds, part, half, zone, more = parts.groups("")
    hour, minute, second, part = int(hours), int(minutes or 0), int(seconds or 0), part[:9]
    nanoseconds, in_leap = int(part.ljust(9, "0")), second == 60
    if half:
        hour = hour % 12 + 12 * (half == "PM") if 1 <= hour <= 12 else -1
    ends_day = (hour, minute, second, nanoseconds) == (24, 0, 0, 0)
    ahead_min = int(f"{zone[0]}1") * (60 * int(zone[1:]) + int(more or 0)) if zone else 0
    if abs(ahead_min) >= 24 * 60:
        raise ValueError
    hour = 0 if ends_day else hour
    moment = datetime(day.year, day.month, day.day, hour, minute, second - in_leap, 0, UTC)
    if ends_day or ahead_min:
        moment += timedelta(ends_day, minutes=-ahead_min)
    return Stamp(moment, nanoseconds, in_leap, scale, 10 ** (9 - len(part)) if clock else 0)


def read_stamp(text: str) -> Stamp | None:
    """None if it has the form of no date.

    Raises ValueError, with a cause that completes a sentence about the text, if there is no such
    day or time.
    """
    if len(text) > _LONGEST or _SECONDS.fullmatch(text):
        return None
    text = text.upper()
    named = _SCALE.search(text, len(text) - _LONGEST_SCALE)
    text, scale = (text[: named.start()], named[1]) if named else (text, None)
    for form in _DATE_FORMS:
        if found := form.fullmatch(text):
            break
    else:
        return None
    try:
        day = _day(found.groupdict())
        if day.year != int(found["y"]):  # day 366 of a year that has none
            raise ValueError
    except ValueError:
        raise ValueError("not a day of the calendar") from None
    try:
        stamp = _stamp(day, found["clock"], "TT" if scale == "TDT" else scale)
        after = stamp.second + SECOND
    except (ValueError, OverflowError):
        raise ValueError("not a valid date and time") from None
    if stamp.in_leap and (scale or after.day != 1 or after.day == stamp.second.day):
        raise ValueError("but a leap second can only end a month of UTC")
    return stamp
