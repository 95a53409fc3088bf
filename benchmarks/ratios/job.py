"""What a benchmark times."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Job(NamedTuple):
    """`prepare(folder, items)` writes the inputs there, and gives the arguments of `standoff`."""

    name: str
    items: int  # of the small input
    prepare: Callable[[Path, int], Sequence[object]]
