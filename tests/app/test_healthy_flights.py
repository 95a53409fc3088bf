"""The core's check for contradictions is silent where nothing is wrong. With -s, by how much."""

import csv
import runpy

import numpy as np
import pytest
from formations import example

from absolute import axes_of
from standoff.examples import descriptions, example_path
from standoff.inputs import read_formation
from standoff.inputs.files.toml_file import toml_text
from standoff.inputs.logs.columns import OWN_STATE, STATE
from standoff.sim import simulate
from standoff.sim.campaign import Campaign
from support import ROOT, in_process, json_lines

EXAMPLES = [name for name, words in descriptions().items() if words.startswith("Formation")]
CAMPAIGNS = [*sorted((ROOT / "tests" / "campaigns").glob("*.toml")), example_path("trail")]
GRACE = runpy.run_path(ROOT / "tests" / "c_kernels" / "test_grace.py")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def assert_silent(subject, reports):
    misfits = [float(report["misfit_sigmas"]) for report in reports]
    print(f"\n{subject}: up to {max(misfits):.1f} sigmas, in {len(misfits):,} reports")
    assert not any("contradicted" in report["flags"] for report in reports)
    assert np.count_nonzero(misfits) > 0.9 * len(misfits)  # it did compare them


def rows_in(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


def monitored(folder, *files, config):
    arguments = "--config", config, "--out", "r.csv", "--json"
    (summary,) = json_lines(in_process("monitor", *files, *arguments, cwd=folder))
    assert summary["warnings"] == []
    assert not any(pair["contradicted"] for pair in summary["pairs"])
    return rows_in(folder / "r.csv")


@pytest.mark.parametrize(
    "name", [name if name == "rendezvous" else slow(name) for name in EXAMPLES]
)
def test_example_with_no_fault_is_never_contradicted_in_flight_or_from_its_log(tmp_path, name):
    (tmp_path / "f.toml").write_text(toml_text(example(name, fault=[])))
    assert in_process("simulate", "f.toml", "--out", "run", cwd=tmp_path).returncode == 0
    assert_silent(f"{name}, simulated", rows_in(tmp_path / "run" / "reports.csv"))
    reports = monitored(tmp_path, "run/nav.csv", config="run/formation.toml")
    assert_silent(f"{name}, from its log", reports)


@pytest.mark.parametrize("runs", [1, slow(20)])
@pytest.mark.parametrize("path", CAMPAIGNS, ids=lambda path: path.stem)
def test_campaign_with_no_fault_is_never_contradicted(path, runs):
    campaign = Campaign(formation=read_formation(path))
    cycles = (cycle for run in range(runs) for cycle in simulate(campaign.formation_of(run)))
    reports = [seen.report.as_dict() for cycle in cycles for seen in cycle.sightings]
    assert_silent(f"{runs} runs of {path.stem}", reports)


def grace_config(folder, step_s, forces):
    """Its sigmas are those of precise orbits."""
    (folder / "m.toml").write_text(
        f"[monitor]\nradius_m = 10\nhorizon_s = 600\ntimestep_s = {step_s}\n[forces]\n{forces}\n"
        f"[navigation]\nsigma = {[0.02] * 3 + [2e-5] * 3}\n"
    )
    return "m.toml"


GRACE_CASES = [(450, "j2 = true"), slow(30, "j2 = true"), slow(30, ""), slow(5400, "j2 = true")]


@pytest.mark.parametrize(("step_s", "forces"), GRACE_CASES)
def test_real_grace_pair_is_never_contradicted_as_a_log(tmp_path, step_s, forces):
    a, b = (GRACE["inertial_states"](f"grace-{name}.oem") for name in "ab")
    rows = [("t_s", *STATE, *OWN_STATE)]
    for at in range(0, len(a), step_s // GRACE["ROW_S"]):
        own, gap = a[at], b[at] - a[at]
        gap[3:] -= np.cross(np.cross(own[:3], own[3:]) / (own[:3] @ own[:3]), gap[:3])
        rows.append((at * GRACE["ROW_S"], *(gap.reshape(2, 3) @ axes_of(own).T).ravel(), *own))
    (tmp_path / "nav.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    reports = monitored(tmp_path, "nav.csv", config=grace_config(tmp_path, step_s, forces))
    assert_silent(f"GRACE as a log, every {step_s} s", reports[1:])


@pytest.mark.parametrize(("step_s", "forces"), GRACE_CASES)
def test_real_grace_pair_is_never_contradicted_as_ephemerides(tmp_path, step_s, forces):
    if not GRACE["FOLDER"].is_dir():
        pytest.skip("the public ephemerides are not beside this checkout")
    files = (GRACE["FOLDER"] / f"grace-{name}.oem" for name in "ab")
    reports = monitored(tmp_path, *files, config=grace_config(tmp_path, step_s, forces))
    assert_silent(f"GRACE as ephemerides, every {step_s} s", reports[1:])
