"""Flies a formation with a flight monitor on every spacecraft."""

from .loop import Cycle, Sighting, simulate
from .summary import Summary

__all__ = ["Cycle", "Sighting", "Summary", "simulate"]
