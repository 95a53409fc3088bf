"""A full disk, a used folder or Ctrl-C loses nothing that was written, and overwrites nothing."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from standoff import cli
from standoff.analysis import campaign, compare, monitor
from standoff.examples import example_path
from standoff.inputs import read_pair
from standoff.reports.svg import Frame
from standoff.storage import run

resource = pytest.importorskip("resource")

SIMULATE = ("simulate", "formation.toml", "--out", "out")
ASSESS = ("assess", example_path("pair"), "--out", "out")
MONITOR = ("monitor", "nav.csv", "--config", example_path("pair"), "--out", "out/reports.csv")
COMPARE = ("compare", "--random", 4, "--out", "out")
CAMPAIGN = ("campaign", "formation.toml", "--runs", 8, "--workers", 1, "--out", "out", "--json")

FORMATION = """# Mine, with a comment.
orbit.semi_major_axis_m = 6.8e6
simulation.duration_s = 100
monitor = {radius_m = 10, horizon_s = 300, steps = 20}
spacecraft = [{name = "a"}, {name = "b", position_m = [0, 80, 0]}]
"""
LOG = "t,x,y,z,vx,vy,vz,sx,sy,sz,svx,svy,svz\n" + "".join(
    f"{t_s},0,80,0,0,0,0,1,1,1,0,0,0\n" for t_s in range(0, 100, 10)
)
OUT = Path("out")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs in this process, with room for only so many bytes in any file."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    Path("formation.toml").write_text(FORMATION)
    Path("nav.csv").write_text(LOG)

    def running(*arguments, room=None):
        monkeypatch.setattr(sys, "argv", ["standoff", *map(str, arguments)])
        soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room or soft, hard))
        try:
            with pytest.raises(SystemExit) as end:
                cli.main()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
        printed = capsys.readouterr()
        return SimpleNamespace(status=end.value.code, out=printed.out, err=printed.err)

    return running


@pytest.fixture
def disagreeing(monkeypatch):
    """Every drawn pair fails, and so is saved."""
    record = {"passed": False, "unknown": False, "passive_unknown": False, "indicators": []}
    side = {"level": "nominal", "flags": (), "trusted": True, "cause": None}
    record |= {"dynamics": "linear", "forces": (), "assumed": {}, "flight": side, "ground": side}
    monkeypatch.setattr(compare, "compared", lambda *_: dict(record))


@contextlib.contextmanager
def interrupted(owner, name, after):
    """Ctrl-C comes in a function once it has been called so many times."""
    function, calls = getattr(owner, name), iter(range(after))

    def counted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return function(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, counted)
        yield


def written():
    return {path.name: path.read_bytes() for path in OUT.iterdir()}


def is_interrupted(done):
    return done.status == 130 and done.err.endswith("What was written before is kept.\n")


def is_full(done, name):
    return done.status == 2 and f"{OUT / name}: cannot be written: File too large." in done.err


@pytest.mark.parametrize("arguments", [SIMULATE, ASSESS, MONITOR, CAMPAIGN], ids=lambda a: a[0])
def test_used_folder_is_refused_and_left_as_it_was(command, arguments):
    OUT.mkdir()
    mine = dict.fromkeys(("reports.csv", "report.html", "summary.json"), b"mine")
    for name, content in mine.items():
        (OUT / name).write_bytes(content)
    done = command(*arguments)
    assert (done.status, written()) == (2, mine)
    assert done.err.startswith("out")
    assert "Choose another" in done.err


def test_force_never_replaces_the_formation_that_is_flown(command):
    done = command("simulate", "formation.toml", "--out", ".", "--force")
    assert (done.status, Path("formation.toml").read_text()) == (2, FORMATION)
    assert "formation.toml: is an input" in done.err


def test_run_that_fills_the_disk_replays_up_to_the_cut(command):
    assert is_full(command(*SIMULATE, room=10_000), "record.jsonl")
    assert written().keys() == {
        "formation.toml",
        "nav.csv",
        "record.jsonl",
        "reports.csv",
        "manifest.json",
    }
    assert written()["reports.csv"].count(b"\n") > 2
    assert command("replay", OUT).status == 0


def test_forced_run_on_a_disk_that_is_full_already_keeps_the_last_run(command):
    OUT.mkdir()
    last = dict.fromkeys(("formation.toml", "reports.csv", "summary.json"), b"last")
    for name, content in last.items():
        (OUT / name).write_bytes(content)
    assert is_full(command(*SIMULATE, "--force", room=1), "manifest.json")
    assert written() == last


def test_interrupted_run_keeps_every_cycle_before_it(command):
    with interrupted(run, "report_rows", after=5):
        assert is_interrupted(command(*SIMULATE))
    for name in ("reports.csv", "nav.csv"):
        assert written()[name].count(b"\n") == 1 + 5 * 2  # a header, and two views a cycle
    assert "summary.json" not in written()
    assert command("replay", OUT).status == 0


def test_page_that_is_cut_short_leaves_the_last_one(command):
    OUT.mkdir()
    (OUT / "report.html").write_bytes(b"last")
    assert is_full(command(*ASSESS, "--force", room=1000), "report.html")
    with interrupted(Frame, "paths", after=0):
        assert is_interrupted(command(*ASSESS, "--force"))
    assert written() == {"report.html": b"last"}


def test_reports_that_are_cut_short_are_the_start_of_the_whole(command):
    assert command(*MONITOR).status == 0
    whole = written()["reports.csv"]
    assert is_full(command(*MONITOR, "--force", room=500), "reports.csv")
    assert written()["reports.csv"] == whole[:500]
    with interrupted(monitor, "_row", after=4):
        assert is_interrupted(command(*MONITOR, "--force"))
    assert written()["reports.csv"].splitlines() == whole.splitlines()[:5]


@pytest.mark.usefixtures("disagreeing")
def test_failed_pair_is_saved_whole_and_beside_any_of_its_name(command):
    OUT.mkdir()
    (OUT / "random-0-0.toml").write_bytes(b"mine")
    assert is_full(command(*COMPARE, room=100), "random-0-0-2.toml")
    with interrupted(compare, "compared", after=2):
        done = command(*COMPARE)
    assert is_interrupted(done)
    assert "0 of 2 pairs agree" in done.out
    assert written().keys() == {"random-0-0.toml", "random-0-0-2.toml", "random-0-1.toml"}
    assert written()["random-0-0.toml"] == b"mine"
    assert read_pair(OUT / "random-0-1.toml") == compare.random_pair(0, 1)


def test_campaign_resumes_after_ctrl_c_and_a_full_disk_to_the_same_result(command):
    with interrupted(campaign.Campaign, "fly", after=3):
        assert is_interrupted(command(*CAMPAIGN))
    kept = written()["runs.jsonl"]
    assert kept.count(b"\n") == 1 + 3
    assert is_full(command(*CAMPAIGN, room=len(kept) + 20), "runs.jsonl")
    resumed = command(*CAMPAIGN)
    assert written()["runs.jsonl"].startswith(kept)
    assert "5 of 8 runs are left" in resumed.err
    assert json.loads(resumed.out) == json.loads(command(*CAMPAIGN[:-3], "--json").out)


def test_workers_are_deaf_to_ctrl_c_from_their_start_and_their_parent_is_not():
    code = """import functools, signal
