"""The core's own elementary functions, against NumPy and SciPy in float64."""

import ctypes

import numpy as np
from numpy.testing import assert_allclose
from scipy import special


def evaluate(function, arguments):
    given = np.ascontiguousarray(arguments, np.float32)
    result = np.empty_like(given)
    function(*(ctypes.c_void_p(array.ctypes.data) for array in (given, result)), len(given))
    return given.astype(float), result.astype(float)


def test_exp_is_within_two_ulps(functions):
    x, result = evaluate(functions.core_exp, np.linspace(-87, 88, 100_001))
    assert_allclose(result, np.exp(x), rtol=2.4e-7)


def test_log_is_within_three_ulps(functions):
    x, result = evaluate(functions.core_log, np.geomspace(1.2e-38, 3e38, 100_001))
    assert_allclose(result, np.log(x), rtol=3.6e-7)


def test_exp_and_log_pass_a_nan_on(functions):
    assert np.isnan(evaluate(functions.core_exp, [np.nan])[1]).all()
    assert np.isnan(evaluate(functions.core_log, [np.nan, np.inf])[1]).all()


def test_sine_and_versine_hold_over_the_oldest_estimate(functions):
    x, sine = evaluate(functions.core_sine, np.linspace(-4096, 4096, 200_001))
    assert_allclose(sine, np.sin(x), rtol=0, atol=6e-7)
    assert_allclose(evaluate(functions.core_versine, x)[1], 1 - np.cos(x), rtol=0, atol=8e-7)


def test_versine_keeps_its_digits_at_small_angles(functions):
    x, result = evaluate(functions.core_versine, np.geomspace(1e-9, 1, 1001))
    assert_allclose(result, 2 * np.sin(x / 2) ** 2, rtol=4e-7)


def test_normal_tail_is_accurate_down_to_1e_35(functions):
    x, result = evaluate(functions.core_tail, np.linspace(0, 12.5, 100_001))
    assert_allclose(result, special.ndtr(-x), rtol=6e-6)


def test_normal_quantile_is_accurate_down_to_1e_37(functions):
    p, result = evaluate(functions.core_quantile, np.geomspace(1e-37, 0.999, 100_001))
    assert_allclose(result, special.ndtri(p), rtol=5e-7, atol=1e-6)


def test_scrambled_sobol_points_keep_one_point_in_every_stratum(functions):
    columns = [evaluate(functions.core_sobol, np.full(2048, d))[1] for d in range(6)]
    for column in columns:
        assert len(set((column * 2048).astype(int))) == 2048
    cells = zip((columns[0] * 32).astype(int), (columns[1] * 64).astype(int), strict=True)
    assert len(set(cells)) == 2048
