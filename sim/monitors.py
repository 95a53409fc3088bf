"""Sets up a flight monitor from what a file says."""

from standoff.flight import Monitor, MonitorError
from standoff.inputs import InputError
from standoff.inputs.orbit import Orbit
from standoff.inputs.settings import Settings


def monitor_for(orbit: Orbit, settings: Settings, neighbours: int) -> Monitor:
    """Raises `InputError`, naming the field, for what the flight core cannot do."""
    if orbit.eccentricity != 0:
        raise InputError("orbit.eccentricity must be 0: the monitor handles only circular orbits.")
    if settings.region != "sphere":
        raise InputError('monitor.region must be "sphere": the monitor handles no other region.')
    try:
        return Monitor(
            semi_major_axis_m=orbit.semi_major_axis_m,
            neighbours=neighbours,
            **settings.model_dump(exclude={"region"}),
        )
    except (MonitorError, ValueError) as error:
        raise InputError(f"the monitor refuses its settings: {error}.") from None
