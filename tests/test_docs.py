import json
import re

import pytest

from support import ROOT, in_process, tool

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_python_examples_run_and_their_assertions_hold(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in examples(page):
        assert "assert" in example
        exec(compile(example, str(page), "exec"), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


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
