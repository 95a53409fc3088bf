"""Flies a formation with a flight monitor on every spacecraft."""

from standoff.inputs.files.formation import ScheduledBurn as Burn

from .cycle import Cycle, Event, Sighting
from .loop import simulate
from .summary import Summary

__all__ = ["Burn", "Cycle", "Event", "Sighting", "Summary", "simulate"]
