"""No radius or burn is lost for want of a name, and no two neighbours are taken for one."""

import json

import numpy as np
import pytest

from ephemerides import flown, kvn, segment
from standoff.inputs.files.monitor_file import read_configs
from standoff.inputs.logs import roster
from standoff.inputs.logs.reader import LogError, LogRow
from standoff.inputs.logs.roster import Roster
from support import ROOT, in_process, json_lines

STATE = "x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s,sx,sy,sz,svx,svy,svz"
COMMON = """
[orbit]
semi_major_axis_m = 6900e3
eccentricity = 0
[forces]
j2 = false
air_density_kg_m3 = 0
[monitor]
radius_m = 10
horizon_s = 300
[navigation]
process_noise_m2_s3 = [0, 0, 0]
"""
# In 25 s this covers the 150 m of `at`, and the orbit bends its path by n v t² = 4 m.
RAMS = "[[burn]]\nt_s = 100\ndv_m_s = [0, -6, 0]\nsigma_m_s = [0, 0, 0]\n"
WIDE = "radius_m = 200\n"


def formation(*names, **keys):
    crafts = (f"[[spacecraft]]\nname = '{name}'\n{keys.get(name, '')}" for name in names)
    return f"{COMMON}[simulation]\nduration_s = 60\n{''.join(crafts)}"


def listing(*names, **keys):
    return COMMON + "".join(f"[[neighbour]]\nname = '{n}'\n{keys.get(n, '')}" for n in names)


BURNING = formation("a", "b") + RAMS + "spacecraft = 'b'\n"
THREE = formation("a", "b", "c") + RAMS + "spacecraft = 'b'\n"
OWN_BURN = formation("a", "b", "c") + RAMS.replace("-6", "6") + "spacecraft = 'a'\n"


def at(t_s, *cells, y_m=150, sigma_m=0.05):
    """At rest, ahead on the same orbit."""
    return ",".join(map(str, (t_s, *cells, 0, y_m, 0, 0, 0, 0, *[sigma_m] * 3, *[1e-4] * 3)))


def run(folder, config, headings, rows):
    (folder / "nav.csv").write_text("\n".join((",".join(("t_s", *headings.split(), STATE)), *rows)))
    (folder / "m.toml").write_text(config)
    return in_process("monitor", "nav.csv", "--config", "m.toml", "--json", cwd=folder)


def watch(folder, config, headings, *names):
    return run(folder, config, headings, [at(t, *each.split()) for t in (0, 10) for each in names])


def last_levels(done):
    assert done.returncode == 0, done.stderr
    return {report["neighbour"]: report["level"] for report in json_lines(done)}


def refusal(done):
    assert done.returncode == 2
    return " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("config", "headings", "names", "levels"),
    [
        (BURNING, "neighbour", ["b"], {"b": "alarm"}),
        (BURNING, "observer neighbour", ["chaser B"], {"B": "alarm"}),
        (BURNING, "observer neighbour", ["A B"], {"b": "alarm"}),
        (BURNING, "observer", ["a"], {"neighbour": "alarm"}),
        (BURNING, "neighbour", ["junk", "b"], {"b": "alarm", "junk": "nominal"}),
        (THREE, "neighbour", ["b"], {"b": "alarm"}),  # a and c would see the same
        (OWN_BURN, "neighbour", ["b", "c"], {"b": "alarm", "c": "alarm"}),
        (formation("a", "b", a=WIDE), "neighbour", ["b"], {"b": "alarm"}),
        (formation("a", "b", b=WIDE), "", [""], {"neighbour": "alarm"}),
        (formation("a", "b", b=WIDE), "observer neighbour", ["x y"], {"y": "alarm"}),
        (
            formation("a", "b", a=WIDE),
            "observer neighbour",
            ["a b", "a junk"],
            {"b": "alarm", "junk": "alarm"},
        ),
        (formation("a", "b", "c"), "", [""], {"neighbour": "nominal"}),
        (formation("a", "b"), "neighbour", ["a", "b"], {"a": "nominal", "b": "nominal"}),
        (listing("b", b=WIDE), "", [""], {"neighbour": "alarm"}),
        (listing("b") + RAMS + "neighbour = 'b'", "", [""], {"neighbour": "alarm"}),
        (listing("b", b=WIDE), "neighbour", ["c", "B"], {"b": "alarm", "c": "nominal"}),
        (listing("b"), "neighbour", ["c"], {"b": "unknown", "c": "nominal"}),
    ],
    ids=lambda value: "file" if "[" in value else None,
)
def test_radius_and_burns_reach_their_neighbour(tmp_path, config, headings, names, levels):
    assert last_levels(watch(tmp_path, config, headings, *names)) == levels


