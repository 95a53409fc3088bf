"""Finds what a log's comments and title lines declare: its frame, its units and its time."""

import re
from dataclasses import dataclass, field

from .frames import TURNING, Frame, declared, frames_in
from .units import LENGTHS, TIMES, squashed

LONGEST_REMARK = 2000  # the rest of a longer comment is not searched

_CLAUSE = re.compile(r"[;,|\t]|\.\s")
# As a spreadsheet saves "Frame: LVLH" from two cells.
_KEY_CELL = re.compile(r"^(\W*(?:\w+ )?(?:frame|axes|system|units?))\W{0,2}[,;\t]")
_ASIDE = re.compile(
    r"\b(from|not|since|past|than|instead of)( (the|in))? [\w/]+"  # what the numbers are not
    r"|((?<![\w/^*.])\d[\d.e+]{0,20}[ -]?|\ba )([kcm]?m|ft|kilomet\w+|met[er]+s?)\b(/\w+)?"
    r"|[\[(][\w/]{1,9}[\])]\s?[:=]\s*[-+]?\d"  # this and the last are amounts, such as 500 km
    r"|\b[kcm]?m-[a-z]{2}|(?<!in )\bm\. [a-z]{3,}|'m\b"  # km-scale, an initial, I'm
)
_SUBJECTS = {
    "own": r"own|chiefs?|observers?",
    "relative": r"relative|rel|neighbou?rs?|deputy|minus|differences?|offsets?|cent[er]+d|wrt",
    "spread": r"sigmas?|σ|cov|covariances?|uncertaint\w+|deviations?|std|errors?",
    "other": r"altitudes?|heights?|radius|radii|semi|semimajor|sma|apogee|perigee|accel\w*|drag"
    r"|attitude|quaternions?|thrust|burns?|dv|thresholds?|gravity|noise|accuracy|resolution",
    "position": r"pos|positions?|[xyz]",
    "velocity": r"vel|velocit\w+|speeds?|rates?|v[xyz]",
    "state": r"states?|units?|distances?|lengths?|all|everything|frame|axes|coordinates?",
    "and": r"and|with",
}
_SUBJECT = re.compile("|".join(rf"\b(?P<{key}>{words})\b" for key, words in _SUBJECTS.items()))
_FILLER = re.compile(r"\b(in|are|is|the|given|values|data|columns|s|secs?|seconds)\b|[\W\d]")
_UNIT = re.compile(
    rf"\b({'|'.join(LENGTHS)})(\s?/\s?s[a-z]*| per second| s\^?-1|ps)?(?:(?:\^|\*\*)?2(/s\S*)?)?\b"
)

_KEYED_FRAME = re.compile(
    r"(?<!time )(?<!camera )(?<!data )\b(?:frame|axes|coordinate system|coordinates)"
    r"\s{0,20}[:=]\s*(?!(?:relative|rotating)\W*$)([a-z].*)"
)
_FRAME_WORD = re.compile(r"\b(frame|axes|coordinate|state|position|velocit)")
_ORDINARY_WORDS = ("inertial", "mod", "tod", "hill", "hills", "ned", "ric", "cw")
_MAKING = re.compile(r"\b(propagat|integrat|truth|using|computed|simulat)")
_NO_FRAME = re.compile(r"\b(j2000 epoch|epoch\W{1,3}j2000$|wgs84(?! frame| coord))")

_DAY_COUNT = re.compile(r"\b(mjd|jd|(?:modified )?julian (?:date|day))s?\b(?!\W{0,4}\d)")
_TIME_UNIT = re.compile(
    r"^\W*(?:the )?(?:time|epoch|t\b)(?:s|stamps?| units?)?(?: is| are)?(?: in |\W{1,4})"
    r"([a-z]+)\b(?!\W{0,4}\d)"
)
_UNIFORM = re.compile(
    r"\b(tai|gpst|tdb)\b|\b(gps|tt) time|\b(time|epoch)[a-z ]{0,9}\W{1,9}(gps|tt)\b"
)


