"""A folder says whether it is complete, and holds one result."""

import json
import os
import random
import shutil
import signal
import sys
from pathlib import Path

import pytest

import standoff
from standoff.examples import example_path
from standoff.inputs import InputError
from standoff.reports.plot import Picture
from standoff.sim import Burn
from standoff.sim.campaign import Campaign
from standoff.storage.folder import writing
from support import ROOT, in_process, run

FORMATION = {
    "orbit": {"semi_major_axis_m": 6.8e6},
    "simulation": {"duration_s": 100},
    "monitor": {"radius_m": 10, "horizon_s": 300, "steps": 20},
    "spacecraft": [{"name": "a"}, {"name": "b", "position_m": [0, 80, 0]}],
}
PAIR = example_path("pair")


@pytest.fixture
def out(tmp_path, monkeypatch):
    """The folder of a whole run."""
    monkeypatch.setattr(Picture, "savefig", lambda *_, **__: None)
    standoff.simulate(FORMATION, out=tmp_path / "out")
    return tmp_path / "out"


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_folder_or_file_in_use_is_refused_by_every_command(out):
    before, config = held(out), out / "formation.toml"
    with writing(out, "test", force=True), writing(out.with_name("a.csv"), None, force=True):
        for arguments in (
            ["simulate", config, "--force", "--out", out],
            ["assess", PAIR, "--force", "--out", out],
            ["campaign", config, "--out", out],
            ["monitor", out / "nav.csv", "--config", config, "--force", "--out", out],
            ["monitor", out / "nav.csv", "--config", config, "--out", out.with_name("a.csv")],
        ):
            done = in_process(*arguments)
            assert (done.returncode, "still writing" in done.stderr) == (2, True)
    assert (held(out), os.listdir(out.parent)) == (before, ["out"])


def test_forced_run_that_is_refused_early_or_late_leaves_the_last_result(out):
    before, log = held(out), out.with_name("bad.csv")
    log.write_text("t,x,y,z,vx,vy,vz,sx,sy,sz,svx,svy,svz\n0,no,80,0,0,0,0,1,1,1,0,0,0\n")

    def law(cycle):
        return Burn(spacecraft="c", t_s=99, dv_m_s=(0, 0, 1)) if cycle.t_s > 50 else None

    for refused in (
        lambda: standoff.simulate(FORMATION, controller=law, out=out, force=True),
        lambda: standoff.monitor(log, config=PAIR, out=out, force=True),
        lambda: standoff.monitor(log, config=PAIR, out=out / "reports.csv", force=True),
        lambda: standoff.assess(log, out=out, force=True),
    ):
        with pytest.raises(InputError):
            refused()
        assert held(out) == before
    assert in_process("assess", log, "--out", out, "--force").returncode == 2
    assert held(out) == before


@pytest.mark.parametrize("released", [False, True])
def test_new_result_replaces_all_of_the_last_and_nothing_of_the_users(out, released):
    if released:
        out = shutil.copytree(ROOT / "tests/released/a33cd44/run", out.with_name("old"))
    (out / "notes.txt").write_text("mine")
    standoff.monitor(out / "nav.csv", config=out / "formation.toml", out=out, force=True)
    users = {"notes.txt", "nav.csv", "formation.toml"}  # since they were this one's inputs
    ours = {"manifest.json", "report.html", "summary.json"}
    assert held(out).keys() == users | ours | {"reports.csv"}
    standoff.assess(PAIR, out=out, force=True)
    assert held(out).keys() == users | ours


def test_campaign_keeps_its_summary_until_it_has_a_new_run(out, monkeypatch):
    folder = out.with_name("campaign")
    standoff.campaign(FORMATION, runs=1, out=folder)
    before, fly = held(folder), Campaign.fly
    with pytest.raises(InputError, match="--scheduler"):
        standoff.campaign(FORMATION, runs=2, scheduler="", out=folder)
    assert held(folder) == before
    monkeypatch.setattr(Campaign, "fly", lambda plan, run: fly(plan, 1) if run == 1 else sys.exit())
    with pytest.raises(SystemExit):
        standoff.campaign(FORMATION, runs=3, workers=1, out=folder)
    assert held(folder).keys() == {"manifest.json", "runs.jsonl"}
    assert not json.loads(held(folder)["manifest.json"])["complete"]


def call_of(command, number, out):
    """Two numbers give two results."""
    changed = FORMATION | {"monitor": FORMATION["monitor"] | {"radius_m": 10 + number}}
    if command == "campaign":
        return standoff.campaign(FORMATION, runs=2 + number, workers=1, out=out)
    if command == "monitor":
        return standoff.monitor(out.with_name("nav.csv"), config=changed, out=out, force=True)
    if command == "assess":
        return standoff.assess(PAIR, seed=number, out=out, force=True)
    return standoff.simulate(changed, out=out, force=True)


def killed_at(count, work):
    """In a process of its own, at that change to the disk or step of a monitor, if it comes."""
    if not (child := os.fork()):
        left = iter(range(count))

        def profile(frame, event, function):
            names = ("replace", "unlink", "open", "write", "flush", "so_monitor_step")
            if event == "c_call" and function.__name__ in names and next(left, None) is None:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.setprofile(profile)
        try:
            work()
        finally:
            os._exit(0)
    return os.waitpid(child, 0)[1] != 0


def kill_often(command, folder):
    Picture.savefig = lambda *_, **__: None
    out, draws, whole, kills, span = folder / "out", random.Random(command), [], 0, 8
    shutil.copy(shutil.move(out, folder / "run") / "nav.csv", folder)
    for number in (0, 1):
        call_of(command, number, folder / str(number))
        whole.append(held(folder / str(number)))
    while kills < 20 or span:
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(folder / "0", out)
        if span:  # doubled until the call outlives it
            moment, most, span = span, span, 2 * span
        if not killed_at(moment, lambda: call_of(command, 1, out)):
            span = 0
        kills += not span
        moment = int(most ** draws.random()) if kills % 2 else draws.randrange(most)
        found = {name: data for name, data in held(out).items() if name[0] != "."}
        if json.loads(found.pop("manifest.json"))["complete"] or "summary.json" in found:
            assert any(found | {"manifest.json": one["manifest.json"]} == one for one in whole)
        elif found.get("record.jsonl", b"").count(b'"step"'):
            assert standoff.replay(out).complete is False
    call_of(command, 1, out)
    assert held(out) == whole[1]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["simulate", "monitor", "assess", "campaign"])
def test_killed_at_any_moment_no_folder_passes_for_complete_and_is_not(out, command):
    run(
        sys.executable,
        __file__,
        command,
        out.parent,
        env=os.environ | {"PYTHONPATH": ROOT / "tests"},
    )


if __name__ == "__main__":  # a process with no threads, which may fork
    kill_often(sys.argv[1], Path(sys.argv[2]))
