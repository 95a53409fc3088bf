"""Seconds, as callers give them, and the core's integer microseconds.

Most MicroPython ports have single-precision floats, whose steps are 128 s at today's Unix time.
An integer loses nothing there. So a time that a float cannot hold goes both ways as an integer.
"""

LAST_TIME_S = 9 * 10**12  # the microseconds of a signed 64-bit integer


def microseconds(name: str, seconds: float) -> int:
    if not -LAST_TIME_S <= seconds <= LAST_TIME_S:
        raise ValueError(f"{name} must be a finite time, not {seconds}")
    # In two parts, so that a long mission time costs the fraction none of its digits.
    whole = int(seconds)
    if whole != seconds:
        return whole * 1_000_000 + round(float(seconds - whole) * 1e6)
    if seconds + 4 == seconds:
        raise ValueError(f"{name} is a float too coarse to tell seconds apart: give an integer")
    return whole * 1_000_000


def age_us(name: str, seconds: "float | None") -> int:
    """The core takes 0 for its default."""
    return 0 if seconds is None else microseconds(name, seconds) or 1


def seconds_of(time_us: int) -> float:
    """Where a float would lose milliseconds, an integer: the next whole second."""
    seconds = time_us / 1e6
    return seconds if seconds + 0.002 != seconds else -(-time_us // 1_000_000)
