"""The chances that make one case, kept by name so that a climb can change a few of them."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from scipy import special

from standoff.ground.gaussian import FloatArray

Option = TypeVar("Option")

# A child changes this share of its parent's genes, each by about this much of its range.
CHANGED_SHARE = 0.3
CHANGE = 0.15


class Genes:
    """Each is uniform between 0 and 1, and is drawn when it is first asked for."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._values: dict[str, FloatArray] = {}

    def child(self) -> "Genes":
        child, random = Genes(self._random), self._random
        for name, values in self._values.items():
            if random.random() < CHANGED_SHARE:
                moved = values + random.normal(0, CHANGE, len(values))
                child._values[name] = np.abs((moved + 1) % 2 - 1)  # reflected at 0 and 1
            else:
                child._values[name] = values
        return child

    def _uniforms(self, name: str, count: int) -> FloatArray:
        if name not in self._values:
            self._values[name] = self._random.random(count)
        return self._values[name]

    def between(self, name: str, low: float, high: float) -> float:
        return low + (high - low) * float(self._uniforms(name, 1)[0])

    def chance(self, name: str, probability: float) -> bool:
        return self.between(name, 0, 1) < probability

    def pick(self, name: str, options: Sequence[Option]) -> Option:
        return options[min(int(self.between(name, 0, len(options))), len(options) - 1)]

    def scales(self, name: str, low: float, high: float, count: int) -> FloatArray:
        """Uniform in their logarithms."""
        return np.asarray(low * (high / low) ** self._uniforms(name, count))

    def scale(self, name: str, low: float, high: float) -> float:
        return float(self.scales(name, low, high, 1)[0])

    def normals(self, name: str, count: int) -> FloatArray:
        return np.asarray(special.ndtri(self._uniforms(name, count)))
