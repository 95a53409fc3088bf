"""Validated descriptions of pairs, formations and conjunctions, and their readers."""

from .conjunctions.message import Conjunction, read_conjunction, read_conjunctions
from .files.formation import Formation, read_formation
from .files.pair import Pair, read_pair
from .text import InputError

__all__ = [
    "Conjunction",
    "Formation",
    "InputError",
    "Pair",
    "read_conjunction",
    "read_conjunctions",
    "read_formation",
    "read_pair",
]
