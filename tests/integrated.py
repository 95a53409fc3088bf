"""Many neighbours at once under the full equations, by SciPy. It shares no code with the product.

A path has ten inputs: its Hill state, its drag, and its steady acceleration on the Hill axes.
"""

import dataclasses
import functools
import math

import numpy as np
from scipy.integrate import solve_ivp

from standoff.flight import Monitor

MU_M3_S2, EARTH_M, J2 = 3.986004418e14, 6378137.0, 1.08262668e-3
PERIGEE_M, SCALE_HEIGHT_M = 6800e3, 60e3
INPUTS = "x", "y", "z", "vx", "vy", "vz", "drag", "ax", "ay", "az"
STEPS = np.array([0.1] * 3 + [1e-4] * 3 + [1e-4] + [1e-7] * 3)  # of the differences


def cross(a, b):
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]


def axes_of(own):
    """The Hill axes as rows, and their angular velocity."""
    r, momentum = own[:3], cross(own[:3], own[3:])
    radial, normal = r / math.sqrt(r @ r), momentum / math.sqrt(momentum @ momentum)
    return np.array([radial, cross(normal, radial), normal]), math.sqrt(momentum @ momentum) / (
        r @ r
    )


def to_hill(own):
    axes, rate = axes_of(own)
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = matrix[3:, 3:] = axes
    matrix[3, :3], matrix[4, :3] = rate * axes[1], -rate * axes[0]
    return matrix


@dataclasses.dataclass(frozen=True)
class World:
    """The own orbit at time 0, and what acts."""

    e: float = 0.0
    anomaly_deg: float = 0.0
    j2: bool = False
    air_kg_m3: float = 0.0

    @property
    def axis_m(self):
        return PERIGEE_M / (1 - self.e)

    @property
    def n(self):
        return math.sqrt(MU_M3_S2 / self.axis_m**3)

    @functools.cached_property
    def own(self):
        f, latus_m = math.radians(self.anomaly_deg), self.axis_m * (1 - self.e**2)
        plane = np.array([[0.8, 0.36, 0.48], [-0.6, 0.48, 0.64]])  # inclined by 53 degrees
        r = latus_m / (1 + self.e * math.cos(f)) * np.array([math.cos(f), math.sin(f)])
        v = math.sqrt(MU_M3_S2 / latus_m) * np.array([-math.sin(f), self.e + math.cos(f)])
        return np.concatenate((r @ plane, v @ plane))

    @property
    def radian_s(self):
        """Of the orbit's own time scale there."""
        return math.sqrt(np.linalg.norm(self.own[:3]) ** 3 / MU_M3_S2)

    def _rates(self, _, y, drag, push):
        y = y.reshape(6, -1)
        r, v = y[:3], y[3:]
        radius2 = (r * r).sum(axis=0)
        radius = np.sqrt(radius2)
        a = -MU_M3_S2 / (radius2 * radius) * r
        if self.j2:
            a *= 1 + 1.5 * J2 * EARTH_M**2 / radius2 * ([[1], [1], [3]] - 5 * r[2] ** 2 / radius2)
        if self.air_kg_m3:
            density = self.air_kg_m3 * np.exp((PERIGEE_M - radius) / SCALE_HEIGHT_M)
            a -= 0.5 * density * drag * np.sqrt((v * v).sum(axis=0)) * v
        if push is not None:
            a += axes_of(y[:, 0])[0].T @ push
        return np.concatenate((v, a)).ravel()

    def fly(self, inputs, *ends_s):
        """Paths from their inputs at time 0, a column each, to an end on one side or on both.

        Gives a function of time, which gives their Hill states and the own state.
        """
        inputs = np.column_stack((np.zeros(10), inputs))
        start = self.own[:, None] + np.linalg.solve(to_hill(self.own), inputs[:6])
        forces = inputs[6], inputs[7:] if inputs[7:].any() else None
        options = {"args": forces, "rtol": 1e-12, "atol": 1e-7, "dense_output": True}
        sides = {
            end_s > 0: solve_ivp(self._rates, (0, end_s), start.ravel(), "DOP853", **options).sol
            for end_s in ends_s
        }

        def at(t_s):
            y = sides.get(t_s > 0, sides[ends_s[0] > 0])(t_s).reshape(6, -1)
            return to_hill(y[:, 0]) @ (y[:, 1:] - y[:, :1]), y[:, 0]

        return at

    def linearised(self, inputs, end_s):
        """A function of time, which gives one path's state and its partials by the inputs."""
        at = self.fly(inputs[:, None] + np.c_[np.zeros(10), np.diag(STEPS), -np.diag(STEPS)], end_s)

        def state_and_partials(t_s):
            states, _ = at(t_s)
            return states[:, 0], (states[:, 1:11] - states[:, 11:]) / (2 * STEPS)

        return state_and_partials

    def monitor(self, inputs, sigma, own=None, **settings):
        """One that was told of this world and of that estimate, and its report."""
        usual = {"radius_m": 10, "process_noise_m2_s3": [0, 0, 0], "unmodelled_gravity": 0}
        monitor = Monitor(
            semi_major_axis_m=self.axis_m,
            eccentricity=self.e,
            j2=self.j2,
            air_density_kg_m3=self.air_kg_m3,
            scale_height_m=SCALE_HEIGHT_M,
            **usual | settings,
        )
        monitor.feed(
            0,
            0,
            inputs[:3],
            inputs[3:6],
            sigma=sigma[:6],
            own_state=self.own if own is None else own,
            drag_m2_kg=inputs[6],
            drag_sigma_m2_kg=sigma[6],
            acceleration_m_s2=inputs[7:],
            acceleration_sigma_m_s2=sigma[7:],
        )
        return monitor, monitor.step(0)[0]


def inputs_of(**named):
    values = [named.pop(name, 0.0) for name in INPUTS]
    assert not named
    return np.array(values)


# A region is where each face, a sum of some of the squared coordinates, is at most 1.
FACES = {"sphere": np.ones((1, 3)), "box": np.eye(3), "cylinders": 1 - np.eye(3)}


def faces_of(region, half_axes, position):
    """The coordinates are along the first axis, and so are the faces."""
    return np.tensordot(FACES[region] / np.square(half_axes), position**2, 1)


def gauge_of(region, half_axes, position):
    """Under 1 inside the region."""
    return np.sqrt(faces_of(region, half_axes, position).max(axis=0))


def coasting(e, anomaly, state):
    """The acceleration of linear motion in the turning frame, at an eccentric anomaly.

    Time is in radians of mean anomaly.
    """
    x, y, z, vx, vy, _ = state
    radius = 1 - e * np.cos(anomaly) if e else 1.0
    gravity, rate = 1 / (radius * radius * radius), np.sqrt(1 - e * e) / (radius * radius)
    spin_up = -2 * rate * e * np.sin(anomaly) / (radius * radius) if e else 0.0
    return np.array(
        [
            (rate * rate + 2 * gravity) * x + spin_up * y + 2 * rate * vy,
            (rate * rate - gravity) * y - spin_up * x - 2 * rate * vx,
            -gravity * z,
        ]
    )
