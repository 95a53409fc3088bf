"""A verdict with all that qualifies it. Only one that is safe and trusted is nominal, or green."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from . import terminal
from .flags import explained

MOST_NAMED = 10

# Least grave first.
GRAVITY = ("nominal", "unknown", "caution", "alarm")

IN_DOUBT = "nominal (in doubt)"


class Remark(NamedTuple):
    name: str  # a word or two for the headline
    text: str
    weakens: bool = True


class Verdict(NamedTuple):
    headline: str
    level: str
    doubts: Sequence[str]  # sentences that belong to the headline
    notes: Sequence[str]  # on flags that weaken nothing

    def as_record(self) -> dict[str, object]:
        return {"level": self.level, "verdict": self.headline, "doubts": list(self.doubts)}

    def print(self, stderr: bool = False) -> None:
        for line in (self.headline, *self.doubts):
            terminal.print_line(line, terminal.STYLES[self.level], stderr)


def judged(headline: str, level: str, remarks: Iterable[Remark] = ()) -> Verdict:
    """`headline` and `level` are what the figures say, before the remarks are weighed."""
    every = list(remarks)
    doubts = [remark for remark in every if remark.weakens]
    if names := ", ".join(dict.fromkeys(doubt.name for doubt in doubts)):
        if level in ("nominal", "unknown"):
            headline, level = f"Not shown to be safe ({names}). {headline}", "unknown"
        else:
            headline += f" Warnings: {names}."
    notes = [remark.text for remark in every if not remark.weakens]
    return Verdict(headline, level, [doubt.text for doubt in doubts], notes)


def listed(names: Sequence[str], most: int = MOST_NAMED) -> str:
    more, first = len(names) - most, ", ".join(names[:most])
    return f"{first} and {more:,} more" if more > 0 else first


def flag_remark(flag: str, dynamics: str, where: str = "") -> Remark:
    row = explained(flag, dynamics)
    return Remark(flag, f"{flag}{where and f' ({where})'}: {row.meaning} {row.advice}", row.weakens)


def file_remarks(files: Sequence[tuple[str, str, Iterable[str]]]) -> Iterator[Remark]:
    """One for each flag. Each of `files` is a name, its dynamics and its flags."""
    named: dict[tuple[str, str], list[str]] = {}
    for name, dynamics, flags in files:
        for flag in flags:
            named.setdefault((flag, dynamics), []).append(name)
    for (flag, dynamics), names in named.items():
        yield flag_remark(flag, dynamics, listed(names) if len(files) > 1 else "")


def unusable_remarks(unusable: int, files: int) -> list[Remark]:
    text = f"Bad input: {unusable} of {files} files could not be assessed. Mend them and run again."
    return [Remark("bad input", text)] if unusable else []
