"""What a log held that the monitor never saw: bad rows, and neighbours with no other."""

from collections.abc import Iterable, Iterator

from standoff.inputs.files.monitor_file import MOST_PAIRS
from standoff.inputs.files.records import name_key
from standoff.reports.alerts import listed_pairs
from standoff.reports.doubts import Names

MOST_CAUSES = 3


def _key(observer: str | None, neighbour: str) -> Names:
    return observer and name_key(observer), name_key(neighbour)


class Omissions:
    def __init__(self) -> None:
        self.bad_rows, self._first = 0, ""
        self._causes: dict[str, int] = {}  # the first few, each with its first line
        self._used: set[Names] = set()
        self._refused: dict[Names, Names] = {}

    def use(self, observer: str | None, neighbour: str) -> None:
        self._used.add(_key(observer, neighbour))

    def refuse(self, line: int, cause: str, observer: str | None, neighbour: str | None) -> None:
        self.bad_rows += 1
        self._first = self._first or f"line {line}: {cause}"
        if len(self._causes) < MOST_CAUSES:
            self._causes.setdefault(cause, line)
        if neighbour is not None and len(self._refused) < 2 * MOST_PAIRS:
            self._refused.setdefault(_key(observer, neighbour), (observer, neighbour))

    @property
    def causes(self) -> str:
        """Why rows were refused, as sentences that each start with a full stop."""
        return "".join(f". At line {line}: {cause}" for cause, line in self._causes.items())

    def sentences(self, watched: Iterable[Names]) -> Iterator[str]:
        if self.bad_rows == 1:
            yield f"1 row could not be used, at {self._first}."
        elif self.bad_rows:
            yield f"{self.bad_rows:,} rows could not be used. The first is at {self._first}."
        named = {_key(*names): names for names in (*self._refused.values(), *watched)}
        if unseen := [names for key, names in named.items() if key not in self._used]:
            yield f"The risk is unknown where no row could be used: {listed_pairs(unseen)}."
