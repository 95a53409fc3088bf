"""Tries the usual misreadings of a log, to find those under which its rows obey the dynamics."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from standoff.inputs.watch import Watch
from standoff.sim.frames import FloatArray

from .estimates import Estimates, from_hill, hill_axes, mapped, spun, times, to_hill, turned
from .misfit import misfits

SPIN = "\N{GREEK SMALL LETTER OMEGA} \N{MULTIPLICATION SIGN} r"

FITTING_SIGMAS = 6.0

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
                yield Cause("axes", words, turned(axes), rarity + (order != (0, 1, 2)) / 4)
    yield Cause("axes", "velocities of the wrong sign", np.diag([1.0, 1, 1, -1, -1, -1]), 1)
    for index, axis in enumerate("xyz"):
        mend = np.diag(np.where(np.arange(6) == index + 3, -1.0, 1.0))
        yield Cause("axes", f"axes flipped between {axis} and v{axis}", mend, 1)


def _candidates(spans: Estimates) -> Iterator[Cause]:
    own = spans["own_state"]
    axes, rate_rad_s = hill_axes(own)
    yield from _of_units()
    if spans["inertial"].any():
        yield from _of_axes(("x", "y", "z"))
        rates = from_hill(own) @ turned(axes)
        yield Cause("spin", f"velocities that lack {SPIN}, as rates in the Hill frame do", rates)
        yield Cause("frame", "Hill axes in place of inertial ones", from_hill(own))
        yield Cause("frame", "Hill axes in place of inertial ones", turned(axes.swapaxes(-1, -2)))
        return
    yield from _of_axes(("radial", "along-track", "normal"))
    for sigmas in (True, False):
        words = f"velocities that lack the {SPIN} term: inertial ones, turned onto the Hill axes"
        yield Cause("spin", words, spun(-rate_rad_s), 0, sigmas)
        yield Cause("spin", f"{SPIN} taken off the velocities twice", spun(rate_rad_s), 1, sigmas)
        yield Cause("spin", f"{SPIN} with the wrong sign", spun(-2 * rate_rad_s), 1, sigmas)
    yield Cause("frame", "inertial axes in place of Hill's", to_hill(own), 1)


def _mended(spans: Estimates, cause: Cause) -> Estimates:
    mended = spans.copy()
    mended["state"] = times(cause.mend, spans["state"])
    if cause.mends_sigmas:
        mended["covariance"] = mapped(cause.mend, spans["covariance"])
    return mended


def fitting_causes(watch: Watch, spans: Estimates) -> list[str]:
    """Up to two, of different kinds and the likelier first, under which every span fits."""
    causes = list(_candidates(spans))
    tried = np.concatenate([_mended(spans, cause) for cause in causes])
    sigmas, log_volumes = (found.reshape(len(causes), -1) for found in misfits(watch, tried))
    best: dict[str, tuple[float, str]] = {}
    for cause, distances, log_volume in zip(causes, sigmas, log_volumes, strict=True):
        if distances.max() < FITTING_SIGMAS:
            # The likelihood is of the numbers as written, so a change of units has its Jacobian.
            stretch = 2 * np.linalg.slogdet(cause.mend)[1].mean()
            cost = (distances**2 + log_volume).mean() - stretch + cause.rarity
            best[cause.kind] = min(best.get(cause.kind, (math.inf, "")), (cost, cause.words))
    ranked = sorted(best.values())
    return [words for cost, words in ranked[:2] if cost < ranked[0][0] + NEAR_COST]
