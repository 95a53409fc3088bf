"""Measures the memory that Python code takes."""

import gc
import itertools
import sys
import tracemalloc


def _empty_pythons_own_caches():
    """Its lists of free objects and its cache of method names fill up to sizes of their own."""
    gc.collect()
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()


def peak_bytes_of(work):
    """The most that `work()` holds at once, whatever ran before it."""
    events = itertools.count()
    gc.freeze()  # so that a collection is quick
    tracemalloc.start()
    sys.setprofile(lambda *_: next(events) % 2000 or _empty_pythons_own_caches())
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        sys.setprofile(None)
        tracemalloc.stop()
        gc.unfreeze()
