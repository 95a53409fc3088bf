"""What a cycle says when its work runs out. tests/firmware counts the instructions themselves."""

import json

import numpy as np
import pytest

from standoff.flight import Monitor
from standoff.inputs import read_pair
from standoff.targets.in_flight import assess_in_flight, prepare
from support import (
    AXIS_M,
    EXPECTED,
    MEAN_MOTION,
    PERIOD_S,
    ROOT,
    flight_report,
    hill_transition,
    make_pair,
    stored_pair,
    with_tables,
)

LIMITS = [1e6, 1.5e6, 2.2e6, 3e6, 4e6, 6e6, 9e6, 14e6]


def answers(folder):
    expected = json.loads((ROOT / "tests" / folder / "expected.json").read_text())
    return {
        name: (read_pair(ROOT / "tests" / folder / f"{name}.toml"), answer["pc"])
        for name, answer in expected.items()
    }


HOLDS = answers("holds")
ANSWERS = HOLDS | answers("world") | {n: (stored_pair(n), EXPECTED[n]["pc"]) for n in EXPECTED}


@pytest.mark.parametrize("name", HOLDS)
def test_hold_is_within_10_percent_under_the_default_limit(name):
    pair, truth = HOLDS[name]
    report = flight_report(pair)
    assert report.pc == pytest.approx(truth, rel=0.1)
    assert report.level == "alarm"


@pytest.mark.parametrize("name", HOLDS)
def test_more_paths_raise_the_default_limit_with_them(name):
    pair, truth = HOLDS[name]
    report = flight_report(pair, paths=16384)
    assert report.pc == pytest.approx(truth, rel=0.025)
    assert flight_report(pair, paths=16384, work_limit=25e6).pc_std > 2 * report.pc_std


def test_no_limit_gives_too_low_a_level_and_errors_stay_honest():
    covered, unknown = [], 0
    for name, (stored, truth) in ANSWERS.items():
        forces = stored.forces.model_copy(update={"tides": False})  # as in their answers
        pair = stored.model_copy(update={"forces": forces})
        for limit in LIMITS:
            report = flight_report(pair, work_limit=limit)
            least = "alarm" if truth > 1.2e-4 else "caution" if truth > 1.2e-7 else "nominal"
            levels = ["nominal", "caution", "alarm", "unknown"]
            assert levels.index(report.level) >= levels.index(least), (name, limit)
            if report.level == "unknown":
                assert "out_of_work" in report.flags, (name, limit)
                unknown += 1
            elif "out_of_work" in report.flags:
                assert truth < report.pc + 5 * report.pc_std, (name, limit)
                covered.append(abs(report.pc - truth) <= 2 * report.pc_std)
    assert unknown > 50
    assert len(covered) > 50
    assert np.mean(covered) > 0.9


def colliding_after(orbits):
    """From below, so that it passes only once."""
    state = hill_transition(-orbits * PERIOD_S) @ [-3, 0, 0, 0, 0.01, 0]
    pair = make_pair(state, [0.01] * 3 + [1e-6] * 3, horizon_s=32 * PERIOD_S, dynamics="linear")
    return with_tables(pair, relative={"process_noise_m2_s3": [1e-16] * 3})


def test_horizon_that_is_cut_short_gives_the_alarm_in_its_first_part_and_else_unknown():
    early, late = (flight_report(colliding_after(t), work_limit=4e6) for t in (0.3, 31.5))
    assert (early.level, late.level) == ("alarm", "unknown")
    assert early.pc + 2 * early.pc_std >= 1
    assert (late.pc, late.pc_std) == (0, 1)
    for report in (early, late):
        assert {"out_of_work", "unresolved"} <= set(report.flags)
    assert flight_report(colliding_after(31.5), work_limit=2e9).pc > 0.5


def test_waveforms_are_whole_whatever_the_limit():
    pair = stored_pair("formation-005").with_settings(steps=4, work_limit=1e6)
    found = assess_in_flight(pair, with_waveforms=True)
    assert found["level"] == "unknown"
    assert found["waveforms"]["pc"][-1] == pytest.approx(EXPECTED["formation-005"]["pc"], rel=0.05)


def test_passive_case_that_a_cycle_has_no_work_for_is_checked_when_the_instant_is_repeated():
    pair, _ = HOLDS["hold-02"]
    monitor, cycle = prepare(pair.with_settings(passive_horizon_s=PERIOD_S / 4))
    first, (second,) = cycle(), monitor.step(0)
    assert (first.passive_level, first.passive_unchecked) == ("unknown", 1)
    assert first.pc == second.pc == flight_report(pair).pc
    alone = flight_report(pair, horizon_s=PERIOD_S / 4)
    assert second.pc_passive == pytest.approx(alone.pc, rel=0.05)


@pytest.mark.parametrize("noise", [0, 1e-12])
@pytest.mark.parametrize("age_orbits", [0, 5])
def test_neighbour_that_the_air_brings_down_is_unknown(age_orbits, noise):
    monitor = Monitor(
        semi_major_axis_m=AXIS_M,
        radius_m=10,
        horizon_s=5 * PERIOD_S,
        eccentricity=0,
        j2=False,
        air_density_kg_m3=1e-7,
        scale_height_m=1e3,
        process_noise_m2_s3=[noise] * 3,
        work_limit=2e9,
    )
    own = [AXIS_M, 0, 0, 0, AXIS_M * MEAN_MOTION, 0]
    monitor.feed(
        0,
        0,
        [0, 99, 0],
        [0] * 3,
        sigma=[1e-3] * 6,
        own_state=own,
        drag_m2_kg=0.1,
        drag_sigma_m2_kg=0,
    )
    report = monitor.step(age_orbits * PERIOD_S)[0]
    assert (report.level, report.pc, report.pc_std) == ("unknown", 0, 1)