@pytest.mark.parametrize(
    ("config", "headings", "names", "words"),
    [
        (BURNING, "", [""], "Add a column headed observer, and one headed neighbour, with a or b"),
        (OWN_BURN, "neighbour", ["b"], "line 2: no observer is named"),
        (OWN_BURN, "observer neighbour", ["x b"], "the observer 'x' is not in the formation"),
        (BURNING, "neighbour", ["a", "b"], "no observer is named"),
        (BURNING, "observer neighbour", ["x b", "a b"], "'a' and 'x' cannot both be"),
        (BURNING, "observer neighbour", ["a deputy"], "line 2: neighbour 'deputy' is no [[spacec"),
        (THREE, "observer", ["a"], "Add a column headed neighbour, with b or c"),
        (formation("a", "b", b="drag_m2_kg = 0.01\n"), "", [""], "no observer is named"),
        (listing("b", "c", b=WIDE), "", [""], "Add a column headed neighbour, with b or c"),
        (listing("b", b=WIDE), "neighbour", ["b-1"], "for b were never used. Make the names agree"),
        (listing("b") + RAMS + "neighbour = 'b'", "neighbour", ["c"], "for b were never used"),
    ],
    ids=lambda value: "file" if value[:1] == "\n" else None,
)
def test_log_that_leaves_a_doubt_is_refused_with_the_cure(tmp_path, config, headings, names, words):
    said = refusal(watch(tmp_path, config, headings, *names))
    assert "nav.csv: " in said
    assert words in said


def test_observer_is_settled_by_a_later_cycle_and_no_row_is_lost(tmp_path):
    done = run(tmp_path, OWN_BURN, "neighbour", [at(0, "b"), at(10, "b"), at(20, "c")])
    assert [r["level"] for r in json_lines(done) if r["neighbour"] == "b"] == ["alarm"] * 3
    assert "the observer is taken to be a" in done.stderr


def test_inferred_observer_that_turns_up_as_a_neighbour_is_refused(tmp_path):
    done = run(tmp_path, BURNING, "neighbour", [at(0, "b"), at(10, "b"), at(20, "a")])
    assert "line 4: no observer is named" in refusal(done)


def test_bad_row_settles_no_observer(tmp_path):
    done = run(tmp_path, BURNING, "neighbour", [at(0, "a", y_m="?"), at(10, "b")])
    assert last_levels(done) == {"b": "alarm"}


def test_endless_stream_is_held_for_one_cycle_or_refused_within_the_limit(tmp_path):
    def roster_of(config):
        (tmp_path / "m.toml").write_text(config)
        return Roster(read_configs(tmp_path / "m.toml"), print, None)

    def endless():
        while True:
            read.append(LogRow(line=len(read), t_s=len(read), neighbour="b"))
            yield read[-1]

    read = []
    assert next(roster_of(BURNING).rows(endless())) is read[0]
    assert len(read) == 2
    read = []
    with pytest.raises(LogError, match="no observer"):
        next(roster_of(OWN_BURN).rows(endless()))
    assert len(read) == roster.MOST_ROWS_HELD + 1


@pytest.mark.parametrize(
    ("names", "config", "found"),
    [
        ("A B", formation("a", "b", "c", a=WIDE), "alarm"),
        ("SAT-1 b", formation("a", "b", a=WIDE), "alarm"),
        ("SAT-1 SAT-2", formation("a", "b", a=WIDE), "alarm"),
        ("SAT-1 SAT-2", formation("a", "b"), "nominal"),
        ("SAT-1 SAT-2", BURNING, "OBJECT_NAME is 'SAT-1', which is not in the formation"),
        ("a SAT-2", BURNING, "OBJECT_NAME 'SAT-2' is no [[spacecraft]]"),
        ("a SAT-2", listing("b", b=WIDE), "OBJECT_NAME 'SAT-2' is no [[neighbour]]"),
    ],
    ids=lambda value: "file" if value[:1] == "\n" else None,
)
def test_ephemerides_go_by_their_object_names(tmp_path, names, config, found):
    own, covariances = flown(), [(0, None, np.diag([1e-2] * 3 + [1e-8] * 3))]
    paths = own, flown(tuple(flown()(0.02)))  # 150 m ahead
    for file, name, path in zip("12", names.split(), paths, strict=True):
        (tmp_path / file).write_text(kvn(segment(path, range(0, 41, 4), name, covariances)))
    (tmp_path / "m.toml").write_text(config)
    done = in_process("monitor", "1", "2", "--config", "m.toml", "--json", cwd=tmp_path)
    assert found in (json_lines(done)[0]["level"] if found.islower() else refusal(done))


