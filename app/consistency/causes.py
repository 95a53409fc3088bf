"""Tries the usual misreadings of a log, to find those under which its rows obey the dynamics."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from standoff.inputs.files.orbit import Orbit
from standoff.monitoring.estimate import FedEstimate
from standoff.motion.frames import FloatArray, to_hill

from .roll import unrolling
from .scratch import FITTING_SIGMAS, Scratch, Span

SPIN = "\N{GREEK SMALL LETTER OMEGA} \N{MULTIPLICATION SIGN} r"

# A second cause is named if its cost, which is -2 log likelihood a span, is this near the best.
NEAR_COST = 2.0

# Each with the size of its units of length and speed, and its rarity.
_UNITS = (
    ("positions in km, not m", 1e3, 1, 0),
    ("velocities in km/s, not m/s", 1, 1e3, 0),
    ("positions and velocities in km and km/s", 1e3, 1e3, 2),
    ("velocities in mm/s, not m/s", 1, 1e-3, 1),
    ("velocities in cm/s, not m/s", 1, 1e-2, 1),
)


class Cause(NamedTuple):
    kind: str
    words: str
    mend: FloatArray  # takes the states as written to the true ones
    rarity: float = 0.0  # added to its cost
    mends_sigmas: bool = True


def _turned(axes: FloatArray) -> FloatArray:
    """Turns a state's position and velocity alike."""
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = matrix[3:, 3:] = axes
    return matrix


def _of_units() -> Iterator[Cause]:
    for (words, metres, m_s, rarity), sigmas in itertools.product(_UNITS, (True, False)):
        yield Cause("units", words, np.diag(np.repeat([metres, m_s], 3)), rarity, sigmas)


def _of_axes(names: tuple[str, str, str]) -> Iterator[Cause]:
    for order in itertools.permutations(range(3)):
        for signs in itertools.product((1, -1), repeat=3):
            axes = np.eye(3)[:, order] * signs
            held = ", ".join("-" * (s < 0) + names[i] for i, s in zip(order, signs, strict=True))
            words, rarity = f"swapped or flipped axes, with x, y, z as {held}", signs.count(-1) / 4
            if held == "along-track, -normal, -radial":
                words, rarity = f"{words} (CCSDS LVLH)", 0
            if (order, signs) != ((0, 1, 2), (1, 1, 1)):
                yield Cause("axes", words, _turned(axes), rarity + (order != (0, 1, 2)) / 4)
    yield Cause("axes", "velocities of the wrong sign", np.diag([1.0, 1, 1, -1, -1, -1]), 1)
    for index, axis in enumerate("xyz"):
        mend = np.diag(np.where(np.arange(6) == index + 3, -1.0, 1.0))
        yield Cause("axes", f"axes flipped between {axis} and v{axis}", mend, 1)


def _candidates(own_state: Sequence[float], frame: str, orbit: Orbit) -> Iterator[Cause]:
    """The same ones in the same order, whatever the own state."""
    hill = to_hill([own_state])[0]
    axes, inertial = _turned(hill[:3, :3]), np.asarray(np.linalg.inv(hill), dtype=float)
    yield from _of_units()
    if frame == "inertial":
        yield from _of_axes(("x", "y", "z"))
        words = f"velocities that lack {SPIN}, as rates in the Hill frame do"
        yield Cause("spin", words, inertial @ axes)
        yield Cause("frame", "Hill axes in place of inertial ones", inertial)
        yield Cause("frame", "Hill axes in place of inertial ones", axes.T)
        return
    yield from _of_axes(("radial", "along-track", "normal"))
    less = hill @ axes.T  # takes the spin off a velocity
    for sigmas in (True, False):
        words = f"velocities that lack the {SPIN} term: inertial ones, turned onto the Hill axes"
        yield Cause("spin", words, less, 0, sigmas)
        yield Cause("spin", f"{SPIN} taken off the velocities twice", axes @ inertial, 1, sigmas)
        yield Cause("spin", f"{SPIN} with the wrong sign", less @ less, 1, sigmas)
    yield Cause("frame", "inertial axes in place of Hill's", hill, 1)
    words = "velocities that count the roll of the axes under J2: set navigation.roll = true"
    yield Cause("roll", words, unrolling(own_state, orbit))


def _mended(estimate: FedEstimate, cause: Cause) -> FedEstimate:
    mended = estimate._replace(state=(cause.mend @ estimate.state).tolist())
    if estimate.in_elements or not cause.mends_sigmas:
        return mended
    if estimate.sigma is not None:
        return mended._replace(sigma=None, root=(cause.mend * estimate.sigma).tolist())
    covariance = cause.mend @ estimate.whole_covariance() @ cause.mend.T
    return mended._replace(root=None, covariance=((covariance + covariance.T) / 2).tolist())


def _cost(scratch: Scratch, spans: Sequence[Span], causes: Sequence[Cause]) -> float:
    """`causes` are one misreading, at each end of each span. Infinite unless they all fit."""
    mended, squares = [], 0.0
    for (start, end), first, second in zip(spans, causes[::2], causes[1::2], strict=True):
        mended.append(Span(_mended(start, first), _mended(end, second)))
        if not (sigmas := scratch.misfit(mended[-1])) < FITTING_SIGMAS:
            return math.inf
        squares += sigmas**2
    # The likelihood is of the numbers as written, so a change of units has its Jacobian.
    stretch = 2 * float(np.linalg.slogdet(causes[0].mend)[1])
    cost = (squares + sum(map(scratch.log_volume, mended))) / len(spans) - stretch
    return math.inf if math.isnan(cost) else cost + causes[0].rarity


def fitting_causes(scratch: Scratch, orbit: Orbit, spans: Sequence[Span]) -> list[str]:
    """Up to two, of different kinds and the likelier first, under which every span fits."""
    frame = spans[0].end.frame
    at_each = (_candidates(end.own_state_on(orbit), frame, orbit) for span in spans for end in span)
    best: dict[str, tuple[float, str]] = {}
    for causes in zip(*at_each, strict=True):
        if (cost := _cost(scratch, spans, causes)) < best.get(causes[0].kind, (math.inf,))[0]:
            best[causes[0].kind] = cost, causes[0].words
    ranked = sorted(best.values())
    return [words for cost, words in ranked[:2] if cost < ranked[0][0] + NEAR_COST]
