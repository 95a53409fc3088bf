import csv
import json

import pytest
from formations import example, formation_of

from standoff.examples import example_path
from standoff.inputs.files.toml_file import toml_text
from standoff.sim.truth import Truth
from support import PERIOD_S, json_lines, run_command, standoff


def coarser(name, folder):
    text = example_path(name).read_text().replace("timestep_s = 10", "timestep_s = 60\npaths = 128")
    (folder / "formation.toml").write_text(text)
    return folder / "formation.toml"


def test_drift_raises_a_standing_alarm_over_an_orbit_before_the_violation(tmp_path):
    path, tmp_path = coarser("drift", tmp_path), tmp_path / "run"
    (summary,) = json_lines(standoff("simulate", path, "--json", "--out", tmp_path))
    assert 3000 < summary["first_alarm_s"] == summary["standing_alarm_s"] < 3300  # kick at 3000 s
    assert summary["first_violation_s"] > summary["first_alarm_s"] + PERIOD_S
    assert summary["least_distance_m"] < 10
    assert json.loads((tmp_path / "summary.json").read_text()) == {"version": 1, **summary}
    assert (tmp_path / "risk.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "reports.csv").read_text().splitlines()) == 1 + 6 * summary["cycles"]


def test_safe_raises_no_alarm(tmp_path):
    (summary,) = json_lines(standoff("simulate", coarser("safe", tmp_path), "--json"))
    assert summary["first_caution_s"] is summary["first_violation_s"] is None
    assert summary["least_distance_m"] > 50


def test_rendezvous_warns_of_its_last_burn_before_the_first_is_flown(tmp_path):
    text = example_path("rendezvous").read_text().replace("duration_s = 10200", "duration_s = 900")
    (tmp_path / "f.toml").write_text(text)
    printed = run_command("simulate f.toml --out run", tmp_path)[1]
    (warning,) = json.loads((tmp_path / "run/summary.json").read_text())["passive_warnings"]
    assert (warning["burn"], warning["level"], warning["burn_s"]) == (4, "alarm", 9580)
    assert warning["t_s"] < 600
    assert f"Passive alarm from {warning['t_s']:.0f} s, for the loss of burn[4]" in printed
    with (tmp_path / "run/reports.csv").open() as stream:
        later = [row for row in csv.DictReader(stream) if float(row["t_s"]) >= warning["t_s"]]
    assert {(row["passive_level"], row["level"]) for row in later} == {("alarm", "nominal")}
    assert json.loads(run_command("replay run --json", tmp_path)[1])["same_bits"]


@pytest.mark.parametrize("flown", range(5))
def test_in_truth_only_the_loss_of_the_last_burn_of_rendezvous_ends_in_the_zone(flown):
    whole = example("rendezvous", simulation={"random_acceleration_m2_s3": [0, 0, 0]})
    truth = Truth(whole.model_copy(update={"burn": whole.burn[:flown]}))
    truth.advance(40_000)
    assert (truth.approaches.violation_s[0] is not None) == (flown == 3)


def test_controllers_run_replays_and_says_where_its_plan_had_no_room(tmp_path):
    (tmp_path / "f.toml").write_text(toml_text(formation_of([0, 200, 0, 0, 0, 0], duration_s=50)))
    (tmp_path / "law.py").write_text(
        "from standoff.sim import Burn\n"
        "def law(cycle):\n"
        "    for t_s in range(5, 100, 10) if cycle.t_s == 0 else ():\n"
        "        yield Burn(spacecraft='chief', t_s=t_s, dv_m_s=[0, 0, 0.01], duration_s=2)\n"
    )
    printed = run_command("simulate f.toml --controller law.py --out run", tmp_path)[1]
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert (summary["incomplete_cycles"], summary["first_incomplete_s"]) == (2, 10)
    assert printed.startswith("Not shown to be safe (unknown, incomplete_plan).")
    assert "incomplete_plan (2 cycles, 10 s to 20 s; " in printed
    with (tmp_path / "run/reports.csv").open() as stream:
        row = list(csv.DictReader(stream))[2]
    assert (row["level"], row["burns_left_out"]) == ("unknown", "2")
    assert "incomplete_plan" in row["flags"]
    assert json.loads(run_command("replay run --json", tmp_path)[1])["same_bits"]


def test_a_name_stays_text_in_the_table_the_plot_and_the_csv(tmp_path):
    name = r"=1+1 [red] $\frac$"
    text = example_path("safe").read_text().replace('"deputy"', f"'{name}'").replace("16800", "30")
    (tmp_path / "formation.toml").write_text(text)
    done = standoff("simulate", "formation.toml", "--out", "run", cwd=tmp_path)
    assert done.returncode == 0
    assert name in done.stdout
    with (tmp_path / "run" / "reports.csv").open() as stream:
        assert next(csv.DictReader(stream))["neighbour"] == "'" + name


def test_used_folder_is_left_alone(tmp_path):
    (tmp_path / "reports.csv").write_text("mine")
    done = standoff("simulate", "--example", "safe", "--out", tmp_path)
    assert (done.returncode, (tmp_path / "reports.csv").read_text()) == (2, "mine")
    assert "--force" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["simulate"], "either a formation file or --example"),
        (["simulate", "--example", "drfit"], "choose from"),
        (["simulate", "--example", "safe", "--controller", "none.py"], "none.py: is not a file"),
        (["example", "../cli"], "no example named"),
    ],
)
def test_bad_usage_ends_with_status_2_and_one_message(arguments, words):
    done = standoff(*arguments)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert words in done.stderr


def test_example_lists_and_prints():
    assert {"drift", "safe"} <= set(standoff("example").stdout.split())
    assert standoff("example", "drift").stdout == example_path("drift").read_text()
