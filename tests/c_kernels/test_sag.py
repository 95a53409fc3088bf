"""The proven bound and the scan's clearance, against paths of the full equations."""

import itertools

import numpy as np
import pytest
from integrated import FACES, World, faces_of, gauge_of, inputs_of
from scipy import special

CREDIBLE_SIGMAS = 12.5
NONE = np.zeros(10)
SHARES = np.linspace(0, 1, 9)


def farthest(mean, scatter):
    """The greatest |mean + scatter w| for a credible w. It climbs from the widest direction."""
    widest = np.linalg.svd(scatter, full_matrices=False)[0][:, 0]
    point = widest if widest @ mean >= 0 else -widest
    for _ in range(4):
        w = point @ scatter
        point = mean + CREDIBLE_SIGMAS * scatter @ w / (np.linalg.norm(w) + 1e-300)
    return np.linalg.norm(point)


def noise_root(truth, span_s, noise):
    """What white noise over that span does, as columns of starting states, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    half_s = (span_s[1] - span_s[0]) / 2
    return np.hstack(
        [
            np.linalg.inv(truth(span_s[0] + half_s * (1 + node))[1][:, :6])[:, 3:]
            * np.sqrt(np.multiply(noise, weight * half_s))
            for node, weight in zip(nodes, weights, strict=True)
        ]
    )


def true_sag_m(truth, sigma, noise, first_s, last_s):
    """How far any credible path gets from where it would be on its chord."""
    times_s = first_s + SHARES * (last_s - first_s)
    means, partials = map(np.array, zip(*map(truth, times_s), strict=True))
    paths = [means[:, :3, None], partials[:, :3] * sigma]
    edges_s = [0, first_s / 2, *times_s] if any(noise) else []
    for span_s in itertools.pairwise(edges_s):
        acts = (times_s >= span_s[1])[:, None, None]
        paths.append(acts * (partials[:, :3, :6] @ noise_root(truth, span_s, noise)))
    paths = np.concatenate(paths, axis=2)
    off = paths - paths[0] - SHARES[:, None, None] * (paths[-1] - paths[0])
    return max(farthest(columns[:, 0], columns[:, 1:]) for columns in off[3:6])


def shares_of_sag(core, world, inputs, sigma, horizon_s, starts, longest, noise=(0, 0, 0), **more):
    """The true sag over the core's, for stretches that start at those shares of the horizon."""
    monitor, _ = world.monitor(
        inputs, sigma, horizon_s=horizon_s, process_noise_m2_s3=noise, **more
    )
    flight = core.fly(monitor)
    starts = np.float32(np.multiply(starts, flight.span)).astype(float)
    found, truth = core.stretch(starts, longest), world.linearised(inputs, horizon_s)
    spans_s = zip(flight.t_s(starts), flight.t_s(found.end), strict=True)
    true_m = [true_sag_m(truth, sigma, noise, *span_s) for span_s in spans_s]
    return true_m / (found.sag * flight.radius_m)


PERIGEE, QUARTER = World(0.9), World(0.7, 90)

# Each leaves the sag to one term: the world, the input that is large, its size, and the stretch.
ONE_TERM = {
    "Coriolis": (World(), "vx", 1, (1, 1, 1)),
    "Coriolis at perigee": (PERIGEE, "vy", 1, (1, 1, 1)),
    "Coriolis at apogee": (World(0.5, 180), "vy", 1, (1, 1, 1)),
    "Coriolis beside a long region": (World(), "vy", 1, (1, 8, 1)),
    "tide": (World(), "x", 500, (1, 1, 1)),
    "tide high up": (World(0.05, 120), "x", 500, (1, 1, 1)),
    "tide beside a tall region": (World(), "x", 500, (8, 1, 1)),
    "eccentric tide": (QUARTER, "y", 500, (1, 1, 1)),
    "eccentric tide beside a long region": (QUARTER, "y", 500, (1, 8, 1)),
    "thrust": (World(), "az", 1e-3, (1, 1, 1)),
    "thrust at perigee": (PERIGEE, "ax", 1e-3, (1, 1, 1)),
    "drag": (World(air_kg_m3=1e-9), "drag", 0.05, (1, 1, 1)),
}


