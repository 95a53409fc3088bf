import pytest

from standoff.analysis import compare
from standoff.flight import Report
from standoff.ground import random_pair
from standoff.inputs import read_pair
from support import (
    EXPECTED,
    PAIRS,
    braking_pair,
    in_process,
    json_lines,
    stored_pair,
    with_tables,
)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * bool(k % 8)) for k, name in enumerate(EXPECTED)],
)
def test_flight_agrees_with_the_ground_on_every_stored_pair(name):
    record = compare.compared(stored_pair(name), with_waveforms=True)
    assert record["passed"], record["indicators"]


@pytest.mark.slow
def test_flight_agrees_with_the_ground_on_a_seeded_draw(tmp_path):
    done = in_process("compare", "--random", 4, "--seed", 1, "--json", cwd=tmp_path)
    assert [record["passed"] for record in json_lines(done)] == [True] * 4
    assert (done.returncode, list(tmp_path.iterdir())) == (0, [])


def test_dynamics_replace_those_of_files_and_of_draws(monkeypatch, tmp_path):
    seen = []
    record = {"passed": True, "unknown": False, "passive_unknown": False}
    monkeypatch.setattr(compare, "compared", lambda pair, *_: seen.append(pair) or dict(record))
    compare.compare([PAIRS / "trail-40m.toml"], random=1, seed=7, out=tmp_path, dynamics="linear")
    assert [pair.monitor.dynamics for pair in seen] == ["linear"] * 2


def test_table_names_every_indicator():
    done = in_process("compare", PAIRS / "trail-40m.toml")
    assert {"pc", "level", "ipc_peak", "ipc_peak_in_s", "mahalanobis_min"} <= set(
        done.stdout.split()
    )
    assert done.stdout.endswith("1 of 1 pairs agree.\n")


def spoil(monkeypatch, **changes):
    honest = Report.as_dict

    def wrong(report):
        record = honest(report)
        return record | {name: change(record[name]) for name, change in changes.items()}

    monkeypatch.setattr(Report, "as_dict", wrong)


@pytest.mark.parametrize(
    "changes",
    [
        {"pc": lambda pc: 0.9 * pc},
        {"pc": lambda pc: 0.8 * pc, "pc_std": lambda _: 1e-4},
        {"pc": lambda _: float("nan")},
        {"level": lambda _: "caution"},
        {"ipc_peak": lambda ipc: 1.05 * ipc},
        {"ipc_peak_in_s": lambda t_s: t_s / 2},
        {"mahalanobis_min": lambda sigmas: sigmas + 0.05},
    ],
    ids=lambda changes: "+".join(changes),
)
def test_a_deliberately_wrong_flight_result_fails(monkeypatch, changes):
    spoil(monkeypatch, **changes)
    record = compare.compared(stored_pair("trail-40m"))
    assert not record["passed"]
    assert next(iter(changes)) in [c["indicator"] for c in record["indicators"] if not c["passed"]]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"pc_passive": lambda pc: 0.85 * pc},
        {"pc_passive": lambda _: None},
        {"passive_burn": lambda _: 0},
        {"passive_level": lambda _: "caution"},
        {"rn_separation_m": lambda margin_m: margin_m + 0.02},
    ],
    ids=lambda changes: "+".join(changes) or "none",
)
def test_only_a_deliberately_wrong_passive_result_or_margin_fails(monkeypatch, changes):
    spoil(monkeypatch, **changes)
    record = compare.compared(braking_pair(dynamics="linear"))
    assert [c["indicator"] for c in record["indicators"] if not c["passed"]] == list(changes)
    assert record["passed"] == (not changes)


def test_either_of_two_burns_that_tie_may_be_named(monkeypatch):
    idle = [{"t_s": t_s, "dv_m_s": [0, 0, 0]} for t_s in (0, 1)]
    pair = with_tables(stored_pair("trail-40m"), burn=idle, monitor={"passive_horizon_s": 5580})
    spoil(monkeypatch, passive_burn=lambda burn: 1 - burn)
    assert compare.compared(pair)["passed"]
    monkeypatch.undo()
    assert compare.compared(pair)["passed"]


def test_an_unknown_level_excuses_no_passive_result(monkeypatch):
    spoil(monkeypatch, level=lambda _: "unknown", pc_passive=lambda pc: pc / 2)
    assert not compare.compared(braking_pair(dynamics="linear"))["passed"]


def test_a_wide_error_does_not_excuse_a_level_that_is_too_low(monkeypatch):
    spoil(monkeypatch, level=lambda _: "nominal", pc_std=lambda _: 1.0)
    record = compare.compared(stored_pair("trail-40m"))
    assert [c["indicator"] for c in record["indicators"] if not c["passed"]] == ["level"]


@pytest.mark.parametrize("as_json", [False, True])
def test_an_unknown_level_is_no_disagreement_and_is_counted(monkeypatch, as_json):
    spoil(monkeypatch, level=lambda _: "unknown", pc=lambda pc: pc / 2)
    done = in_process("compare", PAIRS / "trail-40m.toml", *["--json"] * as_json)
    assert done.returncode == 0
    printed = done.stdout + done.stderr
    assert "0 of 1 pairs agree. The flight level is unknown for 1 (100.0%)." in printed


def test_a_drawn_failure_gives_status_1_and_is_saved_beside_what_was_there(monkeypatch, tmp_path):
    spoil(monkeypatch, pc=lambda pc: pc / 2)
    (tmp_path / "random-7-0.toml").write_text("mine")
    found = compare.compare(random=1, seed=7, out=tmp_path)
    assert (found.exit_status, found.passed) == (1, False)
    assert read_pair(found[0].saved) == random_pair(7, 0)
    assert (tmp_path / "random-7-0.toml").read_text() == "mine"
