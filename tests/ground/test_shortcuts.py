"""What saves the ground work, against doing all of it, or against SciPy."""

import numpy as np
import pytest
from scipy import stats

from standoff.ground import Gaussian, Motion, least_mahalanobis, steered_pc
from standoff.ground.dynamics import kepler
from standoff.ground.estimators import curvature, search, tangents
from standoff.ground.estimators.sobol import sobol_points
from standoff.ground.estimators.steered import Steering
from standoff.ground.estimators.summits import highest
from standoff.ground.estimators.survival import binomial_interval
from standoff.ground.estimators.tilting import saddle_point
from standoff.ground.gaussian import gram_schmidt
from standoff.ground.indicators._roots import root_between
from standoff.inputs import read_pair
from support import PERIOD_S, ROOT, make_pair


def pair_of(name):
    return read_pair(ROOT / "tests" / f"{name}.toml")


def test_sobol_points_are_scipys():
    random = np.random.default_rng(3)
    theirs = np.array([stats.qmc.Sobol(17, rng=random).random(1024) for _ in range(3)]) + 2.0**-31
    assert (sobol_points(17, 3, 3, 0, 700) == theirs[:, :700]).all()
    assert (sobol_points(17, 3, 3, 700, 324) == theirs[:, 700:]).all()


@pytest.mark.parametrize(("hits", "trials"), [(0, 1), (1, 1), (3, 20), (2, 10**6)])
def test_binomial_interval_is_scipys(hits, trials):
    theirs = stats.binomtest(hits, trials).proportion_ci()
    assert binomial_interval(hits, trials) == pytest.approx(theirs, abs=1e-11)


def test_roots_of_steep_and_flat_functions_are_found_or_lie_at_an_end():
    power, wanted = np.array([1, 0.1, 30, 1, 1]), np.array([0.3, 1e-3, 0.9, -1, 5])

    def rising(x, rows):
        return x ** power[rows] - np.sign(wanted[rows]) * np.abs(wanted[rows]) ** power[rows]

    found = root_between(rising, np.arange(5), np.zeros(5), np.full(5, 2.0), 1e-13)
    assert found == pytest.approx([0.3, 1e-3, 0.9, 0, 2], abs=2e-13)


def test_gram_schmidt_is_orthogonal_over_twelve_decades():
    random = np.random.default_rng(0)
    turns = np.linalg.qr(random.normal(size=(200, 6, 6)))[0]
    matrices = (random.normal(size=(200, 9, 6)) * np.logspace(-6, 6, 6)) @ turns
    basis, triangle = gram_schmidt(matrices)
    assert np.abs(basis.mT @ basis - np.eye(6)).max() < 1e-14
    assert np.abs(basis @ triangle - matrices).max() < 1e-8


@pytest.mark.parametrize("region", ["sphere", "box", "cylinders"])
def test_rough_ipc_of_needles_far_out_is_about_that_of_their_distance(region):
    random = np.random.default_rng(0)
    turns = np.linalg.qr(random.normal(size=(500, 3, 3)))[0]
    mean = random.normal(size=(500, 3)) * 10 ** random.uniform(-1, 2, (500, 1))
    position = Gaussian(mean, turns * 10 ** random.uniform(-3, 2, (500, 1, 3)))
    cost = least_mahalanobis(position, 1.0, region) ** 2 / 2
    assert (np.abs(saddle_point(region, position)[1] + cost) < 35 + 0.02 * cost).all()


def test_summit_that_starts_lower_is_kept_while_it_may_win():
    def exact(t_s, _):
        return np.maximum(-((t_s - 20) ** 2), 0.5 - 30 * np.abs(t_s - 70.4))

    t_s = np.arange(101.0)
    ((value, best_s),) = highest(exact, t_s, [exact(t_s, 0)], rounds=10)
    assert (value, best_s) == pytest.approx((0.5, 70.4), abs=1e-3)


