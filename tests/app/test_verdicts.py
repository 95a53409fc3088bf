"""Only a result that is safe and trusted reads as nominal, in the terminal, the JSON and a page."""

import pytest
from formations import formation_of

from standoff import flight
from standoff.analysis.tally import run_topics
from standoff.inputs.files.toml_file import toml_text
from standoff.reports import page, plot
from standoff.reports.doubts import MOST_SPANS, Doubts
from standoff.reports.flags import FLAGS_OF_CAUSE, WORDS
from standoff.reports.verdict import judged
from standoff.sim.campaign import Outcome, Run
from support import PAIRS, ROOT, in_process, json_lines, make_pair, report_of

UNTRUSTED = "Not shown to be safe ("
TRAIL_65M = PAIRS / "trail-65m.toml"


def report(level="nominal", flags=(), cause=None, passive_level=None, unchecked=0):
    bits = sum(1 << flight.report.FLAGS.index(flag) for flag in flags)
    levels = {"level": level, "passive_level": passive_level or "nominal"}
    numbers = {key: flight.report.LEVELS.index(name) for key, name in levels.items()}
    numbers |= {"trusted": cause is None, "cause": flight.report.CAUSES.index(cause or "none")}
    return report_of(
        bool(passive_level), flags=bits, passive_unchecked=unchecked, rn_separation_m=1, **numbers
    )


def verdict_of(reports):
    doubts = Doubts(10, "two-body")
    for cycle, one in enumerate(reports):
        doubts.add(10 * cycle, ("a", "b"), one)
    return judged("No alarm.", "nominal", doubts.remarks())


def saved(folder, record, name="file.toml"):
    (folder / name).write_text(toml_text(record))
    return folder / name


def test_every_flag_and_cause_has_a_row_with_its_meaning_and_what_to_do():
    others = {"unknown", "too_few_trials", "no_hits"}
    assert WORDS.keys() == {*flight.report.FLAGS, *flight.report.CAUSES[1:], *others}
    assert all(row.meaning.endswith(".") and row.advice.endswith(".") for row in WORDS.values())


@pytest.mark.parametrize("cause", flight.report.CAUSES[1:])
def test_one_untrusted_cycle_takes_the_green_away_and_its_cause_stands_for_its_flags(cause):
    flags = [*FLAGS_OF_CAUSE[cause], "upper_bound"]
    verdict = verdict_of([report(), report(flags=flags, cause=cause), report()])
    assert (verdict.level, verdict.headline) == ("unknown", f"{UNTRUSTED}{cause}). No alarm.")
    assert verdict.doubts == [f"{cause} (1 cycle, at 10 s; a sees b): {' '.join(WORDS[cause])}"]


def test_no_flag_takes_the_green_from_a_trusted_report():
    verdict = verdict_of([report(flags=flight.report.FLAGS)])
    assert (verdict.level, verdict.doubts) == ("nominal", [])
    assert len(verdict.notes) == len(flight.report.FLAGS)


def test_lesser_doubts_follow_the_cause_in_order_of_gravity():
    one = report(flags=["mended", "held", "diluted", "invalid"], cause="wrong_scale")
    assert verdict_of([one]).headline.startswith(f"{UNTRUSTED}wrong_scale, diluted, mended)")


@pytest.mark.parametrize(
    ("cycles", "cause", "then", "level"),
    [(20, None, 1, "nominal"), (2, None, 0, "unknown"), (1, "passive_unknown", 1, "unknown")],
)
def test_trusted_passive_unknown_is_green_unless_the_run_ends_on_it(cycles, cause, then, level):
    reports = [report(cause=cause, passive_level="unknown", unchecked=1)] * cycles
    assert verdict_of(reports + [report(passive_level="nominal")] * then).level == level


@pytest.mark.parametrize(
    ("raised", "causes", "doubts"),
    [
        (("nominal", "upper_bound"), ("passive_unknown",), ["passive_unknown"]),
        (("unknown", "unresolved"), ("too_fast",), ["unknown", "too_fast"]),
        (("nominal", "stale", "held"), None, ["stale"]),
        (("nominal", "upper_bound"), None, []),
    ],
)
def test_campaign_run_is_doubted_by_its_causes_or_if_it_stored_none_by_its_flags(
    raised, causes, doubts
):
    times = dict.fromkeys(("first_alarm_s", "violation_s", "warning_s"))
    flown = Outcome(
        **times, least_distance_m=50, avoidance_burns=0, dv_m_s=0, raised=raised, causes=causes
    )
    run = Run(
        run=0, seed=0, fault_kind=None, fault_s=None, unaided=flown, avoiding=None, forecasts=()
    )
    assert [name for name, is_doubt in run_topics(run).items() if is_doubt] == doubts


def test_spans_of_a_flickering_flag_are_bounded_and_cover_every_flagged_cycle():
    doubts, times_s = Doubts(10, "linear"), range(0, 20 * 2 * MOST_SPANS, 20)
    for t_s in times_s:
        doubts.add(t_s, (None, "b"), report(flags=["stale"], cause="stale"))
    assert len(doubts.in_doubt.spans_s) == MOST_SPANS
    assert all(any(a <= t_s < b for a, b in doubts.in_doubt.spans_s) for t_s in times_s)


