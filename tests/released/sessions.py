"""The calls that a release is asked to make, and how a call and its outcome are kept as JSON."""

import json
from collections.abc import Iterator
from typing import Any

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


def call(name: str, *arguments: Any, **named: Any) -> Call:
    return {"call": name, "arguments": arguments, "named": named}


def outcome(flight: Any, monitor: Any, made: Call, link: Any = None) -> dict[str, Any]:
    """Makes a call with the package `flight`. Gives its `result`, or the `status` of a refusal."""
    name, arguments = made["call"], made["arguments"]
    try:
        if name == "screen":
            result = flight.screen(*arguments, link=link)
        elif name == "restore":
            result = monitor.restore(bytes.fromhex(*arguments))
        else:
            result = getattr(monitor, name)(*arguments, **made["named"])
    except flight.MonitorError as error:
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
}

LINK_SETTINGS = PLAIN | {"radius_m": [10, 12], "neighbours": 2, "paths": 256}


def link_calls() -> Iterator[Call]:
    """Every message. There are over 48 changes of state, so the host takes a checkpoint.

    `restore` is to be given what `save` returned.
    """
    yield call("plan", 1, [(600, [0, -1e-3, 0], [1e-4] * 3)])
    for cycle in range(24):
        y_m = {2: 50, 4: 40, 7: 1e30, 21: 40}.get(cycle, 65)
        yield call("feed", 0, 10 * cycle, [0, y_m, 0], STILL, sigma=SIGMA)
        if cycle % 6 == 1:
            yield call("feed", 1, 10 * cycle, [0, 300, 0], STILL, sigma=SIGMA)
        yield call("step", 10 * cycle)
    yield from (call("step", 0), call("health"), call("save"), call("reset"), call("step", 0))
    yield from (call("restore"), call("step", 240))
    yield call("feed", 0, 250, [0, 40, 0], STILL, sigma=SIGMA)
    yield from (call("step", 250), call("waveforms", 0), call("avoid", window_s=0))
    yield call("screen", [30, 5], [20, 8], 10, 0.2)
