"""A call prints nothing. It tells a listener how it is going, and the command line is one."""

from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")


class Listener:
    def note(self, words: str) -> None:
        """Words that are no part of the result."""

    def progress(self, items: Iterable[Item], total: int, label: str) -> Iterable[Item]:
        return items

    def row(self, record: Mapping[str, Any]) -> None:
        """The result of one input among several, or one report of a log."""

    def result(self, result: Any) -> None:
        """The call's, before its page is drawn, or what there is of it if the call is cut short."""


_DEAF = Listener()
LISTENER = ContextVar("listener", default=_DEAF)
listener = LISTENER.get
