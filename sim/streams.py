"""Random numbers, in a stream for each purpose, so that a draw from one leaves the rest alone."""

import numpy as np

from standoff.inputs import Formation

_PURPOSES = ("navigation", "acceleration", "burn", "avoidance", "controller", "density")


def stream(formation: Formation, purpose: str) -> np.random.Generator:
    return np.random.default_rng([formation.simulation.seed, _PURPOSES.index(purpose)])
