"""Holds a run to the wall clock, and counts the cycles that came late."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


class Pacer:
    def __init__(
        self,
        period_s: float,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._period_s, self._clock, self._sleep = period_s, clock, sleep
        self.missed_deadlines = 0

    def paced(self, cycles: Iterable[Item], count: int) -> Iterator[Item]:
        """Cycle k starts no sooner than k periods in, and is late if it ends after k + 1."""
        start_s = self._clock()
        for number, cycle in enumerate(cycles, 1):
            deadline_s = start_s + number * self._period_s
            self.missed_deadlines += self._clock() > deadline_s
            yield cycle
            if number < count:
                self._sleep(max(0.0, deadline_s - self._clock()))
