"""`standoff monitor` drops nobody, and its summary owns up to what it could not use."""

import pytest

from standoff.commands import watching
from support import in_process, json_lines

HEADER = "t_s,observer,neighbour,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,sx,sy,sz,svx,svy,svz,cycle_s"
CONFIG = "[orbit]\nsemi_major_axis_m = 6900e3\n[monitor]\nradius_m = 10\nhorizon_s = 600\n"
SUMMARY = ("--out", "reports.csv", "--json")


def row(t_s, name, y_m=500, vy_m_s=0, observer="a", cycle_s=""):
    return f"{t_s},{observer},{name},0,{y_m},0,0,{vy_m_s},0,.1,.1,.1,1e-4,1e-4,1e-4,{cycle_s}"


def crowd(t_s, count, closing):
    return [
        row(t_s, f"n{i}", *((30 - t_s / 10, -0.1) if i == closing else ())) for i in range(count)
    ]


def watch(tmp_path, rows, *options, config=CONFIG):
    (tmp_path / "nav.csv").write_text("\n".join((HEADER, *rows)))
    (tmp_path / "monitor.toml").write_text(config)
    return in_process("monitor", "nav.csv", "--config", "monitor.toml", *options, cwd=tmp_path)


@pytest.mark.parametrize("closing", [8, 19])
def test_neighbour_beyond_the_eighth_raises_its_alarm(tmp_path, closing):
    (summary,) = json_lines(watch(tmp_path, crowd(0, 20, closing), *SUMMARY))
    assert [pair["last_level"] for pair in summary["pairs"]] == [
        "alarm" if i == closing else "nominal" for i in range(20)
    ]
    assert (summary["level"], summary["bad_rows"], summary["warnings"]) == ("alarm", 0, [])


def test_listed_neighbour_beyond_the_eighth_keeps_its_radius(tmp_path):
    listed = "".join(f"[[neighbour]]\nname = 'N{i}'\n" for i in range(10)) + "radius_m = 600\n"
    reports = json_lines(watch(tmp_path, crowd(0, 10, None), "--json", config=CONFIG + listed))
    assert [report["level"] for report in reports] == ["nominal"] * 9 + ["alarm"]


def test_tenth_observer_is_watched(tmp_path):
    rows = [row(0, "b", 5 if i == 11 else 500, observer=f"o{i}") for i in range(12)]
    reports = json_lines(watch(tmp_path, rows, "--json"))
    assert [report["level"] for report in reports] == ["nominal"] * 11 + ["alarm"]


@pytest.mark.slow
def test_monitors_that_take_turns_on_a_board_give_the_same_reports(tmp_path):
    rows = [*crowd(0, 10, 8), row(10, "n0", "x"), row(15, "n9", 5, cycle_s=10), row(10, "n8")]
    rows += [row(60, "n9", "x"), row(60, "n1"), row(70, "n8")]
    config = CONFIG + "[[burn]]\nt_s = 100\ndv_m_s = [0, 0, 0.01]\n"
    here, there = (
        json_lines(watch(tmp_path, rows, "--json", "--on", on, config=config))
        for on in ("flight", "posix")
    )
    assert {"held", "invalid", "stale"} <= {flag for report in here for flag in report["flags"]}
    assert there == here


@pytest.mark.parametrize(
    ("limit", "words"), [("MOST_PAIRS", "'b' is a neighbour"), ("MOST_OBSERVERS", "'o3' is an obs")]
)
def test_log_beyond_the_limit_fails(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(watching, limit, 3)
    done = watch(tmp_path, [row(0, "b", observer=f"o{i}") for i in range(4)])
    assert done.returncode == 2
    assert f"nav.csv: line 5: {words}" in done.stderr


@pytest.mark.parametrize(
    ("extra", "warned"),
    [
        (row(0, "c"), []),
        (row(0, "B", "x"), ["1 row could not be used, at line 3: y_m is 'x'"]),
        (row(0, "c", "x"), ["1 row could not", "no row could be used: a sees c."]),
        ("0,a,c" + "," * 13, ["no row could be used: a sees c."]),
    ],
)
def test_summary_is_nominal_only_if_nothing_was_lost(tmp_path, extra, warned):
    (summary,) = json_lines(watch(tmp_path, [row(0, "b"), extra], *SUMMARY))
    printed = watch(tmp_path, [row(0, "b"), extra]).stderr
    assert summary["level"] == ("unknown" if warned else "nominal")
    for words, sentence in zip(warned, summary["warnings"], strict=True):
        assert words in sentence
        assert f"Warning: {sentence}" in printed
