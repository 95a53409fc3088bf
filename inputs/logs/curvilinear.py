"""Straightens a curvilinear state: a difference of radii, two arcs at the own radius, and their
rates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from standoff.inputs.files.covariance import Matrix

_COMPLEX_STEP = 1e-20  # which gives derivatives without rounding


def _straight(arcs: NDArray[Any], radius_m: float, climb_m_s: float) -> NDArray[Any]:
    along, across = arcs[1:3] / radius_m
    along_rate, across_rate = (arcs[4:] - climb_m_s * arcs[1:3] / radius_m) / radius_m
    cos, sin = np.cos(across), np.sin(across)
    outward = np.array([cos * np.cos(along), cos * np.sin(along), sin])
    east = np.array([-np.sin(along), np.cos(along), 0 * along])
    north = np.array([-sin * np.cos(along), -sin * np.sin(along), cos])
    far_m = radius_m + arcs[0]
    velocity = (climb_m_s + arcs[3]) * outward + far_m * (
        cos * along_rate * east + across_rate * north
    )
    state = np.concatenate((far_m * outward, velocity))
    state[[0, 3]] -= [[radius_m], [climb_m_s]]
    return state


def straightened(
    arcs: Sequence[float], covariance: Matrix, own: Sequence[float]
) -> tuple[list[float], list[list[float]]]:
    """The Hill state, and its covariance.

    An arc of s sags by s²/2r from the straight line that a covariance can hold. A radial sigma of
    three times the sag of one sigma covers that as far as three sigmas.
    """
    radius_m = math.hypot(*own[:3])
    nudged = np.array(arcs)[:, None] + 1j * _COMPLEX_STEP * np.eye(6)
    states = _straight(nudged, radius_m, float(np.dot(own[:3], own[3:])) / radius_m)
    slopes, widened = states.imag / _COMPLEX_STEP, np.array(covariance)
    widened[0, 0] += (1.5 * (widened[1, 1] + widened[2, 2]) / radius_m) ** 2
    widened = slopes @ widened @ slopes.T
    return states[:, 0].real.tolist(), ((widened + widened.T) / 2).tolist()