@pytest.mark.parametrize("uncertain", [False, True])
@pytest.mark.parametrize("term", ONE_TERM)
def test_each_term_of_the_sag_holds_and_is_nearly_reached(core, term, uncertain):
    world, name, size, stretch = ONE_TERM[term]
    large = inputs_of(**{name: size})
    inputs, sigma = (NONE, large / CREDIBLE_SIGMAS) if uncertain else (large, NONE)
    horizon_s = 0.02 * world.radian_s
    (share,) = shares_of_sag(core, world, inputs, sigma, horizon_s, [0], 1, stretch=stretch)
    assert 0.8 < share <= 1


@pytest.mark.parametrize("noise", 1e-6 * np.eye(3))
def test_sag_of_noise_is_the_root_of_12_times_the_true_one(core, noise):
    """The bound lets the speed be off by 12.5 sqrt(q h) throughout, which sags by h / 2 times that.
    The middle of an integrated Wiener process lies sqrt(q h^3 / 48) from its chord, in sigma."""
    (share,) = shares_of_sag(core, World(), NONE, NONE, 10, [0], 1, noise)
    assert share == pytest.approx(12**-0.5, rel=0.02)


def random_world(random):
    e = random.choice([0, 0, 0.003, 0.05, 0.3, 0.7, 0.9])
    air_kg_m3 = random.choice([0, 1e-11])
    return World(e, random.uniform(-150, 150), bool(random.integers(2)), air_kg_m3)


def random_region(random):
    stretch = np.exp(random.uniform(0, 1.5, 3)) if random.integers(2) else np.ones(3)
    return {"region": str(random.choice(list(FACES))), "stretch": stretch}


def sparse(random, scales):
    """Half are zero, so that no one of them always hides the rest."""
    return scales * random.normal(size=len(scales)) * random.integers(2, size=len(scales))


SCALES = np.array([100] * 3 + [0.1] * 3 + [0.02] + [1e-5] * 3)


@pytest.mark.parametrize("seed", range(24))
def test_no_credible_path_leaves_its_chord_by_more_than_the_sag(core, seed):
    random = np.random.default_rng([1, seed])
    world, inputs = random_world(random), sparse(random, SCALES)
    sigma = abs(sparse(random, SCALES)) * 10 ** random.uniform(-4, -1)
    noise = abs(sparse(random, np.full(3, 1e-8))) * (seed % 3 == 0)
    horizon_s = min(random.uniform(1, 6) * world.radian_s, 3e4)
    stretches = random.uniform(0, 0.98, 6), 0.4 * 10 ** random.uniform(-1.5, 0, 6)
    shares = shares_of_sag(
        core, world, inputs, sigma, horizon_s, *stretches, noise, **random_region(random)
    )
    assert 0.05 < shares.max() <= 1


class Graze:
    """A path that touches the region at time 0, and an earlier estimate with it `sigmas` away.

    That is the likeliest path to cross the tangent plane there. The sigmas are small beside the
    region, so pc is at least about the normal tail.
    """

    def __init__(self, seed, head_on=False):
        random = np.random.default_rng([2, seed])
        self.world, self.region = random_world(random), random_region(random)
        shape = self.region["region"], 10 * self.region["stretch"]
        point = random.normal(size=3) * ([1, 1, 0.1] if seed % 2 else 1)
        point /= gauge_of(*shape, point)
        normal = FACES[shape[0]][faces_of(*shape, point).argmax()] * point / shape[1] ** 2
        normal /= np.linalg.norm(normal)
        # Coriolis then bends it away from the region, so that its chords lie further off.
        along = -normal if head_on else np.cross([0, 0, 1], normal) + 0.3 * random.normal(size=3)
        along -= 0 if head_on else (along @ normal) * normal
        speed_m_s = 10 ** random.uniform(-1.3, 0)
        forces = sparse(random, SCALES[6:])
        self.pass_s = random.uniform(0.3, 2) * min(self.world.radian_s, 2000)
        touch = np.r_[point, speed_m_s * along / np.linalg.norm(along), forces]
        steps = 1e-2 * np.array([1] * 3 + [1e-3] * 3)
        others = np.c_[np.zeros(10), np.eye(10, 6) * steps]
        states, self.own = self.world.fly(touch[:, None] + others, -self.pass_s)(-self.pass_s)
        outward = normal @ np.linalg.inv((states[:, 1:] - states[:, :1]) / steps)[:3]
        sigma = np.array([1] * 3 + [1e-3] * 3) * 10 ** random.uniform(-0.5, 0.5, 6)
        sigma *= 0.01 / np.linalg.norm(outward * sigma)
        self.inputs, self.sigma = np.r_[states[:, 0], forces], np.r_[sigma, 0, 0, 0, 0]
        self.one_sigma_out = np.r_[outward * sigma**2 / 0.01, 0, 0, 0, 0]
        self.horizon_s = self.pass_s * random.uniform(1.1, 2)

    def monitor(self, sigmas, scale=1):
        estimate = self.inputs + sigmas * scale * self.one_sigma_out
        settings = self.region | {"horizon_s": self.horizon_s, "paths": 128}
        return self.world.monitor(estimate, scale * self.sigma, self.own, **settings)


