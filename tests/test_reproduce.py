import base64
import re
import subprocess
import sys

import numpy as np
import pytest
from reproduce import two_body
from reproduce.carpenter_formation import Assumed
from reproduce.cases import formation, reference_pc
from reproduce.page import Section, Table, render

from standoff.ground import steered_pc
from standoff.inputs import Pair
from support import ROOT, run

COMMAND = sys.executable, "-m", "benchmarks.reproduce"
MU, AXIS_M = 3.986004418e14, 6800e3
N = (MU / AXIS_M**3) ** 0.5
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("reproduce")]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduce") / "new"
    run(*COMMAND, folder, "--quick", cwd=ROOT)
    assert [path.name for path in folder.iterdir()] == ["index.html"]
    return (folder / "index.html").read_text(encoding="utf-8")


def cells(page, first):
    """The rest of the table row that starts with this cell."""
    row = re.search(f"<tr><td>{re.escape(first)}</td>(.*?)</tr>", page, re.DOTALL)
    return re.findall("<td>(.*?)</td>", row[1])


def test_every_section_has_an_embedded_picture_a_table_and_its_size(page):
    sections = re.findall("<section.*?</section>", page, re.DOTALL)
    assert len(sections) == 10
    for section in sections:
        png = re.search('src="data:image/png;base64,(.*?)"', section)[1]
        assert base64.b64decode(png).startswith(b"\x89PNG")
        assert "<td>" in section
        assert "<b>Size.</b>" in section
    assert not re.search('(src|href)="(?!data:|#)', page)


def test_a_quick_page_says_so_and_holds_only_finite_numbers(page):
    assert "This is a quick run" in page
    assert not re.search(r"\b(nan|inf)\b", " ".join(re.findall("<td>(.*?)</td>", page)))


def test_values_that_need_no_sample_equal_the_published_ones_beside_them(page):
    assert cells(page, "1D.001: mass beyond the cut-off") == ["1.6115e-11"] * 2
    assert cells(page, "7, ours") == cells(page, "7, published")
    for bound in ("inner sphere", "outer sphere", "inner box", "outer box"):
        _, published, ours, *_ = cells(page, bound)
        assert ours == published


def entry_orbits(offsets, radius_m, orbits, noise=0.0):
    """When each trial first hits, by leapfrog on absolute states. It uses nothing of the ground.

    `offsets` are inertial, with a column for each trial, and `noise` is in m/s^1.5.
    """
    random, steps = np.random.default_rng(1), int(400 * orbits)
    step_s, entry = 2 * np.pi / N / 400, np.full(offsets.shape[1], np.inf)
    own = np.array([[AXIS_M], [0], [0], [0], [N * AXIS_M], [0]])
    position, velocity = np.split(np.hstack((own, own + offsets)), 2)
    for step in range(steps):
        start = position[:, 1:] - position[:, :1]
        position += velocity * step_s / 2
        square = (position**2).sum(axis=0)
        velocity -= position * (MU * step_s / (square * np.sqrt(square)))
        if noise:
            velocity[:, 1:] += random.normal(0, noise * step_s**0.5, start.shape)
        position += velocity * step_s / 2
        chord = position[:, 1:] - position[:, :1] - start
        share = np.clip(-(start * chord).sum(axis=0) / (chord**2).sum(axis=0), 0, 1)
        inside = ((start + share * chord) ** 2).sum(axis=0) < radius_m**2
        entry[inside & np.isinf(entry)] = (step + 0.5) / 400
    return entry


def test_both_estimates_of_a_large_change_match_absolute_states():
    """A wide ellipse that grazes the sphere. Shrunk a thousandfold, its motion is linear."""
    mean, sigma = np.array([0, 4800, 0, 1200 * N, 0, 0]), np.array([1, 10, 10, 1e-3, 1e-3, 1e-3])
    relative = {"position_m": mean[:3], "velocity_m_s": mean[3:], "sigma": sigma}
    pair = Pair.model_validate(
        {
            "orbit": {"semi_major_axis_m": AXIS_M, "eccentricity": 0},
            "forces": {"j2": False, "air_density_kg_m3": 0},
            "relative": {key: value.tolist() for key, value in relative.items()},
            "monitor": {"radius_m": 30, "horizon_s": 1.2 * np.pi / N},
        }
    )
    offsets = np.random.default_rng(0).normal(mean, sigma, (10_000, 6)).T.copy()
    offsets[3:5] += N * np.array([-offsets[1], offsets[0]])
    linear, curved = (np.isfinite(entry_orbits(k * offsets, k * 30, 0.6)) for k in (1e-3, 1))
    percent = 100 * (curved.sum() / linear.sum() - 1)
    std = 100 * np.sqrt(np.sum(linear != curved)) / linear.sum()
    assert abs(percent) > 10 * std
    for change in two_body.steered_change(pair, 128), two_body.plain_change(pair, 2):
        assert change.pc == pytest.approx(linear.mean(), abs=0.02)
        assert change.percent == pytest.approx(percent, abs=3 * np.hypot(std, change.percent_std))


def test_mirrored_cases_change_by_opposite_amounts():
    """3D.019 starts at minus the state of 3D.007, and the leading correction is quadratic."""
    first, second = (two_body.steered_change(formation(number), 4096) for number in (7, 19))
    assert first.pc == pytest.approx(reference_pc("formation-007"), rel=0.01)
    assert abs(first.percent) > 3 * first.percent_std
    assert abs(first.percent + second.percent) < 3 * np.hypot(first.percent_std, second.percent_std)


def test_the_chance_of_the_published_change_matches_binomial_draws():
    pcs = [reference_pc(f"formation-{number:03}") for number in range(1, 27)]
    first, second = np.random.default_rng(0).binomial(320_000_000, pcs, (2, 20_000, 26))
    reached = np.abs(second / first - 1).max(axis=1) >= 0.0121
    assert two_body.chance_of_published(pcs) == pytest.approx(reached.mean(), abs=0.01)


@pytest.mark.parametrize(("gee", "orbits", "trials"), [(3e-3, 0.25, 40_000), (3e-6, 4, 4000)])
def test_carpenters_formation_matches_absolute_states(gee, orbits, trials):
    x, y, z, *free = np.random.default_rng(0).standard_normal((6, trials))
    rest = (1 - 0.95**2) ** 0.5
    velocity = 1e-3 * np.array([rest * free[0] - 0.95 * y, rest * free[1] - 0.95 * x, free[2]])
    velocity[1] -= 100 * N
    entry = entry_orbits(np.vstack((100 + x, y, z, velocity)), 50, orbits, gee * 9.80665)
    hit = np.isfinite(entry)
    near = np.abs(entry[hit] % 0.5 - 0.25) < 1 / 8
    assumed = Assumed(noise_gee=gee, orbits=orbits)
    found = steered_pc(assumed.pair(), paths=1024)
    assert found.pc == pytest.approx(
        hit.mean(), abs=3 * np.hypot(hit.std() / trials**0.5, found.pc_std)
    )
    assert assumed.share_at_crossings(found) == pytest.approx(near.mean(), abs=0.03)


def test_text_is_escaped():
    table = Table("", ["pc"], [["<1e-7"]])
    section = Section(title="a & b", summary="", size="", pictures=[], tables=[table])
    text = render([section], quick=False, seconds=1)
    assert "a &amp; b" in text
    assert "<td>&lt;1e-7</td>" in text


def test_a_file_in_place_of_the_folder_is_refused_at_once(tmp_path):
    (tmp_path / "file").touch()
    done = subprocess.run([*COMMAND, tmp_path / "file"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 2
    assert "cannot make the folder" in done.stderr
