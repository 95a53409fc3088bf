"""Pages and tables."""

import shutil
from functools import partial
from pathlib import Path

from .job import Job

TESTS = Path(__file__).parent.parent.parent / "tests"


def _assess(kind: str, flags: str, folder: Path, items: int) -> list[object]:
    """The files are taken evenly from that folder of the tests, more than once if need be."""
    stored, names = sorted((TESTS / kind).glob("*.toml")), [f"{k}.toml" for k in range(items)]
    for k, name in enumerate(names):
        shutil.copy(stored[k * len(stored) // items], folder / name)
    return ["assess", *names, *flags.split()]


JOBS = [
    Job("page", 10, partial(_assess, "pairs", "--out out")),
    Job("page-world", 10, partial(_assess, "world", "--out out")),
    Job("page-passive", 4, partial(_assess, "passive", "--out out")),
    Job("waveforms", 10, partial(_assess, "pairs", "--waveforms")),
    Job("waveforms-world", 10, partial(_assess, "world", "--waveforms")),
]
