"""Where the spacecraft really are. No monitor sees this."""

import math

import numpy as np

from standoff.inputs import Formation

from . import gravity
from .approach import Approaches
from .frames import reference_state, to_hill


class Truth:
    def __init__(self, formation: Formation) -> None:
        reference = reference_state(formation.orbit)
        placed = np.array([craft.hill_state(formation.orbit) for craft in formation.spacecraft])
        self.t_s = 0.0
        self.states = reference + np.linalg.solve(to_hill(reference[None])[0], placed.T).T
        self.approaches = Approaches(formation, self.states)
        self._names = formation.names
        self._kicks = sorted(formation.fault, key=lambda kick: kick.t_s)

    def advance(self, t_s: float) -> None:
        while self._kicks and self._kicks[0].t_s <= t_s:
            kick = self._kicks.pop(0)
            self._coast(kick.t_s)
            craft = self._names.index(kick.spacecraft)
            self.states[craft, 3:] += np.array(kick.dv_m_s) @ to_hill(self.states)[craft, :3, :3]
        self._coast(t_s)

    def _coast(self, t_s: float) -> None:
        while self.t_s < t_s:
            left_s = t_s - self.t_s
            strides = math.ceil(left_s / gravity.longest_stride_s(self.states[0]))
            after = gravity.stride(self.states, left_s / strides)
            self.approaches.follow(self.t_s, self.states, after, left_s / strides)
            self.states = after
            self.t_s = t_s if strides == 1 else self.t_s + left_s / strides
