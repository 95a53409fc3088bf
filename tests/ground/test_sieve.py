"""The sieve of Monte Carlo, against following every trial."""

import numpy as np
import pytest
from scipy import stats

from standoff.ground import Motion, monte_carlo_pc, random_pair
from standoff.ground.dynamics.paths import Course, Paths
from standoff.ground.dynamics.tubes import Tubes
from standoff.ground.estimators import boxes, monte_carlo
from standoff.ground.estimators.sieve import Sieve
from standoff.inputs import read_pair
from support import EXPECTED, PERIOD_S, ROOT, make_pair, stored_pair, with_tables


def paths_of(motion, course, normals):
    start, parameters, kicks = np.split(normals, [6, 6 + course.parameters])
    return Paths(motion.start.root @ start, parameters, lambda k: kicks[3 * k : 3 * k + 3])


def positions(motion, course, paths, t_s):
    """In radii, of each path at its own time."""
    changes = course.drift(paths, t_s) + paths.start.T
    for kick, kick_s in enumerate(course.kicks_s):
        changes += (course.kick_roots[kick] @ paths.kick(kick) * (kick_s <= t_s)).T
    constants = np.column_stack((np.ones(len(t_s)), changes, paths.parameters.T))
    return np.einsum("pic,pc->pi", motion.matrix(t_s)[:, :3], constants) / course.unit_m[:3].T


def share_of_the_tubes(pair, count=1000):
    """The most of its tube's width that any path uses, at sizes up to the tubes' limit or 30."""
    motion, random = Motion(pair), np.random.default_rng(0)
    tubes = Tubes(motion, course := Course(motion))
    normals = random.standard_normal((tubes.normals, count))
    normals *= min(tubes.greatest_size, 30) * random.random(count) / tubes.measure(normals)[1]
    leading, size = tubes.measure(normals)
    t_s = random.uniform(0, motion.horizon_s, count)
    leg, terms = course.leg_at(t_s), np.vstack((np.ones(count), leading))
    start, end = (np.einsum("pit,tp->pi", tubes.edges[edge], terms) for edge in (leg, leg + 1))
    share = (t_s - course.edges_s[leg]) / np.diff(course.edges_s)[leg]
    chord = start + share[:, None] * (end - start)
    stray = positions(motion, course, paths_of(motion, course, normals), t_s) - chord
    width = np.einsum("pik,pk->pi", tubes.widths[leg], size[:, None] ** np.arange(3))
    return (np.abs(stray) / (width + 1e-6)).max()


def hits_and_kept(pair, count=3000):
    """Trials of up to four times the usual spread, so that a rare collision is hit too."""
    motion, random = Motion(pair), np.random.default_rng(1)
    sieve = Sieve(motion, course := Course(motion))
    normals = random.standard_normal((sieve.normals, count)) * random.uniform(0.5, 4, count)
    hits = np.isfinite(course.follow(paths_of(motion, course, normals)).entry_s)
    return hits, sieve.kept(normals)


def world_pair(name):
    return read_pair(ROOT / "tests" / "world" / f"{name}.toml")


@pytest.mark.parametrize("name", ["drag-1", "finite-1", "ellipsoid-1", "eccentric-1"])
def test_paths_stay_in_their_tubes_and_nearly_fill_them(name):
    assert 0.5 < share_of_the_tubes(world_pair(name)) <= 1


@pytest.mark.parametrize(
    "changes",
    [
        {"relative": {"sigma": [1, 0, 0, 0, 0, 0]}},
        {
            "forces": {"air_density_kg_m3": 1e-9, "scale_height_m": 1e3},
            "relative": {"sigma": [1, 0, 0, 0, 0, 0], "drag_sigma_m2_kg": 1e-5, "drag_m2_kg": 0.01},
        },
    ],
    ids=["gravity", "drag"],
)
def test_drift_under_the_full_equations_is_within_its_bound(changes):
    motion = Motion(
        with_tables(make_pair([0, 300, 0, 0, 0, 0], [0] * 6, horizon_s=1500), **changes)
    )
    tubes, random = Tubes(motion, course := Course(motion)), np.random.default_rng(0)
    normals = random.standard_normal((tubes.normals, 500))
    normals *= tubes.greatest_size / tubes.measure(normals)[1]
    t_s = random.uniform(0, motion.horizon_s, 500)
    drift = course.drift(paths_of(motion, course, normals), t_s)
    moved = np.einsum("pic,pc->pi", motion.transition(t_s)[:, :3], drift) / course.unit_m[:3].T
    bound = tubes.widths[course.leg_at(t_s), :, 2] * tubes.greatest_size**2
    assert 0.02 < (np.abs(moved) / bound).max() <= 1


@pytest.mark.slow
def test_no_hit_is_ruled_out_on_random_pairs():
    pairs = [random_pair(4, number) for number in range(24)]  # which mix every feature
    pairs = [pair for pair in pairs if Sieve.covers(Course(Motion(pair)))]
    hits, kept = np.hstack([hits_and_kept(pair) for pair in pairs])
    assert not (hits & ~kept).any()
    assert hits.sum() > 1000
    assert kept.mean() < 0.6
    assert max(map(share_of_the_tubes, pairs)) <= 1


