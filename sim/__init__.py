"""Flies a formation with a flight monitor on every spacecraft."""

from .cycle import Cycle, Event, Sighting
from .loop import simulate
from .summary import Summary

__all__ = ["Cycle", "Event", "Sighting", "Summary", "simulate"]
