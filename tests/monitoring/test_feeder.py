"""The simulator and `standoff monitor` give the core the whole plan, and pass on its reports."""

import itertools
import json
from unittest import mock

import pytest
import tomli_w
from formations import formation_of

from long_plans import (
    BURNS,
    SETTINGS,
    TIMES_S,
    assert_ninth_burn_waits_and_then_counts,
    bare_reports,
)
from standoff.flight import Monitor
from standoff.flight.layouts import MOST_BURNS
from standoff.inputs import InputError
from standoff.inputs.files.monitor_file import MonitorFile
from standoff.inputs.files.toml_file import toml_text
from standoff.monitoring.estimate import FedEstimate
from standoff.monitoring.feeder import Feeder, plan_for, step
from standoff.monitoring.monitors import monitor_of
from standoff.monitoring.turning import Turning
from standoff.sim import Burn, simulate
from standoff.targets.choice import open_target
from support import AXIS_M, EXACT, in_process, json_lines

HEADER = "t_s,neighbour,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,sx,sy,sz,svx,svy,svz"
TABLES = {"orbit": {"semi_major_axis_m": AXIS_M}, "monitor": {"radius_m": 10, "horizon_s": 600}}


def spying(calls):
    """A kind of `Monitor` that adds each `feed` and `plan` to its list among `calls`."""

    class Spied(Monitor):
        def __init__(self, **settings):
            super().__init__(**settings)
            self.calls = {"feed": [], "plan": []}
            calls.append(self.calls)

        def feed(self, *arguments, **named):
            self.calls["feed"].append((arguments, named))
            super().feed(*arguments, **named)

        def plan(self, neighbour, burns):
            self.calls["plan"].append(burns)
            super().plan(neighbour, burns)

    return Spied


def chiefs(cycles):
    return [cycle.sightings[0] for cycle in cycles]


def as_json(report):
    return json.loads(json.dumps(report))


@pytest.fixture(scope="module")
def nine():
    """The chief flies `BURNS`. The formation, and what a bare monitor says on its estimates."""
    own = [b | {"spacecraft": "chief", "dv_m_s": [0 - v for v in b["dv_m_s"]]} for b in BURNS]
    formation = formation_of(
        [0, 40, 0, 0, 0, 0],
        duration_s=TIMES_S[-1],
        monitor=SETTINGS,
        navigation={"process_noise_m2_s3": [0, 0, 0]},
        burn=own,
    )
    calls = []
    list(simulate(formation, spying(calls)))
    expected = bare_reports(calls[0]["feed"], [burn | {"own": True} for burn in BURNS])
    assert_ninth_burn_waits_and_then_counts(expected)
    return formation, expected


@pytest.mark.parametrize("on", ["flight", "posix"])
def test_ninth_burn_gives_the_cores_reports_in_the_simulator(nine, on):
    formation, expected = nine
    with open_target(on) as target:
        makers = iter((target.monitor, Monitor))
        seen = chiefs(simulate(formation, lambda **settings: next(makers)(**settings)))
    assert [each.report.as_dict() for each in seen] == expected
    assert [each.burns_left_out for each in seen] == [1] * 4 + [0] * 12
    assert seen[-1].lost_burn == formation.burn[9]


def test_ninth_burn_gives_the_cores_reports_from_a_log_here_and_on_a_board(nine, tmp_path):
    formation, expected = nine
    (tmp_path / "f.toml").write_text(toml_text(formation))
    with mock.patch("standoff.analysis.simulate.Simulation.write"):  # its plots take seconds
        in_process("simulate", "f.toml", "--out", "run", cwd=tmp_path)
    for on in ("flight", "posix"):
        arguments = "run/nav.csv", "--config", "f.toml", "--json", "--on", on
        lines = json_lines(in_process("monitor", *arguments, cwd=tmp_path))
        assert [{key: line[key] for key in expected[0]} for line in lines[::2]] == as_json(expected)


def test_monitors_that_take_turns_on_a_board_keep_their_long_plans(tmp_path):
    rows = (f"{t},n{k},0,40,0,0,0,0,.1,.1,.1,1e-4,1e-4,1e-4" for t in TIMES_S[:7] for k in range(9))
    (tmp_path / "nav.csv").write_text("\n".join((HEADER, *rows)))
    (tmp_path / "m.toml").write_text(tomli_w.dumps(TABLES | {"burn": BURNS}))
    arguments = "monitor", "nav.csv", "--config", "m.toml", "--json", "--on"
    here, there = (
        json_lines(in_process(*arguments, on, cwd=tmp_path)) for on in ("flight", "posix")
    )
    assert [line["level"] for line in there] == ["unknown"] * 4 * 9 + ["alarm"] * 3 * 9
    assert there == here


