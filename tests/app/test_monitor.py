import contextlib
import csv
import io
import json
import tracemalloc

import pytest

from standoff.commands import monitor
from standoff.examples import example_path
from support import EXPECTED, PAIRS, json_lines, standoff, stored_pair

HEADER = "t_s,neighbour,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,sx,sy,sz,svx,svy,svz"
CONFIG = PAIRS / "trail-40m.toml"


def row(t_s, y_m=65, name="b", sigma=0.05):
    return f"{t_s},{name},0,{y_m},0,0,0,0,{sigma},0.05,0.05,5e-4,5e-4,5e-4"


def watch(tmp_path, *rows, config=CONFIG, options=("--json",)):
    (tmp_path / "nav.csv").write_text("\n".join((HEADER, *rows)))
    return standoff("monitor", "nav.csv", "--config", config, *options, cwd=tmp_path)


def test_monitoring_a_runs_log_gives_the_runs_own_reports(tmp_path):
    text = example_path("drift").read_text().replace("15000", "3405").replace("inspector", "=1+1")
    text = text.replace("[orbit]", "[orbit]\neccentricity = 0.02").replace(
        '"chief"', '"chief"\nradius_m = 14'
    )
    (tmp_path / "formation.toml").write_text(text)
    standoff("simulate", "formation.toml", "--out", "run", cwd=tmp_path)
    arguments = "run/nav.csv", "--config", "run/formation.toml", "--out", "again.csv", "--json"
    (summary,) = json_lines(standoff("monitor", *arguments, cwd=tmp_path))
    own, again = (
        list(csv.DictReader(io.StringIO((tmp_path / name).read_text())))
        for name in ("run/reports.csv", "again.csv")
    )
    assert [{key: line[key] for key in again[0]} for line in own] == again
    assert summary["estimates"] < len(own)  # the filters skipped some at the kick
    assert (
        summary["first_alarm_s"]
        == json.loads((tmp_path / "run/summary.json").read_text())["first_alarm_s"]
    )


def test_gap_shows_as_stale_cycles_that_hold_the_alarm(tmp_path):
    reports = json_lines(watch(tmp_path, row(0, 40), row(7), row(61)))
    assert [report["t_s"] for report in reports] == [0, 7, 17, 27, 37, 47, 61]
    assert ["stale" in report["flags"] for report in reports] == [False] * 4 + [True] * 2 + [False]
    assert {report["level"] for report in reports} == {"alarm"}


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (row(10, "oops"), "y_m is 'oops', not a number"),
        (row(10, sigma=-1), "a sigma is negative"),
    ],
)
def test_bad_row_is_named_and_reaches_the_monitor_as_missing_data(tmp_path, bad, cause):
    done = watch(tmp_path, row(0), bad, row(20))
    assert done.returncode == 0
    assert f"nav.csv: line 3: {cause}." in done.stderr
    assert [report["flags"] for report in json_lines(done)] == [[], ["invalid"], []]


def test_one_wrong_time_costs_only_its_own_row(tmp_path):
    done = watch(tmp_path, row(0), row(1e9), row(20), row(5), row(30))
    assert [report["t_s"] for report in json_lines(done)] == [0, 10, 20, 30]
    assert "line 3: the time is far ahead" in done.stderr
    assert "line 5: time ran backwards" in done.stderr


def test_ninth_neighbour_is_refused_and_eight_are_kept(tmp_path):
    done = watch(tmp_path, *(row(0, name=f"n{i}") for i in range(9)))
    assert len(json_lines(done)) == 8
    assert "line 10: 'n8' is one neighbour too many" in done.stderr


def test_iso_times_are_given_back(tmp_path):
    done = watch(tmp_path, row("2026-03-01T23:59:55Z"), row("2026-03-02T00:00:05Z"), options=())
    last = list(csv.DictReader(io.StringIO(done.stdout)))[-1]
    assert (last["t_s"], last["time"]) == ("10.0", "2026-03-02T00:00:05+00:00")


@pytest.mark.parametrize("name", ["planned-burn", "eccentric-0.7", "noise-trail-65m"])
def test_pair_file_serves_as_the_configuration(tmp_path, name):
    relative = stored_pair(name).relative
    line = ",".join(
        map(str, (0, "b", *relative.position_m, *relative.velocity_m_s, *relative.sigma))
    )
    (report,) = json_lines(watch(tmp_path, line, config=PAIRS / f"{name}.toml"))
    assert report["pc"] == pytest.approx(EXPECTED[name]["pc"], rel=0.05, abs=0)


def test_monitor_file_names_neighbours_that_have_sent_nothing(tmp_path):
    named = '[[neighbour]]\nname = "b"\nradius_m = 60\n[[neighbour]]\nname = "c"\n'
    (tmp_path / "monitor.toml").write_text(example_path("monitor").read_text() + named)
    reports = json_lines(watch(tmp_path, row(0), config="monitor.toml"))
    assert [(r["neighbour"], r["level"]) for r in reports] == [("b", "alarm"), ("c", "unknown")]


@pytest.mark.parametrize(("out", "words"), [("nav.csv", "is an input"), ("r.txt", "must end in")])
def test_output_never_lands_on_the_log(tmp_path, out, words):
    done = watch(tmp_path, row(0), options=("--out", out, "--force"))
    assert done.returncode == 2
    assert words in done.stderr
    assert (tmp_path / "nav.csv").read_text().endswith(row(0))


def test_log_with_no_usable_row_is_an_error(tmp_path):
    assert watch(tmp_path, row(0, "x")).returncode == 2


def test_memory_does_not_grow_with_the_log(tmp_path):
    def peak_bytes(rows):
        (tmp_path / "nav.csv").write_text("\n".join((HEADER, *(row(10 * i) for i in range(rows)))))
        tracemalloc.start()
        with contextlib.redirect_stdout(io.StringIO()):
            monitor.run(tmp_path / "nav.csv", CONFIG, tmp_path / "out.jsonl", True, True)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(5)
    assert peak_bytes(3000) < 1.2 * peak_bytes(300)