@pytest.mark.parametrize(
    ("name", "dynamics", "trials"),
    [
        ("formation-010", "linear", 30_000),
        ("noise-ellipse-18m", "linear", 5000),
        ("overlap-at-start", "two-body", 9000),
        ("correlated", "two-body", 9000),
    ],
)
def test_result_is_that_of_following_every_trial(monkeypatch, name, dynamics, trials):
    pair = stored_pair(name).with_settings(dynamics=dynamics)
    pair = pair.with_settings(radius_m=1.6 * pair.monitor.radius_m)
    monkeypatch.setattr(monte_carlo, "BATCH", 2 * monte_carlo.CHUNK)
    sifted = monte_carlo_pc(pair, trials, seed=3)
    monkeypatch.setattr(Sieve, "covers", lambda _: False)
    assert sifted.pc * trials > 20
    assert (sifted.cumulative == monte_carlo_pc(pair, trials, seed=3).cumulative).all()


def boxes_of(pair):
    motion = Motion(pair)
    sieve = Sieve(motion, course := Course(motion))
    return motion, course, sieve, boxes.Boxes(sieve, 2_000_000)


@pytest.mark.parametrize(
    ("name", "dynamics"),
    [("formation-005", "linear"), ("region-box", "linear"), ("noise-trail-65m", "two-body")],
)
def test_no_trial_in_a_closed_box_enters(name, dynamics):
    motion, course, sieve, found = boxes_of(stored_pair(name).with_settings(dynamics=dynamics))
    random, ways = np.random.default_rng(0), sieve.leading[: boxes.BOXED]
    # From the boxes' corners, with the other normals as long as they may be, and leading.
    closed = found.bounds[..., random.choice(np.flatnonzero(found.closed), 4000)]
    others = sieve.leading[boxes.BOXED :].T @ random.normal(size=(len(sieve.leading) - 3, 4000))
    others *= found.outlying / np.linalg.norm(others, axis=0)
    normals = ways.T @ np.choose(random.integers(2, size=(3, 4000)), closed) + others
    assert found.share < 0.5
    assert np.isinf(course.follow(paths_of(motion, course, normals)).entry_s).all()


def test_boxes_draw_what_plain_trials_leave_once_the_closed_are_ruled_out(monkeypatch):
    monkeypatch.setattr(boxes, "OUTLYING_SHARE", 0.03)
    monkeypatch.setattr(boxes, "MOST_ROUNDS", 2)
    _, _, sieve, found = boxes_of(stored_pair("formation-005").with_settings(dynamics="linear"))
    random = np.random.default_rng(0)
    plain, drawn = (
        sieve.leading @ n for n in (random.normal(size=(6, 40_000)), found.draw(9999, random))
    )
    low, high = found.bounds[..., found.closed, None]
    closed = ((low < plain[:3, None]) & (plain[:3, None] < high)).all(axis=0).any(axis=0)
    left = ~closed | (np.linalg.norm(plain[3:], axis=0) > found.outlying)
    assert left.mean() == pytest.approx(found.share, abs=4 * (found.share / 40_000) ** 0.5)
    for ours, theirs in zip(drawn, plain[:, left], strict=True):
        assert stats.ks_2samp(np.abs(ours), np.abs(theirs)).pvalue > 1e-3
        assert stats.ks_2samp(ours, theirs).pvalue > 1e-3


def test_twenty_million_trials_match_the_dissertations_case():
    found = monte_carlo_pc(stored_pair("formation-005").with_settings(dynamics="linear"), 2 * 10**7)
    stored = EXPECTED["formation-005"]
    assert abs(found.pc - stored["pc"]) < 3 * np.hypot(found.pc_std, stored["pc_std"])


def test_pooling_the_batches_changes_no_result(monkeypatch):
    pair = stored_pair("formation-010").with_settings(horizon_s=1200)
    monkeypatch.setattr(monte_carlo, "BATCH", monte_carlo.CHUNK)
    pooled = monte_carlo_pc(pair, 300_000, workers=1).cumulative
    monkeypatch.setattr(monte_carlo, "MOST_POOLED", 1)
    assert pooled[-1] > 0
    assert (pooled == monte_carlo_pc(pair, 300_000, workers=1).cumulative).all()


def test_sieve_keeps_under_1_percent_of_the_dissertations_trials():
    motion = Motion(stored_pair("formation-005"))
    normals = np.random.default_rng(0).standard_normal((6, 20_000))
    assert 0 < Sieve(motion, Course(motion)).kept(normals).mean() < 0.01


def test_uncertain_own_burn_and_eight_orbits_of_noise_are_not_sifted():
    pair = stored_pair("trail-40m").with_settings(dynamics="two-body")
    burn = {"t_s": 100, "dv_m_s": [0, 1e-3, 0], "sigma_m_s": [1e-4] * 3, "own": True}
    noisy = stored_pair("noise-trail-65m").with_settings(horizon_s=8 * PERIOD_S)
    covered = [
        Sieve.covers(Course(Motion(p))) for p in (pair, with_tables(pair, burn=[burn]), noisy)
    ]
    assert covered == [True, False, False]
