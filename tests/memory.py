"""Measures the memory that Python code takes."""

import itertools
import sys
import tracemalloc


def clear_name_cache():
    """Python caches up to 4,096 method names, and how many are new depends on their addresses."""
    (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()


def peak_bytes_of(work):
    """The most that `work()` holds at once, without what that cache holds."""
    events = itertools.count()
    tracemalloc.start()
    sys.setprofile(lambda *_: next(events) % 1000 or clear_name_cache())
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        sys.setprofile(None)
        tracemalloc.stop()
