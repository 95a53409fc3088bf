import math

import numpy as np
import pytest

from standoff.analysis.avoid import advise
from standoff.flight import Monitor, MonitorError
from standoff.flight._kernels import lib
from standoff.ground import least_burn, steered_pc
from standoff.ground.avoidance import with_burn
from standoff.targets import boards
from support import (
    AXIS_M,
    EXPECTED,
    PAIRS,
    PERIOD_S,
    forget_estimate,
    in_process,
    json_lines,
    standoff,
    stored_pair,
    with_tables,
)

SIGMA = [0.05] * 3 + [5e-4] * 3
WRITTEN_OUT = {
    "eccentricity": 0,
    "j2": False,
    "air_density_kg_m3": 0,
    "process_noise_m2_s3": (0, 0, 0),
}

# These may be inside the region at time 0, which no burn can undo.
HOPELESS = ["overlap-at-start", "co-located"]
IN_ALARM = [
    name for name, stored in EXPECTED.items() if stored["pc"] > 1e-4 and name not in HOPELESS
]


def watching(*separations_m, **settings):
    monitor = Monitor(
        semi_major_axis_m=AXIS_M,
        radius_m=10,
        horizon_s=PERIOD_S,
        neighbours=len(separations_m),
        **WRITTEN_OUT | settings,
    )
    for neighbour, y_m in enumerate(separations_m):
        if y_m is not None:
            monitor.feed(neighbour, 0, [0, y_m, 0], [0, 0, 0], sigma=SIGMA)
    monitor.step(0)
    return monitor