@pytest.mark.parametrize(
    ("headings", "rows", "words"),
    [
        (
            "target",
            [at(0, "B"), at(0, "C", y_m=900)],
            "lines 2 and 3 are different estimates of one neighbour for the same time. These unused"
            " columns differ: target ('B', 'C'). If one names the spacecraft, head it neighbour.",
        ),
        ("id", [at(t, k, y_m=k) for k in (150, 900) for t in (0, 10)], "lines 3 and 5 are diff"),
        ("", [at(0), at(0, sigma_m=1)], "Keep one"),
        ("neighbour by", [at(0, "b", "a"), at(0, "B", "c", y_m=900)], "head it observer"),
        ("cycle_s", [at(0, 10), at(0, 10, y_m=150.1)], "lines 2 and 3"),
        ("cycle_s", [at(0, 0), at(0, 10, y_m=900)], "lines 2 and 3"),
        (
            "mode target",
            [at(5 * k, "GPS", "BC"[k % 2], y_m=150 + 700 * (k % 2)) for k in range(4)],
            "lines 4 and 5 are of different spacecraft, which the unused column target calls 'B' "
            "and 'C': head it neighbour.",
        ),
        (
            "norad",
            [at(5 * k, 4300 + k // 3 % 3, y_m=150 + 20 * (k // 3 % 3)) for k in range(18)],
            "column norad calls '4300' and '4301'",
        ),
    ],
)
def test_neighbours_that_would_merge_are_refused(tmp_path, headings, rows, words):
    assert words in refusal(run(tmp_path, COMMON, headings, rows))


@pytest.mark.parametrize(
    ("headings", "rows"),
    [
        ("count", [at(0, 1), at(0, 2), at(10, 3)]),
        ("cycle_s", [at(0, 0), at(0, 10), at(0, 20, y_m=150.1)]),
        ("sensor", [at(5 * k, ("GPS", "RF")[k % 2], y_m=150 + 0.05 * (k % 2)) for k in range(80)]),
        ("status", [at(5 * k, ("OK", "BAD")[k == 2], y_m=150 + 700 * (k == 2)) for k in range(9)]),
    ],
    ids=["repeat", "revision", "modes", "outlier"],
)
def test_one_neighbour_is_not_taken_for_two(tmp_path, headings, rows):
    assert last_levels(run(tmp_path, COMMON, headings, rows)) == {"neighbour": "nominal"}


def test_log_with_no_usable_row_is_refused_with_the_lines_and_causes(tmp_path):
    said = refusal(run(tmp_path, COMMON, "", [at(0, y_m="x"), at(10, sigma_m=-1), at(20, y_m="x")]))
    assert said.endswith(
        "nav.csv: has no row that the monitor could use. At line 2: y_m is 'x', not a number. "
        "At line 3: a sigma is negative."
    )


def test_burn_on_a_neighbours_axes_needs_that_neighbour_and_a_monitor_that_turns_it(tmp_path):
    config = listing("b") + RAMS + "axes = 'neighbour'\n"
    assert "burn[1].axes is neighbour, but" in refusal(watch(tmp_path, config, "", ""))
    config += "neighbour = 'b'"
    assert last_levels(watch(tmp_path, config, "neighbour", "b")) == {"b": "alarm"}
    done = in_process("export", "fmu", "--config", "m.toml", "--out", "m.fmu", cwd=tmp_path)
    assert "burn[1].axes must be own" in refusal(done)


def test_what_a_formation_leaves_out_is_left_out_of_its_watches(tmp_path):
    text = BURNING.replace("process_noise_m2_s3 = [0, 0, 0]", "")
    (tmp_path / "m.toml").write_text(text.replace("sigma_m_s = [0, 0, 0]", ""))
    for name in "ab":
        found = read_configs(tmp_path / "m.toml")[name]
        assert found.navigation.process_noise_m2_s3 == (1e-12,) * 3  # that of its filters
        assert not found.burn[0].states("sigma_m_s")
        assert not found.orbit.states("inclination_deg")


@pytest.mark.parametrize(
    "case",
    [
        "no-observer-burn",
        "no-observer-radius",
        "names-under-target",
        "burn-on-its-own-axes",
        "other-orbit",
    ],
)
def test_shared_case_does_what_it_must(tmp_path, case):
    folder = ROOT.parent / "shared" / "data" / "defaults"
    if not folder.is_dir():
        pytest.skip("the shared cases are not beside this checkout")
    expected = json.loads((folder / "expected.json").read_text())[f"log-{case}-1"]
    done = in_process(
        "monitor", *expected["files"], "--config", expected["config"], "--json", cwd=folder
    )
    if "refuse" in expected["must"]:
        assert expected["names"] in refusal(done).splitlines()[-1].rpartition(".csv:")[2]
    else:
        assert {report["level"] for report in json_lines(done)} == {"alarm"}
