"""The pull of the Sun, and of the Moon or the Earth, less their pull on the central body."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from standoff.inputs import Pair
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.frames.bodies import PERTURBERS
from standoff.inputs.frames.sky import sky_of

# A cubic through places this far apart keeps the Moon within a metre.
PLACES_APART_S = 7200.0

# As in flight: an orbit that reaches out to a perturber passes it at this share of its distance.
NEAREST_PASS = 0.01


def nearest_m(orbit: Orbit, radius_m: ArrayLike) -> list[tuple[float, NDArray[Any]]]:
    """Each perturber's mu, and the nearest that it ever comes to a point at that radius."""
    return [
        (
            each.mu_m3_s2,
            np.maximum(np.subtract(each.nearest_m, radius_m), NEAREST_PASS * each.nearest_m),
        )
        for each in PERTURBERS[orbit.body]
    ]


def greatest_tide(orbit: Orbit) -> float:
    """The sum of mu / D³ at apogee, as a share of the central body's, on the worst date."""
    apogee_m = orbit.semi_major_axis_m * (1 + orbit.eccentricity)
    gradient = sum(mu / distance_m**3 for mu, distance_m in nearest_m(orbit, apogee_m))
    return float(gradient * apogee_m**3 / orbit.mu_m3_s2)


def _pull(gap: NDArray[Any]) -> NDArray[Any]:
    square = (gap * gap).sum(axis=0)
    return np.asarray(gap / (square * np.sqrt(square)))


class Tides:
    """Over the horizon of a pair that has its date, on the axes of `Orbit.inertial_state`."""

    def __init__(self, pair: Pair) -> None:
        sky = sky_of(pair.orbit)
        assert sky is not None
        t_s = PLACES_APART_S * np.arange(-2, pair.monitor.horizon_s // PLACES_APART_S + 4)
        self._mu = sky.mu_m3_s2
        self._places = scipy.interpolate.CubicSpline(t_s, sky.states(t_s)[..., :3].T, axis=-1)

    def at(self, t_s: ArrayLike, position: NDArray[Any]) -> NDArray[Any]:
        """The acceleration of positions, which are columns. `t_s` broadcasts with each row."""
        times = np.reshape(t_s, (1,) * (position.ndim - 1 - np.ndim(t_s)) + np.shape(t_s))
        places = self._places(times)
        pulls = _pull(places - position[:, None]) - _pull(places)
        return np.asarray(np.einsum("k,ik...->i...", self._mu, pulls))
