"""Keeps one spacecraft's recent states by their times, so that late ones can be paired."""

import math
import warnings
from typing import Any

from Basilisk.architecture import messaging  # type: ignore[import-not-found]

from standoff.inputs import InputError

from .settings import SUBJECT
from .sources import Models, Place, origin_state, place_of

MOST_STATES = 10_000


def warn(title: str, cause: str) -> None:
    """Python shows each wording once."""
    warnings.warn(f"{SUBJECT}: {title}: {cause}. It counts as missing data.", stacklevel=1)


class Inbox:
    def __init__(self, title: str, message: Any) -> None:
        if not isinstance(message, messaging.NavTransMsg | messaging.NavTransMsg_C):
            raise InputError(
                f"{SUBJECT}: {title} needs a NavTransMsg, not {type(message).__name__}."
            )
        self.title, self._message = title, message  # a reader does not always keep it alive
        self.reader = messaging.NavTransMsgReader()
        self.reader.subscribeTo(message)
        self.clear()

    def clear(self) -> None:
        self.states: dict[float, list[float]] = {}  # in order of time, on the simulation's axes
        self.source: tuple[Any, Any] | None = None  # the navigation and the spacecraft, if known
        self.place: Place | None = None  # the spacecraft's, when it was last read
        self.doubt: str | None = None
        self._read_s, self._taken_s = math.inf, -math.inf

    def read(self, now_s: float, models: Models) -> None:
        self.source = models.behind(self.reader)
        since_s, self._read_s = min(self._read_s, now_s), now_s
        if not self.reader.isWritten():
            return
        payload = self.reader()
        t_s, state = round(payload.timeTag, 6), origin_state(payload)
        if not t_s <= now_s:
            warn(self.title, "timeTag is not a time that the simulation has reached")
        elif not self.source:
            if not self._kept(t_s, state.tolist()) and self.states.get(t_s) != state.tolist():
                warn(self.title, "the state changed, but timeTag did not advance")
        elif t_s > self._taken_s and (place := place_of(self.source[1])):
            self.place, self._taken_s, true_s = place, t_s, round(place.t_ns * 1e-9, 6)
            if t_s >= min(since_s, true_s):  # a navigation that has stopped must not seem alive
                error = state - origin_state(self.source[0].inertialState)
                self._kept(true_s, (place.state + error).tolist())

    def _kept(self, t_s: float, state: list[float]) -> bool:
        if self.states and t_s <= next(reversed(self.states)):
            return False
        self.states[t_s] = state
        if len(self.states) > MOST_STATES:
            del self.states[next(iter(self.states))]
        return True

    def suspect(self, cause: str | None) -> None:
        """The first doubt stands for the whole run: its cause may show only now and then."""
        if cause and not self.doubt:
            self.doubt = f"{self.title}: {cause}"
            warnings.warn(f"{SUBJECT}: {self.doubt}. No report will be nominal.", stacklevel=1)

    def newest_shared_s(self, own: "Inbox") -> float | None:
        """States of two times cannot be subtracted: a millisecond in a low orbit is 7 m."""
        shared_s = next((t_s for t_s in reversed(self.states) if t_s in own.states), None)
        if shared_s is None and min(len(self.states), len(own.states)) > 1:
            warn(
                self.title,
                "no own message had its timeTag: run this module after both, and as often",
            )
        return shared_s
