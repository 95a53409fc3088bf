"""Other bodies, and finite and own burns, in the truth, the filters and the plans."""

import numpy as np
import pytest
from formations import formation_of, normalised_error, summed
from scipy.integrate import quad_vec

from standoff.flight import Monitor
from standoff.inputs.files.faults import MissedBurn
from standoff.motion.frames import to_hill
from standoff.sim import simulate
from standoff.sim.campaign_faults import _Rehearsal
from standoff.sim.truth import Truth
from support import AXIS_M, hill_transition

AHEAD = [0, 200, 0, 0, 0, 0]
SLOW = {"spacecraft": "deputy 1", "t_s": 105, "dv_m_s": [0.01, 0.02, -0.03], "duration_s": 390}


def truth_at(t_s, formation):
    truth = Truth(formation)
    truth.advance(t_s)
    return truth.states


def relative(states):
    return to_hill(states)[0] @ np.subtract(states[1], states[0])


def calls_of_chief(formation):
    calls = []

    class Watched(Monitor):
        def plan(self, neighbour, burns):
            calls.append((self, "plan", burns))
            super().plan(neighbour, burns)

        def feed(self, *arguments, **named):
            calls.append((self, "feed", named))
            super().feed(*arguments, **named)

    list(simulate(formation, Watched))
    return [call[1:] for call in calls if call[0] is calls[0][0]]


@pytest.mark.parametrize(
    ("body", "axis_m", "mu", "j2", "radius_m"),
    [
        ("moon", 1900e3, 4.9028e12, 2.0323e-4, 1738e3),
        ("mars", 3800e3, 4.282837e13, 1.9566e-3, 3396e3),
    ],
)
def test_node_regresses_at_the_bodys_secular_rate(body, axis_m, mu, j2, radius_m):
    orbit = {"semi_major_axis_m": axis_m, "inclination_deg": 60, "body": body}
    formation = formation_of(AHEAD, orbit=orbit, forces={"j2": True})
    state = truth_at(2 * np.pi * np.sqrt(axis_m**3 / mu), formation)[0]
    normal = np.cross(state[:3], state[3:])
    # To first order in J2, the node moves by -3 pi J2 (R / a)² cos i in an orbit.
    expected = -3 * np.pi * j2 * (radius_m / axis_m) ** 2 * 0.5
    assert np.arctan2(normal[0], -normal[1]) == pytest.approx(expected, rel=0.01)


def test_finite_burn_is_the_sum_of_its_impulses_by_hills_equations():
    def response(t_s):
        return hill_transition(600 - t_s)[:, 3:] @ SLOW["dv_m_s"] / 390

    state = relative(truth_at(600, formation_of([0] * 6, burn=[SLOW])))
    assert state == pytest.approx(quad_vec(response, 105, 495)[0], rel=1e-4)


def test_campaigns_rehearsal_flies_a_finite_burn_and_its_miss_as_the_truth_does():
    miss = MissedBurn(spacecraft="deputy 1", t_s=105, share=0.4)
    formation = formation_of(AHEAD, burn=[SLOW], fault=[miss])
    end_m = _Rehearsal(formation, miss, 600).path(1, miss)[-1]
    nominal_m = _Rehearsal(formation, miss, 600).path(1)[-1]
    assert np.linalg.norm(end_m - truth_at(600, formation)[1][:3]) < 0.2
    assert np.linalg.norm(end_m - nominal_m) > 5


@pytest.mark.parametrize("spacecraft", ["chief", "deputy 1"])
def test_filters_errors_match_their_covariance_through_a_finite_burn(spacecraft):
    burn = SLOW | {"spacecraft": spacecraft, "sigma_m_s": [0.02] * 3}
    errors = []
    for seed in range(12):
        formation = formation_of(AHEAD, duration_s=540, timestep_s=30, seed=seed, burn=[burn])
        cycles = list(simulate(formation))
        assert all(seen.measured for cycle in cycles for seen in cycle.sightings)
        errors += [normalised_error(cycles[k].sightings[0]) for k in (6, 11, 18)]
    # Chi-square with six degrees of freedom: the mean of 36 has a sigma of 0.6 if they are apart.
    assert np.mean(errors) == pytest.approx(6, abs=2)


