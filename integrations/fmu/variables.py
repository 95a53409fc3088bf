"""The variables that a unit has for each neighbour, in the order of their value references."""

from typing import Literal, NamedTuple

from standoff.flight.report import FLAGS, KEYS, LEVELS
from standoff.flight.report import FORCES as FLOWN
from standoff.inputs.log_columns import FORCES, OWN_STATE, SIGMAS, STATE, TRIANGLE


class Variable(NamedTuple):
    name: str
    description: str
    kind: Literal["Real", "Integer", "Boolean"] = "Real"
    start: int = 0


_LEVELS = ", ".join(f"{number} {name}" for number, name in enumerate(LEVELS))


def _bits(names: tuple[str, ...]) -> str:
    return "The sum of: " + ", ".join(f"{1 << bit} {name}" for bit, name in enumerate(names))


INPUTS = (
    Variable("valid", "True if the other inputs hold an estimate in this step", "Boolean"),
    *(Variable(name, "The neighbour's relative state") for name in STATE),
    *(
        Variable(name, "If all six are 0, navigation.sigma serves. Otherwise a 0 is unknown")
        for name in SIGMAS
    ),
    *(Variable(name, "If any is not 0, the covariance replaces the sigmas") for name in TRIANGLE),
    Variable("true_anomaly_deg", "Of the own orbit. 0 takes it from [orbit]: give 360 at perigee"),
    *(Variable(name, "The own inertial state. All 0 is none") for name in OWN_STATE),
    *(
        Variable(name, f"0 on every axis leaves the file's {key}")
        for key, names in FORCES.items()
        for name in names
    ),
    Variable("age_s", "How long before the start of the step all these inputs hold"),
)

# The members of so_report. No start value reads as safe.
REPORT = (
    Variable("pc", "Probability of collision. 0 with a pc_std of 1 is a placeholder", start=1),
    Variable("pc_std", "Its standard error", start=1),
    Variable("pc_unsampled", "Probability that the method never draws", start=1),
    Variable("ipc_peak", "Highest probability of being inside the region at one instant", start=1),
    Variable("ipc_peak_in_s", "How long after t_s that is"),
    Variable("mahalanobis_min", "Least distance to the region, in sigmas"),
    Variable("rho_3sigma_m", "At that peak, the distance exceeds this with probability 99.73 %"),
    Variable("level", _LEVELS, "Integer"),
    Variable("flags", _bits(FLAGS), "Integer", 1 << FLAGS.index("no_estimate")),
    Variable("refusal", "The so_status that says why an estimate was refused, or 0", "Integer"),
    Variable("pc_passive", "The greatest risk after a lost burn, or -1 for none", start=1),
    Variable("passive_burn", "That burn, from 0 in order of time, or -1 for none", "Integer", -1),
    Variable("passive_level", _LEVELS, "Integer"),
    Variable("passive_unchecked", "How many passive cases are still unchecked", "Integer", 1),
    Variable("rn_separation_m", "Least distance to the 3-sigma contour, in height and cross-track"),
    Variable("forces", f"What was flown. {_bits(FLOWN)}", "Integer"),
    Variable("omitted", f"What was left out. {_bits(KEYS)}", "Integer"),
)
OUTPUTS = (*REPORT, Variable("t_s", "The time of the report: the start of the last step"))
VARIABLES = INPUTS + OUTPUTS
