import numpy as np
import pytest
from scipy import stats

from standoff.ground.estimators.sphere_points import least_arc, sphere_points

PLACEMENTS = ["sobol", "marsaglia", "brauchart", "roberts"]


@pytest.mark.parametrize("placement", PLACEMENTS)
@pytest.mark.parametrize("dimension", [1, 2, 3, 6, 12])
def test_points_have_unit_length(placement, dimension):
    points = sphere_points(100, dimension, placement)
    assert points.shape == (100, dimension)
    assert np.linalg.norm(points, axis=1) == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("placement", ["sobol", "marsaglia", "brauchart"])
@pytest.mark.parametrize("dimension", [2, 3, 4, 6])
def test_every_coordinate_follows_the_beta_law_of_a_uniform_sphere(placement, dimension):
    law = stats.beta((dimension - 1) / 2, (dimension - 1) / 2, loc=-1, scale=2)
    for coordinate in sphere_points(4096, dimension, placement).T:
        assert stats.kstest(coordinate, law.cdf).pvalue > 1e-3


def test_roberts_is_the_equal_area_map_in_3_dimensions():
    roberts, brauchart = (sphere_points(500, 3, name) for name in ("roberts", "brauchart"))
    assert roberts == pytest.approx(brauchart, abs=1e-12)


def test_roberts_in_6_dimensions_gives_its_last_axis_a_third_of_the_variance_not_a_sixth():
    assert np.mean(sphere_points(4096, 6, "roberts")[:, -1] ** 2) == pytest.approx(1 / 3, abs=1e-3)


def test_first_roberts_point_follows_from_the_plastic_number():
    plastic = np.cbrt((9 + np.sqrt(69)) / 18) + np.cbrt((9 - np.sqrt(69)) / 18)
    x, y, z = sphere_points(1, 3, "roberts")[0]
    assert np.arctan2(y, x) % (2 * np.pi) == pytest.approx(2 * np.pi / plastic)
    assert z == pytest.approx(2 / plastic**2 - 1)


@pytest.mark.parametrize("placement", ["sobol", "marsaglia"])
def test_the_seed_decides_the_random_placements(placement):
    first, again, other = (sphere_points(8, 4, placement, seed=seed) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


def test_least_arc_is_the_least_arc_cosine_of_eq_vi_1():
    points = sphere_points(200, 4, "marsaglia")
    cosines = (points @ points.T)[np.triu_indices(200, 1)]
    assert least_arc(points) == pytest.approx(np.arccos(cosines.max()), rel=1e-10)


@pytest.mark.parametrize("angle", [0, 1e-12, 1, np.pi])
def test_least_arc_of_two_points_is_their_angle(angle):
    points = [[1, 0], [np.cos(angle), np.sin(angle)]]
    assert least_arc(points) == pytest.approx(angle, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("placement", "dimension", "fastest", "slowest"),
    [
        ("marsaglia", 3, 1, 1),
        ("marsaglia", 4, 1, 1 / 2),
        ("marsaglia", 6, 1 / 2, 1 / 3),
        ("roberts", 3, 1, 1 / 2),
        ("roberts", 4, 1, 1 / 2),
        ("roberts", 6, 1, 1 / 2),
        ("brauchart", 3, 1, 1 / 2),
        ("brauchart", 4, 1 / 2, 1 / 3),
        ("brauchart", 6, 1 / 3, 1 / 4),
    ],
)
def test_least_arc_falls_at_the_rates_of_the_2021_table_2(placement, dimension, fastest, slowest):
    counts = 2 ** np.arange(5, 14)
    seeds = range(8 if placement == "marsaglia" else 1)
    sets = [sphere_points(counts[-1], dimension, placement, seed=seed) for seed in seeds]
    arcs = np.log([[least_arc(points[:n]) for points in sets] for n in counts]).mean(axis=1)
    rate = -np.polyfit(np.log(counts), arcs, 1)[0]
    # The table gives orders; a slope fitted to nine sizes is good to about 0.1.
    assert slowest - 0.1 < rate < fastest + 0.1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sphere_points(0, 3), "count"),
        (lambda: sphere_points(4, 2.5), "dimension"),
        (lambda: sphere_points(4, 3, "fibonacci"), "placement"),
        (lambda: least_arc([[1, 0]]), "two or more"),
        (lambda: least_arc([[1, 0], [0, 2]]), "unit vectors"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
