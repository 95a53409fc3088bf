"""Pairs that hide a known collision, and a search for those that a monitor reads lowest."""

from .cases import Case
from .search import FAMILY, adversarial_cases, climb

__all__ = ["FAMILY", "Case", "adversarial_cases", "climb"]
