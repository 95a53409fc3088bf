"""Carries a spacecraft's covariance from its epoch to another, under gravity, J2 and tides."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.frames.bodies import Body
from standoff.inputs.frames.celestial import Array, inertial_from_local

_STEP_RAD = 0.02  # of the orbit, in a Runge-Kutta step
_COMPLEX_STEP = 1e-20  # which gives derivatives without rounding


# The mu and the position of each perturber, by the seconds since the start.
Pulling = Callable[[float], Sequence[tuple[float, Array]]]


def _field(gap: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(gap / (gap**2).sum(0) ** 1.5)


def _rates(
    states: NDArray[Any], body: Body, perturbers: Sequence[tuple[float, Array]]
) -> NDArray[Any]:
    square = (states[:3] ** 2).sum(0)
    oblate = 1.5 * body.j2 * body.radius_m**2 / square
    factors = 1 + oblate * (np.array([[1], [1], [3]]) - 5 * states[2] ** 2 / square)
    gravity = -body.mu_m3_s2 / square**1.5 * factors * states[:3]
    for mu_m3_s2, place in perturbers:
        gravity += mu_m3_s2 * (_field(place[:, None] - states[:3]) - _field(place[:, None]))
    return np.concatenate((states[3:], gravity))


def carried(
    state: Array,
    covariance: Array,
    span_s: float,
    body: Body,
    noise_m2_s3: Sequence[float] = (),
    pulling: Pulling = lambda _: (),
) -> tuple[Array, Array]:
    """Both after `span_s`, which may be negative. The noise is white, on the Hill axes."""
    whole_s = span_s
    while span_s:
        radius_m = max(math.hypot(*state[:3]), body.radius_m)
        longest_s = _STEP_RAD * math.sqrt(radius_m**3 / body.mu_m3_s2)
        h = math.copysign(min(abs(span_s), longest_s), span_s)
        start = state[:, None] + 1j * _COMPLEX_STEP * np.eye(6)
        sky = pulling(whole_s - span_s + h / 2)  # where it stands half way through the step
        k1 = _rates(start, body, sky)
        k2 = _rates(start + h / 2 * k1, body, sky)
        k3 = _rates(start + h / 2 * k2, body, sky)
        end = start + h / 6 * (k1 + 2 * k2 + 2 * k3 + _rates(start + h * k3, body, sky))
        state, transition, span_s = end[:, 0].real, end.imag / _COMPLEX_STEP, span_s - h
        covariance = transition @ covariance @ transition.T
        if any(noise_m2_s3):
            axes = inertial_from_local("RTN", state)[:3, :3]
            growth = abs(h) * np.array([[h * h / 3, h / 2], [h / 2, 1]])
            covariance = covariance + np.kron(growth, axes * noise_m2_s3 @ axes.T)
    return state, covariance


def moved(covariance: Array, state: Array, onto: Array) -> Array:
    """The same on the Hill axes of `onto` as it was on those of `state`."""
    turn = inertial_from_local("RTN", onto) @ inertial_from_local("RTN", state).T
    return turn @ covariance @ turn.T


def _scales(covariance: Array) -> Array:
    """The divisors that make it a matrix of correlations, so that all units count alike."""
    sigma = np.sqrt(np.diag(covariance))
    return np.outer(*[np.where(sigma > 0, sigma, 1.0)] * 2)


def mended(covariance: Array) -> Array:
    """Rounded digits can leave an eigenvalue just below zero, which carrying would magnify."""
    scales = _scales(covariance)
    sizes, axes = np.linalg.eigh(covariance / scales)
    return covariance if sizes[0] >= 0 else axes * abs(sizes) @ axes.T * scales


def covering(a: Array, b: Array) -> Array:
    """The greater of the two along each axis that makes both diagonal, so no less than either."""
    scales = _scales(a + b)
    sizes, axes = np.linalg.eigh((a + b) / scales)
    roots = np.sqrt(np.maximum(sizes, 1e-14))
    shares, common = np.linalg.eigh((axes / roots).T @ (a / scales) @ (axes / roots))
    root = axes * roots @ common * np.sqrt(np.maximum(shares, 1 - shares).clip(max=1))
    return np.asarray(root @ root.T * scales)
