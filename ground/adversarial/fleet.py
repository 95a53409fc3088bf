"""Flies many paths of one setting at once, under the full equations and on the same steps.

States and parameters are columns, as in `Equations`. A node has the state before its impulse.
"""

import itertools

import numpy as np
from scipy.integrate import DOP853, solve_ivp

from standoff.ground.dynamics.equations import Columns, Equations
from standoff.ground.gaussian import FloatArray

# One path finds steps with this error, as a share of the orbit's size. Each is then halved, which
# gains a factor of 2⁸ and gives Simpson's rule its middle nodes.
PILOT_TOLERANCE = 1e-9
LEAST_PILOT_STEPS = 3

# Undoing an own impulse gains the ratio of it to the orbital speed on each round.
UNDOING_ROUNDS = 6


class Fleet:
    """`t_s` has the nodes, from 0 to the horizon. Node `meeting` is at `meeting_s`."""

    def __init__(self, equations: Equations, meeting_s: float) -> None:
        self.equations, self.meeting_s = equations, meeting_s
        self.own = np.array(equations.pair.orbit.inertial_state())
        self.edges_s = np.union1d(equations.breaks_s, equations.pair.monitor.horizon_s)
        ends_s = self._pilot()
        self.t_s = np.interp(np.arange(2 * len(ends_s) - 1) / 2, np.arange(len(ends_s)), ends_s)
        self.meeting = int(np.searchsorted(self.t_s, meeting_s))
        self._thrusts = [equations.thrust(t_s) for t_s in self.t_s]
        self._impulses = [equations.impulse(t_s) for t_s in self.t_s]
        alone = self.forward(self.beside(np.zeros((6, 1))), equations.mean[:, None], self.meeting)
        self.own_at_meeting: FloatArray = alone[-1, 6:, 0]

    def _pilot(self) -> FloatArray:
        """The ends of its steps."""
        equations, orbit = self.equations, self.equations.pair.orbit
        # The difference is small beside the orbit, so it needs the tighter hold to feel the air.
        scale = np.repeat([1e-3, 1e-3 * orbit.mean_motion_rad_s, 1, orbit.mean_motion_rad_s], 3)
        scale *= orbit.semi_major_axis_m * (1 - orbit.eccentricity)
        state, ends_s = np.append(np.zeros(6), self.own), [0.0]
        for start_s, end_s in itertools.pairwise(np.union1d(self.edges_s, self.meeting_s)):
            state = equations.after(equations.impulse(start_s), state, equations.mean)
            state[:6] = 0
            found = solve_ivp(
                lambda t_s, y, thrust: equations.rates(t_s, thrust, y, equations.mean),
                (start_s, end_s),
                state,
                "DOP853",
                args=(equations.thrust(start_s),),
                rtol=1e-13,
                atol=PILOT_TOLERANCE * scale,
                first_step=min(end_s - start_s, 0.1 / orbit.mean_motion_rad_s),
                max_step=self.meeting_s / LEAST_PILOT_STEPS if end_s <= self.meeting_s else np.inf,
            )
            state = found.y[:, -1]
            ends_s.extend(found.t[1:])
        return np.array(ends_s)

    def step(
        self, node: int, t_s: float, by_s: float | FloatArray, states: Columns, parameters: Columns
    ) -> Columns:
        """One Runge-Kutta step from `t_s`, under the thrust that starts at `node`."""
        stages = np.empty((DOP853.n_stages, states.size), states.dtype)
        stages_s = t_s + DOP853.C * np.mean(by_s)
        for stage, weights in enumerate(DOP853.A):
            moved = states + by_s * (weights[:stage] @ stages[:stage]).reshape(states.shape)
            rates = self.equations.rates(stages_s[stage], self._thrusts[node], moved, parameters)
            stages[stage] = rates.ravel()
        return np.asarray(states + by_s * (DOP853.B @ stages).reshape(states.shape))

    def forward(
        self, states: Columns, parameters: Columns, last: int, kicks: FloatArray | None = None
    ) -> Columns:
        """From time 0: the states at each node up to `last`. `kicks` has an inertial change of the
        relative velocity for each node before that."""
        flown = [states]
        for node, (t_s, next_s) in enumerate(itertools.pairwise(self.t_s[: last + 1])):
            states = flown[-1].copy()
            if kicks is not None:
                states[3:6] += kicks[node]
            if self._impulses[node].any():
                states = self.equations.after(self._impulses[node], states, parameters)
            flown.append(self.step(node, t_s, next_s - t_s, states, parameters))
        return np.array(flown)

    def backward(self, differences: FloatArray, kicks: FloatArray | None = None) -> FloatArray:
        """From these inertial differences at the meeting, with the setting's mean parameters: the
        differences at time 0."""
        parameters = np.tile(self.equations.mean[:, None], differences.shape[1])
        states = self.beside(differences, self.own_at_meeting)
        for node in reversed(range(self.meeting)):
            t_s, next_s = self.t_s[node : node + 2]
            states = after = self.step(node, next_s, t_s - next_s, states, parameters)
            for _ in range(UNDOING_ROUNDS if self._impulses[node].any() else 0):
                states = (
                    states + after - self.equations.after(self._impulses[node], states, parameters)
                )
            if kicks is not None:
                states[3:6] -= kicks[node]
        return states[:6]

    def beside(self, differences: Columns, own: FloatArray | None = None) -> Columns:
        """Whole states, with this own state or that of time 0."""
        column = (self.own if own is None else own)[:, None]
        return np.vstack((differences, np.tile(column, differences.shape[1])))

    def noise_spans_s(self) -> FloatArray:
        """How much time each node before the meeting stands for, by Simpson's rule."""
        steps_s = np.diff(self.t_s[: self.meeting + 1])[::2]
        ends_s = steps_s + np.append(0, steps_s[:-1])
        return np.column_stack((ends_s, 4 * steps_s)).ravel() / 3

    def distances_m(self, flown: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Of each path over the horizon: its greatest from the own spacecraft, and the least of
        either from the body's centre."""
        steps_s = np.diff(self.t_s)[:, None, None]
        both = np.concatenate((flown[:, :6], flown[:, 6:], flown[:, :6] + flown[:, 6:]), axis=2)
        middles = (both[1:, :3] + both[:-1, :3]) / 2 - np.diff(both[:, 3:], axis=0) * steps_s / 8
        apart, *radii = np.split(np.linalg.norm(np.vstack((both[:, :3], middles)), axis=1), 3, 1)
        return apart.max(axis=0), np.min(radii, axis=(0, 1))