def keeping_station(count):
    """A deputy 20 km ahead, whose burns need turning, and come every third cycle."""
    burns = [
        {"spacecraft": "b", "t_s": 5 + 30 * k, "dv_m_s": [0, 0.01 * (-1) ** k, 0]}
        for k in range(count)
    ]
    return formation_of(
        duration_s=900,
        monitor={"radius_m": 10, "horizon_s": 180, "paths": 128},
        spacecraft=[{"name": "a"}, {"name": "b", "elements": {"dlambda_m": 20e3}}],
        burn=burns,
    )


def test_plan_of_hundreds_of_burns_takes_no_more_turning_and_no_more_calls_than_one_of_fifty():
    found = []
    for count in (50, 600):
        calls, turn = [], Turning.on_own_axes
        with mock.patch.object(Turning, "on_own_axes", autospec=True, side_effect=turn) as turned:
            seen = chiefs(simulate(keeping_station(count), spying(calls)))
        sizes = [len(call.args[1]) for call in turned.call_args_list]
        assert MOST_BURNS <= min(sizes) <= max(sizes) <= 2 * MOST_BURNS
        assert {(each.report.level, each.report.trusted) for each in seen} == {("nominal", True)}
        assert seen[-1].report.burns_waiting == count - 30 - MOST_BURNS
        plans = calls[0]["plan"]
        assert len(plans) < len(seen) / 10
        # Its axes lead by 20 km over the orbit's radius. Those flown and those held were turned.
        for _, (x, y, _), *_ in plans[-1][: 30 + MOST_BURNS]:
            assert x / y == pytest.approx(-20e3 / AXIS_M, rel=0.01)
        found.append((sizes, len(plans), [each.report.mahalanobis_min for each in seen]))
    assert found[0] == found[1]


def test_law_that_burns_in_every_cycle_keeps_a_short_plan_and_is_not_contradicted():
    def law(cycle):
        """Each is over before the next estimate, and many sigmas large."""
        dv_m_s = [0, 0, 0.5 * (-1) ** (cycle.t_s // 10)]
        return Burn(spacecraft="deputy 1", t_s=cycle.t_s + 2, dv_m_s=dv_m_s, **EXACT)

    calls, formation = [], formation_of([0, 900, 0, 0, 0, 0], duration_s=300)
    seen = chiefs(simulate(formation, spying(calls), controller=law))
    assert {each.report.level for each in seen} == {"nominal"}
    assert list(map(len, calls[0]["plan"])) == [1] * 30


def at_rest(t_s):
    return FedEstimate(t_s, [0, 40, 0, 0, 0, 0], {}, sigma=[0.1] * 3 + [1e-4] * 3)


@pytest.fixture
def feeder():
    watch = MonitorFile.model_validate(TABLES | {"neighbour": [{"name": "b"}], "burn": BURNS[8:]})
    monitor = monitor_of(watch, watch.neighbour)
    return Feeder(lambda: monitor, 0, plan_for(watch, "b"))


def test_plan_that_an_upset_took_is_given_again(feeder):
    def cycle(t_s):
        feeder.feed(at_rest(t_s))
        return step([feeder], t_s)[0]

    assert cycle(0).pc > 0.99
    feeder.monitor()._core._monitor.track[0].plan.burn[0].dv_m_s[1] = 0
    damaged, mended = cycle(10), cycle(20)
    assert "damaged" in damaged.flags
    assert (mended.pc > 0.99, "damaged" in mended.flags) == (True, False)


def test_refused_plan_leaves_the_old_one(feeder):
    watch = MonitorFile.model_validate(TABLES | {"burn": [{"t_s": 5, "dv_m_s": [0, 1e9, 0]}]})
    with pytest.raises(InputError, match="the monitor refuses a burn: a plan has up to"):
        feeder.replace_plan(plan_for(watch, "b"))
    feeder.feed(at_rest(0))
    assert step([feeder], 0)[0].level == "alarm"


def test_estimate_is_in_use_only_once_its_time_has_come(feeder):
    used_s = []
    for t_s, estimate_s in zip(itertools.count(0, 10), (0, 15, 25, 1e6, 40)):
        feeder.feed(at_rest(estimate_s))
        step([feeder], t_s)
        used_s.append(feeder.estimate.t_s)
    assert used_s == [0, 0, 15, 25, 40]


def test_burn_that_the_core_refuses_stops_a_log_before_its_first_report(tmp_path):
    (tmp_path / "nav.csv").write_text(f"{HEADER}\n0,b,0,40,0,0,0,0,.1,.1,.1,1e-4,1e-4,1e-4")
    burns = [*BURNS, {"t_s": 9e5, "dv_m_s": [0, 1e9, 0]}]
    (tmp_path / "m.toml").write_text(tomli_w.dumps(TABLES | {"burn": burns}))
    done = in_process("monitor", "nav.csv", "--config", "m.toml", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("m.toml: burn[11] is refused: ")
