"""Forecasts from the real orbits of the GRACE pair, against the distance that followed."""

import numpy as np
import pytest

from absolute import axes_of
from standoff.flight import Monitor
from support import BARE, ROOT

FOLDER = ROOT.parent / "shared" / "data" / "ephemerides"
ROW_S = 30
EARTH_RATE = 7.292115e-5
NODES = 564  # three orbits


def inertial_states(name):
    if not FOLDER.is_dir():
        pytest.skip("the public ephemerides are not beside this checkout")
    lines = (FOLDER / name).read_text().splitlines()
    states = 1e3 * np.array([line.split()[1:] for line in lines if line[:4].isdigit()], float)
    turn = np.exp(1j * EARTH_RATE * ROW_S * np.arange(len(states)))
    position, velocity = states[:, 0] + 1j * states[:, 1], states[:, 3] + 1j * states[:, 4]
    position, velocity = turn * position, turn * (velocity + 1j * EARTH_RATE * position)
    return np.column_stack(
        (position.real, position.imag, states[:, 2], velocity.real, velocity.imag, states[:, 5])
    )


def forecast(own, other):
    axes, offset = axes_of(own), other - own
    spin = np.cross(own[:3], own[3:]) / (own[:3] @ own[:3])
    state = axes @ offset[:3], axes @ (offset[3:] - np.cross(spin, offset[:3]))
    settings = {"radius_m": 10, "horizon_s": NODES * ROW_S, "steps": NODES, "j2": True}
    monitor = Monitor(semi_major_axis_m=6836e3, **BARE | settings)
    monitor.feed(0, 0, *state, sigma=[0.02] * 3 + [2e-5] * 3, own_state=own)
    return monitor.step(0)[0], np.array(monitor.waveforms(0)["rho_3sigma_m"])


def test_three_orbit_forecasts_stay_just_under_the_distance_that_followed():
    a, b = inertial_states("grace-a.oem"), inertial_states("grace-b.oem")
    distance_m = np.linalg.norm((b - a)[:, :3], axis=1)
    margins_m = []
    for first in range(0, len(a) - NODES, 37):
        for own, other in ((a, b), (b, a)):
            report, rho_m = forecast(own[first], other[first])
            assert (report.level, report.flags) == ("nominal", ("upper_bound",))
            margins_m.append(distance_m[first : first + NODES + 1] - rho_m)
    margins_m = np.array(margins_m)
    print(
        f"{np.mean(margins_m > 0):.1%} under, by {margins_m.min():.0f} to {margins_m.max():.0f} m"
    )
    assert np.mean(margins_m > 0) >= 0.98
    assert np.abs(margins_m).max() < 1500
