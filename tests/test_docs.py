import json
import re

import pytest

from support import ROOT, in_process, tool

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def sections(page):
    """The text under each heading, with its subsections, by the heading's anchor."""
    text, found = page.read_text(), {}
    for heading in re.finditer(r"^(#+) (.*)", text, re.MULTILINE):
        body = re.split(rf"\n#{{1,{len(heading[1])}}} ", text[heading.end() :])[0]
        found[re.sub(r"[^\w -]", "", heading[2].lower()).replace(" ", "-")] = body
    return found


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_python_examples_run_and_their_assertions_hold(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in examples(page):
        assert "assert" in example
        exec(compile(example, str(page), "exec"), {})


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            assert anchor in sections(path), (target, anchor)


def figures(text):
    """Each number, and each number again with its unit."""
    number, text = r"(?<![\w.,-])\d(?:[\d.,]*\d)?(?:e-?\d+)?(?![\w-])", " ".join(text.split())
    units = r"(?:%|(?:ms|s|km|m|KiB|million|times)\b)"
    return {*re.findall(number, text), *re.findall(f"{number} {units}", text)}


def test_each_figure_of_the_readme_is_in_the_section_of_validation_that_it_cites():
    readme, source = sections(ROOT / "README.md"), sections(ROOT / "docs" / "validation.md")
    claims = re.split(r"\n- ", readme["figures"] + readme["limits"])[1:]
    assert sum(map(len, map(figures, claims))) > 25
    for claim in claims:
        cited = " ".join(source[name] for name in re.findall(r"validation\.md#([\w-]+)", claim))
        assert figures(claim) <= figures(cited), claim


def test_manual_is_under_22000_words_and_the_readme_lists_every_page():
    assert sum(len(page.read_text().split()) for page in PAGES) < 22_000
    listed = re.findall(r"\(docs/(\S+\.md)\)", sections(PAGES[0])["manual"])
    assert sorted(listed) == [page.name for page in PAGES[1:]]


@pytest.mark.slow
def test_walkthrough_runs_and_ends_as_it_says(tmp_path):
    tool("qemu-system-arm"), tool("arm-none-eabi-gcc")
    text = (ROOT / "docs" / "walkthrough.md").read_text()
    (tmp_path / "mine.toml").write_text(re.findall(r"```toml\n(.*?)```", text, re.DOTALL)[0])
    for command in re.findall(r"^standoff (.*)", text, re.MULTILINE):
        done = in_process(*command.split(), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    plain, avoided = (
        json.loads((tmp_path / folder / "summary.json").read_text())
        for folder in ("run", "avoided")
    )
    assert plain["standing_alarm_s"] + 1000 < plain["first_violation_s"]
    assert avoided["avoidance_burns"] > 0
    assert avoided["first_violation_s"] is None
