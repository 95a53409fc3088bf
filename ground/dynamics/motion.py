"""The distribution of a pair's relative state at any time, under linear dynamics."""

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.inputs import Pair
from standoff.inputs.orbit import Orbit

from .kepler import even_times
from .perturbed import PerturbedMean

MOST_ORBITS = 100


def _linearised(phase: float, values: FloatArray, e: float) -> FloatArray:
    """Rates of the true anomaly and the transition matrix, with time in radians of mean anomaly.

    These are Tschauner and Hempel's equations in time: the relative equations of Schaub and
    Junkins (2018, eq. 14.13), to first order in the separation.
    """
    anomaly, (x, y, z, vx, vy, vz) = values[0], values[1:].reshape(6, 6)
    inverse_radius = (1 + e * np.cos(anomaly)) / (1 - e * e)  # a / r
    angular_rate, gradient = inverse_radius**2 * np.sqrt(1 - e * e), inverse_radius**3
    angular_acceleration = -2 * gradient * e * np.sin(anomaly)
    ax = (angular_rate**2 + 2 * gradient) * x + angular_acceleration * y + 2 * angular_rate * vy
    ay = (angular_rate**2 - gradient) * y - angular_acceleration * x - 2 * angular_rate * vx
    return np.concatenate(([angular_rate], vx, vy, vz, ax, ay, -gradient * z))


def clohessy_wiltshire(mean_motion_rad_s: float, t_s: ArrayLike) -> FloatArray:
    """Transition matrices about a circular orbit (Núñez Garzón 2023, eq. A.2)."""
    n = mean_motion_rad_s
    angle = n * np.asarray(t_s, float)
    s, c, k, o = np.sin(angle), np.cos(angle), 2 * np.sin(angle / 2) ** 2, 0 * angle
    rows = [
        [1 + 3 * k, o, o, s / n, 2 * k / n, o],
        [6 * (s - angle), o + 1, o, -2 * k / n, (4 * s - 3 * angle) / n, o],
        [o, o, c, o, o, s / n],
        [3 * n * s, o, o, c, 2 * s, o],
        [-6 * n * k, o, o, -2 * s, 1 - 4 * k, o],
        [o, o, -n * s, o, o, c],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


class _Transition:
    """Integrated, not in closed form, so that it checks the flight core's closed form."""

    def __init__(self, orbit: Orbit, horizon_s: float) -> None:
        self._n = orbit.mean_motion_rad_s
        self._scale = np.repeat([1, self._n], 3)[:, None] / np.repeat([1, self._n], 3)
        start = np.append(np.radians(orbit.true_anomaly_deg), np.eye(6))
        self._solution = solve_ivp(
            _linearised,
            (0, self._n * horizon_s),
            start,
            "DOP853",
            args=(orbit.eccentricity,),
            rtol=3e-14,
            atol=1e-15,
            dense_output=True,
        ).sol

    def __call__(self, t_s: FloatArray) -> FloatArray:
        if t_s.size == 0 or self._solution is None:
            return np.empty((*t_s.shape, 6, 6))
        values = self._solution(self._n * t_s.ravel())[1:].T
        return np.asarray(values.reshape(*t_s.shape, 6, 6) * self._scale)


class Motion:
    """A pair from time 0 to its horizon: eccentricity, process noise, burns and forces."""

    def __init__(self, pair: Pair) -> None:
        orbit, relative = pair.orbit, pair.relative
        self.pair = pair
        self.horizon_s = pair.monitor.horizon_s
        if self.horizon_s > MOST_ORBITS * orbit.period_s:
            raise ValueError(f"monitor.horizon_s must be at most {MOST_ORBITS} orbits")
        if orbit.eccentricity > 0.95:
            raise ValueError("orbit.eccentricity must be at most 0.95")
        self.mean_motion_rad_s = orbit.mean_motion_rad_s
        self._eccentric = _Transition(orbit, self.horizon_s) if orbit.eccentricity else None
        mean = relative.position_m + relative.velocity_m_s
        self.start = (
            Gaussian.from_covariance(mean, relative.covariance or ())
            if relative.sigma is None
            else Gaussian.from_sigma(mean, relative.sigma)
        )
        self._perturbed = PerturbedMean(pair) if pair.forces.perturbed else None
        self.burns = [burn for burn in pair.burn if burn.t_s <= self.horizon_s]

    def transition(self, t_s: ArrayLike) -> FloatArray:
        """The matrices that take the state at time 0 to each time."""
        times = np.asarray(t_s, float)
        # The slack admits a horizon that has been rounded to float32.
        if not ((times >= 0) & (times <= self.horizon_s * (1 + 1e-6))).all():
            raise ValueError(f"times must lie from 0 to the horizon, {self.horizon_s} s")
        if self._eccentric is None:
            return clohessy_wiltshire(self.mean_motion_rad_s, times)
        return self._eccentric(times)

    def impulse_response(self, t_s: ArrayLike) -> FloatArray:
        """The 6x3 change of the state at time 0 that does what an impulse at each time does."""
        return np.asarray(np.linalg.inv(self.transition(t_s))[..., 3:], float)

    def _noise_between(self, start_s: FloatArray, end_s: FloatArray) -> FloatArray:
        nodes, weights = legendre.leggauss(6)
        half = (end_s - start_s)[..., None] / 2
        response = self.impulse_response(start_s[..., None] + half * (nodes + 1))
        density = np.array(self.pair.relative.process_noise_m2_s3)
        spread = (response * density) @ response.mT
        return np.asarray((spread * (half * weights)[..., None, None]).sum(axis=-3))

    def _noise_root(self, t_s: FloatArray) -> FloatArray:
        """Root of the white acceleration's covariance up to each time, referred to time 0."""
        edges = even_times(self.pair.orbit, self.horizon_s, 0.2)
        cells = self._noise_between(edges[:-1], edges[1:])
        before = np.concatenate((np.zeros((1, 6, 6)), np.cumsum(cells, axis=0)))
        cell = np.searchsorted(edges, t_s, side="right") - 1
        covariance = before[cell] + self._noise_between(edges[cell], t_s)
        return Gaussian.from_covariance(np.zeros(6), covariance).root

    def displacement(self, t_s: FloatArray) -> FloatArray:
        """What J2 and drag add to the state of every path. They barely change the covariance."""
        if self._perturbed is None:
            return np.zeros((*t_s.shape, 6))
        return self._perturbed(t_s) - self._central_state(t_s).mean

    def state(self, t_s: ArrayLike) -> Gaussian:
        """Núñez Garzón 2023, eq. A.22 and A.23. A burn has happened by its own time."""
        times = np.asarray(t_s, float)
        central = self._central_state(times)
        return (
            central if self._perturbed is None else Gaussian(self._perturbed(times), central.root)
        )

    def _central_state(self, times: FloatArray) -> Gaussian:
        transition = self.transition(times)
        mean = np.broadcast_to(self.start.mean, (*times.shape, 6))
        columns = [np.broadcast_to(self.start.root, (*times.shape, 6, 6))]
        for burn in self.burns:
            response = self.impulse_response(burn.t_s) * (times >= burn.t_s)[..., None, None]
            mean = mean + response @ np.array(burn.dv_m_s)
            columns.append(response * np.array(burn.sigma_m_s))
        if any(self.pair.relative.process_noise_m2_s3):
            columns.append(self._noise_root(times))
        root = transition @ np.concatenate(columns, axis=-1)
        return Gaussian((transition @ mean[..., None])[..., 0], root)

    def position(self, t_s: ArrayLike) -> Gaussian:
        return self.state(t_s).marginal([0, 1, 2])
