"""Basilisk flies the truth, through a turning 20 by 20 field with drag, and judges the monitor."""

import importlib
import socket

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from standoff.integrations.basilisk import example
from standoff.integrations.basilisk.example import HELIX, ORBIT, SETTINGS, STEP_S, Scenario

RADIUS_M, HORIZON_S = SETTINGS["radius_m"], SETTINGS["horizon_s"]
COLLISION_S = 18_600  # a third of an orbit beyond the first cycle's horizon


def flown(scenario, duration_s):
    """Each spacecraft's true inertial states, one a step."""
    recorders = [scenario.add(c.scStateOutMsg.recorder()) for c in scenario.spacecraft.values()]
    scenario.fly(duration_s)
    return np.array([np.hstack((each.r_BN_N, each.v_BN_N)) for each in recorders])


def distances_m(chief, neighbour):
    """Times and distances every 0.1 s, since a fast pass can fit between two steps."""
    steps_s, gap = STEP_S * np.arange(len(chief)), neighbour - chief
    times_s = np.arange(0, steps_s[-1], 0.1)
    path = CubicHermiteSpline(steps_s, gap[:, :3], gap[:, 3:])
    return times_s, np.linalg.norm(path(times_s), axis=1)


def collision_course(position_m, collision_s=COLLISION_S):
    """Aims by Newton's method, with Basilisk alone as the dynamics."""
    start = np.array([*position_m, 0, 0, 0], dtype=float)
    nudges = np.vstack((np.zeros(6), 1e-4 * np.eye(6)[3:]))
    for _ in range(10):
        chief, aimed, *nudged = flown(Scenario(dict(enumerate(start + nudges))), collision_s)[:, -1]
        if np.linalg.norm((aimed - chief)[:3]) < 0.1:
            return start
        slopes = (np.array(nudged) - aimed)[:, :3].T / 1e-4
        start[3:] -= np.linalg.solve(slopes, (aimed - chief)[:3])
    raise AssertionError("the aim did not settle")


def test_safe_helix_is_nominal_in_every_cycle():
    scenario = Scenario({"helix": HELIX})
    module = scenario.monitored()
    scenario.fly(COLLISION_S)
    truth = flown(Scenario({"helix": HELIX}), COLLISION_S + HORIZON_S)
    assert distances_m(*truth)[1].min() > 15 * RADIUS_M
    assert module.times_s == list(range(0, COLLISION_S + 1, STEP_S))
    assert {report.level for report in module.history["helix"]} == {"nominal"}


@pytest.mark.parametrize("distance_m", [400, 6_000, 50_000])
def test_collision_course_is_in_alarm_from_the_first_cycle_that_can_see_it(distance_m):
    scenario = Scenario({"intruder": collision_course([0, distance_m, 0])})
    module = scenario.monitored()
    times_s, distances = distances_m(*flown(scenario, COLLISION_S + STEP_S))
    assert distances[0] == pytest.approx(distance_m)
    assert distances.min() < 0.2
    entry_s = times_s[np.argmax(distances <= RADIUS_M)]

    levels = {t: r.level for t, r in zip(module.times_s, module.history["intruder"], strict=True)}
    due = [t_s for t_s in levels if entry_s - HORIZON_S <= t_s <= COLLISION_S]
    assert len(due) >= HORIZON_S // STEP_S
    assert [t_s for t_s in due if levels[t_s] != "alarm"] == []


def test_truth_has_the_whole_field_and_the_drag():
    chief, follower = flown(Scenario({"follower": [0] * 6}), ORBIT.period_s)
    (coarse,) = flown(Scenario({}, degree=19), ORBIT.period_s)
    assert np.linalg.norm((chief - coarse)[-1, :3]) > 1
    # By Hill's equations, a steady drag f moves a spacecraft 3 f t² / 2 ahead in a whole orbit.
    heights_m = np.linalg.norm(chief[:, :3], axis=1) - np.linalg.norm(chief[0, :3])
    density = example.DENSITY_KG_M3 * np.exp(-heights_m / example.SCALE_HEIGHT_M).mean()
    drag_m_s2 = density * (chief[0, 3:] @ chief[0, 3:]) * SETTINGS["drag_m2_kg"] / 2
    ahead_m = (follower - chief)[-1, :3] @ chief[-1, 3:] / np.linalg.norm(chief[-1, 3:])
    assert ahead_m == pytest.approx(1.5 * drag_m_s2 * ORBIT.period_s**2, rel=0.05)


def test_example_finds_the_helix_safe_and_warns_of_the_drifter(capsys):
    example.main()
    times_s, distances = distances_m(*flown(Scenario({"drifter": example.DRIFTER}), COLLISION_S))
    due_s = STEP_S * np.ceil((times_s[distances <= RADIUS_M][0] - HORIZON_S) / STEP_S)
    assert [line.partition(" s,")[0] for line in capsys.readouterr().out.splitlines()] == [
        "helix: nominal from 0",
        "drifter: nominal from 0",
        f"drifter: alarm from {due_s:,.0f}",
    ]


def test_no_connection_can_be_made_and_nothing_fetched(network_calls):
    server = socket.create_server(("127.0.0.1", 0))
    with server, socket.socket() as client, pytest.raises(PermissionError, match="no network"):
        client.connect(server.getsockname())
    assert network_calls.pop() == "socket.connect"
    with pytest.raises(ModuleNotFoundError, match="dataFetcher"):
        importlib.import_module("Basilisk.utilities.supportDataTools.dataFetcher")
