"""Any number of monitors on one target. On a board, which holds one, they take turns."""

from collections.abc import Callable

from standoff.flight import Monitor

from .choice import Target


class Monitors:
    """`make(number)` sets up that monitor on the target. The first is set up at once."""

    def __init__(self, make: Callable[[int], Monitor], target: Target) -> None:
        self._make, self._target = make, target
        self._open = {0: make(0)}
        self._saved: dict[int, bytes] = {}

    def __getitem__(self, number: int) -> Monitor:
        """It is of use until another is asked for."""
        if number not in self._open:
            if self._target.link is not None:
                leaving, monitor = self._open.popitem()
                self._saved[leaving] = monitor.save()
            self._open[number] = self._make(number)
            if number in self._saved:
                self._open[number].restore(self._saved.pop(number))
        return self._open[number]
