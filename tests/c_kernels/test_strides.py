"""The march's proofs and its measure of a stay, against paths that are integrated step by step.

Lengths are in the region's least half-axis, and times in radians of mean anomaly. A state has its
six components along the first axis, and a path along the last.
"""

import numpy as np
import pytest
from integrated import FACES, World, coasting, faces_of, gauge_of

ECCENTRICITIES = [0, 0.1, 0.6, 0.9]
SHAPES = [*((region, (1, 1, 1)) for region in FACES), ("sphere", (1, 3, 1.5)), ("box", (1, 12, 2))]
everywhere = pytest.mark.parametrize(
    ("e", "shape"),
    [pytest.param(e, s, id=f"{e}-{s[0]}-{max(s[1])}") for e in ECCENTRICITIES for s in SHAPES],
)


def fly(core, e, shape):
    settings = {"horizon_s": 1, "region": shape[0], "stretch": shape[1]}
    core.fly(World(e).monitor(np.eye(10)[1] * 1e3, np.zeros(10), **settings)[0])
    return np.random.default_rng([round(100 * e), SHAPES.index(shape)])


def integrate(e, anomaly, state, phase, steps, force=lambda _: 0):
    """Runge and Kutta's method in the eccentric anomaly. Gives the state at each of the steps."""

    def rates(anomaly, state):
        change = np.concatenate((state[3:], coasting(e, anomaly, state) + force(state[:3])))
        return change * (h * (1 - e * np.cos(anomaly)) if e else h)

    h, states = phase / steps, [state]
    for step in range(steps):
        at, state = anomaly + step * h, states[-1]
        first = rates(at, state)
        second = rates(at + h / 2, state + first / 2)
        third = rates(at + h / 2, state + second / 2)
        states.append(state + (first + 2 * (second + third) + rates(at + h, state + third)) / 6)
    return np.stack(states, axis=1)


def time_of(e, anomaly, phase):
    return phase - e * (np.sin(anomaly + phase) - np.sin(anomaly))


def spread(random, low, high, count):
    return 10 ** random.uniform(np.log10(low), np.log10(high), count)


def directions(random, count):
    """Many lie along an axis or in a plane of two, where the proofs are tightest."""
    vectors = random.normal(size=(3, count)) * np.where(random.random((3, count)) < 0.5, 1, 1e-4)
    return vectors / np.linalg.norm(vectors, axis=0)


def states_near(random, e, shape, count, gaps, speeds):
    """Anomalies, and states that lie about those gaps from the surface, on either side."""
    anomaly = np.pi * random.uniform(-1, 1, count) * random.random(count)
    position = directions(random, count)
    position /= gauge_of(*shape, position)
    position *= (1 + spread(random, *gaps, count)) ** random.choice([-1, 1], count)
    pace = (1 - e * np.cos(anomaly)) ** -1.5
    velocity = directions(random, count) * spread(random, *speeds, count) * pace
    # Some are at rest on inertial axes, but for that speed.
    turning = np.sqrt(1 - e * e) / (1 - e * np.cos(anomaly)) ** 2 * (random.random(count) < 0.2)
    velocity[:2] += turning * [position[1], -position[0]]
    return anomaly, np.float32(np.concatenate((position, velocity))).astype(float), pace


def pushed_toward_the_surface(shape, size, inside):
    """Along the normal of the face that is furthest out."""
    weights = FACES[shape[0]] / np.square(shape[1])

    def force(position):
        normal = weights[(weights @ position**2).argmax(axis=0)].T * position
        return normal * (np.where(inside, size, -size) / np.sqrt((normal**2).sum(axis=0)))

    return force


def share_of_gap(shape, states):
    """How much of its way to the surface each path has gone, at most. A millionth is rounding."""
    gap = gauge_of(*shape, states[:3]) - 1
    return ((gap[0] - gap) * np.sign(gap[0]) / (abs(gap[0]) + 1e-6)).max(axis=0)


