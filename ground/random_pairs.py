"""Draws pairs over the monitor's range of validity, each built around a near miss."""

import numpy as np

from standoff.inputs import Pair

from .dynamics.chords import FACES
from .dynamics.motion import Motion
from .estimators.steered import Steering
from .gaussian import FloatArray

# Each pair gets one of these bands for the logarithm of its highest rough ipc: 3e-13 up to 1.
LOG_IPC_BANDS = (-29.0, -22.0, -15.0, -8.0, -2.5, np.inf)

# The mean stays this close, as a share of the perigee radius.
GREATEST_SEPARATION = 2e-3


def _log_uniform(
    random: np.random.Generator, low: float, high: float, count: int = 1
) -> FloatArray:
    return np.exp(random.uniform(np.log(low), np.log(high), count))


def _draw_setting(random: np.random.Generator) -> Pair:
    """Everything but the mean, which is zero."""

    def between(low: float, high: float) -> float:
        return float(_log_uniform(random, low, high)[0])

    eccentric, noisy, burning, cornered = random.random(4) < 0.45
    e = random.uniform(0, 0.8) * eccentric
    axis_m = (between(6.7e6, 4.3e7) if random.random() < 0.3 else between(6.7e6, 7.5e6)) / (1 - e)
    orbit = {"semi_major_axis_m": axis_m, "eccentricity": e}
    orbit["true_anomaly_deg"] = random.uniform(0, 360)
    n = np.sqrt(3.986004418e14 / axis_m**3)
    horizon_s, sigma_m = between(0.1, 3) * 2 * np.pi / n, between(0.02, 20)
    sigma_m_s = sigma_m * n * between(0.2, 30)
    sigma = np.repeat([sigma_m, sigma_m_s], 3) * _log_uniform(random, 0.3, 3, 6)
    relative: dict[str, object] = {"position_m": [0, 0, 0], "velocity_m_s": [0, 0, 0]}
    if random.random() < 0.4:
        mixing = random.normal(size=(6, random.integers(6, 12)))
        root = sigma[:, None] * mixing / np.linalg.norm(mixing, axis=1, keepdims=True)
        relative["covariance"] = (root @ root.T).tolist()
    else:
        relative["sigma"] = sigma.tolist()
    if noisy:
        density = (sigma_m_s * between(0.1, 5)) ** 2 / horizon_s
        relative["process_noise_m2_s3"] = (density * _log_uniform(random, 0.3, 3, 3)).tolist()
    burns = [
        {
            "t_s": random.uniform(0, horizon_s),
            "dv_m_s": (random.normal(size=3) * sigma_m_s * between(1, 50)).tolist(),
            "sigma_m_s": (sigma_m_s * _log_uniform(random, 0.1, 3, 3)).tolist(),
        }
        for _ in range(random.integers(1, 4) * burning)
    ]
    region = str(random.choice(["box", "cylinders"])) if cornered else "sphere"
    monitor = {"radius_m": between(0.5, 50), "horizon_s": horizon_s, "region": region}
    return Pair.model_validate(
        {"orbit": orbit, "relative": relative, "monitor": monitor, "burn": burns}
    )


def _aimed(setting: Pair, sigmas: float, random: np.random.Generator) -> Pair:
    """Sets the mean so that a path `sigmas` from it touches the region at a random time."""
    motion, radius_m = Motion(setting), setting.monitor.radius_m
    t_s = motion.horizon_s * np.clip(random.uniform(-0.05, 1.05), 0, 1)
    outward = random.normal(size=3)
    faces = FACES[setting.monitor.region]
    touch_m = radius_m * outward / np.sqrt((faces @ outward**2).max())
    speed_m_s = radius_m * motion.mean_motion_rad_s * _log_uniform(random, 0.1, 300)
    velocity = random.normal(size=3) * speed_m_s
    normal = faces[(faces @ outward**2).argmax()] * outward
    if random.random() < 0.7:  # a grazing pass
        velocity -= normal * (normal @ velocity) / (normal @ normal)
    state = motion.state(t_s)
    away = (
        state.root[:3].T @ normal
        if random.random() < 0.7
        else random.normal(size=state.root.shape[1])
    )
    offset = state.root @ away / np.linalg.norm(away) * sigmas
    start = np.linalg.solve(
        motion.transition(t_s), np.append(touch_m, velocity) + offset - state.mean
    )
    mean = {"position_m": tuple(start[:3].tolist()), "velocity_m_s": tuple(start[3:].tolist())}
    return setting.model_copy(update={"relative": setting.relative.model_copy(update=mean)})


def random_pair(seed: int, number: int = 0) -> Pair:
    """Pair `number` of the series that `seed` names. Its `pc` lies from about 1e-12 to 1."""
    random = np.random.default_rng([seed, number])
    band = int(random.integers(len(LOG_IPC_BANDS) - 1))
    low, high = LOG_IPC_BANDS[band : band + 2]
    while True:
        # A Gaussian tail at the band's ends, less what a small region takes off.
        sigmas = random.uniform(np.sqrt(-2 * min(high, 0)) - 2, np.sqrt(-2 * low))
        pair = _aimed(_draw_setting(random), sigmas, random)
        motion, orbit = Motion(pair), pair.orbit
        path_m = motion.position(np.linspace(0, motion.horizon_s, 200)).mean
        limit_m = GREATEST_SEPARATION * orbit.semi_major_axis_m * (1 - orbit.eccentricity)
        if np.abs(path_m).max() < limit_m and low < Steering(motion).log_scale <= high:
            return pair