from standoff.targets.cluster import spread
blocked = functools.partial(signal.pthread_sigmask, signal.SIG_BLOCK)
signal.pthread_sigmask(signal.SIG_SETMASK, ())
assert list(spread(lambda _: blocked(()), [0, 1], workers=2)) == [{signal.SIGINT}] * 2
assert not blocked(())"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_full_standard_output_gets_one_line():
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    arguments = [sys.executable, "-m", "standoff", "example", "pair"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, env=buffered)
    assert done.returncode == 2
    assert done.stderr == b"output: cannot be written: No space left on device.\n"


def with_streams(arguments, **streams):
    """The exit status, once the folder is seen to be whole."""
    done = subprocess.run([sys.executable, "-m", "standoff", *map(str, arguments)], **streams)
    assert json.loads(written()["manifest.json"])["complete"]
    assert {"report.html", "summary.json"} <= written().keys()
    return done.returncode


@pytest.mark.usefixtures("command")
@pytest.mark.parametrize(
    ("arguments", "status"),
    [(SIMULATE, 0), ((*MONITOR[:-1], OUT), 0), ((*ASSESS, "absent.toml", "--json"), 2)],
    ids=["simulate", "monitor", "assess"],
)
def test_reader_that_has_left_costs_neither_the_folder_nor_the_status(arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        assert with_streams(arguments, stdout=pipe, stderr=pipe) == status


@pytest.mark.usefixtures("command")
def test_standard_output_that_was_never_open_costs_no_folder():
    assert with_streams((*MONITOR[:-1], OUT), preexec_fn=lambda: os.close(1)) == 0


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
@pytest.mark.usefixtures("command")
def test_full_standard_output_fails_only_once_the_folder_is_whole():
    with open("/dev/full", "w") as full:
        assert with_streams((*MONITOR[:-1], OUT), stdout=full) == 2


@pytest.mark.usefixtures("command")
def test_file_that_a_controller_leaves_open_is_written_out():
    Path("law.py").write_text(
        'log = open("log", "w")\ndef law(_):\n    log.write(".")\n    return []'
    )
    with_streams((*SIMULATE, "--controller", "law.py"))
    assert Path("log").read_text().startswith("." * 10)
