"""The tolerances between cores, as docs/commands.md states them."""

import pytest

from standoff.analysis.regression import Tolerances

REPORT = {"pc": 1e-5, "pc_std": 0.0, "ipc_peak": 1e-6, "level": "caution", "flags": []}
BOUND = {"pc": 9e-13, "pc_std": 4.5e-13, "flags": ["upper_bound"]}
PASSIVE = {"pc_passive": 1e-5, "passive_level": "caution"}
ADVICE = {"outcome": "found", "pc_before": 0.1, "pc_after": 5e-11, "dv_m_s": [0, 1e-3, 0]}


def changes(then, now, **thresholds):
    outcomes = ({"result": [REPORT | report]} for report in (then, now))
    return list(Tolerances(**thresholds).changes("step", *outcomes))


def names(found):
    return [change.field.rpartition(".")[2] for change in found]


@pytest.mark.parametrize(
    ("then", "now", "expected"),
    [
        ({}, {"pc": 0.96e-5}, []),
        ({}, {"pc": 0.94e-5}, ["pc"]),
        ({}, {"pc": 0.90e-5, "pc_std": 2e-7}, []),  # 5 % and three errors make 11 %
        ({}, {"pc": 0.88e-5, "pc_std": 2e-7}, ["pc"]),
        ({}, {"pc": 0.0, "pc_std": 1.0}, ["pc"]),
        ({"pc": 1e-30}, BOUND, []),
        ({"pc": 1.5e-12}, BOUND, ["pc"]),
        ({}, {"ipc_peak": 0.9e-6}, ["ipc_peak"]),
        ({}, {"level": "alarm"}, ["level"]),
        ({}, {"flags": ["nonlinear", "imprecise"]}, []),
        ({}, {"flags": ["unresolved"]}, ["flags"]),
        (PASSIVE, PASSIVE | {"pc_passive": 0.9e-5}, []),
        (PASSIVE, PASSIVE | {"pc_passive": 0.8e-5}, ["pc_passive"]),
        (
            PASSIVE,
            {"pc_passive": None, "passive_level": "unknown"},
            ["passive_level", "pc_passive"],
        ),
    ],
)
def test_report_changes_only_beyond_its_tolerance_in_either_direction(then, now, expected):
    assert names(changes(then, now)) == names(changes(now, then)) == expected


def trusting(cause, *flags, level="nominal"):
    return {"level": level, "trusted": cause is None, "cause": cause, "flags": list(flags)}


@pytest.mark.parametrize(
    ("then", "now", "expected"),
    [
        (trusting(None), trusting("imprecise", "imprecise"), ["trusted"]),
        (trusting(None, level="alarm"), trusting("imprecise", "imprecise", level="alarm"), []),
        (trusting("nonlinear", "nonlinear"), trusting("imprecise", "imprecise"), []),
        (trusting("too_fast", "unresolved"), trusting("model_error", "unresolved"), []),
        (trusting("invalid", "invalid"), trusting("wrong_scale", "invalid"), ["cause"]),
        (
            trusting(None, level="alarm"),
            trusting("contradicted", "contradicted", level="alarm"),
            ["flags", "cause"],
        ),
        (trusting("expired", "expired"), trusting("expired", "incomplete_plan"), ["flags"]),
    ],
)
def test_green_and_what_a_core_was_given_may_not_change_but_its_own_doubts_may(then, now, expected):
    assert names(changes(then, now)) == names(changes(now, then)) == expected


def test_record_that_lacks_trusted_is_held_to_nothing_that_came_with_it():
    now = trusting("contradicted", "contradicted", "incomplete_plan", level=REPORT["level"])
    assert changes({}, now) == []


def test_no_probability_near_the_caution_threshold_is_negligible():
    assert names(changes({"pc": 1e-15}, {"pc": 1e-18}, caution_pc=1e-15)) == ["pc"]


@pytest.mark.parametrize(("alarm_pc", "expected"), [(1.01e-5, True), (1e-4, False)])
def test_level_that_differs_is_a_change_even_at_a_threshold(alarm_pc, expected):
    (change,) = changes({}, {"pc": 1.02e-5, "level": "alarm"}, alarm_pc=alarm_pc)
    assert (change.field, change.at_threshold) == ("result[0].level", expected)


@pytest.mark.parametrize(
    ("then", "now", "expected"),
    [
        ({}, {"dv_m_s": [0, -1.2e-3, 0], "pc_before": 0.11, "pc_after": 1e-11}, []),
        ({}, {"dv_m_s": [0, 1.3e-3, 0]}, ["dv_m_s"]),
        ({}, {"pc_before": 0.13}, ["pc_before"]),
        ({}, {"outcome": "none_works"}, ["outcome"]),
        ({"outcome": "none_works"}, {"outcome": "none_works", "pc_after": 1e-3}, ["pc_after"]),
    ],
)
def test_advice_is_judged_by_its_outcome_its_risks_and_its_size(then, now, expected):
    outcomes = ({"result": ADVICE | advice} for advice in (then, now))
    assert names(Tolerances().changes("avoid", *outcomes)) == expected


def test_call_that_only_one_core_refuses_is_a_change():
    assert names(Tolerances().changes("feed", {"result": None}, {"status": 19})) == ["status"]


@pytest.mark.parametrize("pc", ["high", None, float("nan"), 10**400])
def test_recorded_value_that_no_monitor_gives_is_refused_by_name(pc):
    with pytest.raises(ValueError, match=r"result\[0\]\.pc must be a number"):
        changes({"pc": pc}, {})
