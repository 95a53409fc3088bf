"""Whether a measure of separation falls when the probability of collision rises."""

import numpy as np
from numpy.typing import ArrayLike

from standoff.ground.gaussian import FloatArray


def correlation_index(t_s: ArrayLike, ipc: ArrayLike, separation_m: ArrayLike) -> FloatArray:
    """The collision correlation index (Núñez Garzón 2023, eq. 8.31-8.34), by the trapezoid rule.

    Time runs along the last axis of both waveforms. A consistent separation gives nearly -1.
    """
    times = np.asarray(t_s, float)
    if times.ndim != 1 or times.size < 2 or not (np.diff(times) > 0).all():
        raise ValueError("t_s must be a row of at least two increasing times")
    risk = _unit_swing(times, ipc, "ipc")
    separation = _unit_swing(times, separation_m, "separation_m")
    return np.asarray(np.clip(np.trapezoid(risk * separation, times), -1, 1))


def _unit_swing(times: FloatArray, waveform: ArrayLike, name: str) -> FloatArray:
    """The waveform less its time average, scaled to unit energy."""
    values = np.asarray(waveform, float)
    if values.shape[-1:] != times.shape or not np.isfinite(values).all():
        raise ValueError(f"{name} must have one finite value for each of the {times.size} times")
    span = np.ptp(values, axis=-1, keepdims=True)
    if not span.all():
        raise ValueError(f"{name} is constant, so it has no correlation index")
    swing = values / span  # the square of a tiny probability would underflow
    swing -= np.trapezoid(swing, times)[..., None] / (times[-1] - times[0])
    return np.asarray(swing / np.sqrt(np.trapezoid(swing**2, times))[..., None])
