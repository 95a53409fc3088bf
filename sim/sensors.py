"""What each spacecraft measures of its neighbours, and how late its monitor hears of it."""

import numpy as np
from numpy.typing import NDArray

from standoff.inputs import Formation
from standoff.inputs.files.faults import Bias, Latency, Outage, Outlier
from standoff.motion.frames import FloatArray

from .navigation import views_of
from .streams import normals, stream


class Sensors:
    def __init__(self, formation: Formation) -> None:
        self._settings = formation.navigation
        self._sigma_m = np.array(formation.navigation.position_sigma_m)
        self._random = stream(formation, "navigation")
        observers = np.array([own for own, _ in views_of(formation)])
        self._noise = normals(self._random, len(observers), 3)  # first drawn after the estimates
        self._all = np.ones(len(observers), dtype=bool)
        self._views = {name: observers == own for own, name in enumerate(formation.names)}
        self._outliers = [fault for fault in formation.fault if isinstance(fault, Outlier)]
        self._lasting = [fault for fault in formation.fault if isinstance(fault, Bias | Outage)]
        self._latencies = [fault for fault in formation.fault if isinstance(fault, Latency)]

    def first_estimates(self, relative: FloatArray) -> FloatArray:
        return relative + self._random.normal(0.0, self._settings.initial_sigma, relative.shape)

    def measure(self, t_s: float, relative: FloatArray) -> tuple[FloatArray, NDArray[np.bool_]]:
        """Each view's Hill position, and whether there is one."""
        noise_m = self._sigma_m * next(self._noise)
        measured_m, present = relative[:, :3] + noise_m, self._all.copy()
        for fault in self._lasting:
            if fault.acts_at(t_s):
                if isinstance(fault, Bias):
                    measured_m[self._views[fault.spacecraft]] += fault.offset_m
                else:
                    present[self._views[fault.spacecraft]] = False
        for outlier in tuple(self._outliers):
            if outlier.t_s <= t_s and present[self._views[outlier.spacecraft]].any():
                measured_m[self._views[outlier.spacecraft]] += outlier.offset_m
                self._outliers.remove(outlier)
        return measured_m, present

    def delay_s(self, t_s: float, observer: str) -> float:
        delay_s = 0.0
        for fault in self._latencies:
            delay_s += fault.delay_s * (fault.spacecraft == observer and fault.acts_at(t_s))
        return delay_s
