"""How coarsely a log's states are printed, which counts as uncertainty."""

import contextlib
from collections.abc import Mapping, Sequence

from standoff.inputs.numerals import Digits, Numbers

from .columns import STATE

# Typed numbers are exact, however short. Printed ones show in two axes that take so many values.
_MOVING_VALUES = 4
# So many rows are looked at before the first is read, and so many in all once they have moved.
ROWS_AHEAD, _SAMPLE_ROWS = 8, 64


class Rounding:
    """Of the states under these prefixes, whose errors add. `sizes` are the columns' units."""

    def __init__(self, owners: Sequence[str], sizes: Mapping[str, float], numbers: Numbers) -> None:
        self.sizes, self._numbers, self._rows = sizes, numbers, 0
        halves = STATE[:3], STATE[3:]
        self._vectors = [([o + name for name in half], Digits()) for o in owners for half in halves]
        self._seen: dict[str, set[str]] = {name: set() for name in self._vectors[0][0]}
        self._has_moved = False

    @property
    def is_known(self) -> bool:
        return self._has_moved or all(digits.are_whole for _, digits in self._vectors)

    def notice(self, cell: Mapping[str, str]) -> None:
        if self._rows >= _SAMPLE_ROWS and self.is_known:
            return
        self._rows += 1
        with contextlib.suppress(ValueError):  # the row will be refused with its cause
            for names, digits in self._vectors:
                digits.notice([self._numbers.plain(name, cell[name]) for name in names])
            for name, seen in self._seen.items():
                seen.update([cell[name]] * (len(seen) < _MOVING_VALUES))
        self._has_moved = sum(len(seen) == _MOVING_VALUES for seen in self._seen.values()) > 1

    def variances(self, cell: Mapping[str, str]) -> list[float]:
        """Of each coordinate, and of each of the velocity's. An error that is even over a step has
        1/12 of its square."""
        found = [0.0, 0.0]
        for at, (names, digits) in enumerate(self._vectors if self._has_moved else ()):
            if not digits.are_whole:
                greatest = max(
                    map(abs, self._numbers.read_all(names, [cell[name] for name in names]))
                )
                found[at % 2] += (digits.step(greatest) * self.sizes[names[0]]) ** 2 / 12
        return found
