"""Tides and sunlight in the truth, and what the filters and the monitors make of them."""

import functools
import itertools
import math

import erfa
import numpy as np
import pytest
from formations import example, formation_of, normalised_error, summed
from pydantic import ValidationError
from scipy.integrate import solve_ivp

from standoff.examples import example_path
from standoff.inputs import read_formation
from standoff.inputs.files.monitor_file import read_configs
from standoff.inputs.files.toml_file import toml_text
from standoff.inputs.frames.celestial import equatorial_from_gcrf
from standoff.motion.surroundings import Surroundings
from standoff.sim import simulate
from standoff.sim.truth import Truth

QUIET = {"random_acceleration_m2_s3": [0, 0, 0]}
DATE = "2027-03-20T00:00:00Z"
SUN_MU, EARTH_MU, MOON_MU = 1.32712440041e20, 3.986004418e14, 4.9028e12
CHORDS, CHORD_WEIGHTS = np.polynomial.legendre.leggauss(200)


def discs(place, sun, body_radius_m):
    """The angular radii of the Sun and the body, and the angle between their centres."""
    radius_m, distance_m = np.linalg.norm(place), np.linalg.norm(sun - place)
    cosine = min(-place @ (sun - place) / radius_m / distance_m, 1)
    return 6.957e8 / distance_m, math.asin(body_radius_m / radius_m), math.acos(cosine)


def lit_share(sun_rad, body_rad, apart_rad):
    """By summing the hidden part of each chord of the Sun's disc."""
    half = sun_rad * np.sqrt(1 - CHORDS**2)
    limb = np.sqrt(body_rad**2 - (sun_rad * CHORDS) ** 2) - apart_rad
    return 1 - CHORD_WEIGHTS @ (np.clip(limb, -half, half) + half) / (2 * CHORD_WEIGHTS @ half)


def integrated(formation, starts, end_s):
    """With erfa at every stage, and gravity by a complex step through its potential."""
    orbit, day = (
        formation.orbit,
        erfa.dtf2d("TT", *map(int, formation.orbit.date[:10].split("-")), 0, 1, 9.184),
    )
    lunar = orbit.body == "moon"
    # The Moon's pole has no routine in erfa, so there the axes are the product's.
    pole = equatorial_from_gcrf("moon", orbit.date_ns)[:3, :3] if lunar else erfa.pnm06a(*day)
    axes = erfa.rz(math.radians(orbit.ascending_node_deg), pole) * erfa.DAU

    def bodies(t_s):
        now = day[0], day[1] + t_s / 86400
        sun, moon = axes @ -erfa.epv00(*now)[0]["p"], axes @ erfa.moon98(*now)["p"]
        return (sun - moon, -moon, EARTH_MU) if lunar else (sun, moon, MOON_MU)

    def rates(t_s, values):
        (sun, other, mu), found = bodies(t_s), []
        for craft, state in zip(formation.spacecraft, values.reshape(-1, 6), strict=True):
            place = state[:3] + 1e-20j * np.eye(3)
            radius = np.sqrt((place**2).sum(axis=1))
            bulge = (orbit.body_radius_m / radius) ** 2 * (1.5 * (place[:, 2] / radius) ** 2 - 0.5)
            potential = orbit.mu_m3_s2 / radius * (1 - orbit.j2 * bulge)
            for pull, body in ((SUN_MU, sun), (mu, other)):
                direct = ((place - body) ** 2).sum(axis=1) ** -0.5
                potential += pull * (direct - place @ body / np.linalg.norm(body) ** 3)
            away = state[:3] - sun
            pressure = 3.828e26 / (4 * math.pi * away @ away) / 299792458
            lit = lit_share(*discs(state[:3], sun, orbit.body_radius_m))
            push = craft.sunlight_m2_kg * pressure * lit
            found += [*state[3:], *(potential.imag * 1e20 + push * away / np.linalg.norm(away))]
        return found

    def edge(side, t_s, values):
        sun_rad, body_rad, apart_rad = discs(values[:3], bodies(t_s)[0], orbit.body_radius_m)
        return apart_rad - body_rad + side * sun_rad

    # A step's own estimate of its error overlooks the edges of the shadow, so each ends a step.
    values, events = np.ravel(starts), [functools.partial(edge, side) for side in (-1, 1)]
    rough = solve_ivp(rates, (0, end_s), values, "DOP853", rtol=1e-10, events=events, max_step=1500)
    assert all(map(len, rough.t_events))
    for span_s in itertools.pairwise(sorted([0, *np.concatenate(rough.t_events), end_s])):
        steps = {"rtol": 3e-14, "atol": 1e-11, "max_step": (span_s[1] - span_s[0]) / 4}
        values = solve_ivp(rates, span_s, values, "DOP853", **steps).y[:, -1]
    return values.reshape(-1, 6)


