"""The units that a log may declare, by their spellings."""

import re
import unicodedata


def squashed(text: str) -> str:
    """In lower case, with only its letters and digits."""
    plain = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").replace("σ", "sigma")
    return re.sub(r"[^a-z0-9]", "", plain.replace("δ", "d"))


_METRE = ("m", "meter", "meters", "metre", "metres")
# Each in metres, in metres a second, or in the square of either.
LENGTHS = {
    short + name if name == "m" else long + name: size
    for short, long, size in (
        ("", "", 1.0),
        ("k", "kilo", 1e3),
        ("c", "centi", 1e-2),
        ("m", "milli", 1e-3),
    )
    for name in _METRE
} | {"ft": 0.3048, "feet": 0.3048, "nmi": 1852.0, "mi": 1609.344, "miles": 1609.344}
_PER_SECOND = ("s", "ps", "sec", "s1", "second", "pers", "persec", "persecond")
SPEEDS = {name + per: size for name, size in LENGTHS.items() for per in _PER_SECOND}
SPEEDS |= {"kps": 1e3, "fps": 0.3048}
SQUARES = {
    name + power: size**2
    for name, size in LENGTHS.items()
    for power in ("2", "2s", "2s2", "2sec", "2sec2", "s2", "sec2", "2s1")
}

_TIMES = {
    "s": "s sec secs second seconds epsec elapsedsecs",
    "ms": "ms msec millis milliseconds",
    "us": "us usec microseconds",
    "ns": "ns nsec nanoseconds",
    "min": "min mins minutes epmin",
    "h": "h hr hrs hour hours ephr",
    "day": "d day days epday elapseddays",
    "jd": "jd jdate julian juliandate juliandates julianday juliandays",
    "mjd": "mjd modjdate modifiedjulian modifiedjuliandate modifiedjuliandates modifiedjulianday",
    "gmat": "modjulian",  # GMAT counts these days from 1941
}
TIMES = {spelling: unit for unit, spellings in _TIMES.items() for spelling in spellings.split()}

# Time scales that have no leap seconds.
UNIFORM_SCALES = ("tai", "gpst", "gps", "tt", "tdt", "tdb", "a1")

# What else a line of units may list, in full.
_OTHER_UNITS = re.compile(
    r"si|mks|metric|kms?|(deg(rees?)?|rad(ians?)?|kg|n|m2kg|kgm3)(s|sec)?|utcg?|iso(8601)?|na|none|"
    rf"{'|'.join(UNIFORM_SCALES)}|sigma|\d*"
)


def unknown_unit(listed: str) -> str | None:
    """Of those that follow "units:". Several words in a row are prose, unless none is a unit."""

    def is_known(word: str) -> bool:
        unit = squashed(word)
        tables = LENGTHS, SPEEDS, SQUARES, TIMES
        return any(unit in table for table in tables) or bool(_OTHER_UNITS.fullmatch(unit))

    words = re.findall(r"[^\s,;:=()\[\]]+", listed)
    parts = [part.split() for part in re.split("[,;]| and ", re.sub(r"\(.*", "", listed))]
    alone = [part[0] for part in parts if len(part) == 1]
    suspects = [word for word in words if re.match(r"(?i)[kcm]?m/", word)] + alone
    suspects += [listed.strip()] * (not any(map(is_known, words)))
    return next((word for word in suspects if word and not is_known(word)), None)
