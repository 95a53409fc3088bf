"""The frames that a log may declare: those that are read, and why the others are not."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from standoff.inputs.frames.names import EARTH_FIXED, celestial_named
from standoff.inputs.text import InputError

_FRAME_OPTION = "navigation.frame in the monitor file"
_CHOICES = (
    f'set {_FRAME_OPTION} to "hill" (x radial, y along-track, z normal), '
    '"vvlh" (x along-track, y against the normal, z down, as in CCSDS), "curvilinear", '
    '"inertial" or "earth-fixed"'
)
# Beside those that `celestial_named` knows.
_NAMES = {
    "hill": "hill hills rtn ric rsw qsw uvw rcn cw hcw",
    "curvilinear": "curvilinear eqcm",
    "vvlh": "vvlh",
    "inertial": "inertial eci",
    "lvlh": "lvlh",
    "aligned with the velocity": "vnc vnb tnw ntw",
    "fixed to a place on the ground": "enu ned sez",
    "fixed to a body other than the Earth": "mcmf memf",
    "tilted from the equator": "ecliptic",
}
_FRAME_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
TURNING = ("hill", "curvilinear", "vvlh", "lvlh", "aligned with the velocity")
CENTRED = ("inertial", "earth-fixed")
_READ = ("hill", "curvilinear", "vvlh", *CENTRED)

_WORD = re.compile(r"[^\W_]+")
_OF_AXES = re.compile(r"(?i)fixed|\b[xz]\W")

# Where a frame is declared, its name ends at one of these, and has only known words.
_AFTER_NAME = re.compile(
    r"(?i)[(\[:=;,]|\s(-|of|at|as|about|with|wrt|from|for|to|on|in|where|[xyzrtn]\b|cent[er]+d)"
)
_PLAIN_WORDS = re.compile(
    r"(?i)the|a|s|and|frame|axes|coordinates?|system|reference|cartesian|rectilinear|rectangular|"
    r"relative|rotating|local|orbit(al)?|own|chief|target|observer|spacecraft|earth|mars|moon|"
    r"cent[er]+d|fixed|ccsds|radial|along|in|cross|track|normal|transverse|clohessy|wiltshire|\d+"
)


class Frame(NamedTuple):
    kind: str  # a key of _NAMES, or "unknown"
    said: str  # the log's own words
    firm: bool = True  # false for a mention in prose, which the monitor file may overrule


def _celestial(word: str) -> str | None:
    """GMAT's names begin with the body. In prose, "fixed" and "toe" are ordinary words."""
    name = re.sub(r"^(earth|mars|luna)(?=mj2000|icrf)", "", word.lower())
    return None if name in ("fixed", "toe", "moe", "meme") else celestial_named(name)


def _tells_axes(word: str) -> bool:
    return _celestial(word) is not None


@functools.lru_cache(maxsize=4096)
def frame_kind(word: str) -> str | None:
    if name := _celestial(word):
        return CENTRED[name in EARTH_FIXED]
    return _FRAME_KINDS.get(word.lower())


def frames_in(text: str, firm: bool = True) -> list[Frame]:
    """Those that the text names."""
    if not any(map(frame_kind, _WORD.findall(text))) and not _OF_AXES.search(text):
        return []
    plain = re.sub(r"(?i)\bearth[- ]fixed", "earthfixed", text)
    # In "J2000 ECI", the word that tells the axes is kept.
    words = sorted(filter(frame_kind, _WORD.findall(plain)), key=_tells_axes)
    found = {frame_kind(word) or "": word for word in words}
    if re.search(r"(?i)\bx\W{1,4}(is |axis\W{1,3})?radial", text):
        found.setdefault("hill", "x radial")
    elif axis := re.search(
        r"(?i)\b(x\W{1,4}(along|in.?track|v.?bar)|z\W{1,4}(nadir|down))\w*", text
    ):
        found.setdefault("lvlh", axis[0])
    if "lvlh" in found and re.search(r"(?i)ccsds", text):
        found["vvlh"] = found.pop("lvlh")
    if found.keys() & {"hill", "vvlh", "lvlh"} and re.search(r"(?i)_inertial|non.?rotating", text):
        return [Frame("held still, so that its velocities lack the Hill frame's turn", text, firm)]
    return [Frame(kind, word, firm) for kind, word in found.items()]


def declared(text: str) -> list[Frame]:
    """For text that is there to name a frame, so that an unknown name counts too."""
    words = _WORD.findall(_AFTER_NAME.split(text)[0])
    is_known = all(frame_kind(word) or _PLAIN_WORDS.fullmatch(word) for word in words)
    found = frames_in(text)
    return found + [Frame("unknown", text)] * (not (found and is_known))


def settled(frames: Sequence[Frame], option: str | None, default: str = "hill") -> str:
    """One of those that are read. Raises `InputError` if the declarations leave any doubt."""
    firm = any(frame.firm and frame.kind in _READ for frame in frames)
    # Prose may speak of where the states came from, so a plainer declaration outweighs it.
    outweighed = {"inertial": firm, "unknown": True}
    said = {
        frame.kind: frame.said[:40]
        for frame in frames
        if frame.firm or not (option or outweighed.get(frame.kind))
    }
    for kind in sorted(said.keys() - {*_READ, "lvlh", "unknown"}):
        fix = "give Hill or inertial states"
        raise InputError(f"its frame is {said[kind]}, which is {kind} and is not read: {fix}.")
    if option:
        said.setdefault(option, f"{option}, by {_FRAME_OPTION}")
    elif "unknown" in said:
        raise InputError(
            f"it names the frame {said['unknown']!r}, which leaves a doubt: {_CHOICES}."
        )
    if said.keys() & {"hill", "curvilinear", "vvlh"}:
        said.pop("lvlh", None)
    if "curvilinear" in said:  # as in "curvilinear RIC"
        said.pop("hill", None)
    said.pop("unknown", None)
    if len(said) > 1:
        fix = "correct one of them" if option else f"correct one of them, or {_CHOICES}"
        raise InputError(f"its frame is given both as {' and as '.join(said.values())}: {fix}.")
    if "lvlh" in said:
        raise InputError(
            f"its frame is {said['lvlh']}, whose axes differ between tools: {_CHOICES}."
        )
    return next(iter(said), default)


def celestial(frames: Sequence[Frame]) -> str | None:
    """The one frame with known axes that these name, if there is one."""
    found = {_celestial(frame.said) for frame in frames if frame.kind in CENTRED} - {None}
    found -= {"EME2000"} if "GCRF" in found else set()  # they are 1e-7 rad apart
    return found.pop() if len(found) == 1 else None


def doubts_about(frames: Sequence[Frame], option: str | None) -> list[str]:
    """A warning, if the only frame named is that in which a run was made. It declares nothing."""
    if option or any(frame.firm or frame.kind != "unknown" for frame in frames):
        return []
    return [
        f"A comment in the log mentions {frame.said[:40]}, but its states were read on Hill axes. "
        f"To settle it, {_CHOICES}."
        for frame in frames
    ]
