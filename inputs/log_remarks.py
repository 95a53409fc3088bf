"""Finds what a log's comments and title lines declare: its frame, its units and its time."""

import re
from dataclasses import dataclass, field

from .log_frames import Frame, declared, frames_in
from .log_units import LENGTHS, SPEEDS, TIMES, squashed

LONGEST_REMARK = 2000  # the rest of a longer comment is not searched

_CLAUSE = re.compile(r"[;,|\t]|\.\s")
_OWN = re.compile(r"\b(own|chief|observer)")
_RELATIVE = re.compile(r"\b(relative|neighbou?r|deputy|minus|difference|offset|cent[er]+d|wrt)")
_SPREAD = re.compile(r"\b(sigma|cov|uncertaint|standard dev|std|error)")
_BOTH = re.compile(r"\b(and|all|with)\b")
_OTHER = re.compile(
    r"\b(altitude|height|range|radius|radii|semi.?major|sma|apogee|perigee|accel|drag|attitude"
    r"|quaternion|thrust|burn|delta.?v|dv|threshold|gravity)"
)
_STATE = re.compile(r"\b(state|position|velocit|relative|units?\b)")
# What the numbers were before, or are not, and amounts such as "500 km".
_ASIDE = re.compile(
    r"\b(from|not|since|past|than|instead of)( (the|in))? [\w/]+"
    r"|(?<![\w/^*.])\d[\d.]{0,20}[ -]?(k?m|kilomet\w+|met[er]+s?)\b(/\w+)?"
    r"|(?<!in )\bm\. [a-z]{3,}|'m\b"  # an initial, or "I'm"
)
_KEYED_FRAME = re.compile(r"\b(?:frame|axes|coordinate system|coordinates)\s{0,20}[:=]\s*([a-z].*)")
_FRAME_WORD = re.compile(r"\b(frame|axes|coordinate|state|position|velocit)")
_ORDINARY_WORDS = ("inertial", "mod", "tod", "hill", "hills", "ned", "ric", "cw", "wgs84")
_UNIT = re.compile(
    r"\b[a-z]+(?:\s?/\s?s[a-z]*| per second| s-1)?(?:(?:\^|\*\*)?2(?:/s\S*)?)?(?!\w)"
)
_DAY_COUNT = re.compile(r"\b(mjd|jd|(?:modified )?julian (?:date|day))s?\b(?!\W{0,4}\d)")
_TIME_UNIT = re.compile(
    r"^\W*(?:the )?(?:time|epoch|t\b)(?:s|stamps?| units?)?(?: is| are)?(?: in |\W{1,4})([a-z]+)\b"
)
_UNIFORM = re.compile(
    r"\b(tai|gpst|tdb)\b|\b(gps|tt) time|\b(time|epoch)[a-z ]{0,9}\W{1,9}(gps|tt)\b"
)


@dataclass
class Remarks:
    """Keys are `state`, `spread` for the uncertainty, and `own`."""

    frames: dict[str, dict[str, Frame]] = field(default_factory=dict)  # each by its kind
    units: dict[tuple[str, str], set[float]] = field(default_factory=dict)  # by length or speed
    only_positions: bool = False  # the unit of length was given for positions, not for all
    time_unit: str | None = None
    uniform_time: bool = False

    def read(self, line: str) -> None:
        text = _ASIDE.sub(" ", line[:LONGEST_REMARK].replace("²", "2").lower())
        text = text.replace("_inertial", " nonrotating").replace("_", " ")
        clauses = [clause.strip() for clause in _CLAUSE.split(text) if clause.strip()]
        self.uniform_time |= bool(_UNIFORM.search(text))
        subject, speaks_of_units = "state", False
        for clause in clauses:
            if found := _DAY_COUNT.search(clause) or _TIME_UNIT.search(clause):
                self.time_unit = TIMES.get(squashed(found[1]), self.time_unit)
            subject = _subject(clause, subject)
            self._read_frame(clause, subject)
            speaks_of_units |= bool(re.search(r"\bin\b|unit|[\[(:=]|/s|\bkm\b|kilomet", clause))
            if speaks_of_units and subject != "other":
                self._read_units(clause, subject)

    def _read_frame(self, clause: str, subject: str) -> None:
        keyed = _KEYED_FRAME.search(clause)
        frames = declared(keyed[1]) if keyed else frames_in(clause, firm=False)
        for frame in frames if subject != "other" else ():
            meant = _FRAME_WORD.search(clause) or re.search(
                rf"(^\W*|in |\(){re.escape(frame.said)}\W*$", clause
            )
            if keyed or meant or frame.said not in _ORDINARY_WORDS:
                named = frame._replace(said=frame.said.upper())
                self.frames.setdefault(subject, {}).setdefault(frame.kind, named)

    def _read_units(self, clause: str, subject: str) -> None:
        for word in _UNIT.findall(clause):
            unit = squashed(re.sub(r"(\^|\*\*)?2.*", "", word))
            if unit in LENGTHS:
                self.units.setdefault((subject, "length"), set()).add(LENGTHS[unit])
                self.only_positions |= (
                    subject == "state" and "position" in clause and "velocit" not in clause
                )
            elif unit in SPEEDS and re.search(r"/|per|ps$|-1", word):
                self.units.setdefault((subject, "speed"), set()).add(SPEEDS[unit])

    def then(self, later: "Remarks") -> "Remarks":
        """Where logs were joined, what the later one declares holds from there on."""
        return Remarks(
            self.frames | later.frames,
            {
                key: sizes
                for key, sizes in self.units.items()
                if not any(key[0] == k[0] for k in later.units)
            }
            | later.units,
            later.only_positions if later.units else self.only_positions,
            later.time_unit or self.time_unit,
            later.uniform_time or self.uniform_time,
        )


def _subject(clause: str, before: str) -> str:
    """A clause that names none, as the second of "own state in km, km/s", keeps the last."""
    if _OWN.search(clause) and not _RELATIVE.search(clause):
        return "own"
    if spread := _SPREAD.search(clause):
        return (
            "state"
            if _BOTH.search(clause) and _STATE.search(clause[: spread.start()])
            else "spread"
        )
    if _OTHER.search(clause) and not re.search(r"\b(state|position|velocit)", clause):
        return "other"
    return "state" if _STATE.search(clause) or _FRAME_WORD.search(clause) else before
