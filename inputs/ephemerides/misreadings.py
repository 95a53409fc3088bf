"""Names what is wrong with the states of a segment, where they follow no orbit as they stand."""

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.bodies import EARTH_ROTATION_RAD_S, Body
from standoff.inputs.frames.celestial import Array

from .segments import Segment

CHECKED_ROWS = 65

# Within this, the Moon's pull on two orbits differs more than the Earth's (Laplace's sphere).
MOON_SPHERE_M = 66.1e6

# A cause is named if what it leaves is under this share of what it explains.
_LEFT_SHARE = 0.2

# SGP4's velocities miss its slopes by what 1 ms does over a step of some minutes.
_LEAST_STRAY_S = 2e-3


def _size(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def _median(values: Array) -> float:
    """NumPy's imports its masked arrays, which takes longer than all these checks."""
    return float(np.sort(values)[[(len(values) - 1) // 2, len(values) // 2]].mean())


class Start:
    """The first rows of a segment, on inertial axes whose z is the body's axis."""

    def __init__(
        self, segment: Segment, times_ns: NDArray[np.int64], states: Array, body: Body
    ) -> None:
        self._segment, self._times_ns, self._states, self._body = segment, times_ns, states, body
        radius_m = _size(states[:, :3])
        gravity = -body.mu_m3_s2 * states[:, :3] / radius_m[:, None] ** 3
        before = np.flatnonzero(np.diff(times_ns))
        self._step_s = h = np.diff(times_ns)[before, None] / SECOND_NS
        first, last = (np.hstack((states, gravity))[rows] for rows in (before, before + 1))
        change, mean = last - first, (first + last) / 2
        self._middle = mean[:, :6]
        # By the trapezoid rule, with Hermite's correction for the position.
        self._slip = change[:, :3] / h - mean[:, 3:6] + h / 12 * change[:, 6:]
        self._push = change[:, 3:6] / h - mean[:, 6:]
        self._radius_m = np.minimum(radius_m[before], radius_m[before + 1])

    def free_steps(self) -> NDArray[np.bool_]:
        """Loosely: it tells wrong units and frames, and passes any orbit."""
        h, gravity = self._step_s[:, 0], self._body.mu_m3_s2 / self._radius_m**2
        share = 0.01 + h**2 * gravity / self._radius_m
        return np.asarray(
            (_size(self._slip) < share * np.sqrt(gravity * self._radius_m) + 1 / h)
            & (_size(self._push) < share * gravity + 0.01 + 0.002 / h)
        )

    def _lacks_rotation(self) -> bool:
        spin = np.cross([0, 0, EARTH_ROTATION_RAD_S], self._middle[:, :3])
        left = min(_median(_size(self._slip + sign * spin) / (_size(spin) + 1)) for sign in (1, -1))
        return self._segment.body == "earth" and bool(left < _LEFT_SHARE)

    def _lacks_j2(self) -> bool:
        """Without J2's short periods, the energy of two bodies is kept, and not the whole."""
        body, (position, velocity) = self._body, np.hsplit(self._states, 2)
        radius_m = _size(position)
        height = body.mu_m3_s2 / radius_m
        oblate = height * body.j2 * (body.radius_m / radius_m) ** 2
        oblate *= 1.5 * (position[:, 2] / radius_m) ** 2 - 0.5
        energy = _size(velocity) ** 2 / 2 - height
        return bool(np.std(energy) < _LEFT_SHARE * min(np.std(oblate), np.std(energy + oblate)))

    def _has_seconds_as_milliseconds(self) -> bool:
        """Every scale but TT is whole seconds from TAI, so the two fields keep in step."""
        seconds, milliseconds = np.divmod(self._times_ns // 10**6, 1000)
        in_step = len(set((seconds - milliseconds) % 60)) == 1
        return in_step and milliseconds.max() < 60 and len(set(milliseconds)) > 2

    def _stray_s(self) -> float:
        """The scatter of the times, if what the rows miss lies along the track, and is no trend."""
        velocity = self._middle[:, 3:]
        late_s = (self._slip * velocity).sum(1, keepdims=True) / _size(velocity)[:, None] ** 2
        across_m = _size((self._slip - late_s * velocity) * self._step_s)
        stray_s = _median(abs(np.diff((late_s * self._step_s)[:, 0])))
        is_along = _median(across_m) < _LEFT_SHARE * stray_s * _median(_size(velocity))
        return stray_s * bool(is_along)

    def cause(self, with_j2: bool) -> str | None:
        """The end of a sentence about the states."""
        if len(self._step_s) < 3:
            return None
        if self._lacks_rotation():
            return (
                f"have velocities that are off by the Earth's rotation: in {self._segment.frame}, "
                "they must be the rates of the positions on the same axes"
            )
        if self._has_seconds_as_milliseconds():
            return (
                "have times whose milliseconds repeat their seconds, as a wrong format string "
                "writes them: the true milliseconds are lost"
            )
        if with_j2 and self._lacks_j2():
            return (
                "lack the short periods of J2, as mean elements given as states do: export "
                "osculating ones, or for a two-body run set forces.j2 = false"
            )
        if (stray_s := self._stray_s()) > max(
            _LEAST_STRAY_S, 3 * self._segment.tick_ns / SECOND_NS
        ):
            return f"have times that stray from them by about {stray_s:.2g} s: write more digits"
        return None
