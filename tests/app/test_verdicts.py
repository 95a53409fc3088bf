"""Only a result that is safe and trusted reads as nominal, in the terminal, the JSON and a page."""

import pytest
from formations import formation_of

from standoff import flight
from standoff.inputs.toml_file import toml_text
from standoff.reports import plot
from standoff.reports.doubts import MOST_SPANS, Doubts
from standoff.reports.flags import FLAGS
from standoff.reports.verdict import judged
from standoff.sim.feeding import INCOMPLETE_PLAN
from support import PAIRS, ROOT, in_process, json_lines, make_pair, report_of

UNTRUSTED = "Not shown to be safe ("
TRAIL_65M = PAIRS / "trail-65m.toml"


def report(level="nominal", flags=(), passive_level=None, unchecked=0):
    bits = sum(1 << flight.report.FLAGS.index(flag) for flag in flags)
    levels = {"level": level, "passive_level": passive_level or "nominal"}
    numbers = {key: flight.report.LEVELS.index(name) for key, name in levels.items()}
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


def test_every_flag_has_a_row_with_its_meaning_and_what_to_do():
    others = {"unknown", INCOMPLETE_PLAN, "too_few_trials", "no_hits"}
    assert FLAGS.keys() == {*flight.report.FLAGS, *others}
    assert all(row.meaning.endswith(".") and row.advice.endswith(".") for row in FLAGS.values())


@pytest.mark.parametrize("flag", flight.report.FLAGS)
def test_one_flagged_cycle_takes_the_green_away_unless_the_flag_is_harmless(flag):
    verdict = verdict_of([report(), report(flags=[flag]), report()])
    harmless = flag in ("held", "upper_bound")
    assert (verdict.level, flag in verdict.headline) == (
        ("nominal", False) if harmless else ("unknown", True)
    )
    (sentence,) = verdict.notes if harmless else verdict.doubts
    assert sentence.startswith(f"{flag} (1 cycle, at 10 s; a sees b): ")
    assert sentence.endswith(FLAGS[flag].advice)


@pytest.mark.parametrize(
    ("unchecked", "then", "level"),
    [([2, 1], 1, "nominal"), ([2, 1], 0, "unknown"), ([1] * 9, 1, "unknown"), ([0], 1, "unknown")],
)
def test_passive_unknown_is_excused_only_while_a_new_plan_is_checked(unchecked, then, level):
    reports = [report(passive_level="unknown", unchecked=count) for count in unchecked]
    assert verdict_of(reports + [report(passive_level="nominal")] * then).level == level


def test_spans_of_a_flickering_flag_are_bounded_and_cover_every_flagged_cycle():
    doubts, times_s = Doubts(10, "linear"), range(0, 20 * 2 * MOST_SPANS, 20)
    for t_s in times_s:
        doubts.add(t_s, (None, "b"), report(flags=["stale"]))
    assert len(doubts.flagged.spans_s) == MOST_SPANS
    assert all(any(a <= t_s < b for a, b in doubts.flagged.spans_s) for t_s in times_s)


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
    assert "about 30,000 trials" in few["doubts"][-1]
    (enough,) = json_lines(in_process(*command, "--trials", few["trials_needed"]))
    assert (enough["level"], enough["flags"], enough["doubts"]) == ("nominal", ["no_hits"], [])


def test_diluted_pair_is_in_doubt_in_flight_and_on_the_ground(tmp_path):
    path = saved(tmp_path, make_pair([0, 100, 0, 0, 0, 0], [300] * 3 + [1e-5] * 3, 0.3, 10))
    for target in ("flight", "ground"):
        printed = in_process("assess", path, "--on", target).stdout
        assert f"{UNTRUSTED}diluted)" in printed
        assert "nominal (in doubt)" in printed


def test_outage_is_in_the_verdict_and_shaded_in_the_plot_of_a_run_and_of_its_log(
    tmp_path, monkeypatch
):
    outage = {"kind": "outage", "spacecraft": "chief", "t_s": 25, "duration_s": 80}
    monitor = {"radius_m": 10, "horizon_s": 600, "expire_after_s": 50}
    formation = formation_of([0, 200, 0, 0, 0, 0], duration_s=150, fault=[outage], monitor=monitor)
    figures, make = [], plot.new_figure
    monkeypatch.setattr(plot, "new_figure", lambda size: figures.append(make(size)) or figures[-1])
    monkeypatch.setattr(plot.Figure, "savefig", lambda *_, **__: None)
    for command, folder in (
        (f"simulate {saved(tmp_path, formation).name}", "run"),
        ("monitor run/nav.csv --config run/formation.toml", "log"),
    ):
        figures.clear()
        (summary,) = json_lines(
            in_process(*command.split(), "--out", folder, "--json", cwd=tmp_path)
        )
        assert summary["verdict"].startswith(f"{UNTRUSTED}unknown, stale, expired)")
        assert (summary["unknown_cycles"], summary["flags"]["stale"]) == (3, 6)
        page = (tmp_path / folder / "report.html").read_text()
        assert "Restore navigation." in page.split('<h1 class="unknown">')[1].split("</ul>")[0]
        risk, distance = figures[0].axes
        shaded = {
            bars.get_label(): tuple(bars.get_paths()[0].get_extents().intervalx)
            for bars in risk.collections
        }
        # The last estimate is of 20 s, and the next of 110 s.
        assert (shaded, distance.get_xlabel()) == (
            {"flagged": (50, 80), "unknown": (80, 110)},
            "time (s)",
        )


def test_campaign_whose_monitors_were_blind_is_not_green(tmp_path):
    outage = {"kind": "outage", "spacecraft": "chief", "t_s": 5}
    path = saved(tmp_path, formation_of([0, 200, 0, 0, 0, 0], duration_s=650, fault=[outage]))
    (summary,) = json_lines(in_process("campaign", path, "--runs", 2, "--workers", 1, "--json"))
    assert (summary["level"], summary["runs_by_flag"]["unknown"]) == ("unknown", 2)
    assert summary["verdict"].startswith(f"{UNTRUSTED}unknown, stale, expired)")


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
