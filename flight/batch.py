"""Copies of monitors that step in one call, during which other threads run. CPython only."""

from ._kernels import ffi, lib
from .monitor import Monitor
from .native import NativeCore
from .report import Report


class Batch:
    def __init__(self, room: int) -> None:
        self._copies, self._cores = ffi.new("so_monitor[]", room), list[NativeCore]()
        self._work, self._reports = ffi.new("so_workspace *"), ffi.new("so_report[]", room)

    def add(self, monitor: Monitor) -> None:
        """It has one neighbour, and runs in this process."""
        assert isinstance(monitor._core, NativeCore)
        self._copies[len(self._cores)] = monitor._core._monitor[0]
        self._cores.append(monitor._core)

    def step(self, first: int, count: int) -> "list[Report]":
        """A cycle at time 0 of those copies."""
        lib.step_each(self._copies + first, count, self._work, self._reports + first)
        raw = ffi.buffer(self._reports)
        return [self._cores[at].report(at, raw) for at in range(first, first + count)]
