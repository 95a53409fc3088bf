import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.optimize.elementwise import find_minimum

from standoff.ground.dynamics.motion import Motion
from standoff.ground.gaussian import Gaussian
from standoff.ground.indicators.instantaneous import ipc, log_ipc, projected_ipc
from support import EXPECTED, PERIOD_S, stored_pair

REGIONS = ["sphere", "box", "cylinders"]
# Each row sums squared coordinates that must stay below 1.
LIMITS = {"sphere": np.ones((1, 3)), "box": np.eye(3), "cylinders": 1 - np.eye(3)}
TURN = stats.special_ortho_group.rvs(3, random_state=1)


def cubature(region, order=60):
    """Gauss-Legendre points and weights that fill the unit region."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    u, v, w = (axis.ravel() for axis in np.meshgrid(nodes, nodes, nodes))
    weight = np.einsum("i,j,k->ijk", weights, weights, weights).ravel()
    if region == "box":
        return np.c_[u, v, w], weight
    if region == "sphere":
        ring, turn = np.cos(np.pi / 2 * v), np.pi / 2 * w
        point = u * np.array([ring * np.cos(turn), ring * np.sin(turn), np.sin(np.pi / 2 * v)])
        return point.T, weight * u * u * ring * np.pi**2 / 4
    # The cylinders are a cube with a cap of shrinking squares on each face.
    angle = np.pi / 8 * (u + 1)
    cap = np.c_[np.cos(angle), v * np.sin(angle), w * np.sin(angle)]
    caps = [sign * np.roll(cap, turn, axis=1) for sign in (-1, 1) for turn in range(3)]
    parts = [weight / 8**0.5] + 6 * [weight * np.pi / 8 * np.sin(angle) ** 3]
    return np.concatenate([np.c_[u, v, w] / 2**0.5, *caps]), np.concatenate(parts)


def line_mass(point, direction, region):
    """The probability that point + direction w is inside, from the ends of the chord."""
    nearest = -(point @ direction) / (direction @ direction)  # from here, no digits cancel
    point = point + nearest * direction
    a, b, c = (LIMITS[region] @ term for term in (direction**2, point * direction, point**2))
    discriminant = b * b - a * (c - 1)
    if discriminant.min() <= 0:
        return 0.0
    low, high = ((-b - discriminant**0.5) / a).max(), ((-b + discriminant**0.5) / a).min()
    low, high = (
        (-high - nearest, -low - nearest) if nearest > 0 else (low + nearest, high + nearest)
    )
    return max(special.ndtr(high) - special.ndtr(low), 0.0)


@pytest.mark.parametrize("name", [name for name in EXPECTED if EXPECTED[name].get("at")])
def test_ipc_matches_the_stored_nested_quadrature(name):
    pair, nodes = stored_pair(name), EXPECTED[name]["at"]
    position = Motion(pair).position(np.array([node["t_s"] for node in nodes]))
    expected = [node["ipc"] for node in nodes]
    assert ipc(position, pair.monitor.radius_m) == pytest.approx(expected, rel=1e-8, abs=1e-108)


def test_peaks_and_their_projections_match_the_recomputed_case_3d_001():
    t_s = np.linspace(0, 2 * PERIOD_S, 2881)
    motion = Motion(stored_pair("formation-001"))
    position = motion.position(t_s)
    risk = ipc(position, 32)
    peaks = 1 + np.flatnonzero(risk[1:-1] > np.maximum(np.maximum(risk[:-2], risk[2:]), 1e-5))
    top = find_minimum(
        lambda t: -log_ipc(motion.position(t), 32), (t_s[peaks - 1], t_s[peaks], t_s[peaks + 1])
    )
    assert top.x / PERIOD_S == pytest.approx([0.6963, 1.2221, 1.7294], abs=5e-5)
    highest = np.exp(-top.f_x)
    assert highest == pytest.approx([5.6396e-5, 7.8332e-5, 3.0559e-5], abs=5e-10)
    shadow = projected_ipc(motion.position(top.x), 32)
    assert shadow / highest == pytest.approx([2.604, 2.704, 2.722], abs=5e-4)
    assert (projected_ipc(position, 32) >= risk * (1 - 1e-9)).all()


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_round_gaussian_matches_the_noncentral_chi_square(dimension):
    sigma = np.array([1e-2, 0.3, 1, 30, 1e5])[:, None]
    miss = np.abs(1 + sigma * np.array([-3, 0, 1, 4, 9]))
    position = Gaussian.from_sigma(miss[..., None] * np.eye(dimension)[0], sigma[..., None])
    expected = stats.ncx2.cdf(sigma**-2, dimension, (miss / sigma) ** 2)
    assert ipc(position, 1) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("region", REGIONS)
def test_correlated_gaussians_match_a_direct_cubature_down_to_1e_100(region):
    rng = np.random.default_rng(2)
    points, weights = cubature(region)
    lowest = 0.0
    for sigmas in (0, 2, 5, 10, 16, 23):
        root = stats.special_ortho_group.rvs(3, random_state=rng) * [0.4, 1.0, 6.0]
        direction = rng.normal(size=3)
        mean = root @ direction * sigmas / np.linalg.norm(direction)
        density = stats.multivariate_normal(mean, root @ root.T).logpdf(points)
        expected = special.logsumexp(density, b=weights)
        assert log_ipc(Gaussian(32 * mean, 32 * root), 32, region) == pytest.approx(
            expected, abs=1e-8
        )
        lowest = min(lowest, expected)
    assert lowest < np.log(1e-100)


def test_uncorrelated_box_is_a_product_of_dissertation_eq_5_2():
    rng = np.random.default_rng(3)
    sigma = 10 ** rng.uniform(-4, 5, (100, 3))
    mean = np.abs(1 + sigma * rng.uniform(-3, 12, (100, 3)))
    expected = (special.ndtr((1 - mean) / sigma) - special.ndtr((-1 - mean) / sigma)).prod(axis=1)
    assert ipc(Gaussian.from_sigma(mean, sigma), 1, "box") == pytest.approx(
        expected, rel=1e-8, abs=0
    )


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("thickness", [0, 1e-7])
def test_needle_has_the_mass_of_its_chord(region, thickness):
    rng = np.random.default_rng(4)
    for length, sigmas in [(1e-2, 0), (0.5, 1), (3, 20), (1e5, 8)]:
        root = stats.special_ortho_group.rvs(3, random_state=rng) * [thickness, thickness, length]
        mean = rng.uniform(-0.5, 0.5, 3) + sigmas * root[:, 2]
        assert ipc(Gaussian(mean, root), 1, region) == pytest.approx(
            line_mass(mean, root[:, 2], region), rel=1e-7, abs=0
        )


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("sigma", [(0, 0.3, 2), (0, 0.014, 0.015), (1e-5, 0.2, 1e4)])
def test_tilted_sheet_matches_an_adaptive_integral_of_chords(region, sigma):
    root = TURN * sigma
    edge = np.array([-0.1, 0.8, 0.6])
    mean = edge / np.sqrt((LIMITS[region] @ edge**2).max()) + 2 * root[:, 2]

    def strip(w):
        return np.exp(-w * w / 2) * line_mass(mean + w * root[:, 1], root[:, 2], region)

    cuts = np.linspace(-9, 9, 37)
    options = {"points": cuts[1:-1], "epsabs": 0, "epsrel": 1e-9, "limit": 500}
    area, error, *_ = integrate.quad(strip, -9, 9, full_output=True, **options)
    assert error < 3e-8 * area  # some releases of SciPy stop short of 1e-9, at a corner
    assert ipc(Gaussian(mean, root), 1, region) == pytest.approx(
        area / np.sqrt(2 * np.pi), rel=1e-7, abs=0
    )


@pytest.mark.parametrize("region", REGIONS)
def test_sigmas_of_1e_4_and_1e5_radii_together_match_an_integral_across_the_thin_axis(region):
    # So wide along y and z that the density there is flat: only the slice's area counts.
    def area(x):
        if region == "cylinders":
            return 4 * (1 - x * x)
        return 4 if region == "box" else np.pi * (1 - x * x)

    def slab(w):
        return stats.norm.pdf(20 + w) * area(1 - 1e-4 * w)

    expected = integrate.quad(slab, 0, 3, epsabs=0, epsrel=1e-11)[0] / (2 * np.pi * 1e10)
    position = Gaussian.from_sigma([1 + 20e-4, 0, 0], [1e-4, 1e5, 1e5])
    assert ipc(position, 1, region) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("region", REGIONS)
def test_known_position_gives_the_limits_of_dissertation_eq_5_3(region):
    known = Gaussian.from_sigma([[0, 0, 0], [1, 1, 0], [0, 3, 0]], 0)
    assert ipc(known, 2, region) == pytest.approx([1, 1, 0], abs=1e-9)
    assert log_ipc(known, 2, region)[2] == -np.inf
    assert ipc(known[2], 3, region) == pytest.approx(0.5)


def test_log_ipc_goes_on_where_ipc_underflows_as_the_normal_tail_does():
    position = Gaussian.from_sigma([1001.0], [1.0])
    assert ipc(position, 1) == 0
    assert log_ipc(position, 1) == pytest.approx(special.log_ndtr(-1000), rel=1e-13)


@pytest.mark.parametrize("region", REGIONS)
def test_radius_broadcasts_and_gives_what_single_calls_give(region):
    position = Gaussian(np.array([[1.0, 2, 0], [0, -3, 1]]), np.array([TURN * [1, 2, 3]] * 2))
    radii = np.array([[0.0], [1], [4]])
    singles = [[ipc(position[i], radius, region) for i in range(2)] for radius in radii[:, 0]]
    assert ipc(position, radii, region) == pytest.approx(np.array(singles), rel=1e-12)
    assert singles[0] == [0, 0]
    assert ipc(position[:0], 1, region).shape == (0,)


def test_round_shadow_follows_the_rayleigh_distribution():
    radius = stats.rayleigh.ppf(0.25, scale=2)
    position = Gaussian.from_sigma([0, 50, 0], [2, 7, 2])
    assert projected_ipc(position, radius, (2, 0)) == pytest.approx(0.25, rel=1e-10)


ROUND = Gaussian.from_sigma([1, 2, 3], 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ipc(ROUND, -1), "radius_m must be finite and not negative"),
        (lambda: ipc(ROUND, np.nan), "radius_m must be finite"),
        (lambda: ipc(ROUND, 1, "cone"), "region must be"),
        (lambda: ipc(ROUND.marginal([0, 1]), 1, "box"), "needs 3 dimensions"),
        (lambda: ipc(Gaussian.from_sigma(np.zeros(6), 1), 1), "marginal"),
        (lambda: ipc(Gaussian.from_sigma([np.inf], 1), 1), "must be finite"),
        (lambda: ipc(Gaussian(np.zeros(3), np.ones((3, 1))), 1), "fewer columns"),
        (lambda: ipc(Gaussian.from_sigma(np.zeros((4, 3)), 1), [1, 2]), "does not broadcast"),
        (lambda: projected_ipc(ROUND, 1, (0, 0)), "axes must be"),
        (lambda: projected_ipc(ROUND, 1, (0, 3)), "axes must be"),
    ],
)
def test_bad_argument_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
