"""The Python face of the flight monitor, in the subset of Python that MicroPython runs."""

from .monitor import Monitor
from .report import Report
from .status import LinkError, MonitorError

__all__ = ["LinkError", "Monitor", "MonitorError", "Report"]
