"""The fuel that avoidance spends against a stuck thruster.

    python benchmarks/stuck_thruster.py [RUNS]

It flies those runs of `standoff campaign --example trail --faults --avoid` that draw such a fault.
There the thruster sticks for up to a tenth of an orbit. It then flies as many in which one sticks
for good, aimed in the same way. For the first kind it also gives the floor: the burn that a monitor
advises if it is told the truth at the instant that the thruster stops.
"""

import itertools
import math
import sys
from collections.abc import Iterable
from unittest import mock

import numpy as np

from standoff.examples import example_path
from standoff.inputs import read_formation
from standoff.inputs.files.faults import StuckThruster
from standoff.monitoring.monitors import monitor_for
from standoff.motion.frames import to_hill
from standoff.sim import campaign_faults
from standoff.sim.campaign import Campaign
from standoff.sim.truth import Truth

CAMPAIGN = Campaign(read_formation(example_path("trail")), faults=True, avoid=True)


def stuck_runs(count: int) -> list[int]:
    faults = ((run, CAMPAIGN.formation_of(run).fault[0]) for run in itertools.count())
    return list(itertools.islice((run for run, f in faults if f.kind == "stuck_thruster"), count))


def floor_m_s(run: int) -> float:
    formation = CAMPAIGN.formation_of(run)
    truth, (fault,) = Truth(formation), formation.fault
    assert isinstance(fault, StuckThruster)
    truth.advance(fault.end_s)
    own, other = truth.states
    state = to_hill([own])[0] @ np.subtract(other, own)
    radii_m, noise = [formation.radius_m(0, 1)], formation.navigation.process_noise_m2_s3
    monitor = monitor_for(
        formation.orbit.stated(),
        formation.monitor,
        radii_m,
        noise,
        forces=formation.forces.stated(),
    )
    forces = formation.relative_forces(0, 1).as_fed()
    monitor.feed(0, 0, state[:3], state[3:], sigma=[0] * 6, own_state=own, **forces)
    monitor.step(0)
    return math.hypot(*monitor.avoid(rank=1).dv_m_s)


def fuel(amounts_m_s: Iterable[float]) -> str:
    median, high = np.quantile([1e3 * dv for dv in amounts_m_s if dv], [0.5, 0.95])
    return f"Fuel in mm/s: median {median:.1f}, 95 % {high:.1f}."


def describe(numbers: list[int]) -> str:
    runs = list(map(CAMPAIGN.fly, numbers))
    flights = [run.avoiding for run in runs if run.avoiding]
    hits = [run.unaided for run in runs if run.unaided.violation_s is not None]
    warnings_s = [hit.warning_s for hit in hits if hit.warning_s is not None]
    return (
        f"{len(hits)} violations, {len(hits) - len(warnings_s)} missed, least warning "
        f"{min(warnings_s):.0f} s, {sum(f.violation_s is not None for f in flights)} with "
        f"avoidance. {fuel(flight.dv_m_s for flight in flights)}"
    )


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 50
    numbers = stuck_runs(count)
    print("For a while:", describe(numbers), flush=True)
    print("Its floor:", fuel(map(floor_m_s, numbers)), flush=True)
    with mock.patch.object(campaign_faults, "STUCK_ORBITS", (2.0, 2.0)):
        print("For good:", describe(stuck_runs(count)))


if __name__ == "__main__":
    main()
