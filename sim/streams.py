"""Random numbers, in one stream for each purpose, so that drawing from one leaves the rest alone."""

import numpy as np

from standoff.inputs import Formation

_PURPOSES = ("navigation", "acceleration", "burn", "avoidance")


def stream(formation: Formation, purpose: str) -> np.random.Generator:
    return np.random.default_rng([formation.simulation.seed, _PURPOSES.index(purpose)])