@pytest.mark.parametrize("name", IN_ALARM)
@pytest.mark.parametrize("stays", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_ground_confirms_the_advised_burn_one_orbit_further(name, stays):
    pair = with_tables(stored_pair(name), avoidance={"neighbour_stays": stays})
    advice = advise(pair)
    burn = advice["burn"]
    confirmed = steered_pc(with_burn(pair, burn["t_s"], np.array(burn["dv_m_s"])), paths=2048)
    assert 60 <= burn["t_s"] <= 660
    assert confirmed.pc < 1e-10 < advice["pc_before"]
    assert advice["pc_after"] == pytest.approx(confirmed.pc, rel=0.15, abs=0)


@pytest.mark.slow
def test_advice_is_within_20_percent_of_the_grounds_least():
    pair = with_tables(stored_pair("trail-40m"), avoidance={"window_s": 0, "neighbour_stays": True})
    ours, least = advise(pair)["burn"]["dv_m_s"], least_burn(pair).dv_m_s
    assert math.hypot(*ours) == pytest.approx(math.hypot(*least), rel=0.2)


@pytest.mark.parametrize("name", HOPELESS)
def test_when_none_works_it_says_so_and_gives_the_best(name):
    advice = advise(with_tables(stored_pair(name), avoidance={"neighbour_stays": True}))
    assert (advice["outcome"], advice["burn"]) == ("none_works", None)
    assert 1e-10 < advice["pc_after"] < 0.9 * advice["pc_before"]
    assert any(advice["best_burn"]["dv_m_s"])


def test_burn_is_safe_for_every_neighbour_and_not_only_the_one_in_alarm():
    alone, hemmed_in = watching(40).avoid(), watching(40, -70)
    advice = hemmed_in.avoid()
    assert math.hypot(*advice.dv_m_s) > 1.5 * math.hypot(*alone.dv_m_s)
    for neighbour in (0, 1):
        hemmed_in.plan(
            neighbour, [(advice.t_s, np.negative(advice.dv_m_s), advice.sigma_m_s, 0, True)]
        )
    assert max(report.pc for report in hemmed_in.step(0)) < 1e-10


def test_limit_on_the_size_is_kept():
    advice = watching(40).avoid(max_dv_m_s=1e-3)
    assert advice.outcome == "none_works"
    assert math.hypot(*advice.dv_m_s) == pytest.approx(1e-3)


def test_of_two_in_alarm_only_the_higher_rank_moves():
    assert watching(40).avoid(rank=1, neighbour_ranks=[2]).outcome == "other_moves"
    assert watching(-40).avoid(rank=2, neighbour_ranks=[1]).outcome == "found"
    assert watching(65).avoid().outcome == "not_needed"


def test_monitor_that_has_not_stepped_gives_unknown():
    monitor = Monitor(semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, **WRITTEN_OUT)
    assert monitor.avoid().outcome == "unknown"
    monitor.feed(0, 0, [0, 500, 0], [0, 0, 0], sigma=SIGMA)
    assert monitor.avoid().outcome == "unknown"


@pytest.mark.parametrize(
    ("y_m", "rank", "outcome"), [(500, 1, "unknown"), (40, 0, "unknown"), (40, 2, "found")]
)
def test_unknown_neighbour_holds_back_no_burn_and_is_never_passed_over(y_m, rank, outcome):
    advice = watching(y_m, None).avoid(rank=rank, neighbour_ranks=[1, 1])
    assert (advice.outcome, "no_estimate" in advice.flags) == (outcome, True)
    assert any(advice.dv_m_s) == (outcome == "found")


def test_held_alarm_is_not_cleared_by_an_expired_estimate():
    monitor = watching(40, expire_after_s=30)
    forget_estimate(monitor)
    monitor.feed(0, 10, [0, 500, 0], [0, 0, 0], sigma=SIGMA)
    assert (monitor.step(10)[0].level, monitor.avoid().outcome) == ("alarm", "not_needed")
    assert (monitor.step(50)[0].level, monitor.avoid().outcome) == ("alarm", "unknown")
    assert "expired" in monitor.avoid().flags
    assert monitor.avoid(neighbour_ranks=[1]).outcome == "other_moves"


@pytest.mark.parametrize(("y_m", "outcome"), [(40, "none_works"), (50, "unknown")])
def test_held_alarm_or_caution_is_not_cleared_by_a_trial_that_is_unresolved(y_m, outcome):
    monitor = watching(y_m)
    monitor.feed(0, 10, [0, 700e3, 0], [0, 0, 0], sigma=SIGMA)  # beyond the monitor's range
    assert {"held", "unresolved"} <= set(monitor.step(10)[0].flags)
    advice = monitor.avoid(rank=1)
    assert (advice.outcome, "unresolved" in advice.flags) == (outcome, True)


def test_search_spread_over_cycles_ends_within_its_bound_and_before_its_lead():
    monitor = watching(40)
    core = monitor._core
    core.begin_search([1e-10, 60, 600, 10, 0.02, 1e-4], [0] * 9)
    for t_s in np.linspace(0, 15, lib.SO_MAX_TRIALS // 30):
        monitor.step(t_s)
        assert core.search(30) == 0
    assert core.advice().outcome == "found"
    assert core.advice().dv_m_s == pytest.approx(watching(40).avoid().dv_m_s, abs=2e-4)
    core.begin_search([1e-10, 60, 600, 10, 0.02, 1e-4], [0] * 9)
    monitor.step(75)
    assert core.search(1) == lib.SO_ERROR_AVOIDANCE


@pytest.mark.parametrize("limit", [{"target_pc": 0}, {"lead_s": 1e6}, {"max_dv_m_s": math.nan}])
def test_bad_limit_is_refused(limit):
    with pytest.raises(MonitorError, match="avoidance needs"):
        watching(40).avoid(**limit)


def test_advice_over_the_link_has_the_same_bits():
    with boards.running("posix") as line:
        assert watching(40, -70, link=line).avoid() == watching(40, -70).avoid()
        assert watching(500, None, link=line).avoid().outcome == "unknown"


def test_command_prints_a_burn_that_a_pair_file_can_take(tmp_path):
    files = PAIRS / "trail-40m.toml", PAIRS / "trail-65m.toml"
    alarmed, safe = json_lines(standoff("avoid", *files, "--json", "--lead", 300))
    assert (safe["burn"], alarmed["burn"]["t_s"] >= 300) == (None, True)
    table = "\n[[burn]]\n" + "".join(f"{k} = {v}\n".lower() for k, v in alarmed["burn"].items())
    (tmp_path / "after.toml").write_text(files[0].read_text() + table)
    assert json_lines(standoff("assess", tmp_path / "after.toml", "--json"))[0]["pc"] < 1e-10
    assert "no alarm" in standoff("avoid", *files).stdout


def test_command_advises_less_for_a_neighbour_that_stays():
    def avoid(*options):
        return in_process("avoid", PAIRS / "formation-004.toml", "--max-dv", 2, *options)

    assert json_lines(avoid("--json"))[0]["outcome"] == "none_works"
    assert json_lines(avoid("--json", "--neighbour-stays"))[0]["outcome"] == "found"


def test_advice_that_an_omitted_value_could_undo_says_what_to_state(tmp_path):
    text = (PAIRS / "trail-40m.toml").read_text()
    (tmp_path / "pair.toml").write_text(text.replace("air_density_kg_m3 = 0.0", ""))
    stated, vague = json_lines(
        in_process("avoid", PAIRS / "trail-40m.toml", tmp_path / "pair.toml", "--json")
    )
    assert stated["burn"] == vague["burn"] is not None
    assert ("unstated" in stated["flags"], "unstated" in vague["flags"]) == (False, True)
    assert "forces.air_density_kg_m3" in vague["assumed"]
    assert "forces.air_density_kg_m3" in vague["doubts"][-1]
