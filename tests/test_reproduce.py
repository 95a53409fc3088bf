import base64
import re
import subprocess
import sys

import pytest
from reproduce.page import Section, Table, render

from support import ROOT, run

COMMAND = sys.executable, "-m", "benchmarks.reproduce"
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
    assert len(sections) == 9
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
