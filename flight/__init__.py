"""The Python face of the flight monitor, in the subset of Python that MicroPython runs."""

from . import heap

heap.load("monitor")

from .monitor import Monitor, screen
from .report import Advice, Report, Screening
from .status import LinkError, MonitorError

__all__ = ["Advice", "LinkError", "Monitor", "MonitorError", "Report", "Screening", "screen"]
