"""Every released name, argument, flag and key is still there. More may be added."""

import json
import shutil

import pytest

from released import surface


def keeps(fact, then, now):
    if fact == "required":
        return then or not now
    if fact in ("at_least", "at_most"):
        return now >= then if fact == "at_least" else now <= then
    return now == then


def breaks(released, today, ordered=False):
    """What a user of the release would find gone, changed, or newly asked of them."""
    for owner, members in released.items():
        if owner not in today:
            yield f"{owner} is gone"
            continue
        for name, facts in members.items():
            now = today[owner].get(name)
            if now is None or not all(keeps(k, then, now.get(k)) for k, then in facts.items()):
                yield f"{owner}: {name} was {facts}, and is {now}"
        for name, facts in today[owner].items():
            if name not in members and facts.get("required"):
                yield f"{owner}: {name} is new and required"
        typed = [name for name, facts in members.items() if "type" in facts and ordered]
        if [name for name in today[owner] if name in typed] != typed:
            yield f"{owner}: its members are not in their order"


@pytest.mark.parametrize("section", ["python", "words", "commands", "files", "c"])
def test_declared_surface_is_kept(release, section):
    released = json.loads((release.folder / "surface.json").read_text())[section]
    assert released
    assert list(breaks(released, surface.declared()[section], ordered=section == "c")) == []


def test_commands_print_and_write_every_released_key(release, tmp_path):
    copy = shutil.copytree(release.folder, tmp_path / "copy")
    for line, outputs in json.loads((release.folder / "json-keys.json").read_text()).items():
        today = surface.written(line, copy)
        for name, keys in outputs.items():
            assert set(keys) - set(today[name]) == set(), f"{line}: {name}"


@pytest.mark.parametrize(
    ("today", "count"),
    [
        ({"a": {"required": False, "position": 0}, "b": {"required": False}, "c": {}}, 0),
        ({"a": {"required": True, "position": 0}}, 1),
        ({"a": {"required": True, "position": 1}, "b": {"required": False}}, 1),
        ({"a": {"required": True, "position": 0}, "b": {"required": True}}, 1),
        ({"a": {"position": 0}, "b": {"required": False}, "c": {"required": True}}, 1),
    ],
)
def test_addition_passes_and_a_loss_a_move_or_a_new_demand_does_not(today, count):
    released = {"f()": {"a": {"required": True, "position": 0}, "b": {"required": False}}}
    assert len(list(breaks(released, {"f()": today}))) == count