def test_plan_is_given_once_and_marks_own_burns():
    own = {"spacecraft": "chief", "t_s": 105, "dv_m_s": [0, 0, 0.01]}
    calls = calls_of_chief(formation_of([0, 20, 0, 0, 0, 0], burn=[SLOW, own]))
    mine = (105, (0, 0, -0.01), (0, 0, 0), 0, True)
    theirs = (105, tuple(SLOW["dv_m_s"]), (0, 0, 0), 390, False)
    assert [burns for call, burns in calls if call == "plan"] == [[theirs, mine]]


def test_monitor_is_fed_its_own_state_and_the_pairs_drag_sigma():
    crafts = [
        {"name": "a", "drag_sigma_m2_kg": 3e-3},
        {"name": "b", "position_m": [0, 200, 0], "drag_sigma_m2_kg": 4e-3},
    ]
    (_, named), *_ = calls_of_chief(formation_of(duration_s=10, spacecraft=crafts))
    assert named["own_state"][0] == AXIS_M
    assert named["drag_sigma_m2_kg"] == pytest.approx(5e-3)


@pytest.mark.parametrize(
    "orbit",
    [
        {"semi_major_axis_m": AXIS_M},
        {"semi_major_axis_m": 1900e3, "body": "moon", "inclination_deg": 80},
        {"semi_major_axis_m": 4500e3, "body": "mars", "eccentricity": 0.15},
    ],
    ids=["earth", "moon", "mars"],
)
@pytest.mark.parametrize("spacecraft", ["chief", "deputy 1"])
def test_monitors_forecast_the_true_distance_through_a_finite_burn(orbit, spacecraft):
    monitors = []

    def make(**settings):
        monitors.append(Monitor(**settings | {"steps": 6}))
        return monitors[-1]

    formation = formation_of(
        [0, 100, 0, 0, 0, 0],
        duration_s=900,
        timestep_s=100,
        orbit=orbit,
        forces={"j2": True, "unmodelled_gravity": 0},
        burn=[SLOW | {"spacecraft": spacecraft, "dv_m_s": [0.05, 0.1, -0.1]}],
        navigation={"initial_sigma": [1e-3] * 3 + [1e-6] * 3, "position_sigma_m": [1e-3] * 3},
    )
    forecasts, true_m = {}, []
    for count, cycle in enumerate(simulate(formation, make)):
        true_m.append(cycle.sightings[0].distance_m)
        if count in (0, 3):  # before the burn, and half way through it
            forecasts[count] = monitors[0].waveforms(0)["sep_geometric_m"]
    for count, distances_m in forecasts.items():
        assert distances_m == pytest.approx(true_m[count : count + 7], abs=0.1)


def test_collision_course_from_four_kilometres_alarms_at_once_unless_the_model_is_linear():
    def flown(position_m, velocity_m_s, dynamics="two-body"):
        return formation_of(
            [*position_m, *velocity_m_s],
            duration_s=5000,
            monitor={"radius_m": 5, "horizon_s": 5100, "timestep_s": 1000, "dynamics": dynamics},
            navigation={"initial_sigma": [1e-3] * 3 + [1e-6] * 3, "process_noise_m2_s3": [0] * 3},
        )

    # Newton's method on the truth, with Hill's equations as its derivative.
    start_m, velocity_m_s = [0, 4000, 0], np.zeros(3)
    for _ in range(4):
        miss_m = relative(truth_at(4900, flown(start_m, velocity_m_s)))[:3]
        velocity_m_s -= np.linalg.solve(hill_transition(4900)[:3, 3:], miss_m)
    summary = summed(simulate(flown(start_m, velocity_m_s)))
    assert summary.first_violation_s == pytest.approx(4900, abs=30)
    assert next(simulate(flown(start_m, velocity_m_s))).sightings[0].report.pc > 0.99
    assert next(simulate(flown(start_m, velocity_m_s, "linear"))).sightings[0].report.pc < 1e-7