@everywhere
def test_no_proven_stride_crosses_the_surface_and_some_nearly_reach_it(core, e, shape):
    random, count = fly(core, e, shape), 3000
    anomaly, state, pace = states_near(random, e, shape, count, (1e-3, 5), (1e-3, 10))
    forcing = spread(random, 1e-2, 30, count) * pace**2 * (random.random(count) < 0.4)
    direction = random.choice([-1, 1], count)
    phase, _ = core.strides(anomaly, direction, forcing, state)
    inside = gauge_of(*shape, state[:3]) < 1
    force = pushed_toward_the_surface(shape, forcing, inside)
    shares = share_of_gap(shape, integrate(e, anomaly, state, direction * phase, 16, force))
    assert phase.min() > 0
    assert 0.95 < shares[inside].max() <= 1
    assert 0.95 < shares[~inside].max() <= 1


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_path_that_holds_its_place_does_not_cross_within_its_stride_by_sway(core, shape):
    random, count = fly(core, 0, shape), 2000
    # A place along the track, with a small ellipse about it and a slow drift.
    place = shape[1][1] * random.choice([-1, 1], count) * random.uniform(0.5, 1.5, count)
    height, swing, lift = (spread(random, 1e-4, 0.1, count) for _ in range(3))
    angle, other = random.uniform(0, 2 * np.pi, (2, count))
    height *= random.choice([-1, 1], count)
    position = height + swing * np.cos(angle), place - 2 * swing * np.sin(angle)
    velocity = -swing * np.sin(angle), -1.5 * height - 2 * swing * np.cos(angle)
    state = np.array([*position, lift * np.cos(other), *velocity, lift * np.sin(other)])
    zeros, direction = np.zeros(count), random.choice([-1, 1], count)
    phase = core.strides(zeros, direction, zeros, state)[1].clip(0, 12)
    shares = share_of_gap(shape, integrate(0, zeros, state, direction * phase, 48))
    assert 0.9 / shape[1][1] < shares.max() <= 1


class Arcs:
    """Paths that each come near the surface somewhere on an arc: linear motion, plus a cubic."""

    STEPS = 96

    def __init__(self, random, e, shape, count):
        near, state, pace = states_near(random, e, shape, count, (1e-3, 1), (3e-3, 20))
        # Some hold their place along the track.
        holds = (random.random(count) < 0.3) & (np.linalg.norm(state[3:], axis=0) < 2 * pace)
        state[:, holds] *= [[0.03], [1], [0.1], [0.03], [0.03], [0.03]]
        state[[0, 3, 4]] *= np.where(holds, spread(random, 1e-3, 1, count), 1)
        activity = 2 * pace + np.linalg.norm(state[3:], axis=0)
        longest = np.where(holds & (e == 0), 5, 3 / activity / (1 - e * np.cos(near)))
        length = np.minimum(longest, 5 if e == 0 else 1.5 - e) * spread(random, 0.05, 1, count)
        self.near_phase = length * random.random(count)
        anomaly = near - self.near_phase
        phases = length * np.linspace(0, 1, self.STEPS + 1)[:, None]
        self.times = time_of(e, anomaly, phases)
        size = spread(random, 1e-3, 3, count) * (random.random(count) < 0.5)
        size *= np.minimum(pace**2, 1 / self.times[-1] ** 2) * np.where(holds, 0.1, 1)
        square, cube = (size * directions(random, count) * random.random(count) for _ in range(2))
        square, cube = square[:, None], cube[:, None] / self.times[-1]

        def cubic(t):
            return np.concatenate((t * t * (square + t * cube), t * (2 * square + 3 * t * cube)))

        # The cubic moves those that hold, and is taken out of the others beforehand.
        moved = cubic(time_of(e, anomaly, self.near_phase))[:, 0]
        state = state + holds * moved
        linear = integrate(e, near, state - moved, -self.near_phase, 48)[:, -1]
        defect = cubic(self.times)
        states = integrate(e, anomaly, linear, length, self.STEPS) + defect
        force = 2 * square + 6 * self.times * cube - coasting(e, anomaly + phases, defect)
        forcing = np.linalg.norm(force, axis=0).max(axis=0)
        self.arc = anomaly, length, self.times[-1], forcing, states[:, 0], states[:, -1]
        self.near_state, self.faces = state, faces_of(*shape, states[:3])

    def visit(self, radius):
        """The stay within that share of the region, and its start. Faces are linear in a step."""
        before, after = self.faces[:, :-1] - radius**2, self.faces[:, 1:] - radius**2
        crossing = (before / (before - after + 1e-300)).clip(0, 1)
        enters = np.where(before > 0, np.where(after > 0, 1, crossing), 0).max(axis=0)
        leaves = np.where(after > 0, crossing, 1).min(axis=0)
        steps = np.diff(self.times, axis=0)
        entries = np.where(leaves > enters, self.times[:-1] + enters * steps, np.inf)
        return ((leaves - enters).clip(0) * steps).sum(axis=0), entries.min(axis=0)


