"""The Python face of the flight monitor, in the subset of Python that MicroPython runs."""

from .monitor import Monitor
from .report import Advice, Report
from .status import LinkError, MonitorError

__all__ = ["Advice", "LinkError", "Monitor", "MonitorError", "Report"]
