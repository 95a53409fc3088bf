"""The monitor as a module of a Basilisk simulation."""

from importlib.util import find_spec

if find_spec("Basilisk") is None:
    raise ModuleNotFoundError(
        "Basilisk is not installed. Install it with `pip install bsk`.", name="Basilisk"
    )

from .module import MonitorModule

__all__ = ["MonitorModule"]
