import csv
import json

import pytest

from standoff.examples import example_path
from support import PERIOD_S, json_lines, standoff


def test_drift_raises_a_standing_alarm_over_an_orbit_before_the_violation(tmp_path):
    (summary,) = json_lines(standoff("simulate", "--example", "drift", "--json", "--out", tmp_path))
    assert 3000 < summary["first_alarm_s"] == summary["standing_alarm_s"] < 3300  # kick at 3000 s
    assert summary["first_violation_s"] > summary["first_alarm_s"] + PERIOD_S
    assert summary["least_distance_m"] < 10
    assert json.loads((tmp_path / "summary.json").read_text()) == {"version": 1, **summary}
    assert (tmp_path / "risk.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "reports.csv").read_text().splitlines()) == 1 + 6 * summary["cycles"]


def test_safe_raises_no_alarm():
    (summary,) = json_lines(standoff("simulate", "--example", "safe", "--json"))
    assert summary["first_caution_s"] is summary["first_violation_s"] is None
    assert summary["least_distance_m"] > 50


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
