"""Lets one stage of a run work ahead of the next."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from standoff.inputs import InputError

ITEMS_AHEAD = 32

Item = TypeVar("Item")


def ahead(items: Iterable[Item]) -> Iterator[Item]:
    """The same items, taken several at a time. An `InputError` comes after all before it.

    Each stage is quicker for having the processor's caches to itself.
    """
    taken: list[Item] = []
    try:
        for item in items:
            taken.append(item)
            if len(taken) == ITEMS_AHEAD:
                yield from taken
                taken = []
    except InputError:
        yield from taken
        raise
    yield from taken
