import pytest

from standoff import ground
from standoff.inputs.files.toml_file import toml_text
from support import EXPECTED, PAIRS, in_process, json_lines, make_pair, standoff, stored_pair

TRAIL = PAIRS / "trail-40m.toml"


def test_json_has_one_line_a_file_and_a_bad_file_loses_no_other(tmp_path):
    (tmp_path / "bad.toml").write_text("[orbit\n")
    done = standoff("assess", TRAIL, tmp_path / "bad.toml", PAIRS / "trail-65m.toml", "--json")
    first, bad, last = json_lines(done)
    assert done.returncode == 2
    assert first["pc"] == pytest.approx(EXPECTED["trail-40m"]["pc"], abs=4 * first["pc_std"])
    assert (first["level"], first["method"], last["level"]) == ("alarm", "steered", "nominal")
    assert bad["error"] == done.stderr.strip()


def test_what_the_core_cannot_do_is_refused(tmp_path):
    (tmp_path / "pair.toml").write_text(TRAIL.read_text() + "paths = 1000")
    done = in_process("assess", "pair.toml", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("pair.toml: ")
    assert "power of two" in done.stderr


def test_flight_waveforms_print_as_a_table_with_a_row_a_node():
    lines = in_process("assess", TRAIL, "--waveforms").stdout.splitlines()
    assert lines[1].split()[:3] == ["t_s", "pc", "ipc"]
    assert sum(line[:1].isdigit() for line in lines) == 361


def test_repeats_change_no_result_and_a_seed_does():
    once, repeated, reseeded = (
        json_lines(in_process("assess", TRAIL, "--json", *options))[0]
        for options in ([], ["--repeat", 3], ["--seed", 9])
    )
    assert repeated.pop("cycle_s") > 0
    assert repeated == once
    assert reseeded["pc"] != once["pc"]


def test_table_shows_a_file_name_as_text(tmp_path):
    (tmp_path / "[bold]x.toml").write_text(in_process("example", "pair").stdout)
    done = in_process("assess", "[bold]x.toml", "--method", "shell", cwd=tmp_path)
    assert done.returncode == 0
    assert "[bold]x.toml" in done.stdout
    assert "shell" in done.stdout


@pytest.mark.parametrize("method", ["steered", "shell", "mc"])
def test_ground_gives_each_method_with_waveforms(method):
    options = ["--trials", "2e4"] if method == "mc" else []
    arguments = PAIRS / "correlated.toml", "--on", "ground", "--method", method, *options
    arguments += "--dynamics", "linear"
    (record,) = json_lines(in_process("assess", *arguments, "--waveforms", "--json"))
    stored, curves = EXPECTED["correlated"], record["waveforms"]
    assert (record["method"], record["level"]) == (method, "alarm")
    assert record["pc"] == pytest.approx(stored["pc"], abs=4 * record["pc_std"])
    assert {len(curve) for curve in curves.values()} == {361}
    assert curves["pc"][-1] == pytest.approx(record["pc"])
    for node in stored["at"]:
        for name in ("t_s", "ipc", "rho_3sigma_m", "sep_geometric_m", "mahalanobis_min"):
            assert curves[name][node["step"]] == pytest.approx(node[name], rel=1e-6, abs=1e-100)


def on_ground_by_both(pair, folder):
    """The library's result, once the command is seen to give the same for the pair's file."""
    (folder / "pair.toml").write_text(toml_text(pair))
    command = "assess", "pair.toml", "--on", "ground", "--json"
    (record,) = json_lines(in_process(*command, cwd=folder))
    found = ground.assess(pair)
    assert (record["pc"], record["pc_std"]) == (found.window.pc, found.window.pc_std)
    assert (record["level"], record["method"]) == (found.level, found.method)
    assert (record["trusted"], record["cause"]) == (found.trusted, found.cause)
    assert (record["flags"], record.get("pc_two_body")) == (list(found.flags), found.pc_two_body)
    return found


@pytest.mark.slow
def test_library_and_command_both_doubt_a_collision_that_linear_motion_misses(tmp_path):
    state = [0, 4e3, 0, 0.4754425, 0.1903190, 0]  # aimed by the full equations, to hit at 4,000 s
    pair = make_pair(state, [0.01] * 3 + [1e-5] * 3, 2, 4200, dynamics="linear")
    found = on_ground_by_both(pair, tmp_path)
    assert (found.level, "nonlinear" in found.flags) == ("unknown", True)
    assert found.window.pc < 1e-7 < 0.99 < found.pc_two_body


@pytest.mark.parametrize("method", ["steered", "shell"])
def test_library_and_command_both_take_the_method_and_seed_of_a_file(tmp_path, method):
    plain = stored_pair("correlated")
    found = on_ground_by_both(plain.with_settings(method=method, seed=9), tmp_path)
    same, other = (ground.assess(plain, method=method, seed=seed).window.pc for seed in (9, 10))
    assert found.method == method
    assert found.window.pc == same != other


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--method", "mc"], "need --on ground"),
        (["--on", "ground", "--trials", "10"], "go with --method mc"),
        (["--on", "ground", "--method", "mc", "--trials", "1e15"], "trials must be"),
        (["--on", "ground", "--relative-error", "0"], "must be positive"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, words):
    done = in_process("assess", TRAIL, *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