LUNAR = {"body": "moon", "semi_major_axis_m": 15e6, "eccentricity": 0.5, "true_anomaly_deg": 150}
WORLDS = {
    "geostationary": lambda **changes: example("geo", **changes),
    "high ellipse": lambda **changes: example("proba3", **changes),
    "lunar": lambda **changes: example("geo", orbit=LUNAR, **changes),
}


def flown(formation, end_s):
    truth = Truth(formation)
    truth.advance(end_s)
    return np.array(truth.states)


@pytest.mark.parametrize("world", WORLDS)
def test_truth_is_within_a_millimetre_of_an_independent_integration(world):
    vacuum = {"air_density_kg_m3": 0}
    formation, end_s = WORLDS[world](simulation=QUIET, forces=vacuum), 70_000
    expected, found = integrated(formation, Truth(formation).states, end_s), flown(formation, end_s)
    error_m = np.linalg.norm(np.diff(found - expected, axis=0)[0, :3])
    tideless = flown(WORLDS[world](simulation=QUIET, forces=vacuum | {"tides": False}), end_s)
    tide_m = np.linalg.norm(np.diff(found - tideless, axis=0)[0, :3])
    own_m = np.linalg.norm((found - expected)[0, :3])
    print(f"\n{world}: {error_m:.1e} m apart, {own_m:.1e} m alone. The tide gives {tide_m:.2g} m")
    assert error_m < 1e-3 < tide_m / 20
    assert own_m < 0.1


def test_geostationary_eclipse_lasts_the_72_minutes_of_the_equinox():
    formation = example("geo", forces={"tides": False})
    around, orbit = Surroundings(formation), formation.orbit
    pushes = [
        math.hypot(
            *around.acting_on([0], t_s)[0](orbit.inertial_state(orbit.true_anomaly_deg_at(t_s)), 0)
        )
        for t_s in range(40_000, 47_000, 10)
    ]
    # 1361 W/m² at 1 au, and the Sun is 0.996 au away.
    assert pushes[0] == pytest.approx(0.03 * 1361 / 299792458 / 0.996**2, rel=1e-3)
    assert sum(push < 0.999 * pushes[0] for push in pushes) / 6 == pytest.approx(72, abs=0.5)
    assert pushes.count(0) / 6 == pytest.approx(67.5, abs=0.5)


def test_tidal_gradient_is_the_derivative_of_the_tide():
    formation = example("geo", orbit=LUNAR, spacecraft=[{"name": "a"}, {"name": "b"}])
    around, place = Surroundings(formation), np.array(formation.orbit.inertial_state()[:3])
    (pull,) = around.acting_on([0], 500.0)
    slopes = [np.subtract(pull(place + d, 0), pull(place - d, 0)) / 2e4 for d in 1e4 * np.eye(3)]
    assert around.gradient(place, 500.0) == pytest.approx(np.array(slopes), abs=1e-18)


@pytest.mark.parametrize("forces", [{}, {"tides": True}])
def test_with_no_date_there_is_no_tide_and_the_monitors_are_told_so(tmp_path, forces):
    formation = formation_of([0, 500, 0, 0, 0, 0], duration_s=10, forces=forces)
    reports = [seen.report for cycle in simulate(formation) for seen in cycle.sightings]
    assert {(report.forces, report.omitted) for report in reports} == {((), ())}
    (tmp_path / "stored.toml").write_text(toml_text(formation))
    assert read_configs(tmp_path / "stored.toml")["chief"].forces.given("tides") is False


