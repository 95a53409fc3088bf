"""Formations for the simulator's tests."""

import functools
import tomllib

import numpy as np

from standoff.examples import example_path
from standoff.inputs import Formation
from standoff.sim import Summary
from support import AXIS_M, EXACT


def formation_of(*states, duration_s=600, seed=0, timestep_s=10, forces=None, burn=(), **tables):
    """About a point mass, in a vacuum and with exact burns, unless it is told otherwise."""
    return Formation.model_validate(
        {
            "orbit": {"semi_major_axis_m": AXIS_M},
            "forces": {"j2": False, "air_density_kg_m3": 0} | (forces or {}),
            "simulation": {"duration_s": duration_s, "seed": seed},
            "monitor": {"radius_m": 10, "horizon_s": 600, "timestep_s": timestep_s, "paths": 128},
            "spacecraft": [{"name": "chief"}]
            + [
                {"name": f"deputy {i}", "position_m": state[:3], "velocity_m_s": state[3:]}
                for i, state in enumerate(states, 1)
            ],
            "burn": [EXACT | each for each in burn],
            **tables,
        }
    )


def example(name, **changes):
    """A bundled formation. A table in `changes` updates its namesake, and a list replaces it."""
    tables = tomllib.loads(example_path(name).read_text())
    for key, change in changes.items():
        tables[key] = tables.get(key, {}) | change if isinstance(change, dict) else change
    return Formation.model_validate(tables)


def summed(cycles):
    return functools.reduce(Summary.after, cycles, Summary())


def normalised_error(sighting):
    error = sighting.estimate - sighting.true_state
    return error @ np.linalg.solve(sighting.covariance, error)
