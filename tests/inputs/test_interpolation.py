"""States between rows are as good as their covariance says, on real orbits and with few digits."""

from datetime import datetime

import numpy as np
import pytest

from ephemerides import MINUTES, OTHER, A, flown, kvn, misses, on_hill_axes, segment, stamp
from support import ROOT


def sigmas_off(rows, other=None):
    """Each row's error, by its own covariance."""
    own, other = flown(), other or flown(OTHER)
    for row in rows:
        true = on_hill_axes(row.own_state).T @ on_hill_axes(own(row.t_s))
        error = row.state - true @ (other(row.t_s) - own(row.t_s))
        yield np.sqrt(error @ np.linalg.solve(row.covariance, error))


@pytest.mark.parametrize(("every", "most_m", "most_m_s"), [(2, 0.01, 5e-4), (8, 0.15, 2e-3)])
def test_real_orbit_gives_the_rows_left_out_within_the_stated_error(
    read_ephemerides, every, most_m, most_m_s
):
    path = ROOT.parent / "shared" / "data" / "ephemerides" / "grace-a.oem"
    if not path.exists():
        pytest.skip("the public ephemerides are not beside this checkout")
    lines = path.read_text().splitlines(keepends=True)
    head, states = [x for x in lines if not x[:4].isdigit()], [x for x in lines if x[:4].isdigit()]
    whole, thinned = ("".join(head + kept) for kept in (states[:481], states[:481:every]))
    rows, _ = read_ephemerides(whole, thinned, timestep_s=30)
    errors = np.linalg.norm(np.reshape([row.state for row in rows], (481, 2, 3)), axis=2)
    sigmas = np.sqrt([np.diag(row.covariance)[::3] for row in rows])
    print(f"\nRows {30 * every} s apart are off by {errors.max(0)} at worst, in m and m/s")
    assert np.all(errors.max(0) < [most_m, most_m_s])
    assert np.all(errors < 4 * sigmas + [3e-3, 2e-4])


def test_rows_eight_minutes_apart_are_good_to_a_centimetre_on_other_grids(read_ephemerides):
    own, other = (
        segment(flown(*state), times, name)
        for state, times, name in (
            ((), range(0, 3601, 480), "a"),
            ((OTHER,), [0, *range(200, 3601, 480)], "b"),
        )
    )
    rows, warnings = read_ephemerides(kvn(own), kvn(other), timestep_s=50, forces={"tides": False})
    assert (len(rows), warnings) == (68, "")
    assert np.all(misses(rows) < [0.01, 1e-4])


def rounded_to_milliseconds(path, times_s, name):
    exact = dict(zip(np.round(times_s, 3), times_s, strict=True))
    text = segment(lambda t_s: path(exact[t_s]), list(exact), name)
    return kvn(text.replace("000 ", " "))


@pytest.mark.parametrize("shared", [False, True])
def test_rounded_epochs_count_unless_both_files_have_the_same(read_ephemerides, shared):
    steps_s = np.random.default_rng(1).uniform(40, 80, (2, 40))
    own_s, other_s = np.cumsum(np.pad(steps_s, ((0, 0), (1, 0))), axis=1)
    own = rounded_to_milliseconds(flown(), own_s, "a")
    other = rounded_to_milliseconds(flown(OTHER), own_s if shared else other_s, "b")
    rows, warnings = read_ephemerides(own, other, timestep_s=17, sigma=[0.01] * 3 + [1e-5] * 3)
    assert warnings == ""
    assert max(sigmas_off(rows)) < 6
    along_m = np.median([np.sqrt(np.trace(row.covariance)) for row in rows])
    assert along_m < 0.02 if shared else 2 < along_m < 4  # 7.6 km/s times 1 ms, over the root of 6


def test_few_digits_count_as_an_even_error_over_the_last(read_ephemerides):
    def short(path, name):
        lines = segment(path, MINUTES, name).splitlines()
        cut = [
            " ".join((time, *(f"{float(x):.{3 + 3 * (i > 2)}f}" for i, x in enumerate(cells))))
            for time, *cells in map(str.split, lines[9:])
        ]
        return kvn("\n".join([*lines[:9], *cut, ""]))

    rows, _ = read_ephemerides(short(flown(), "a"), short(flown(OTHER), "b"), timestep_s=20)
    assert np.diag(rows[3].covariance) == pytest.approx(np.repeat([1, 1e-6], 3) / 6)
    assert 1 < np.median(list(sigmas_off(rows))) < max(sigmas_off(rows)) < 6


def test_times_rounded_to_the_second_are_named(read_ephemerides):
    late_s = np.random.default_rng(2).uniform(-0.5, 0.5, 31)
    text = segment(lambda t_s: flown(OTHER)(t_s + late_s[t_s // 60]), MINUTES)
    assert "times that stray from them by about 0." in read_ephemerides(A, kvn(text))[1]


def test_gap_of_a_year_takes_one_row(read_ephemerides):
    def with_gap(state, name):
        later = datetime(2027, 3, 1, 10)
        return kvn(*(segment(flown(*state), MINUTES, name, **k) for k in ({}, {"start": later})))

    def in_one_segment(text):
        head, _, rest = text.rpartition("META_START")
        return (head + rest.partition("META_STOP\n")[2]).replace(
            stamp(1800), "2027" + stamp(1800)[4:], 1
        )

    texts = with_gap((), "a"), with_gap((OTHER,), "b")
    for given in (texts, map(in_one_segment, texts)):
        assert len(read_ephemerides(*given)[0]) == 19 + 1 + 19


def test_burn_at_a_boundary_or_a_repeated_time_is_measured(read_ephemerides):
    after = flown(tuple(flown(OTHER)(900) + np.eye(6)[3] * 0.02), 900, 900)
    first, second = segment(flown(OTHER), MINUTES[:16]), segment(after, MINUTES[15:])
    joined = first.replace(stamp(900), stamp(1800), 1) + second.partition("META_STOP\n")[2]
    for text in (first + second, joined):
        sizes = {row.t_s: row.impulse_m_s for row in read_ephemerides(A, kvn(text))[0]}
        assert sizes.pop(900) == pytest.approx(0.02, rel=0.01)
        assert not any(sizes.values())


def test_predicted_orientation_is_an_error_of_longitude_that_grows_with_the_days(read_ephemerides):
    def sigma_m(year):
        start = datetime(year, 3, 1, 10)
        texts = (segment(flown(), [0], start=start, REF_FRAME=frame) for frame in ("GCRF", "ITRF"))
        return np.sqrt(np.trace(read_ephemerides(*map(kvn, texts))[0][0].covariance))

    # Half a millisecond a day, at 6,020 km from the axis.
    assert (sigma_m(2020), sigma_m(2061) - sigma_m(2060)) == pytest.approx((0, 80), abs=1.5)