@pytest.mark.parametrize("eccentricity", [0, 0.7, 0.97])
def test_mean_follows_keplers_orbits_for_twenty_of_them(eccentricity):
    pair = pair_of("pairs/eccentric-0.7")
    orbit = {"eccentricity": eccentricity, "semi_major_axis_m": 7e6 / (1 - eccentricity)}
    pair = pair.model_copy(update={"orbit": pair.orbit.model_copy(update=orbit)})
    t_s = np.linspace(0, 20 * pair.orbit.period_s, 999)
    own, matrix = Motion(pair.with_settings(horizon_s=t_s[-1])).trajectory.inertial(t_s)
    first, second = (
        kepler.coast(s[:, None], t_s)[:3].T for s in (own[0], own[0] + matrix[0, :, 0])
    )
    assert np.abs(own[:, :3] - first).max() < 1e-8 * pair.orbit.semi_major_axis_m
    assert np.abs(matrix[:, :3, 0] - (second - first)).max() < 1e-6 * np.abs(second - first).max()


@pytest.mark.parametrize(
    "name", ["pairs/formation-005", "pairs/eccentric-0.7", "world/angles-far-1", "world/drag-1"]
)
def test_first_order_stands_in_only_where_curvature_changes_nothing(monkeypatch, name):
    motion = Motion(pair_of(name))
    quick = Steering(motion).tangents.profile
    monkeypatch.setattr(curvature.Curvature, "tells", lambda _, t_s, *__: np.arange(len(t_s)))
    full = Steering(motion).tangents.profile
    _, ours, theirs = np.intersect1d(quick.t_s, full.t_s, return_indices=True)
    floor = full.log_ipc.max() - 20
    both = np.maximum([quick.log_ipc[ours], full.log_ipc[theirs]], floor)
    assert (both > floor).sum() > 20
    assert np.abs(both[0] - both[1]).max() < curvature.HARMLESS_GAIN


@pytest.mark.parametrize("name", ["pairs/formation-005", "wide/wide-02", "wide/wide-11"])
def test_search_from_every_time_finds_no_collision_out_of_reach(monkeypatch, name):
    steering = Steering(Motion(pair_of(name)))
    monkeypatch.setattr(search, "NEAR_RAD", 1e9)
    found = search.collisions(steering._flights, steering.curvature)
    t_s = found.points[np.linalg.norm(found.u, axis=1) < search.SOUGHT_SIGMAS, 0]
    reachable_s = steering.curvature.reachable_s(search.SOUGHT_SIGMAS)
    gaps_s = np.abs(t_s[:, None] - reachable_s).min(axis=1)
    assert (gaps_s < 0.05 * steering._flights.radian_s(t_s)).all()


@pytest.mark.parametrize(("miss_m", "reachable"), [(0, True), (5000, False)])
def test_pass_between_two_times_is_within_reach(miss_m, reachable):
    pair = make_pair([0, 0, -4130, 0, 0, 100], [0.1] * 3 + [1e-4] * 3, horizon_s=PERIOD_S / 4)
    pair = pair.model_copy(
        update={"relative": pair.relative.model_copy(update={"position_m": (0, miss_m, -4130)})}
    )
    assert bool(len(Steering(Motion(pair)).curvature.reachable_s(9))) == reachable


@pytest.mark.parametrize(
    ("name", "flights"), [("pairs/planned-burn", 0), ("pairs/formation-012", 1)]
)
def test_draws_with_fewer_flights_give_the_same_risk(monkeypatch, name, flights):
    pair = pair_of(name)
    assert Steering(Motion(pair)).tangents.aim.flights == flights
    quick = steered_pc(pair, paths=4096)
    monkeypatch.setattr(tangents, "WASTED_SHARE", -np.inf)
    assert Steering(Motion(pair)).tangents.aim.flights == 4
    assert quick.pc == pytest.approx(steered_pc(pair, paths=4096).pc, abs=2 * quick.pc_std)
