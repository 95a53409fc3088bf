"""Flies states and their transitions under gravity, J2 and tides, many at once."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.dates import SECOND_NS
from standoff.inputs.frames.bodies import Body
from standoff.inputs.frames.celestial import Array, Times, inertial_from_local
from standoff.inputs.frames.sky import Sky

from .collocation import Strides, rule_of

_COMPLEX_STEP = 1e-20  # which gives derivatives without rounding

# Of a stride, on a circular orbit through its start. The shortest is taken whatever its error.
_LONGEST_RAD, _SHORTEST_RAD = 2.0, 1e-3


class Field:
    """On axes whose z is the body's axis, which are those of `sky` too."""

    def __init__(self, body: Body, sky: Sky | None) -> None:
        self.body, self._sky = body, sky

    def _gravity(self, times_s: Array) -> Callable[[Array], Array]:
        """At real or complex places, as `Strides` has them. It is finite even inside the body."""
        body, sky, least = self.body, self._sky, self.body.radius_m**2 / 4
        if sky:
            bodies = np.moveaxis(sky.along(times_s)[..., :3], (0, 1), (2, 3)).copy()
            mus = sky.mu_m3_s2.reshape(-1, 1, 1, 1)
            on_centre = (mus * bodies / (bodies * bodies).sum(1, keepdims=True) ** 1.5).sum(0)

        def pull(place: Array) -> Array:
            square, z = (place * place).sum(-3, keepdims=True), place[..., 2:, :, :]
            inverse = 1 / np.where(square.real > least, square, least)
            central = -body.mu_m3_s2 * inverse * np.sqrt(inverse)
            oblate = 1.5 * body.j2 * body.radius_m**2 * inverse * central
            found: Array = (central + oblate * (1 - 5 * z * z * inverse)) * place
            found[..., 2:, :, :] += 2 * oblate * z
            if sky:
                gaps = bodies - place[..., None, :, :, :]
                square = (gaps * gaps).sum(-3, keepdims=True) + 1e12
                found += (mus / (square * np.sqrt(square)) * gaps).sum(-4) - on_centre
            return found

        return pull

    def _sky_s(self, times_ns: Times) -> Array:
        return np.ravel((times_ns - (self._sky.start_ns if self._sky else 0)) / SECOND_NS)

    def rates(self, times_ns: Times, states: Array) -> Array:
        columns = states.reshape(-1, 6).T
        pulls = self._gravity(self._sky_s(times_ns)[None])(columns[:3, None])[:, 0]
        return np.vstack((columns[3:], pulls)).T.reshape(states.shape)

    def _strides(
        self, times_ns: Times, states: Array, spans_s: Array
    ) -> Iterator[tuple[NDArray[np.intp], Strides]]:
        """Moves `states` on, in place. Each round gives those that still move, and their stride."""
        ends_s, left_s = self._sky_s(times_ns) + spans_s, spans_s.copy()
        reach_rad = np.full(len(states), _LONGEST_RAD)
        while (going := np.flatnonzero(left_s)).size:
            radii_m = np.maximum(np.linalg.norm(states[going, :3], axis=1), self.body.radius_m / 2)
            radian_s, most_rad = np.sqrt(radii_m**3 / self.body.mu_m3_s2), reach_rad[going]
            h = np.clip(left_s[going], -most_rad * radian_s, most_rad * radian_s)
            wanted_rad = min((abs(left_s[going]) / radian_s).max(), _LONGEST_RAD)
            rule = rule_of(math.ceil(4 + 10 * math.sqrt(wanted_rad)))  # enough, if it is circular
            gravity = self._gravity((ends_s - left_s)[going] + rule.nodes[:, None] * h)
            strides = Strides(gravity, states[going].T, h, rule)
            if (coarse := ~strides.fine & (most_rad > _SHORTEST_RAD)).any():
                reach_rad[going[coarse]] = (abs(h) / radian_s / 2)[coarse]
                continue
            yield going, strides
            states[going], left_s[going] = strides.ends().T, left_s[going] - h
            reach_rad = np.minimum(1.25 * reach_rad, _LONGEST_RAD)

    def path(self, time_ns: int, state: Array, since_s: Array) -> Array:
        """One state, so many seconds later."""
        found, start_s = np.tile(state, (len(since_s), 1)), 0.0
        for _, stride in self._strides(time_ns, np.array([state]), since_s.max(keepdims=True)):
            shares = (since_s - start_s) / stride.spans_s
            within = (shares > 0) & (shares < 1 + 1e-9)
            found[within], start_s = stride.at(shares[within]).T[0], start_s + stride.spans_s[0]
        return found

    def flown(self, times_ns: Times, states: Array, spans_s: Array | float) -> Array:
        """Each after its own span, which may be negative."""
        ends = states.reshape(-1, 6).copy()
        for _ in self._strides(times_ns, ends, np.ravel(spans_s)):
            pass
        return ends.reshape(states.shape)

    def transitions(
        self, times_ns: Times, states: Array, spans_s: Array, noises: Array
    ) -> tuple[Array, Array, Array]:
        """The states as `flown`, their derivatives with the starts, and the covariances that the
        noises add. Those are white accelerations on the Hill axes."""
        ends, added = states.copy(), np.zeros((len(states), 6, 6))
        whole, nudges = added + np.eye(6), 1j * _COMPLEX_STEP * np.eye(3)[..., None, None]
        for going, strides in self._strides(times_ns, ends, spans_s):
            slopes = strides.pull(strides.places + nudges).imag / _COMPLEX_STEP
            pull = functools.partial(np.einsum, "bakn,cbkn->cakn", slopes)
            varied = Strides(pull, np.eye(6)[..., None], strides.spans_s, strides.rule)
            if noises.any():
                # A transition is symplectic, so this takes a kick at a node back to the start.
                back = np.concatenate((-varied.places[3:], varied.places[:3])).T
                axes = inertial_from_local("RTN", strides.at_nodes().T)[..., :3, :3]
                spans = abs(strides.spans_s)[:, None] * strides.rule.weights
                roots = axes.mT @ back * np.sqrt(spans[..., None] * noises[going, None])[..., None]
                roots = roots.reshape(len(going), -1, 6)
                added[going] += roots.mT @ roots
            step = varied.ends().T
            whole[going], added[going] = step @ whole[going], step @ added[going] @ step.mT
        return ends, whole, added