@pytest.mark.parametrize("target", ["flight", pytest.param("ground", marks=pytest.mark.slow)])
def test_certain_collision_is_not_green_under_linear_dynamics(tmp_path, target):
    state = [
        0,
        4e3,
        0,
        0.4754425,
        0.1903190,
        0.0000000,
    ]  # aimed by the full equations, to hit at 4,000 s
    path = saved(tmp_path, make_pair(state, [0.01] * 3 + [1e-5] * 3, 2, 4200))
    assert json_lines(in_process("assess", path, "--json"))[0]["pc"] > 0.99
    printed = in_process("assess", path, "--on", target, "--dynamics", "linear").stdout
    assert printed.splitlines()[2].split()[1] == "unknown"
    assert UNTRUSTED in printed
    assert "Run again with --dynamics two-body." in printed


def test_unknown_pair_outranks_a_nominal_one_and_gets_no_advice(tmp_path):
    path = tmp_path / "short.toml"
    path.write_text((PAIRS / "trail-40m.toml").read_text() + "work_limit = 1.5e6")
    assert "The risk is unknown for 1 of 2 pairs." in in_process("assess", path, TRAIL_65M).stdout
    assert json_lines(in_process("avoid", path, "--json"))[0]["outcome"] == "unknown"
    printed = in_process("avoid", path).stdout
    assert (UNTRUSTED in printed, "no alarm" in printed.lower()) == (True, False)
    assert "Raise monitor.work_limit" in printed


def test_no_advice_is_not_green_if_a_risk_follows_the_horizon():
    assert f"{UNTRUSTED}risk after the horizon)" in in_process("avoid", TRAIL_65M).stdout


def test_monte_carlo_with_no_hits_asks_for_as_many_trials_as_settle_it(tmp_path):
    pair = make_pair([0, 200, 0, 0, 0, 0], [0.01] * 3 + [1e-5] * 3, 2, 60, caution_pc=1e-4)
    command = "assess", saved(tmp_path, pair), "--on", "ground", "--method", "mc", "--json"
    (few,) = json_lines(in_process(*command, "--trials", 100))
    assert (few["level"], few["flags"]) == ("unknown", ["too_few_trials"])
    assert (few["trusted"], few["cause"]) == (False, "unfinished")
    assert "about 30,000 trials" in few["doubts"][-1]
    (enough,) = json_lines(in_process(*command, "--trials", few["trials_needed"]))
    assert (enough["level"], enough["flags"], enough["doubts"]) == ("nominal", ["no_hits"], [])
    assert enough["trusted"]


def test_outage_is_in_the_verdict_and_shaded_in_the_plot_of_a_run_and_of_its_log(
    tmp_path, monkeypatch
):
    outage = {"kind": "outage", "spacecraft": "chief", "t_s": 25, "duration_s": 80}
    monitor = {"radius_m": 10, "horizon_s": 600, "expire_after_s": 50}
    formation = formation_of([0, 200, 0, 0, 0, 0], duration_s=150, fault=[outage], monitor=monitor)
    charts, frame = [], page.Frame
    monkeypatch.setattr(page, "Frame", lambda *given: charts.append(given[0]) or frame(*given))
    monkeypatch.setattr(plot.Figure, "savefig", lambda *_, **__: None)
    for command, folder in (
        (f"simulate {saved(tmp_path, formation).name}", "run"),
        ("monitor run/nav.csv --config run/formation.toml", "log"),
    ):
        charts.clear()
        (summary,) = json_lines(
            in_process(*command.split(), "--out", folder, "--json", cwd=tmp_path)
        )
        assert summary["verdict"].startswith(f"{UNTRUSTED}unknown, expired, stale)")
        assert (summary["unknown_cycles"], summary["flags"]["stale"]) == (3, 6)
        assert (summary["untrusted_cycles"], summary["causes"]) == (6, {"stale": 3, "expired": 3})
        text = (tmp_path / folder / "report.html").read_text()
        assert "Restore navigation." in text.split('<h1 class="unknown">')[1].split("</ul>")[0]
        assert text.count("<pattern") == 2
        risk, distance = plot.drawn(charts[0]).axes
        shaded = {
            bars.get_label(): tuple(bars.get_paths()[0].get_extents().intervalx)
            for bars in risk.collections
        }
        # The last estimate is of 20 s, and the next of 110 s.
        assert (shaded, distance.get_xlabel()) == (
            {"in doubt": (50, 80), "unknown": (80, 110)},
            "time (s)",
        )


def test_campaign_whose_monitors_were_blind_is_not_green(tmp_path):
    outage = {"kind": "outage", "spacecraft": "chief", "t_s": 5}
    path = saved(tmp_path, formation_of([0, 200, 0, 0, 0, 0], duration_s=650, fault=[outage]))
    (summary,) = json_lines(in_process("campaign", path, "--runs", 2, "--workers", 1, "--json"))
    assert (summary["level"], summary["runs_by_flag"]["unknown"]) == ("unknown", 2)
    assert summary["runs_by_cause"] == {"expired": 2, "stale": 2}
    assert summary["verdict"].startswith(f"{UNTRUSTED}unknown, expired, stale)")


def test_run_with_only_a_caution_is_not_green(tmp_path):
    monitor = {"radius_m": 10, "horizon_s": 5580, "caution_pc": 1e-20, "alarm_pc": 1}
    path = saved(tmp_path, formation_of([0, 11, 0, 0, 0, 0], duration_s=10, monitor=monitor))
    (summary,) = json_lines(in_process("simulate", path, "--json"))
    assert (summary["level"], summary["first_alarm_s"]) == ("caution", None)


@pytest.mark.slow
def test_conjunction_marks_a_pc_that_is_not_of_its_paths_and_says_what_to_do():
    folder = ROOT / "tests" / "as-received"
    printed = in_process("conjunction", *folder.glob("[nz]*-covariance-a.cdm")).stdout
    assert "(pc_2d)" in printed
    assert "(worst pc_2d)" in printed
    assert "Ask for both covariances." in printed
