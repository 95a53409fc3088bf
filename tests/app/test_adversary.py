import functools
import itertools
import json

import pytest

from standoff.analysis import adversary
from standoff.ground.adversarial import adversarial_cases
from standoff.inputs import read_pair
from support import in_process

GREEN = {"pc": 1e-9, "level": "nominal", "trusted": True, "cause": None, "flags": ()}


@functools.cache
def risky():
    cases = itertools.islice(adversarial_cases(0), 60)
    return next(case for case in cases if case.kind == "narrow" and case.risk > 1e-4)


@pytest.fixture
def search(monkeypatch, tmp_path):
    """Searches copies of one case, of which the monitor gives this report."""

    def searched(report, case=None, count=1, as_json=True):
        def climb(_seed, _number, score, count):
            for _ in range(count):
                score(case or risky())

        monkeypatch.setattr(adversary, "climb", climb)
        monkeypatch.setattr(adversary, "assess_in_flight", lambda *_, **__: GREEN | report)
        done = in_process(
            "compare", "--adversarial", count, "--out", tmp_path, *["--json"] * as_json
        )
        return done.returncode, json.loads(done.stdout) if as_json else done.stdout

    return searched


def test_green_with_a_risk_fails_and_is_saved_and_the_ground_is_asked_once(search):
    status, summary = search({}, count=3)
    assert (status, summary["false_nominal"], summary["low_bound"]) == (1, 3, 0)
    assert [case["ground_pc"] is None for case in summary["failures"]].count(False) == 1
    assert read_pair(summary["failures"][0]["saved"]) == risky().pair


def test_bound_under_the_risk_fails_though_it_is_not_trusted(search):
    status, printed = search({"trusted": False, "flags": ("upper_bound",)}, as_json=False)
    assert status == 1
    assert "Nominal but not trusted, with such a risk: 1." in printed
    assert "With an upper bound under the risk: 1." in printed
    assert printed.endswith("1 of 1 cases fail.\n")


def test_ground_acquits_a_report_that_a_wrong_known_risk_accuses(search):
    pair = risky().pair.with_settings(caution_pc=1, alarm_pc=1)
    status, summary = search({}, type(risky())(**vars(risky()) | {"pair": pair, "risk": 1.5}))
    assert (status, len(summary["acquitted"]), summary["read_low"]) == (0, 1, 0)


def test_unknown_is_counted_by_its_cause_and_is_no_failure(search, tmp_path):
    status, summary = search({"level": "unknown", "trusted": False, "cause": "model_error"})
    assert (status, summary["unknown"], summary["unknown_causes"]) == (0, 1, {"model_error": 1})
    assert list(tmp_path.iterdir()) == []


def test_low_reading_that_claims_nothing_is_measured_and_is_no_failure(search):
    status, summary = search({"level": "caution", "pc": risky().risk / 4})
    assert (status, summary["read_low"], len(summary["lowest"])) == (0, 1, 1)
    assert summary["pc_over_known"]["least"] == pytest.approx(0.25)


def test_search_goes_with_no_other_pairs():
    done = in_process("compare", "--adversarial", 1, "--random", 1)
    assert (done.returncode, "--adversarial goes with no" in done.stderr) == (2, True)


def test_seeded_search_finds_no_false_nominal_and_no_low_bound(tmp_path):
    done = in_process("compare", "--adversarial", 120, "--seed", 1, "--json", cwd=tmp_path)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["cases"], summary["failures"]) == (0, 120, [])
    assert 1 < summary["pc_over_known"]["median"] < 3  # a lower bound, and a close one
