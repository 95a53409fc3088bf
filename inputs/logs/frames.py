"""The frames that a log may declare: those that are read, and why the others are not."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from standoff.inputs.text import InputError

_FRAME_OPTION = "navigation.frame in the monitor file"
_CHOICES = (
    f'set {_FRAME_OPTION} to "hill" (x radial, y along-track, z normal), '
    '"vvlh" (x along-track, y against the normal, z down, as in CCSDS) or "inertial"'
)
_NAMES = {
    "hill": "hill hills rtn ric rsw qsw uvw rcn cw hcw",
    "vvlh": "vvlh",
    "inertial": "inertial eci j2000 j2k mj2000 mj2000eq earthmj2000eq eme2000 eme2k gcrf gcrs icrf "
    "icrs teme tod mod mci",
    "lvlh": "lvlh",
    "aligned with the velocity": "vnc vnb tnw ntw",
    "fixed to the Earth": "ecef ecf ecr efg itrf itrs earthfixed wgs84 pef enu ned sez",
    "tilted from the equator": "ecliptic mj2000ec earthmj2000ec eclipj2000",
}
_FRAME_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
# The inertial frames whose axes are known, by the names that ephemerides give them.
_CELESTIAL = {
    "EME2000": "j2000 j2k mj2000 mj2000eq earthmj2000eq eme2000 eme2k",
    "GCRF": "gcrf gcrs icrf icrs",
    "TEME": "teme",
    "TOD": "tod",
    "MOD": "mod",
}
_WITH_AXES = " ".join(_CELESTIAL.values()).split()
TURNING = ("hill", "vvlh", "lvlh", "aligned with the velocity")
_READ = ("hill", "vvlh", "inertial")


class Frame(NamedTuple):
    kind: str  # a key of _NAMES, or "unknown"
    said: str  # the log's own words
    firm: bool = True  # false for a mention in prose, which the monitor file may overrule


def frame_kind(word: str) -> str | None:
    return _FRAME_KINDS.get(re.sub(r"^itrf\d+$", "itrf", word.lower()))


def frames_in(text: str, firm: bool = True) -> list[Frame]:
    """Those that the text names."""
    plain = re.sub(r"(?i)\bearth[- ]fixed", "earthfixed", text)
    # In "J2000 ECI", the word that tells the axes is kept.
    words = sorted(re.findall(r"[^\W_]+", plain), key=lambda word: word.lower() in _WITH_AXES)
    found = {kind: word for word in words if (kind := frame_kind(word))}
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
    return frames_in(text) or [Frame("unknown", text)]


def settled(frames: Sequence[Frame], option: str | None, default: str = "hill") -> str:
    """`hill`, `vvlh` or `inertial`. Raises `InputError` if the declarations leave any doubt."""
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
    if said.keys() & {"hill", "vvlh"}:
        said.pop("lvlh", None)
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
    """The one inertial frame with known axes that these name, if there is one."""
    said = {frame.said.lower() for frame in frames if frame.kind == "inertial"}
    found = {name for name, words in _CELESTIAL.items() if said & set(words.split())}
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