def test_real_log_keeps_its_tides_under_a_formation_file_that_says_nothing_of_them():
    forces = read_configs(example_path("safe"))[None].forces
    assert (forces.tides, forces.states("tides")) == (True, False)


def test_stored_formation_keeps_its_date_its_node_and_its_sunlight(tmp_path):
    (tmp_path / "stored.toml").write_text(toml_text(example("geo")))
    stored = read_formation(tmp_path / "stored.toml")
    assert (stored.orbit.date, stored.orbit.ascending_node_deg) == (DATE, 0)
    assert (flown(stored, 3000) == flown(example("geo"), 3000)).all()


def test_sunlight_with_no_date_is_refused():
    with pytest.raises(ValidationError, match=r"spacecraft\[1\].sunlight_m2_kg needs orbit.date"):
        example("geo", orbit={"date": None})


def test_monitors_allow_for_shadow_only_in_its_season():
    def added(date):
        return example("geo", orbit={"date": date}).monitored_noise_m2_s3[0] - 1e-14

    assert added(DATE) == pytest.approx((0.01 * 4.58e-6 / 2) ** 2 * 72 * 60, rel=0.03)
    assert added("2027-06-21T00:00:00Z") < 1e-3 * added(DATE)


LOW = {"semi_major_axis_m": 6900e3, "inclination_deg": 51, "date": DATE}
HELIX = {"de_m": [0, 400], "di_m": [0, 400]}


@pytest.mark.parametrize("orbit", [LOW, {}, LUNAR], ids=["low", "geostationary", "lunar"])
def test_healthy_flight_through_shadow_keeps_its_filters_honest_and_its_monitors_green(orbit):
    period_s = example("geo", orbit=orbit).orbit.period_s
    size = {key: np.multiply(HELIX[key], period_s / 5700).tolist() for key in HELIX}
    formation = example(
        "geo",
        orbit=orbit,
        forces={"air_density_kg_m3": 0},
        simulation={"duration_s": 1.5 * period_s},
        monitor={"horizon_s": period_s / 2, "timestep_s": period_s / 100},
        spacecraft=[{"name": "a"}, {"name": "b", "sunlight_m2_kg": 0.03, "elements": size}],
    )
    sightings = [seen for cycle in simulate(formation) for seen in cycle.sightings]
    assert {(seen.report.level, seen.report.trusted) for seen in sightings} == {("nominal", True)}
    assert {seen.report.forces for seen in sightings} == {("j2", "acceleration", "tides")}
    assert max(seen.report.misfit_sigmas for seen in sightings) < 7
    assert 3 < np.mean(list(map(normalised_error, sightings))) < 9  # six degrees of freedom


def test_stuck_thruster_in_sunlight_is_fed_on_the_hill_axes_with_the_sunlight_as_an_error():
    stuck = {"kind": "stuck_thruster", "spacecraft": "servicer", "t_s": 3000}
    fault = [stuck | {"acceleration_m_s2": [0, 0, 1e-6]}]
    *_, last = simulate(example("geo", simulation={"duration_s": 20_000}, fault=fault))
    seen = last.sightings[0]
    assert seen.acceleration_frame == "hill"
    assert seen.acceleration_m_s2 == pytest.approx([0, 0, 1e-6], abs=5e-8)
    assert min(seen.acceleration_sigma_m_s2) > 0.01 * 4.5e-6


def test_geo_example_alarms_half_a_day_before_a_violation_that_only_sunlight_brings():
    cycles = list(simulate(example("geo")))
    summary = summed(cycles)
    assert summary.standing_alarm_s + 43_200 <= summary.first_violation_s
    assert all(cycle.sightings[0].report.level == "nominal" for cycle in cycles[:100])
    assert not any(seen.report.level == "unknown" for c in cycles for seen in c.sightings)
    dark = [craft.model_dump() | {"sunlight_m2_kg": 0} for craft in example("geo").spacecraft]
    assert math.dist(*flown(example("geo", spacecraft=dark), summary.first_violation_s)) > 600


def test_proba3_example_is_green_throughout():
    reports = [seen.report for cycle in simulate(example("proba3")) for seen in cycle.sightings]
    assert {(report.level, report.trusted) for report in reports} == {("nominal", True)}
