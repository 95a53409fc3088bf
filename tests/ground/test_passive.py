"""Lost burns on the ground, against the answers in passive/ and pairs written out by hand."""

import json

import numpy as np
import pytest

from standoff.ground import assess, lost_burns, monte_carlo_pc, random_pair
from standoff.ground.estimators.methods import Estimator
from standoff.ground.passive import PassiveSafety, passive_safety
from standoff.inputs import read_pair
from support import EXACT, PERIOD_S, ROOT, hill_transition, make_pair, with_tables

PASSIVE = ROOT / "tests" / "passive"
SIGMA = [0.05] * 3 + [5e-4] * 3
QUICK = Estimator(relative_error=0.02)


def trailing(y_m, burns=(), **monitor):
    settings = {"horizon_s": 600, "passive_horizon_s": PERIOD_S, "dynamics": "linear"} | monitor
    return with_tables(make_pair([0, y_m, 0, 0, 0, 0], SIGMA, **settings), burn=burns)


def burn(t_s, vy_m_s=0.0, **more):
    return {"t_s": t_s, "dv_m_s": [0, vy_m_s, 0], **EXACT, **more}


@pytest.mark.parametrize("name", ["plan-01", "plan-02"])
def test_stored_plans_are_met_within_2_percent_with_the_right_burn(name):
    stored = json.loads((PASSIVE / "expected.json").read_text())[name]
    found = passive_safety(read_pair(PASSIVE / f"{name}.toml"), Estimator(relative_error=0.005))
    assert found.riskiest.pc == pytest.approx(stored["pc_passive"], rel=0.02, abs=0)
    assert (found.riskiest.burn, len(found.cases)) == (stored["passive_burn"], 3)


def test_cases_go_by_time_with_ties_as_given_and_fly_each_earlier_burn_whole():
    burns = [burn(9000, 4), burn(0, 1, duration_s=500), burn(100, 3, own=True), burn(100, 2)]
    cases = list(lost_burns(trailing(40, burns, passive_horizon_s=50)))
    assert [(k, [b.dv_m_s[1] for b in c.burn], c.monitor.horizon_s) for k, c in cases] == [
        (0, [], 50),
        (1, [1], 150),
        (2, [1, 3], 150),
        (3, [1, 3, 2], 9050),
    ]


def test_with_no_burn_the_case_is_a_drift_from_now_and_with_no_horizon_there_is_none():
    found = assess(trailing(40), relative_error=0.02)
    drift = assess(trailing(40, horizon_s=PERIOD_S, passive_horizon_s=0), relative_error=0.02)
    assert (found.level, found.passive.level) == ("nominal", "alarm")
    assert (found.passive.riskiest.burn, found.passive.riskiest.pc) == (None, drift.window.pc)
    assert drift.passive == PassiveSafety()


@pytest.mark.parametrize("method", ["steered", "shell", "mc"])
def test_lost_braking_burn_matches_plain_trials_of_hills_equations(method):
    closing_m_s, brake_s = 35 / (3 * PERIOD_S), PERIOD_S
    pair = trailing(100, [burn(0, closing_m_s), burn(brake_s, -closing_m_s)])
    start = np.random.default_rng(1).normal([0, 100, 0, 0, closing_m_s, 0], SIGMA, (20_000, 6))
    hit = np.zeros(len(start), bool)
    for t_s in np.linspace(0, brake_s + PERIOD_S, 200):
        hit |= np.linalg.norm(start @ hill_transition(t_s)[:3].T, axis=1) < 10
    found = passive_safety(pair, Estimator(method=method, relative_error=0.02, trials=20_000))
    error = np.hypot(found.riskiest.pc_std, np.sqrt(hit.mean() / len(hit)))
    assert (found.riskiest.burn, found.level) == (1, "alarm")
    assert abs(found.riskiest.pc - hit.mean()) < 3 * error < 0.3 * hit.mean()


def test_case_that_ends_beyond_64_orbits_is_unchecked_and_never_nominal():
    late = burn(63.5 * PERIOD_S)
    found = passive_safety(trailing(1e3, [burn(0), late]), QUICK)
    assert (len(found.cases), found.unchecked, found.level) == (1, 1, "unknown")
    assert passive_safety(trailing(1e3, [burn(0)]), QUICK).level == "nominal"
    assert passive_safety(trailing(40, [burn(0), late]), QUICK).level == "alarm"
    assert passive_safety(trailing(40, [late]), QUICK) == PassiveSafety(
        unchecked=1, level="unknown"
    )
    with pytest.raises(ValueError, match="passive_horizon_s must be at most 32 orbits"):
        passive_safety(trailing(40, passive_horizon_s=32.1 * PERIOD_S))


def test_case_whose_risk_comes_from_curvature_alone_is_an_alarm():
    sigma = [0.05] * 3 + [5e-5, 5e-5, 3]
    pair = make_pair([0, 30, 0, 0, 0, 0], sigma, 2, 10, passive_horizon_s=1.2 * PERIOD_S)
    found = passive_safety(pair, Estimator(relative_error=0.5))
    assert (found.riskiest.trusted, found.level) == (True, "alarm")


def test_day_in_low_orbit_with_process_noise_matches_plain_trials():
    pair = make_pair([0, 700, 0, 0, 0, 0], [0.05] * 3 + [5e-5] * 3, 20, 60, passive_horizon_s=86400)
    pair = with_tables(
        pair, relative={"process_noise_m2_s3": [1e-10] * 3}, monitor={"dynamics": "linear"}
    )
    ((_, drift),) = lost_burns(pair)
    steered, plain = (
        passive_safety(pair, Estimator(relative_error=0.05)),
        monte_carlo_pc(drift, 4096),
    )
    error = np.hypot(steered.riskiest.pc_std, plain.pc_std)
    assert abs(steered.riskiest.pc - plain.pc) < 3 * error < 0.3 * plain.pc


@pytest.mark.slow
def test_random_pairs_have_stretches_and_passive_cases_with_real_risk():
    pairs = [random_pair(4, number, "linear") for number in range(12)]
    assert {len(set(pair.monitor.stretch)) for pair in pairs} == {1, 3}
    found = [passive_safety(p, QUICK).riskiest for p in pairs if p.monitor.passive_horizon_s]
    assert 2 < len(found) < len(pairs)
    assert all(case.pc > 1e-13 for case in found)
