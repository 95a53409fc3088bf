"""Validated descriptions of pairs and formations, and their readers."""

from .formation import Formation, read_formation
from .pair import Pair, read_pair
from .text import InputError

__all__ = ["Formation", "InputError", "Pair", "read_formation", "read_pair"]
