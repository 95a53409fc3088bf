import numpy as np
import pytest
from scipy import special, stats

from standoff.ground.gaussian import Gaussian
from standoff.ground.indicators.dilution import dilution_curve, greatest_ipc


def test_curve_on_a_line_matches_dissertation_eq_5_2():
    scale = np.geomspace(0.1, 1e3, 30)
    expected = special.ndtr(-1 / scale) - special.ndtr(-2 / scale)
    assert dilution_curve(Gaussian.from_sigma([3], 2), 1, scale) == pytest.approx(
        expected, rel=1e-9, abs=0
    )


def test_peak_on_a_line_is_where_the_derivative_of_eq_5_2_vanishes():
    miss = np.array([1.001, 3, 500])
    sigma = np.sqrt(2 * miss / np.log((miss + 1) / (miss - 1)))
    greatest, scale = greatest_ipc(Gaussian.from_sigma(miss[:, None], 2), 1)
    assert 2 * scale == pytest.approx(sigma, rel=1e-5)
    expected = special.ndtr((1 - miss) / sigma) - special.ndtr((-1 - miss) / sigma)
    assert greatest == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("region", ["sphere", "box", "cylinders"])
def test_curve_rises_to_the_greatest_ipc_and_then_falls(region):
    turn = stats.special_ortho_group.rvs(3, random_state=1)
    position = Gaussian(np.array([40.0, -70, 20]), turn * [3, 20, 400])
    greatest, scale = greatest_ipc(position, 10, region)
    curve = dilution_curve(position, 10, scale * np.geomspace(0.25, 4, 21), region)
    assert (np.diff(curve[:11]) > 0).all()
    assert (np.diff(curve[10:]) < 0).all()
    assert curve[10] == pytest.approx(greatest, rel=1e-12)


def test_mean_inside_or_out_of_reach_peaks_at_scale_zero_as_in_eq_5_3():
    position = Gaussian.from_sigma([[0, 0.5], [0, 1], [2, 0]], [0, 1])
    greatest, scale = greatest_ipc(position, 1)
    assert greatest == pytest.approx([1, 0.5, 0])
    assert scale.tolist() == [0, 0, 0]


def test_negative_scale_is_refused():
    with pytest.raises(ValueError, match="sigma_scale must be finite and not negative"):
        dilution_curve(Gaussian.from_sigma([3], 2), 1, -1)
