"""Keeps one spacecraft's recent states by their time tags, so that late ones can be paired."""

import warnings
from typing import Any

from Basilisk.architecture import messaging  # type: ignore[import-not-found]

from standoff.inputs import InputError

from .settings import SUBJECT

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
        self._reader = messaging.NavTransMsgReader()
        self._reader.subscribeTo(message)
        self.states: dict[float, list[float]] = {}  # in order of time

    def read(self, now_s: float) -> None:
        if not self._reader.isWritten():
            return
        payload = self._reader()
        t_s, state = round(payload.timeTag, 6), [*payload.r_BN_N, *payload.v_BN_N]
        if not t_s <= now_s:
            warn(self.title, "timeTag is not a time that the simulation has reached")
        elif not self.states or t_s > next(reversed(self.states)):
            self.states[t_s] = state
            if len(self.states) > MOST_STATES:
                del self.states[next(iter(self.states))]
        elif self.states.get(t_s) != state:
            warn(self.title, "the state changed, but timeTag did not advance")

    def newest_shared_s(self, own: "Inbox") -> float | None:
        """States of two times cannot be subtracted: a millisecond in a low orbit is 7 m."""
        shared_s = next((t_s for t_s in reversed(self.states) if t_s in own.states), None)
        if shared_s is None and min(len(self.states), len(own.states)) > 1:
            warn(self.title, "no own message had its timeTag: run this module as often as both")
        return shared_s