@pytest.fixture(scope="module")
def grazes():
    return [Graze(seed) for seed in range(40)]


@pytest.mark.parametrize("sigmas", [0, 3, 6.5])
def test_course_that_grazes_within_seven_sigmas_is_never_bounded(grazes, sigmas):
    for seed, graze in enumerate(grazes):
        _, report = graze.monitor(sigmas)
        assert "upper_bound" not in report.flags, seed
        assert report.pc + 2 * report.pc_std > 0.7 * special.ndtr(-sigmas), seed


@pytest.mark.parametrize("sigmas", [7.5, 8, 9.5, 11])
def test_bound_is_never_under_the_risk_of_a_graze(grazes, sigmas):
    bounded = 0
    for seed, graze in enumerate(grazes):
        _, report = graze.monitor(sigmas)
        if "upper_bound" in report.flags:
            bounded += 1
            assert special.ndtr(-sigmas) <= report.pc == report.ipc_peak < 1e-12, seed
            assert 0.9 * report.mahalanobis_min < sigmas, seed  # the dip that may go unseen
    assert bounded >= 10


@pytest.mark.parametrize(("scale", "reached"), [(1, 11.9), (1e-2, 9)])
def test_no_stretch_is_proven_further_off_than_a_path_that_touches(core, grazes, scale, reached):
    """At the lesser scale the sigmas are as thin as the arc's own error."""
    proven = []
    for graze in grazes:
        flight = core.fly(graze.monitor(12, scale)[0])
        phase, longest = flight.phase_at(graze.pass_s), np.geomspace(1e-4, 0.1, 15)
        for before in (0.1, 0.5, 0.9):
            found = core.stretch(np.maximum(phase - before * longest, 0), longest)
            proven.append(found.sigmas[found.end > phase].max(initial=0))
    assert reached < max(proven) <= 12


def test_plane_of_a_station_has_the_whole_region_behind_it_and_touches_it(core, grazes):
    corners = np.array(np.meshgrid(*[np.linspace(-1, 1, 41)] * 3)).reshape(3, -1)
    corners = corners[:, abs(corners).max(axis=0) == 1]
    for seed, graze in enumerate(grazes):
        flight = core.fly(graze.monitor(12)[0])
        surface = corners / gauge_of(graze.region["region"], np.ones(3), corners)
        normals = core.stretch(np.linspace(0, 0.5 * flight.phase_at(graze.pass_s), 8), 0.01).normal
        reached = (normals @ surface).max(axis=1)
        assert np.all((reached > 0.97) & (reached < 1 + 1e-5)), (seed, reached)


def test_scan_passes_over_no_phase_at_which_a_credible_path_touches(core, grazes):
    shares = []
    for graze in grazes + [Graze(seed, head_on=True) for seed in range(16)]:
        flight = core.fly(graze.monitor(CREDIBLE_SIGMAS)[0])
        phase, gaps = flight.phase_at(graze.pass_s), np.geomspace(1e-4, 1, 30)
        probes = np.clip(np.r_[phase - gaps, phase + gaps], 0, flight.span)
        shares.append((core.clearance(probes) / abs(probes - phase)).max())
        arc = np.searchsorted(flight.edges, phase) - 1
        assert flight.followed[arc]
        assert not flight.remote[arc]
    assert 0.8 < max(shares) <= 1
