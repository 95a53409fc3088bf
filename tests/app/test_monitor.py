import csv
import io
import json
from types import SimpleNamespace

import pytest
from formations import formation_of

from memory import peak_bytes_of
from standoff import monitor
from standoff.analysis.logs.cycles import LogCycles
from standoff.examples import example_path
from standoff.flight import Monitor
from standoff.inputs import InputError
from standoff.inputs.files.monitor_file import read_configs
from standoff.inputs.files.toml_file import toml_text
from standoff.inputs.logs.reader import NavigationLog
from support import EXPECTED, PAIRS, in_process, json_lines, run_command, stored_pair

HEADER = "t_s,neighbour,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,sx,sy,sz,svx,svy,svz"
CONFIG = PAIRS / "trail-40m.toml"
LINEAR = ("--json", "--dynamics", "linear")  # as the stored answers


def row(t_s, y_m=65, name="b", sigma=0.05):
    return f"{t_s},{name},0,{y_m},0,0,0,0,{sigma},0.05,0.05,5e-4,5e-4,5e-4"


def watch(tmp_path, *rows, config=CONFIG, options=("--json",)):
    (tmp_path / "nav.csv").write_text("\n".join((HEADER, *rows)))
    return in_process("monitor", "nav.csv", "--config", config, *options, cwd=tmp_path)


@pytest.mark.slow
def test_monitoring_a_runs_log_gives_the_runs_own_reports(tmp_path):
    text = example_path("drift").read_text().replace("15000", "3405").replace("inspector", "=1+1")
    text = text.replace("[monitor]", "[monitor]\ndynamics = 'linear'\npaths = 128\nsteps = 1")
    text = text.replace("[orbit]", "[orbit]\neccentricity = 0.02").replace(
        '"chief"', '"chief"\nradius_m = 14'
    )
    (tmp_path / "formation.toml").write_text(text)
    in_process("simulate", "formation.toml", "--out", "run", cwd=tmp_path)
    arguments = "run/nav.csv", "--config", "run/formation.toml", "--out", "again.csv", "--json"
    (summary,) = json_lines(in_process("monitor", *arguments, cwd=tmp_path))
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
    (report,) = json_lines(watch(tmp_path, line, config=PAIRS / f"{name}.toml", options=LINEAR))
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


@pytest.mark.slow
def test_memory_does_not_grow_with_the_log(tmp_path):
    config = tmp_path / "monitor.toml"
    config.write_text(PLAIN + "steps = 1\npassive_horizon_s = 60\n")

    def peak_bytes(rows):
        (tmp_path / "nav.csv").write_text("\n".join((HEADER, *(row(10 * i) for i in range(rows)))))
        flags = {"config": config, "out": tmp_path / "out.jsonl", "force": True, "keep": False}
        return peak_bytes_of(lambda: monitor(tmp_path / "nav.csv", **flags, dynamics="linear"))

    peak_bytes(5)
    assert peak_bytes(3000) < 1.2 * peak_bytes(300)


def calls_for(tmp_path, config, *rows, header=HEADER):
    """The arguments of each feed and plan that a log gives."""
    (tmp_path / "monitor.toml").write_text(config)
    calls = []

    class Watched(Monitor):
        def feed(self, *arguments, **named):
            calls.append(named)
            super().feed(*arguments, **named)

    def refuse(line, cause):
        calls.append(cause)

    log = NavigationLog("nav.csv", io.StringIO("\n".join((header, *rows))))
    target = SimpleNamespace(monitor=Watched)
    list(LogCycles(read_configs(tmp_path / "monitor.toml"), refuse, target).lines(log))
    return calls


PLAIN = "[orbit]\nsemi_major_axis_m = 6800e3\n[monitor]\nradius_m = 10\nhorizon_s = 600\n"
PUSHES = ",".join(f"acceleration_{axis}_m_s2" for axis in "xyz")


