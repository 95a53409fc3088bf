"""A verdict with all that qualifies it. Only one that is safe and trusted is nominal, or green."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .flags import Topics, explained
from .terminal import Section, said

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
    notes: Sequence[str]  # on flags that are no reason for doubt

    def as_record(self) -> dict[str, object]:
        return {"level": self.level, "verdict": self.headline, "doubts": list(self.doubts)}

    def sections(self) -> list[Section]:
        return [said(line, self.level) for line in (self.headline, *self.doubts)]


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


def shown_level(level: str, trusted: bool) -> str:
    return IN_DOUBT if level == "nominal" and not trusted else level


def listed(names: Sequence[str], most: int = MOST_NAMED) -> str:
    more, first = len(names) - most, ", ".join(names[:most])
    return f"{first} and {more:,} more" if more > 0 else first


def in_detail(general: Iterable[Remark], details: Iterable[Remark]) -> list[Remark]:
    """Both, less each general remark that has a detailed one of its name."""
    detailed = list(details)
    names = {remark.name for remark in detailed}
    return [remark for remark in general if remark.name not in names] + detailed


def topic_remark(name: str, is_doubt: bool, dynamics: str, where: str = "") -> Remark:
    row = explained(name, dynamics)
    return Remark(name, f"{name}{where and f' ({where})'}: {row.meaning} {row.advice}", is_doubt)


def file_remarks(files: Sequence[tuple[str, str, Topics]]) -> Iterator[Remark]:
    """One for each topic. Each of `files` is a name, its dynamics and its topics."""
    named: dict[tuple[str, bool, str], list[str]] = {}
    for name, dynamics, topics in files:
        for topic in topics.items():
            named.setdefault((*topic, dynamics), []).append(name)
    for key, names in named.items():
        yield topic_remark(*key, listed(names) if len(files) > 1 else "")


def unusable_remarks(unusable: int, files: int) -> list[Remark]:
    text = f"Bad input: {unusable} of {files} files could not be assessed. Mend them and run again."
    return [Remark("bad input", text)] if unusable else []
