"""Reads the modified ITC ephemerides that operators exchange for screening.

Up to three lines of text come first, and then the frame of the covariances. Each state is in
EME2000 and km, at a UTC time written yyyydddhhmmss.sss, and its lower triangle follows it.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from .segments import Item, Segments, instant_of, refusal

ROW = re.compile(r"\s*(\d{4}|\d\d)([0-3]\d\d)([0-2]\d[0-5]\d[0-6]\d[.,]\d*)(\s+\S+){6}\s*")
_STOP = re.compile(r"(?i)ephemeris_stop:\s*(\S+ \S+)")


def name_of(segments: Segments) -> Item:
    """For a format that names no object."""
    return Item(1, "the file's name", Path(segments.path).stem[:64])


def _add_covariance(segments: Segments, state: Item, frame: Item | None) -> None:
    if len(state.numbers) not in (0, 21):
        raise refusal(state, f"its covariance has {len(state.numbers)} numbers, not 21")
    if state.numbers and frame is None:
        raise refusal(state, "the header does not end with the covariance's frame, such as UVW")
    if state.numbers:
        segments.add_covariance(state, instant_of(state, "UTC").time_ns, frame)


def read_itc(lines: Iterable[tuple[int, str]], segments: Segments) -> None:
    known = {"CENTER_NAME": "EARTH", "REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC"}
    given = {key: Item(1, key, value) for key, value in known.items()}
    frame, state = None, None
    for number, line in lines:
        if row := ROW.fullmatch(line):
            if state is None:
                segments.open(Item(number, ""), given | {"OBJECT_NAME": name_of(segments)})
            else:
                _add_covariance(segments, state, frame)
            time = f"{row[1]:0>4}".replace("00", "20", len(row[1]) == 2) + f"{row[2]}T{row[3]}"
            state = Item(number, "the time", time, line.split()[1:], not line.endswith("\n"))
            segments.add_state(state, instant_of(state, "UTC"))
            state = state._replace(numbers=())
        elif not line.strip() or line.lstrip().startswith("#"):
            continue
        elif state is not None:
            state = state._replace(numbers=[*state.numbers, *line.split()])
            if len(state.numbers) > 21:
                _add_covariance(segments, state, frame)
        elif stop := _STOP.search(line):
            given["STOP_TIME"] = Item(number, "ephemeris_stop", stop[1])
        else:
            is_word = re.fullmatch(r"\w+", line.strip())
            frame = Item(number, "the covariance's frame", line.strip()) if is_word else None
    if state is not None:
        _add_covariance(segments, state, frame)
        segments.close()
