"""The calls that a release is asked to make, and how a call and its outcome are kept as JSON."""

import json
from typing import Any

from standoff.flight import Monitor, MonitorError

Call = dict[str, Any]

SIGMA = [0.05] * 3 + [5e-4] * 3
STILL = [0, 0, 0]
PLAIN = {"semi_major_axis_m": 6800e3, "radius_m": 10, "horizon_s": 5580, "steps": 4}
AT_PERIGEE = {
    "sigma": SIGMA,
    "true_anomaly_deg": 0,
    "own_state": [6720e3, 0, 0, 0, 4943, 6103.7],
    "drag_m2_kg": 2e-4,
}
INCLINED = {"sigma": SIGMA, "own_state": [6800e3, 0, 0, 0, 4943, 5846.75], "drag_m2_kg": 2**-7}


def call(name: str, *arguments: Any, **named: Any) -> Call:
    return {"call": name, "arguments": arguments, "named": named}


def outcome(monitor: Monitor, made: Call) -> dict[str, Any]:
    """Makes a call. Gives its `result`, or the `status` of a refusal."""
    name, arguments = made["call"], made["arguments"]
    if name == "restore":
        arguments = [bytes.fromhex(*arguments)]
    try:
        result = getattr(monitor, name)(*arguments, **made["named"])
    except MonitorError as error:
        return {"status": error.status}
    text = json.dumps(result, default=lambda x: x.hex() if isinstance(x, bytes) else x.as_dict())
    return {"result": json.loads(text)}


# Each has the settings, the calls before it is saved, and those after it is restored.
SAVED_STATES: dict[str, tuple[dict[str, Any], list[Call], list[Call]]] = {
    "plain": (
        PLAIN | {"quiet_cycles": 3},
        [
            call("feed", 0, 0, [0, 40, 0], STILL, sigma=SIGMA),
            call("step", 0),
            call("feed", 0, 10, [0, 50, 0], STILL, sigma=SIGMA),
            call("step", 10),
        ],
        # The time, the held alarm and its one quiet cycle all show.
        [call("step", 5), call("step", 20), call("step", 30), call("step", 60)],
    ),
    "eccentric": (
        {
            "semi_major_axis_m": 7000e3,
            "eccentricity": 0.04,
            "radius_m": [10, 12],
            "neighbours": 2,
            "horizon_s": 5830,
            "j2": True,
            "air_density_kg_m3": 1e-12,
            "process_noise_m2_s3": [1e-11] * 3,
        },
        [
            call("plan", 0, [(16, [0, 5e-4, 0], [1e-5] * 3), (900, [1e-3, 0, 1e-3], [1e-4] * 3)]),
            call("feed", 0, 0, [0, 90, 0], STILL, **AT_PERIGEE),
            call("feed", 1, 0, [0, -58, 0], STILL, **AT_PERIGEE),
            call("step", 0),
            call("feed", 0, 15, [0, 45, 0], STILL, **AT_PERIGEE),  # still pending when saved
        ],
        [call("step", 20), call("step", 1000)],
    ),
    # The settings name no force. This is a caution without them, and with J2 it is an alarm.
    "omitted": (
        PLAIN,
        [call("feed", 0, 0, [0, 3596, 0], [1, 0, 0], **INCLINED), call("step", 0)],
        [call("step", 10), call("step", 20)],
    ),
}
