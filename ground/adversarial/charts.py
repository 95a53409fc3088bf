"""The variables in which an estimate is Gaussian: the Hill state, or the relative elements."""

from functools import cached_property

import numpy as np

from standoff.ground.dynamics.elements import ElementMap
from standoff.ground.gaussian import FloatArray
from standoff.inputs import Pair

# Nearer the equator than this sine, a wide sigma changes what the elements mean by their nodes.
LEAST_TILT = 0.2

# A colliding path starts near the chart's centre, so each step gains two digits or more.
INVERSION_STEPS = 5


def has_elements(setting: Pair) -> bool:
    return bool(abs(np.sin(np.radians(setting.orbit.inclination_deg))) > LEAST_TILT)


class ElementChart:
    """The relative elements about one Hill state at time 0."""

    def __init__(self, setting: Pair, centre: FloatArray) -> None:
        self._setting, self._centre = setting, centre

    @cached_property
    def _map(self) -> ElementMap:
        position_m, velocity_m_s = map(tuple, self._centre.reshape(2, 3).tolist())
        state = {"position_m": position_m, "velocity_m_s": velocity_m_s}
        relative = self._setting.relative.model_copy(update=state)
        return ElementMap(self._setting.model_copy(update={"relative": relative}))

    @property
    def jacobian(self) -> FloatArray:
        """Of the Hill state by the elements, at the centre."""
        return self._map.jacobian

    def moved(self, start: FloatArray, changes: FloatArray) -> FloatArray:
        """`start`, after the changes of its elements that give these columns to the first order."""
        inverse, elements = np.linalg.inv(self.jacobian), self._map.mean
        for _ in range(INVERSION_STEPS):
            elements = elements + inverse @ (start - self._map.states(elements[None])[0])
        return np.asarray(self._map.states(elements + (inverse @ changes).T).T)
