import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from standoff.ground.estimators.shells import (
    shell_masses,
    shell_moments,
    shell_sample,
    shell_waveforms,
)
from standoff.ground.gaussian import Gaussian

TILTED = Gaussian.from_covariance([1, -2, 3], [[4, 1, 0], [1, 2, -0.5], [0, -0.5, 1]])


def standard(dimension):
    return Gaussian.from_sigma(np.zeros(dimension), 1.0)


def still(states, from_s, to_s):
    return states


def near(states, t_s):
    return np.abs(states[:, 0]) < 0.5


def spring(speed, damping, stiffness, t_s, **options):
    """An example of the 2021 table 1."""
    system = np.array([[0, 1], [-stiffness / 4, -damping / 4]])
    step = expm(system * (t_s[1] - t_s[0]))
    sample = shell_sample(Gaussian.from_sigma([1, speed], 1), cutoff=7.05, **options)
    return shell_waveforms(sample, t_s, lambda states, *_: states @ step.T, near)


def test_mass_beyond_7_05_in_2_dimensions_matches_the_2021_paper():
    sample = shell_sample(standard(2), shells=141, per_shell=120, cutoff=7.05)
    assert sample.mass_beyond == pytest.approx(1.6115e-11, rel=5e-5, abs=0)
    assert sample.weights.sum() + sample.mass_beyond == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize(
    ("cutoff", "printed"),
    [
        (1, ["0.3173", "0.8013", "0.9856", "1.0000"]),
        (3, ["0.0027", "0.0293", "0.1736", "0.7029"]),
        (4, ["6.3342e-05", "0.0011", "0.0138", "0.1912"]),
        (7, ["2.5596e-12", "1.3045e-10", "7.4559e-09", "2.0917e-06"]),
    ],
)
def test_mass_beyond_the_cutoff_matches_dissertation_table_6_1(cutoff, printed):
    masses = [shell_masses([cutoff, np.inf], dimension)[0] for dimension in (1, 3, 6, 12)]
    assert [f"{m:.4f}" if m > 1e-3 else f"{m:.4e}" for m in masses] == printed


def test_masses_keep_their_digits_at_both_ends_of_the_rayleigh_law():
    masses = shell_masses([0, 1e-10, 30, 31], 2)
    assert masses[[0, 2]] == pytest.approx([5e-21, np.exp(-450) - np.exp(-480.5)], rel=1e-12, abs=0)


@pytest.mark.parametrize("placement", ["sobol", "marsaglia", "brauchart", "roberts"])
@pytest.mark.parametrize("dimension", [1, 2, 7])
def test_each_point_lies_in_its_own_mahalanobis_shell(placement, dimension):
    root = np.random.default_rng(0).standard_normal((dimension, dimension + 2))
    gaussian = Gaussian(np.arange(dimension, dtype=float), root)
    sample = shell_sample(gaussian, shells=10, per_shell=7, cutoff=5, placement=placement)
    offsets = sample.points - gaussian.mean
    radii = np.sqrt(np.sum(offsets @ np.linalg.inv(gaussian.covariance) * offsets, axis=1))
    assert (np.floor(radii / 0.5) == np.repeat(np.arange(10), 7)).all()


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_5_sigma_tail_matches_the_normal_law_with_16384_points(dimension):
    sample = shell_sample(standard(dimension))
    tail = sample.weights[sample.points[:, 0] > 5].sum()
    assert tail == pytest.approx(stats.norm.sf(5), rel=0.15)


@pytest.mark.parametrize("placement", ["sobol", "brauchart"])
def test_moments_recover_the_gaussian_after_a_linear_map_despite_a_low_cutoff(placement):
    sample = shell_sample(TILTED, cutoff=2.0, placement=placement)
    matrix = np.array([[1, 2, 0], [0, 1, -1]])
    mean, covariance = shell_moments(replace(sample, points=sample.points @ matrix.T))
    assert mean == pytest.approx(matrix @ TILTED.mean, abs=0.01)
    assert covariance == pytest.approx(matrix @ TILTED.covariance @ matrix.T, rel=0.01)


def test_covariance_of_three_independent_points_is_unbiased_where_eq_6_25_is_not():
    options = {"shells": 3, "per_shell": 1, "cutoff": 6, "placement": "marsaglia"}
    samples = [shell_sample(standard(2), seed=seed, **options) for seed in range(3000)]
    variances = [np.trace(shell_moments(sample)[1]) / 2 for sample in samples]
    assert abs(np.mean(variances) - 1) < 3 * stats.sem(variances) < 0.04

    w, middle = samples[0].weights, (2 * np.arange(3) + 1) ** 2 / 2
    s1, s2, s3, s4, d1 = w.sum(), w @ w, w @ middle, w**2 @ middle, 4 / 24
    printed = (1 + s2 / s1**2) * s3 - 2 * s4 / s1 + d1 * (s1 - s2 / s1)
    assert np.mean(variances) * samples[0].covariance_divisor / printed < 0.7


