"""Works out which column each heading of a log stands for, with any unit or frame that it names."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from standoff.inputs.files.covariance import AXES
from standoff.inputs.text import InputError

from .columns import (
    ELEMENT_NAMES,
    ELEMENT_SIGMAS,
    ELEMENT_TRIANGLE,
    FORCES,
    FRAME,
    SIGMAS,
    STATE,
    TRIANGLE,
)
from .frames import frame_kind
from .units import LENGTHS, SPEEDS, SQUARES, TIMES, UNIFORM_SCALES, squashed

# Whose a column is, as the start of its name: the relative state's, or one spacecraft's.
OWNERS = ("", "own_", "neighbour_")
MIRROR = "/mirror"  # ends the name of an entry below a covariance's diagonal

LONGEST_HEADING = 100
_MOST_LISTED = 20

# The axes' letters. Those after the first are the Hill axes, whatever else the log says.
_LETTERINGS = ("xyz", "rtn", "ric", "rsw", "qsw")
_WORDS = (
    (r"radial", "r"),
    (r"alongtrack|intrack|transverse|transversal|tangential|along", "t"),
    (r"crosstrack|normal|cross", "n"),
)
_SCALE_WORDS = "|".join(("utcg?", *UNIFORM_SCALES))
_TIME_HEADING = re.compile(
    rf"(?:{_SCALE_WORDS})?(t|time|timestamp|epoch|datetime|date|elapsed(?:time)?|gregorian|unix(?:time)?)??"
    rf"(?:{_SCALE_WORDS})?({'|'.join(TIMES)})?(?:{_SCALE_WORDS}|iso(?:8601|yd|ymd)?)?"
)

_FIXED = {name.replace("_", ""): name for name in (FRAME, *itertools.chain(*FORCES.values()))}
_FIXED |= {"observer": "observer", "version": "version", "trueanomalydeg": "true_anomaly_deg"}
_FIXED |= dict.fromkeys(("neighbour", "neighbor", "neighbourid", "neighborid"), "neighbour")
_FIXED |= dict.fromkeys(("frame", "refframe", "referenceframe", "axes", "stateframe"), "frame")
_FIXED |= dict.fromkeys(("coordinatesystem", "coordsystem", "coordsys", "coordinateframe"), "frame")
_FIXED |= dict.fromkeys(("covframe", "covrefframe", "covarianceframe", "sigmaframe"), "cov_frame")
_FIXED |= dict.fromkeys(("unit", "units", "lengthunit", "distanceunit"), "units")
_FIXED |= {"cycles": "cycle_s", "date": "date"}
_PLAIN_TIMES = {"ts", "t", "time", "times", "timestamp", "epoch", "utc", "timeutc", "datetime"}
_PLAIN_TIMES |= {"timesec", "seconds"}


class Column(NamedTuple):
    name: str
    plain: bool = True  # one of our own spellings, which wins over another for the same column
    lettering: str = "xyz"
    size: float | None = None  # of its unit, in SI
    frame: str | None = None
    time_unit: str | None = None
    place: int = 0  # among the headings


class _Stem(NamedTuple):
    name: str
    units: Mapping[str, float]
    plain: bool


def _axis_spellings(lettering: str, i: int) -> list[str]:
    """The first is the plain one."""
    a = lettering[i % 3]
    if i < 3:
        return [a, f"d{a}", f"delta{a}", f"pos{a}", f"position{a}", f"{a}pos", f"{a}position"] + (
            [f"r{a}", f"dr{a}"] if lettering == "xyz" else []
        )
    starts, ends = ("v", "dv", "vel", "velocity"), ("dot", "rate", "vel", "velocity")
    return [start + a for start in starts] + [a + end for end in ends] + [f"d{a}dot"]


@functools.cache
def _stems(lettering: str) -> dict[str, _Stem]:
    """Each heading that has no owner, frame or unit."""
    known: dict[str, _Stem] = {}
    axes = [_axis_spellings(lettering, i) for i in range(6)]
    for i, spellings in enumerate(axes):
        units = LENGTHS if i < 3 else SPEEDS
        for axis in spellings:
            known[axis] = _Stem(STATE[i], units, axis == AXES[i])
            for word in ("sigma", "sig", "s", "std", "stddev", "sd"):
                plain = axis == AXES[i] and word not in ("stddev", "sd")
                known.setdefault(word + axis, _Stem(SIGMAS[i], units, plain))
                if word != "s":
                    known.setdefault(axis + word, _Stem(SIGMAS[i], units, False))
    for name, (i, k) in TRIANGLE.items():
        for (row, column), ending in (((k, i), MIRROR * (i != k)), ((i, k), "")):
            dotted = [lettering[n % 3] + "dot" * (n > 2) for n in (row, column)]
            for start in ("cov", "c", "p"):
                known[start + "".join(dotted)] = _Stem(name + ending, SQUARES, False)
                entry = _Stem(name + ending, SQUARES, True)
                known[start + axes[row][0] + axes[column][0]] = entry
                if lettering == "xyz":
                    known[f"{start}{row + 1}{column + 1}"] = entry
    return known | (_element_stems() if lettering == "xyz" else {})


def _element_stems() -> dict[str, _Stem]:
    known = {}
    for element, name in zip(ELEMENT_NAMES, ELEMENT_SIGMAS, strict=True):
        for word in ("sigma", "sig", "std"):
            known[word + element] = _Stem(name, LENGTHS, True)
    for name, (i, k) in ELEMENT_TRIANGLE.items():
        known[f"cov{ELEMENT_NAMES[k]}{ELEMENT_NAMES[i]}"] = _Stem(name + MIRROR, SQUARES, True)
        known[f"cov{ELEMENT_NAMES[i]}{ELEMENT_NAMES[k]}"] = _Stem(name, SQUARES, True)
    return known


def _quantities(heading: str) -> Iterator[Column]:
    """What the heading could be of a state or its uncertainty, in each lettering."""
    words = re.findall(r"[^\W_]+", heading)
    frame = next((word for word in words if frame_kind(word)), None)
    whole = squashed("".join(word for word in words if word != frame))
    owner = re.search(r"own|neighbou?r", whole)
    text = re.sub(r"own|neighbou?r|relative|rel", "", whole, count=1)
    start = "" if owner is None else "own_" if owner[0] == "own" else "neighbour_"
    usual = frame is None and whole in (text, f"own{text}")
    for lettering in _LETTERINGS:
        spelled = text
        for word, letter in _WORDS if lettering == "rtn" else ():
            spelled = re.sub(word, letter, spelled)
        for cut in range(min(len(spelled), 20), 0, -1):
            stem, unit = _stems(lettering).get(spelled[:cut]), spelled[cut:]
            if stem and spelled != text and stem.units is LENGTHS and unit in SPEEDS:
                # In a heading such as radial_m_s, only the unit shows a velocity.
                stem = _stems(lettering).get(f"{spelled[: cut - 1]}v{spelled[cut - 1]}")
            if stem and (not unit or unit in stem.units):
                plain = usual and stem.plain and unit in ("", "m", "ms", "mps", "m2", "m2s", "m2s2")
                yield Column(start + stem.name, plain, lettering, stem.units.get(unit), frame)
                break


@functools.lru_cache(maxsize=512)
def meanings(heading: str) -> list[Column]:
    """All that the heading could stand for. A bare `t` is a time or an axis, by its company."""
    if len(heading) > LONGEST_HEADING or not re.search("[A-Za-z]", heading):
        return []
    text = squashed(heading)
    if text in _FIXED:
        return [Column(_FIXED[text])]
    found = list(_quantities(heading))
    # GMAT puts the spacecraft's name first.
    last = squashed(heading.rpartition(".")[2]) if re.fullmatch(r"\w+\.\w+", heading) else text
    time = _TIME_HEADING.fullmatch(text) or _TIME_HEADING.fullmatch(last)
    if time and (
        time[1] or len(time[2] or "") > 4 or time[2] in ("jd", "mjd") or text in ("utc", "utcg")
    ):
        found.append(Column("t_s", text in _PLAIN_TIMES, time_unit=TIMES.get(time[2])))
    return found


def listed_headings(headings: Iterable[str]) -> str:
    """For a message. One that is over the limit says so."""
    over = f"... (longer than the limit of {LONGEST_HEADING} characters)"
    shown = [h if len(h) <= LONGEST_HEADING else h[:40] + over for h in headings if h]
    more = len(shown) - _MOST_LISTED
    return ", ".join(shown[:_MOST_LISTED]) + f" and {more:,} more" * (more > 0)


def _group(name: str) -> str:
    """Columns that share a lettering, such as the own sigmas. Any other is a group of its own."""
    found = re.fullmatch(r"((?:own_|neighbour_)?(?:sigma_|cov_)?)v?[xyz]_.*", name)
    return found[1] if found else name


def _chosen_letterings(options: Sequence[Column]) -> dict[str, str]:
    """For each group, the fullest. A stray `r` or `sigma_t` among x, y and z is something else."""
    names: dict[str, dict[str, set[str]]] = defaultdict(lambda: {key: set() for key in _LETTERINGS})
    for option in options:
        names[_group(option.name)][option.lettering].add(option.name)
    chosen = {}
    for group, found in names.items():
        fullest = max(_LETTERINGS, key=lambda key: len(found[key]))
        chosen[group] = fullest if len(found[fullest]) > 2 else "xyz"
    return chosen


@functools.lru_cache(maxsize=1)  # each comment that declares something has a log laid out again
def columns_of(headings: tuple[str, ...]) -> Mapping[str, Column]:
    """By our names. Raises `InputError` if two headings have the same claim to one."""
    options = [m._replace(place=i) for i, heading in enumerate(headings) for m in meanings(heading)]
    letterings = _chosen_letterings(options)
    claims: dict[str, list[Column]] = defaultdict(list)
    for option in options:
        if letterings[_group(option.name)] == option.lettering:
            claims[option.name].append(option)
    _part_time_from_transverse(claims)
    if not claims["t_s"]:
        claims["t_s"] = [claim._replace(name="t_s") for claim in claims.pop("date", [])]
    columns = {}
    for name, rivals in claims.items():
        best = [rival for rival in rivals if rival.plain] or rivals
        clocks = name == "t_s" and not any(rival.plain for rival in best)  # such as jd and mjd
        if len(best) > 1 and not clocks and "cov_" not in name:
            both = f"{headings[best[0].place]} and {headings[best[1].place]}"
            raise InputError(f"the columns {both} both stand for {name}.")
        if best:
            columns[name] = best[0]
    return columns


def _part_time_from_transverse(claims: dict[str, list[Column]]) -> None:
    """Of `t, R, T, N`, the axis is the one nearest after R."""
    times, axes = claims["t_s"], claims["y_m"]
    either = {time.place for time in times} & {axis.place for axis in axes}
    if either and len(either) == len(axes):
        radial = claims["x_m"][0].place if claims["x_m"] else 0
        axes[:] = [min(axes, key=lambda axis: abs(axis.place - radial - 1))]
        times[:] = [time for time in times if time.place != axes[0].place]
    else:
        axes[:] = [axis for axis in axes if axis.place not in either]
