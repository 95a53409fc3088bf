"""Courses under the Sun, the Earth and the Moon, by SciPy and pyerfa alone, on the axes of GCRF."""

import functools
from typing import NamedTuple

import erfa
import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from standoff.flight import Monitor
from support import BARE

MU = {"sun": 1.32712440041e20, "earth": 3.986004418e14, "moon": 4.9028e12, "mars": 4.282837e13}
PULLING = {"earth": ("sun", "moon"), "moon": ("sun", "earth"), "mars": ("sun",)}
DAY_S = 86400.0
JULIAN_DAY = 2461699.170139  # 2027-10-20T16:05 TT, at time 0
SIGMA = [0.02] * 3 + [2e-6] * 3


def _at_apsis(body, radius_m, axis_m, inclination):
    speed = np.sqrt(MU[body] * (2 / radius_m - 1 / axis_m))
    return body, [radius_m, 0, 0, 0, speed * np.cos(inclination), speed * np.sin(inclination)]


# The body and the own state at time 0. The halo's is that of tides/halo-1-own.oem.
ORBITS = {
    "low": _at_apsis("earth", 6900e3, 6900e3, 1.7),
    "geo": _at_apsis("earth", 42164e3, 42164e3, 0.0),
    "heo": _at_apsis("earth", 6978e3, 36943e3, 1.03),
    "far": _at_apsis("earth", 30e6, 130e6, 0.6),
    "lunar": _at_apsis("moon", 9000e3, 12000e3, 1.0),
    "halo": ("moon", [18557729.7, 19456893.9, -27836636.0, -42.77762, -191.35811, 321.73503]),
    "mars": _at_apsis("mars", 20e6, 40e6, 0.4),
}


def perturbers(body, t_s):
    def state(found):
        return np.concatenate((found["p"], found["v"] / DAY_S), axis=-1) * erfa.DAU

    date = JULIAN_DAY, np.asarray(t_s) / DAY_S
    if body == "mars":
        return np.stack([-state(erfa.plan94(*date, 4))], axis=-2)
    sun, moon = -state(erfa.epv00(*date)[0]), state(erfa.moon98(*date))
    return np.stack([sun, moon] if body == "earth" else [sun - moon, -moon], axis=-2)


@functools.cache
def _places(body):
    times_s = np.arange(-10, 40, 0.05) * DAY_S
    return CubicSpline(times_s, perturbers(body, times_s)[..., :3])


def flown(body, states, start_s, end_s):
    """Rows of absolute states."""
    masses, places = np.array([MU[name] for name in PULLING[body]])[:, None], _places(body)

    def field(r):
        return r / (r * r).sum(-1, keepdims=True) ** 1.5

    def rates(t_s, flat):
        x, at = flat.reshape(-1, 6), places(t_s)
        tide = (masses * (field(at - x[:, None, :3]) - field(at))).sum(1)
        return np.hstack((x[:, 3:], tide - MU[body] * field(x[:, :3]))).ravel()

    found = solve_ivp(rates, (start_s, end_s), np.ravel(states), "DOP853", rtol=1e-12, atol=1e-9)
    return found.y[:, -1].reshape(-1, 6)


class Course(NamedTuple):
    body: str
    t_s: float
    own: np.ndarray
    gap: np.ndarray

    def monitor(self, horizon_s, **settings):
        axis_m = 1 / (
            2 / np.linalg.norm(self.own[:3]) - self.own[3:] @ self.own[3:] / MU[self.body]
        )
        usual = {"semi_major_axis_m": axis_m, "body": self.body, "radius_m": 10, "tides": True}
        return Monitor(**BARE | usual | settings, horizon_s=horizon_s)

    def feed(self, monitor, dated=True, **given):
        usual = {"sigma": SIGMA, "perturbers": perturbers(self.body, self.t_s) if dated else None}
        gap, own = self.gap, self.own
        monitor.feed(
            0, self.t_s, gap[:3], gap[3:], own_state=own, frame="inertial", **usual | given
        )

    def report(self, horizon_s, dated=True, **settings):
        monitor = self.monitor(horizon_s, **settings)
        self.feed(monitor, dated)
        return monitor.step(self.t_s)[0]

    def later(self, t_s):
        own, other = flown(self.body, [self.own, self.own + self.gap], self.t_s, t_s)
        return Course(self.body, t_s, own, other - own)


def meeting(orbit, t_s, gap):
    """With that relative state at that time."""
    body, start = ORBITS[orbit]
    return Course(body, t_s, flown(body, [start], 0, t_s)[0], np.asarray(gap, float))
