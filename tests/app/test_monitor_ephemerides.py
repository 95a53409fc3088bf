import json

import numpy as np
import pytest

from absolute import axes_of
from ephemerides import OWN, as_xml, flown, kvn, segment
from standoff.flight import Monitor
from standoff.inputs.logs.columns import OWN_STATE, SIGMAS, STATE
from support import ROOT, in_process, json_lines

SIGMA = [1.0, 2.0, 1.0, 2e-3, 2e-3, 2e-3]
SETTINGS = "[monitor]\nradius_m = 10\nhorizon_s = 2400\ntimestep_s = 450\n"


def reports(folder, *files, config):
    (folder / "monitor.toml").write_text(config)
    done = in_process("monitor", *files, "--config", "monitor.toml", "--json", cwd=folder)
    assert done.returncode == 0, done.stderr
    return json_lines(done)


def hill_matrix(own):
    axes, spin = axes_of(own), np.cross(own[:3], own[3:]) / (own[:3] @ own[:3])
    return np.block([[axes, 0 * axes], [-axes @ np.cross(spin, np.eye(3)).T, axes]])


@pytest.mark.parametrize("j2", [False, True])
def test_hill_states_inertial_states_and_ephemerides_give_one_pc(tmp_path, j2):
    own = flown(j2=j2)
    passing = own(2000) + np.linalg.solve(hill_matrix(own(2000)), [8, 0, 3, 0, -0.15, 0.05])
    other, times = flown(tuple(passing), -2100, 2000, j2), (0, 450, 900)
    config = f"{SETTINGS}[forces]\nj2 = {str(j2).lower()}\nunmodelled_gravity = 0\n"

    monitor = Monitor(
        semi_major_axis_m=6.9e6, radius_m=10, horizon_s=2400, j2=j2, unmodelled_gravity=0
    )
    lines, inertial, halves = [",".join(("t_s", *STATE, *SIGMAS, *OWN_STATE))], [], []
    for t_s in times:
        gap, back = other(t_s) - own(t_s), np.linalg.inv(hill_matrix(own(t_s)))
        lines.append(",".join(map(str, (t_s, *hill_matrix(own(t_s)) @ gap, *SIGMA, *own(t_s)))))
        covariance = back * np.square(SIGMA) @ back.T
        halves.append((t_s, None, covariance / 2))
        monitor.feed(
            0, t_s, gap[:3], gap[3:], covariance=covariance, own_state=own(t_s), frame="inertial"
        )
        inertial.append(monitor.step(t_s)[0].pc)
    (tmp_path / "nav.csv").write_text("\n".join(lines))
    found = {"hill": reports(tmp_path, "nav.csv", config=config)}

    for name, covariances in (("sigma", ()), ("covariance", halves)):
        (tmp_path / "a.oem").write_text(kvn(segment(own, range(0, 961, 60), "a", covariances)))
        text = kvn(segment(other, range(-23, 1000, 60), "b", covariances))
        (tmp_path / "b.xml").write_text(as_xml(text))
        sigma = f"[navigation]\nsigma = {SIGMA}" * (name == "sigma")
        found[name] = reports(tmp_path, "a.oem", "b.xml", config=config + sigma)
    assert all(0.05 < pc < 0.95 for pc in inertial)
    for name, lines in found.items():
        print(name, [line["pc"] / pc - 1 for line, pc in zip(lines, inertial, strict=True)])
        assert [line["pc"] for line in lines] == pytest.approx(inertial, rel=0.02)
    assert (lines[1]["neighbour"], lines[1]["time"]) == ("b", "2026-03-01T10:07:30+00:00")


def test_the_real_grace_pair_is_nominal_throughout(tmp_path):
    folder = ROOT.parent / "shared" / "data" / "ephemerides"
    if not folder.is_dir():
        pytest.skip("the public ephemerides are not beside this checkout")
    config = f"{SETTINGS}[forces]\nj2 = true\n[navigation]\nsigma = {SIGMA}"
    lines = reports(tmp_path, folder / "grace-a.oem", folder / "grace-b.oem", config=config)
    assert [line["t_s"] for line in lines] == list(range(0, 43_201, 450))
    assert {(line["neighbour"], line["level"]) for line in lines} == {("GRACE-B", "nominal")}
    assert lines[0]["time"] == "2010-07-26T23:59:45+00:00"  # GPS time was 15 s ahead


def test_a_gap_is_stale_and_is_named_in_the_summary(tmp_path):
    other = flown(tuple(np.add(OWN, [0, 0, 5000, 0, 0, 0])))
    (tmp_path / "a.oem").write_text(kvn(segment(flown(), range(0, 3601, 60), "a")))
    parts = (segment(other, range(start, start + 601, 60)) for start in (0, 3000))
    (tmp_path / "b.oem").write_text(kvn(*parts))
    (tmp_path / "m.toml").write_text(f"{SETTINGS}[navigation]\nsigma = {SIGMA}")
    arguments = "a.oem", "b.oem", "--config", "m.toml", "--out", "r.csv", "--json"
    summary = json.loads(in_process("monitor", *arguments, cwd=tmp_path).stdout)
    assert summary["pairs"][0]["flags"]["stale"] == 3
    assert "b.oem: line 24: there is a gap" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",".join(("t_s", *STATE, *SIGMAS)) + "\n0,0,50,0,0,0,0" + ",1" * 6, "has no [orbit]"),
        (kvn(segment(flown(), [0, 60])), "give two or more"),
    ],
    ids=["log", "ephemeris"],
)
def test_one_file_with_no_orbit_to_go_by_is_refused(tmp_path, text, cause):
    (tmp_path / "one").write_text(text)
    (tmp_path / "m.toml").write_text(SETTINGS)
    done = in_process("monitor", "one", "--config", "m.toml", cwd=tmp_path)
    assert done.returncode == 2
    assert cause in " ".join(done.stderr.split())
