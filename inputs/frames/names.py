"""The centres and frames that files name: those that are read, and why the others are not.

The lists are those of CCSDS 502.0 and its registries, with the spellings of STK, GMAT and SPICE.
Each function raises ValueError, with a cause that completes a sentence about the name.
"""

import functools
import re

from .bodies import BODIES

# By our names. Spellings are in capitals, with only their letters and digits.
_CELESTIAL = {
    "GCRF": r"[GI]CR[FS][123]?",
    "EME2000": r"EME(2000|2K)|M?J2000|J2K|MJ2000EQ|MEME|MEME2000",
    "TEME": r"TEME(OFDATE|OFEPOCH)?",
    "TOD": r"TO[DE](EARTH)?|TRUEOF(DATE|EPOCH)",
    "MOD": r"MO[DE](EARTH)?|MEANOF(DATE|EPOCH)",
    "CIRS": r"CIR[FS]",
    "ECLIPTIC": r"ECLIPJ2000|J2000ECLIPTIC|MJ2000EC",
    "MCI": r"MCI|MARSIAU",
    "ITRF": r"ITR[FS](\d\d|\d{4})?|IG[SB]\d\d|WGS84|ECE?F|ECR|(EARTH)?FIXED(EARTH)?",
    "TDR": r"TDR|GRC|GCR|GTOD|PEF|EFG|TIR[FS]",
}
EARTH_FIXED = ("ITRF", "TDR")
_BODY_OF = {"MCI": "mars"} | dict.fromkeys(("TEME", "TOD", "MOD", "CIRS", *EARTH_FIXED), "earth")

# A spacecraft's own axes. Their velocities are inertial ones, unless the name ends in ROTATING.
_LOCAL = {
    "RTN": r"RTN|RIC|QSW|UVW|RSW",
    "TNW": r"TNW",
    "NTW": r"NTW",
    "VNC": r"VN[CB]",
    "VVLH": r"VVLH|LVLH(?=INERTIAL|ROTATING)",
}
ROTATING = "_ROTATING"

FRAMES = tuple(_CELESTIAL)
LOCAL_FRAMES = tuple(name + ending for name in _LOCAL for ending in ("", ROTATING))

_UNREAD = (
    (r"LVLH", "has axes that differ between tools"),
    (r"(IAU|MOON(ME|PA)|MCM?F|M[CE]MF|FIXED).*|.*FIXED", "turns with a body other than the Earth"),
    (r"(B1950|FK4|EME50|M50|MEME50|J2000A).*", "rests on a model of the equator that is not kept"),
    (
        r"(TOD|MOD|TOE|MOE|INERTIAL|ALIGN).+|INERTIAL",
        "rests on an equator that the file does not fix",
    ),
    (r"(PQW|EQW|NSW|SEZ|DTRF).*", "needs more than the state to place its axes"),
    ("|".join(f"({words}).*" for words in _LOCAL.values()), "moves with a spacecraft"),
)


def _letters(name: str) -> str:
    return re.sub(r"[-_ .]", "", name.upper())


@functools.lru_cache(maxsize=256)
def celestial_named(name: str) -> str | None:
    letters = _letters(name)
    return next((key for key, words in _CELESTIAL.items() if re.fullmatch(words, letters)), None)


def frame_named(name: str, body: str, or_local: bool = False) -> str:
    """One of `FRAMES`, or of `LOCAL_FRAMES` too."""
    letters, frame = _letters(name), celestial_named(name)
    if frame and _BODY_OF.get(frame, body) == body:
        return frame
    for local, words in _LOCAL.items() if or_local else ():
        if found := re.fullmatch(rf"(?:{words})(?:INERTIAL|(ROTATING))?", letters):
            return local + ROTATING * bool(found[1])
    causes = (cause for words, cause in _UNREAD if re.fullmatch(words, letters))
    cause = next(causes, "is no known frame")
    if frame:
        cause = f"is read only about {BODIES[_BODY_OF[frame]].title}"
    known = [key for key in FRAMES if _BODY_OF.get(key, body) == body] + [*_LOCAL] * or_local
    raise ValueError(f"which {cause}: about {BODIES[body].title}, use ICRF, {', '.join(known)}")


def body_named(name: str) -> str:
    """Phobos and Deimos move Mars by under a metre from its barycentre."""
    letters = re.sub("CENTRE$", "CENTER", _letters(name))
    known = {"LUNA": "moon", "MARSBARYCENTER": "mars", "399": "earth", "301": "moon", "499": "mars"}
    if (body := known.get(letters, letters.lower())) in BODIES:
        return body
    cause = "is no body whose gravity is modelled"
    if letters.endswith("BARYCENTER") or re.search(r"L[1-5]$", letters):
        cause = "is a point in space, and no body's centre"
    raise ValueError(f"which {cause}: give the states about EARTH, MOON or MARS")
