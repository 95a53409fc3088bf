"""The parts of the proven bound that lie between its stretches, and what it costs."""

import numpy as np
import pytest
from integrated import World, inputs_of
from scipy import special

from support import MEAN_MOTION, PERIOD_S, hill_transition

HELIX = inputs_of(x=60, y=30, vy=-120 * MEAN_MOTION, vz=50 * MEAN_MOTION)
SIGMA = inputs_of(x=0.5, y=0.5, z=0.5, vx=5e-4, vy=5e-4, vz=5e-4)


def flown(core, inputs=HELIX, sigma=SIGMA, burns=(), world=None, **settings):
    monitor, _ = (world or World()).monitor(inputs, sigma, **{"horizon_s": PERIOD_S} | settings)
    monitor.plan(0, burns)
    return core.fly(monitor)


@pytest.mark.parametrize("axis", range(3))
def test_noise_that_is_carried_through_a_leg_is_never_under_the_true_one(core, axis):
    flight = flown(core, horizon_s=8 * PERIOD_S, process_noise_m2_s3=1e-10 * np.eye(3)[axis])
    phase, noise = 0, (0, 0)
    for _ in range(4):
        phase, _, noise = core.carried(phase, 0.1, noise)
        t_s = flight.t_s(phase)
        kicks = np.array([hill_transition(t)[:, 3 + axis] for t in np.linspace(0, t_s, 41)])
        variance = 1e-10 * np.trapezoid(kicks**2, dx=t_s / 40, axis=0)
        true = np.sqrt([variance[:3].sum(), variance[3:].sum() / flight.n**2]) / flight.radius_m
        assert np.all((true <= noise) & (noise < 3.5 * true))


def test_noise_that_was_carried_adds_to_the_speed_and_so_to_the_sag(core):
    """With a feedback of 3, it is kept over 1 - 3 h^2. Coriolis doubles a speed."""
    flown(core, 0 * HELIX, 0 * SIGMA)
    h, position, velocity = 0.3, 2, 5
    end, sag, noise = core.carried(0, h, (position, velocity))
    speed = (velocity + 3 * h * position) / (1 - 3 * h * h)
    assert (end, *noise) == pytest.approx((h, position + h * speed, speed), rel=1e-5)
    most = 12.5 * velocity / (1 - 3 * h * h)
    assert sag == pytest.approx(h * h / 8 * (2 + 3 * h) * most, rel=1e-4)


def test_stretch_stops_just_short_of_a_burn_and_at_the_end_of_the_horizon(core):
    flight = flown(core, burns=[(1000, [0, 0, 1e-3])], process_noise_m2_s3=[0, 0, 0])
    burn = flight.phase_at(1000)
    assert 0 < burn - core.carried(burn - 0.01, 0.4, (0, 0))[0] < 1e-6
    assert core.carried(flight.span - 0.01, 0.4, (0, 0))[0] == flight.span


def test_stretch_stops_just_short_of_a_kick_within_an_arc(core):
    flight = flown(core, process_noise_m2_s3=[1e-12] * 3)
    ends = {core.carried(phase, 1, (0, 0))[0] for phase in np.linspace(0, flight.span - 1, 300)}
    whole = {np.float32(phase) + np.float32(1) for phase in np.linspace(0, flight.span - 1, 300)}
    assert len(ends - whole - set(flight.edges)) >= 5


def test_chance_beyond_a_plane_is_the_normal_tail_and_with_a_bend_covers_any_parabola(core):
    sigmas = np.linspace(7, 12, 6)
    flown(core)
    assert core.chance(sigmas) == pytest.approx(special.ndtr(-sigmas), rel=0.02)
    assert flown(core, sigma=inputs_of(y=3e3)).widest.any()
    u = np.linspace(-14, 14, 5601)
    for far, chance in zip(sigmas, core.chance(sigmas), strict=True):
        worst = 0
        for slope, bend in np.random.default_rng(0).uniform(0, 3, (200, 2)) ** 3:
            plane = far * np.sqrt(1 + slope**2 + bend**2)
            beyond = special.ndtr(slope * u + bend * u * u / 12.5 - plane) * np.exp(-u * u / 2)
            worst = max(worst, np.trapezoid(beyond, u) / np.sqrt(2 * np.pi))
        assert worst < chance < 40 * worst


CASES = {
    "helix": {},
    "box": {"region": "box", "stretch": (1, 2, 1)},
    "noise": {"process_noise_m2_s3": [1e-11] * 3},
    "burns": {"burns": [(t_s, [0, 0, 2e-3]) for t_s in (900, 2000, 4000)]},
    "ellipse": {"world": World(0.3, 40), "inputs": inputs_of(y=-300, vz=0.05)},
    "trail": {"inputs": inputs_of(y=400)},
    # Its thin sigmas are under the arcs' errors, so the planes must allow for those.
    "needle": {"inputs": 30 * HELIX, "sigma": inputs_of(y=100), "world": World(j2=True)},
    "two needles": {"inputs": 30 * HELIX, "sigma": inputs_of(y=100, vz=0.1)},
}


@pytest.mark.parametrize("name", CASES)
def test_bound_clears_within_a_tenth_of_the_goal_and_finds_the_least_distance(core, name):
    flight = flown(core, **CASES[name])
    bound = core.bound()
    assert bound.clears
    assert bound.work < 5e5
    if not flight.widest.any():
        least = core.sigmas(np.linspace(0, flight.span, 4000)).min()
        assert bound.sigmas == pytest.approx(least, rel=0.01)
        assert bound.pc >= special.ndtr(-least) or least > 12


def test_bound_allows_for_the_error_of_every_credible_path_and_not_just_the_likely(core):
    flight = flown(core, **CASES["two needles"])
    assert (flight.credible_error > 2 * flight.error).any()
    middles = (flight.edges[:-1] + flight.edges[1:]) / 2
    assert core.allowed(middles) == pytest.approx(flight.credible_error, rel=1e-6)


def test_bound_never_takes_more_than_its_share_and_fails_without_enough(core):
    flown(core, **CASES["noise"])
    needed = core.bound().work
    for work in np.linspace(0, needed, 20):
        short = core.bound(work)
        assert (short.clears, short.work <= work) == (0, True)
    assert core.bound(2 * needed + 5e5).clears


@pytest.mark.parametrize("start_m", [-300, 0])
def test_stretch_with_one_near_end_is_proven_by_a_plane_close_to_that_ends(core, start_m):
    """It passes 3 m clear, at one end. The plane midway between the ends' would cut it."""
    speed_m_s = 300 / 2
    flight = flown(core, inputs_of(x=13, z=start_m, vz=speed_m_s), SIGMA / 10, horizon_s=2)
    found = core.stretch([0], [flight.span], 12)
    assert (found.end[0], found.sigmas[0] >= 12) == (flight.span, True)