def test_rings_have_the_exact_moments():
    flat = TILTED.marginal([0, 1])
    mean, covariance = shell_moments(shell_sample(flat, shells=5, per_shell=6, placement="ring"))
    assert mean == pytest.approx(flat.mean, rel=1e-12)
    assert covariance == pytest.approx(flat.covariance, rel=1e-12)


@pytest.mark.parametrize(("placement", "rate"), [("sobol", 2), ("marsaglia", 1)])
@pytest.mark.slow
def test_mean_square_error_of_a_6d_covariance_falls_as_in_dissertation_6_5(placement, rate):
    def error(per_shell, seed):
        sample = shell_sample(state, shells=8, per_shell=per_shell, placement=placement, seed=seed)
        return np.sum((shell_moments(sample)[1] - state.covariance) ** 2)

    state, sizes = standard(6), [64, 256, 1024, 4096]  # the range of its table 6.3
    errors = [np.mean([error(size, seed) for seed in range(12)]) for size in sizes]
    assert -np.polyfit(np.log(sizes), np.log(errors), 1)[0] == pytest.approx(rate, abs=0.25)


def test_an_axis_without_spread_stays_at_its_mean():
    sample = shell_sample(Gaussian.from_sigma([1, 2, 3], [1, 0, 2]), shells=8, per_shell=8)
    assert sample.points[:, 1] == pytest.approx(2, abs=1e-14)


@pytest.mark.parametrize("placement", ["sobol", "ring"])
@pytest.mark.parametrize(
    ("example", "recomputed"),
    [
        ((0, 1, 1), [0.241730, 0.440876, 0.603925]),
        ((4, 0.25, 2), [0.241730, 0.00993826, 0.00055844]),
    ],
)
def test_spring_ipc_matches_the_closed_form_of_eq_v_8(example, recomputed, placement):
    waves = spring(*example, [0, 5, 10], shells=512, per_shell=512, placement=placement)
    assert waves.ipc == pytest.approx(recomputed, rel=0.01)


def test_second_spring_pc_reaches_the_whole_sample_while_ipc_ends_at_0_184():
    waves = spring(4, 0.25, 2, np.linspace(0, 45, 2251), shells=141, per_shell=120)
    assert waves.pc[0] == waves.ipc[0]
    assert (np.diff(waves.pc) >= 0).all()
    assert 1 - waves.pc[-1] == pytest.approx(1.6115e-11, rel=1e-3, abs=0)
    assert waves.ipc[-1] == pytest.approx(0.184, abs=0.003)


def test_nonlinear_decay_into_a_growing_region_matches_its_closed_form():
    def decay(states, from_s, to_s):  # x' = -x³
        states /= np.sqrt(1 + 2 * states**2 * (to_s - from_s))
        return states

    t_s, sample = np.linspace(0, 1, 6), shell_sample(standard(1), shells=1024)
    before = sample.points.copy()
    waves = shell_waveforms(sample, t_s, decay, lambda x, t: np.abs(x[:, 0]) < 0.3 + 0.2 * t)
    radius = 0.3 + 0.2 * t_s
    expected = 2 * stats.norm.cdf(radius / np.sqrt(1 - 2 * radius**2 * t_s)) - 1
    assert waves.pc == pytest.approx(expected, rel=1e-3)
    assert (sample.points == before).all()


def test_waveforms_keep_no_history_of_the_points():
    sample = shell_sample(standard(2))
    tracemalloc.start()
    shell_waveforms(sample, np.arange(500), still, near)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * sample.points.nbytes


SMALL = shell_sample(TILTED, shells=2, per_shell=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: shell_masses([2, 1], 3), "increasing"),
        (lambda: shell_masses([-1, 1], 3), "negative"),
        (lambda: shell_masses([0, 1], 0), "dimension"),
        (lambda: shell_sample(TILTED, shells=0), "shells"),
        (lambda: shell_sample(TILTED, cutoff=np.nan), "cutoff"),
        (lambda: shell_sample(standard(400), cutoff=1), "no probability"),
        (lambda: shell_sample(TILTED, placement="ring"), "2 dimensions"),
        (lambda: shell_sample(Gaussian.from_sigma(np.zeros((2, 3)), 1)), "one Gaussian"),
        (lambda: shell_sample(Gaussian.from_sigma([np.nan], 1)), "finite"),
        (lambda: shell_moments(shell_sample(TILTED, shells=1, per_shell=1)), "two points"),
        (lambda: shell_waveforms(SMALL, [1, 0], still, near), "increasing"),
        (lambda: shell_waveforms(SMALL, [0, 1], lambda x, *_: x * np.nan, near), "finite states"),
        (lambda: shell_waveforms(SMALL, [0, 1], still, lambda x, t: x[:, 0]), "boolean"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
