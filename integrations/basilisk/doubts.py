"""Tells when states may not be what the monitor needs: to the core, and in words."""

import math
from collections.abc import Collection
from typing import Any

from standoff.flight import Report
from standoff.flight.report import Result
from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.frames.bodies import BODIES
from standoff.monitoring.estimate import FedEstimate

from .sources import Models, Place, mass_offset, origin_state, place_of

# An offset of this share of the least sigma adds 1 % to a mean squared error.
NEGLIGIBLE_SHARE = 0.1

# J2 is 3e-3 of the Earth's tide. A tilt misplaces twice its angle of that, which at 1 degree is the
# 1e-4 that is allowed for the field beyond J2.
MOST_TILT_DEG = 1.0

# Tables of one body's mu agree far better than this, and no two known bodies come near it.
MU_SHARE = 1e-3

LOST = (
    "the simulation cannot be found among Python's objects, which gc.freeze() can cause, so no "
    "message can be traced to its spacecraft. Freeze before you build the simulation"
)


def wrong_planet(place: Place, body: str) -> str | None:
    if math.isclose(place.mu_m3_s2, BODIES[body].mu_m3_s2, rel_tol=MU_SHARE):
        return None
    return (
        f"its planet's mu is {place.mu_m3_s2:.4g} m^3/s^2, which is not that of "
        f"{BODIES[body].title}. Set body to the one that it orbits: {', '.join(BODIES)}"
    )


def _is_stale(navigation: Any) -> bool:
    source = navigation.scStateInMsg
    stamp_ns = navigation.transOutMsg.addSubscriber().timeWritten()
    if not source.isLinked() or source.moduleID() <= 0:  # a script's message need not be dated
        return False
    if source.timeWritten() != stamp_ns:
        return bool(source.timeWritten() < stamp_ns)
    copied = origin_state(navigation.inertialState)
    return stamp_ns > 0 and bool((copied != origin_state(source())).any())


def _hazard(models: Models, traced: Collection[Any], config: MonitorFile) -> str | None:
    """What in the simulation would make a plain copy of a spacecraft's state wrong."""
    sigma = config.navigation.sigma or ()

    for place in filter(None, map(place_of, models.crafts)):
        if place.centre_m.any():
            return "the planet is not at the simulation's origin"
        tilt_deg = math.degrees(math.acos(min(abs(place.pole[2]), 1)))
        if config.forces.j2 and tilt_deg > MOST_TILT_DEG:
            return f"the planet's pole is {tilt_deg:.0f} degrees off z"
    navigations = [model for model in models.navigations if model not in traced]
    if any(map(_is_stale, navigations)):
        return "a SimpleNav runs before its spacecraft, or more often, and so misdates its states"
    payloads = [craft.scStateOutMsg.read() for craft in models.crafts if craft not in traced]
    for offset in map(mass_offset, payloads + [model.inertialState for model in navigations]):
        for part in (slice(3), slice(3, 6)):
            if math.hypot(*offset[part]) > NEGLIGIBLE_SHARE * min(sigma[part]):
                return f"a centre of mass is {math.hypot(*offset[:3]):.2g} m from its body's origin"
    return None


def untraced(models: Models, traced: Collection[Any], config: MonitorFile) -> str | None:
    """On a message of unknown making. `traced` are the models behind the other messages."""
    hazard = _hazard(models, traced, config)
    return hazard and (
        f"{hazard}, and this message cannot be corrected for it. Give the transOutMsg of a "
        "SimpleNav on a Spacecraft. Or set as_given=True, if every message is of the centre of "
        "mass at its timeTag, from the planet's centre, with z along the pole"
    )


def doubted(estimate: FedEstimate) -> FedEstimate:
    """With its axes only assumed, the core never calls it `nominal`. An alarm stands."""
    assumed = tuple(dict.fromkeys((*estimate.forces.get("assumed", ()), "axes")))
    return estimate._replace(forces={**estimate.forces, "assumed": assumed})


class Worded(Report):
    """The core's report, with the doubt's words first in its `refusal`."""

    def __init__(self, report: Report, words: str) -> None:
        fields = report.as_dict() | {
            "refusal": "; also, ".join(filter(None, (words, report.refusal)))
        }
        Result.__init__(self, list(fields.values()))