@everywhere
def test_stay_and_entry_are_those_of_the_integrated_path_to_a_thousandth_of_the_radius(
    core, e, shape
):
    count = 600
    arcs = Arcs(fly(core, e, shape), e, shape, count)
    (least, latest), (true, _), (most, earliest) = map(arcs.visit, (0.999, 1, 1.001))
    time, ends = arcs.times[-1], arcs.faces[:, [0, -1]].max(axis=0)
    crosses = (least > 0) & (most < 0.999 * time)
    assert min(crosses.sum(), (most == 0).sum(), (least > 0.999 * time).sum()) > 20
    # A path is followed from the arc's start, or both ways from where it was drawn.
    for drawn_at in (np.full(count, -1), arcs.near_phase):
        found = core.passage(*arcs.arc, drawn_at, arcs.near_state)
        rounding, entered = 1e-5 * time, found.stay > 0
        assert np.all((least - rounding <= found.stay) & (found.stay <= most + rounding))
        assert np.all(
            ((earliest - rounding <= found.entry) & (found.entry <= latest + rounding))[entered]
        )
        # Mostly it is within a twentieth of that.
        assert np.quantile(abs(found.stay - true)[crosses] / (most - least)[crosses], 0.8) < 0.025
        assert np.all((found.at_ends == (ends < 1))[abs(ends - 1) > 1e-5])


@everywhere
def test_arc_through_the_region_from_afar_is_never_proven_to_stay_outside(core, e, shape):
    """Both ends are far off, so the strides from them cover nearly all of it."""
    random, count = fly(core, e, shape), 300
    near = random.uniform(-np.pi, np.pi, count)
    radius = 1 - e * np.cos(near)
    before, after = spread(random, 0.03, 0.2, (2, count)) * np.sqrt(radius)
    way, speed = directions(random, count), spread(random, 10, 3e3, count) / radius**1.5
    state = np.concatenate((0.1 * directions(random, count), speed * way))
    # Up to what would have brought it from rest.
    force = way * speed / (before * radius) * random.random(count) * random.integers(2, size=count)
    first, last = (
        integrate(e, near, state, h, 8, lambda _: force)[:, -1] for h in (-before, after)
    )
    arc = near - before, before + after, time_of(e, near - before, before + after)
    found = core.passage(
        *arc, np.linalg.norm(force, axis=0), first, last, np.full(count, -1), state
    )
    assert found.stay.min() > 0


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_hold_that_drifts_or_is_pushed_over_the_surface_is_not_settled(core, shape):
    """It starts outside or inside, and goes a tenth further than the surface."""
    random, count = fly(core, 0, shape), 200
    gap = spread(random, 3e-3, 3e-2, count) * random.choice([-1, 1], count) * shape[1][1]
    pushed, zeros = random.random(count) < 0.5, np.zeros(count)
    length = np.where(pushed, 0.1, 5)
    height = np.where(pushed, 0, 1.1 * gap / (1.5 * length))
    force = np.array([zeros, np.where(pushed, -2.2 * gap / length**2, 0), zeros])
    first = np.array([height, shape[1][1] + gap, zeros, zeros, -1.5 * height, zeros])
    last = integrate(0, zeros, first, length, 8, lambda _: force)[:, -1]
    assert np.all((gauge_of(*shape, last[:3]) < 1) == (gap > 0))
    found = core.passage(zeros, length, length, abs(force[1]), first, last, zeros - 1, first)
    assert np.all((found.stay > 0) & (found.stay < 0.99 * length))
