"""What the Sun, and the Moon or the Earth, do to a spacecraft: their tides, and sunlight."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from standoff.inputs import Formation
from standoff.inputs.files.sunlight import SUN_FORCE_N, SUN_RADIUS_M

from .dynamics import Outside
from .frames import FloatArray, Triple

# The edge of the shadow is crossed in at least so many strides.
PENUMBRA_STRIDES = 8


def _lit_share(sun_rad: float, body_rad: float, apart_rad: float) -> float:
    """Of the Sun's disc, with the body's in front. Two discs overlap in two circular segments."""
    if apart_rad >= sun_rad + body_rad:
        return 1.0
    if apart_rad <= abs(body_rad - sun_rad):
        return max(1 - (body_rad / sun_rad) ** 2, 0.0)
    x = (apart_rad**2 + sun_rad**2 - body_rad**2) / (2 * apart_rad)
    y = math.sqrt(max(sun_rad**2 - x * x, 0.0))
    hidden = sun_rad**2 * math.atan2(y, x) + body_rad**2 * math.atan2(y, apart_rad - x)
    return 1 - (hidden - apart_rad * y) / (math.pi * sun_rad**2)


class Surroundings:
    """Of a formation with a date. Without one, or with nothing to do, it gives no force."""

    def __init__(self, formation: Formation) -> None:
        self._body_radius_m = formation.orbit.body_radius_m
        self._sunlights_m2_kg = [craft.sunlight_m2_kg for craft in formation.spacecraft]
        self._is_sunlit = any(self._sunlights_m2_kg)
        self._mus_m3_s2: list[float] = []
        if formation.forces.tides or self._is_sunlit:
            from standoff.inputs.frames.sky import (
                sky_of,  # slow to import, and most runs do without
            )

            sky = sky_of(formation.orbit)
            assert sky is not None
            self._mus_m3_s2 = sky.mu_m3_s2.tolist() if formation.forces.tides else []
            # Their positions, the Sun's first.
            self._bodies = functools.lru_cache(8)(lambda t_s: sky.at(t_s)[:, :3].tolist())

    def _discs(self, state: Sequence[float], t_s: float) -> Triple:
        """The angular radii of the Sun and of the central body, and the angle between them."""
        x, y, z = state[:3]
        sx, sy, sz = self._bodies(t_s)[0]
        sx, sy, sz = sx - x, sy - y, sz - z
        across = math.hypot(y * sz - z * sy, z * sx - x * sz, x * sy - y * sx)
        return (
            SUN_RADIUS_M / math.hypot(sx, sy, sz),
            math.asin(min(self._body_radius_m / math.hypot(x, y, z), 1.0)),
            math.atan2(across, -(x * sx + y * sy + z * sz)),
        )

    def full_sunlight_m_s2(self, state: Sequence[float], t_s: float, m2_kg: float) -> Triple:
        """As if there were no shadow."""
        sx, sy, sz = self._bodies(t_s)[0]
        x, y, z = state[0] - sx, state[1] - sy, state[2] - sz
        push = m2_kg * SUN_FORCE_N / math.hypot(x, y, z) ** 3
        return push * x, push * y, push * z

    def acting_on(self, crafts: Sequence[int], start_s: float) -> Sequence[Outside | None]:
        """For a step of each of those spacecraft from that time."""
        if not (self._mus_m3_s2 or self._is_sunlit):
            return [None] * len(crafts)
        return [functools.partial(self._pull, self._sunlights_m2_kg[c], start_s) for c in crafts]

    def _pull(self, m2_kg: float, start_s: float, state: Sequence[float], since_s: float) -> Triple:
        t_s, ax, ay, az = start_s + since_s, 0.0, 0.0, 0.0
        if m2_kg:
            lit_m2_kg = m2_kg * _lit_share(*self._discs(state, t_s))
            ax, ay, az = self.full_sunlight_m_s2(state, t_s, lit_m2_kg)
        for mu_m3_s2, (bx, by, bz) in zip(self._mus_m3_s2, self._bodies(t_s), strict=False):
            x, y, z = bx - state[0], by - state[1], bz - state[2]
            here = mu_m3_s2 / math.hypot(x, y, z) ** 3
            centre = mu_m3_s2 / math.hypot(bx, by, bz) ** 3
            ax += here * x - centre * bx
            ay += here * y - centre * by
            az += here * z - centre * bz
        return ax, ay, az

    def gradient(self, state: Sequence[float], t_s: float) -> FloatArray | None:
        """The derivative of the tide with position, if there is one."""
        if not self._mus_m3_s2:
            return None
        gaps = np.subtract(self._bodies(t_s), state[:3])
        squares = (gaps * gaps).sum(axis=1)
        pulls = self._mus_m3_s2 / squares**1.5
        return np.asarray(3 * gaps.T * (pulls / squares) @ gaps - pulls.sum() * np.eye(3))

    def longest_stride_s(self, states: Sequence[Sequence[float]], t_s: float) -> float:
        """One that jumps no edge of the shadow, where the sunlight changes in seconds."""
        longest_s = math.inf
        for state in states if self._is_sunlit else ():
            sun_rad, body_rad, apart_rad = self._discs(state, t_s)
            gap_rad = max(abs(apart_rad - body_rad) - sun_rad, 2 * sun_rad / PENUMBRA_STRIDES)
            # The body's centre moves, and its disc grows, by no more than this together.
            rate_rad_s = math.hypot(*state[3:]) / math.hypot(*state[:3])
            longest_s = min(longest_s, gap_rad * max(math.cos(body_rad), 0.1) / rate_rad_s)
        return longest_s