def test_forces_come_from_the_row_or_else_the_neighbour_or_else_the_navigation_table(tmp_path):
    config = PLAIN + "[navigation]\ndrag_sigma_m2_kg = 1\nacceleration_m_s2 = [1e-9, 0, 0]\n"
    config += "[[neighbour]]\nname = 'b'\ndrag_sigma_m2_kg = 0\n"
    rows = row(0) + ",,,,,", row(0, name="c") + ",,,,,", row(10) + ",2,0,0,3e-9,Hill"
    rows += row(20) + ",,0,,0,", row(30) + ",,,,,body"
    header = f"{HEADER},Drag sigma (m²/kg),{PUSHES},acceleration_frame"
    calls = calls_for(tmp_path, config, *rows, header=header)
    found = [(named["drag_sigma_m2_kg"], list(named["acceleration_m_s2"])) for named in calls[:3]]
    assert found == [(0, [1e-9, 0, 0]), (1, [1e-9, 0, 0]), (2, [0, 0, 3e-9])]
    assert [call for call in calls if isinstance(call, str)] == [
        "acceleration_y_m_s2 is empty",
        "acceleration_frame is 'body', not hill or inertial",
    ]
    with pytest.raises(InputError, match="has no column acceleration_y_m_s2, acceleration_z"):
        calls_for(tmp_path, config, header=f"{HEADER},acceleration_x_m_s2")


def test_pair_files_forces_act_on_every_neighbour(tmp_path):
    config = CONFIG.read_text().replace("[relative]", "[relative]\ndrag_sigma_m2_kg = 0.5")
    assert calls_for(tmp_path, config, row(0))[0]["drag_sigma_m2_kg"] == 0.5


@pytest.mark.parametrize(("lead_s", "cycles"), [(0, 3), (1e-6, 4), (9, 3), (11, 5)])
def test_burn_counts_until_a_cycle_uses_an_estimate_from_after_its_end(tmp_path, lead_s, cycles):
    burn = "[[burn]]\nt_s = 5\nduration_s = 20\ndv_m_s = [0, -0.01, 0]\nown = true\n"
    rows = [row(0) + ",0"] + [f"{row(t_s + lead_s)},{t_s}" for t_s in (10, 20, 30, 40)]
    (tmp_path / "nav.csv").write_text("\n".join((f"{HEADER},cycle_s", *rows)))
    distances = []
    for config in (PLAIN, PLAIN + burn):
        (tmp_path / "m.toml").write_text(config)
        done = in_process("monitor", "nav.csv", "--config", "m.toml", "--json", cwd=tmp_path)
        distances.append([line["mahalanobis_min"] for line in json_lines(done)])
    differ = [a != b for a, b in zip(*distances, strict=True)]
    assert differ == [True] * cycles + [False] * (5 - cycles)


def test_own_burn_cannot_be_for_one_neighbour(tmp_path):
    burn = "[[burn]]\nt_s = 5\ndv_m_s = [0, 0, 1]\nown = true\nneighbour = 'b'\n"
    with pytest.raises(InputError, match=r"burn\[1\].neighbour cannot be given with own"):
        calls_for(tmp_path, f"{PLAIN}[[neighbour]]\nname = 'b'\n{burn}")


def test_run_with_every_new_key_replays_and_its_log_gives_its_reports(tmp_path):
    formation = formation_of(
        [0, 60, 0, 0, 0, 0],
        duration_s=60,
        orbit={"semi_major_axis_m": 3700e3, "body": "mars", "inclination_deg": 70},
        forces={"j2": True, "air_density_kg_m3": 1e-13, "unmodelled_gravity": 0.5},
        spacecraft=[
            {"name": "a", "drag_m2_kg": 0.01, "drag_sigma_m2_kg": 0.002},
            {"name": "b", "position_m": [0, 40, 0]},
        ],
        burn=[{"spacecraft": "a", "t_s": 15, "dv_m_s": [0, 0.03, 0], "duration_s": 30}],
    )
    (tmp_path / "formation.toml").write_text(toml_text(formation))
    assert run_command("simulate formation.toml --out run", tmp_path)[0] == 0
    for options, dynamics in (("", "two-body"), ("--dynamics linear", "linear")):
        found = json.loads(run_command(f"replay run --json {options}", tmp_path)[1])
        assert (found["recorded_dynamics"], found["dynamics"]) == ("two-body", dynamics)
        assert found["same_bits"] or options
    printed = run_command("monitor run/nav.csv --config run/formation.toml", tmp_path)[1]
    own, again = (
        list(csv.DictReader(io.StringIO(text)))
        for text in ((tmp_path / "run/reports.csv").read_text(), printed)
    )
    assert [{key: line[key] for key in again[0]} for line in own] == again
