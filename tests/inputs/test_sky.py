"""Dates, and the places of the Sun, the Moon and the Earth, against events of the almanac."""

import tomllib

import numpy as np
import pytest

from standoff.inputs import Pair
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.frames.bodies import PERTURBERS
from standoff.inputs.frames.sky import Sky, sky_of


def dated(date, **keys):
    return Orbit(semi_major_axis_m=4e7, date=date, **{"ascending_node_deg": 0} | keys)


def directions(date, **keys):
    positions = sky_of(dated(date, **keys)).states(0)[:, :3]
    return positions / np.linalg.norm(positions, axis=1, keepdims=True)


@pytest.mark.parametrize(
    "written",
    [
        "2026-03-01T10:00:00Z",
        "2026-03-01 10:00:00",
        "2026-03-01T12:00:00+02:00",
        '"2026-03-01T10:00"',
        '" 2026-03-01 10:00:00 UTC"',
        '"2026-060T10:00:00"',
        '"1 Mar 2026 10:00:00.000"',
    ],
)
def test_every_way_to_write_a_date_gives_the_same_one(written):
    assert dated(**tomllib.loads(f"date = {written}")).date == "2026-03-01T10:00:00Z"


@pytest.mark.parametrize("written", ["2026-03-01", '"2026-03-01"'])
def test_a_day_alone_is_its_midnight(written):
    assert dated(**tomllib.loads(f"date = {written}")).date == "2026-03-01T00:00:00Z"


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("10:00:00", "must be a date"),
        ("61100.5", "must be a date"),
        ('"03/04/2026"', "must be a date"),
        ('"2026-02-30"', "not a day of the calendar"),
        ('"2026-03-01T10:00:00 TAI"', "must be in UTC"),
        ("1960-01-01", "not within the years"),
    ],
)
def test_what_is_no_date_in_utc_is_refused(written, cause):
    with pytest.raises(ValueError, match=cause):
        dated(**tomllib.loads(f"date = {written}"))


def test_the_sun_is_on_x_at_the_equinox_and_the_node_turns_the_axes():
    assert directions("2024-03-20T03:06Z")[0] == pytest.approx([1, 0, 0], abs=2e-4)
    turned = directions("2024-03-20T03:06Z", ascending_node_deg=90)[0]
    assert turned == pytest.approx([0, -1, 0], abs=2e-4)


def test_the_moon_is_before_the_sun_in_the_eclipse_of_april_2024():
    sun, moon = directions("2024-04-08T18:17Z")
    assert np.linalg.norm(sun - moon) < 0.007  # the axis passed 0.34 Earth radii off the centre
    sun, earth = directions("2024-04-08T18:17Z", body="moon")
    assert np.linalg.norm(sun + earth) < 0.007
    assert abs(sun[2]) < np.radians(1.6)  # the tilt of the Moon's equator to the ecliptic


def test_the_sun_is_on_the_equator_of_mars_at_its_equinox():
    assert directions("2024-11-12T12:00Z", body="mars")[0, 2] == pytest.approx(0, abs=3e-3)


@pytest.mark.parametrize("body", PERTURBERS)
def test_velocities_are_the_rates_of_positions_and_no_body_comes_nearer_than_listed(body):
    sky = Sky(body, dated("2150-01-01").date_ns)
    before, now, after = sky.states([-50, 0, 50])
    assert (after - before)[:, :3] / 100 == pytest.approx(now[:, 3:], abs=5)
    distances = np.linalg.norm(sky.states(np.arange(700) * 86_400)[..., :3], axis=-1).min(axis=0)
    assert distances / [each.nearest_m for each in PERTURBERS[body]] == pytest.approx(
        1.01, abs=0.01
    )


def test_an_own_state_with_a_date_gives_the_node():
    pair = Pair(
        orbit={"date": "2026-03-01"},
        own={"position_m": [0, 7e6, 0], "velocity_m_s": [-5e3, 0, 5.6e3]},
        relative={"position_m": [0, 99, 0], "velocity_m_s": [0] * 3, "sigma": [1] * 6},
        monitor={"radius_m": 1, "horizon_s": 100},
    )
    assert pair.orbit.ascending_node_deg == pytest.approx(90)
    assert not pair.orbit.lacking_for_tides
    assert Pair.model_validate(pair.model_dump()) == pair


def test_cubics_keep_to_the_series():
    sky, times_s = sky_of(dated("2027-03-20T00:00:00Z")), np.linspace(-9e3, 9e4, 34).reshape(2, -1)
    along = sky.along(times_s)
    assert along[1, 3] == pytest.approx(sky.at(times_s[1, 3]), rel=1e-12)
    assert np.all(abs(along - sky.states(times_s)) < np.repeat([2, 0.01], 3))
