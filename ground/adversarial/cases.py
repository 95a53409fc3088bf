"""Turns placed estimates into pairs, each with the risk that it is known to have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from standoff.ground.dynamics.allowance import gravity_allowance_m_s
from standoff.ground.dynamics.equations import FIRST_BURN
from standoff.ground.dynamics.hill import hill_from_inertial
from standoff.ground.gaussian import FloatArray
from standoff.inputs import Pair

from .collisions import in_range
from .fleet import Fleet
from .placement import Placement
from .risk import known_risks

# Under this a case would test nothing that the monitor promises.
LEAST_RISK = 1e-14

# By whether the uncertainty is in elements.
_KEYS = {False: ("sigma", "covariance"), True: ("sigma_elements_m", "covariance_elements_m2")}


@dataclass(frozen=True)
class Case:
    pair: Pair
    risk: float  # of the known collision's own pass: `pc` is at least about this
    kind: str  # its wide sources, such as "drag+y", or "narrow"
    sigmas: float  # from the estimate to that collision
    collision_s: float


def _relative(placed: Placement, state: FloatArray, parameters: FloatArray) -> dict[str, Any]:
    found = placed.uncertainty
    covariance = found.root @ found.root.T
    sigma_key, covariance_key = _KEYS[found.in_elements]
    given = {sigma_key: np.sqrt(np.diag(covariance)).tolist()}
    if np.count_nonzero(covariance) > 6:
        given = {covariance_key: covariance.tolist()}
    return {
        **dict.fromkeys(_KEYS[False]),
        **given,
        "position_m": state[:3].tolist(),
        "velocity_m_s": state[3:].tolist(),
        "process_noise_m2_s3": found.noise_m2_s3.tolist(),
        "drag_m2_kg": float(parameters[0]),
        "drag_sigma_m2_kg": float(found.sigma[0]),
        "acceleration_m_s2": parameters[1:FIRST_BURN].tolist(),
        "acceleration_sigma_m_s2": found.sigma[1:FIRST_BURN].tolist(),
    }


def _pair(setting: Pair, placed: Placement, constants: FloatArray, distance_m: float) -> Pair:
    tables, parameters = setting.model_dump(), constants[6:]
    tables["relative"] |= _relative(placed, constants[:6], parameters)
    tables["monitor"] |= placed.settings
    if placed.allowance_m_s:  # so that the pair's allowance is the one that was drawn
        share = placed.allowance_m_s / gravity_allowance_m_s(setting, distance_m)
        tables["forces"]["unmodelled_gravity"] *= share
    burns = (
        part[FIRST_BURN:].reshape(-1, 3).tolist() for part in (parameters, placed.uncertainty.sigma)
    )
    for burn, dv_m_s, sigma_m_s in zip(tables["burn"], *burns, strict=True):
        burn |= {"dv_m_s": dv_m_s, "sigma_m_s": sigma_m_s}
    return Pair.model_validate(tables)


def cases_of(
    fleet: Fleet, placements: Sequence[Placement], random: np.random.Generator
) -> list[Case | None]:
    """None where the estimate leaves the monitor's range, or next to no risk is known."""
    to_hill, setting = hill_from_inertial(fleet.own), fleet.equations.pair
    met = np.array([[*placed.touch_m, *placed.collision.velocity_m_s] for placed in placements]).T
    kicks = np.dstack([placed.kicks(placed.normals[:, None]) for placed in placements])
    met = np.linalg.solve(hill_from_inertial(fleet.own_at_meeting), met)
    knowns = [np.append(s, fleet.equations.mean) for s in (to_hill @ fleet.backward(met, kicks)).T]
    both = zip(placements, knowns, strict=True)
    means = np.hstack([placed.moved(known, -placed.normals[:, None]) for placed, known in both])
    states = fleet.beside(np.linalg.solve(to_hill, means[:6]))
    apart_m, lowest_m = fleet.distances_m(fleet.forward(states, means[6:], len(fleet.t_s) - 1))
    risks = known_risks(fleet, placements, knowns, random)
    usable = in_range(fleet, apart_m, lowest_m) & (risks > LEAST_RISK)
    return [
        Case(
            pair=_pair(setting, placed, means[:, k], float(apart_m[k])),
            risk=float(risks[k]),
            kind="+".join(placed.uncertainty.wide) or "narrow",
            sigmas=float(np.linalg.norm(placed.normals)),
            collision_s=fleet.meeting_s,
        )
        if usable[k]
        else None
        for k, placed in enumerate(placements)
    ]
