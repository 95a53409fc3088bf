"""Joins a monitor file, keywords and the neighbours' names into one description."""

from collections.abc import Mapping, Sequence
from typing import Any

from standoff.inputs import InputError
from standoff.inputs.files.forces import Forces
from standoff.inputs.files.monitor_file import MonitorFile, NavigationTable, Neighbour, read_configs
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.files.records import name_key
from standoff.inputs.files.toml_file import validated
from standoff.inputs.text import FilePath

SUBJECT = "MonitorModule"

_TABLE_OF = {
    key: table
    for table, record in (("orbit", Orbit), ("forces", Forces), ("navigation", NavigationTable))
    for key in record.model_fields
}


def amended(config: MonitorFile | None, keywords: Mapping[str, Any]) -> MonitorFile:
    """Each keyword is a key of one of a monitor file's tables, or one of its two lists."""
    tables = config.model_dump(exclude_unset=True) if config else {"monitor": {}}
    if config:
        tables["burn"] = config.burn  # a dump would lose the errors that a file assumed for them
    for key, value in keywords.items():
        if key in ("neighbour", "burn"):
            tables[key] = value
        else:
            tables.setdefault(_TABLE_OF.get(key, "monitor"), {})[key] = value
    return validated(SUBJECT, tables, MonitorFile)


def _from_file(path: FilePath, observer: str | None) -> MonitorFile:
    configs = read_configs(path)
    named = {name_key(name): config for name, config in configs.items() if name is not None}
    if not named:
        return configs[None]
    if name_key(observer or "") not in named:
        names = ", ".join(filter(None, configs))
        raise InputError(f"{path}: is a formation, so observer must be one of {names}.")
    return named[name_key(observer or "")]


def config_for(
    names: Sequence[str], path: FilePath | None, observer: str | None, keywords: Mapping[str, Any]
) -> MonitorFile:
    """Its neighbours are those of `names`, in that order."""
    rest = {key: value for key, value in keywords.items() if key != "burn"}
    config = amended(None if path is None else _from_file(path, observer), rest)
    if config.navigation.sigma is None:
        raise InputError(
            f"{SUBJECT}: navigation.sigma is missing: a NavTransMsg has no uncertainty, so give "
            "the six Hill sigmas of the relative state."
        )
    listed: dict[str, Neighbour] = {name_key(known.name): known for known in config.neighbour}
    for key, known in listed.items():
        if key not in map(name_key, names):
            raise InputError(f"{SUBJECT}: neighbour {known.name!r} is listed, but has no message.")
    ordered = [listed.get(name_key(name), {"name": name}) for name in names]
    return amended(config, {"neighbour": ordered, "burn": keywords.get("burn", config.burn)})