def _subjects(words: str) -> set[str]:
    """Of `state`, `spread` for its uncertainty, `own` and `other`, those that the words name."""
    named = {found.lastgroup for found in _SUBJECT.finditer(words)}
    if "own" in named and "relative" not in named:
        return {"own"}
    subjects: set[str] = {key for key in ("spread", "other") if key in named}
    # "Position sigmas" are sigmas, but "positions and sigmas" are both.
    if named & {"relative", "position", "velocity", "state"} and (not subjects or "and" in named):
        subjects.add("state")
    return subjects


@dataclass
class Remarks:
    """Its keys are subjects. A unit whose subject is not clear is under `doubt`."""

    frames: dict[str, dict[str, Frame]] = field(default_factory=dict)  # each by its kind
    units: dict[str, dict[str, set[float]]] = field(default_factory=dict)  # by length or speed
    only_positions: bool = False  # the unit of length was given for positions, not for all
    time_unit: str | None = None
    uniform_time: bool = False

    def read(self, line: str) -> None:
        text = _KEY_CELL.sub(r"\1:", line[:LONGEST_REMARK].lower().replace("²", "2"))
        text = _ASIDE.sub(" ", text.replace("_inertial", " nonrotating").replace("_", " "))
        self.uniform_time |= bool(_UNIFORM.search(text))
        subjects = {"state"}
        for clause in map(str.strip, _CLAUSE.split(text)):
            if found := _DAY_COUNT.search(clause) or _TIME_UNIT.search(clause):
                self.time_unit = TIMES.get(squashed(found[1]), self.time_unit)
            self._read_frame(_NO_FRAME.sub("", clause))
            subjects = self._read_units(clause, subjects)

    def _read_frame(self, clause: str) -> None:
        keyed = _KEYED_FRAME.search(clause)
        subjects = _subjects(clause[: keyed.start()] if keyed else clause) or {"state"}
        subject = next(key for key in ("state", "spread", "own", "other") if key in subjects)
        for frame in declared(keyed[1]) if keyed else frames_in(clause, firm=False):
            last = re.search(rf"(^\W*|in |\(){re.escape(frame.said)}\W*$", clause)
            if frame.said in _ORDINARY_WORDS and not (keyed or last or _FRAME_WORD.search(clause)):
                continue
            # The chief's LVLH frame is that of the relative state.
            whose = "state" if subject == "own" and frame.kind in TURNING else subject
            # The frame in which a run was propagated may or may not be that of its log.
            kind = (
                "unknown"
                if not keyed and frame.kind == "inertial" and _MAKING.search(clause)
                else frame.kind
            )
            self.frames.setdefault(whose, {})[kind] = Frame(kind, frame.said.upper(), frame.firm)

    def _read_units(self, clause: str, subjects: set[str]) -> set[str]:
        """A unit is for what is named before it, or else after it, or else as the last one was."""
        start = 0
        for found in _UNIT.finditer(clause):
            before, start = clause[start : found.start()], found.end()
            rest = _UNIT.sub("", clause[start:]) if found.start() == len(before) else ""
            words = before if _subjects(before) else before + rest
            if _subjects(words):
                goes_on = re.fullmatch(r"\W*(and )?velocit\w+\W+(in )?", before)
                subjects = subjects if goes_on and subjects == {"own"} else _subjects(words)
            elif _FILLER.sub("", _SUBJECT.sub("", words)):
                subjects = {"doubt"}
            measure = "speed" if found[2] or found[3] else "length"
            for subject in subjects:
                self.units.setdefault(subject, {}).setdefault(measure, set()).add(LENGTHS[found[1]])
            if "state" in subjects and "pos" in words and "vel" not in words:
                self.only_positions = True
        return subjects if start else _subjects(clause) or subjects

    def then(self, later: "Remarks") -> "Remarks":
        """Where logs were joined, what the later one declares holds from there on."""
        return Remarks(
            self.frames | later.frames,
            self.units | later.units,
            later.only_positions if "state" in later.units else self.only_positions,
            later.time_unit or self.time_unit,
            later.uniform_time or self.uniform_time,
        )
