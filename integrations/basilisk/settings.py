"""Joins a monitor file, keywords and the neighbours' names into one description."""

from collections.abc import Mapping, Sequence
from typing import Any

from standoff.inputs import InputError
from standoff.inputs.files.forces import Forces
from standoff.inputs.files.orbit import Orbit
from standoff.inputs.files.records import name_key
from standoff.inputs.files.toml_file import validated
from standoff.inputs.files.watch import NavigationTable, Neighbour, Watch, read_watches
from standoff.inputs.text import FilePath

SUBJECT = "MonitorModule"

_TABLE_OF = {
    key: table
    for table, record in (("orbit", Orbit), ("forces", Forces), ("navigation", NavigationTable))
    for key in record.model_fields
}


def amended(watch: Watch | None, keywords: Mapping[str, Any]) -> Watch:
    """Each keyword is a key of one of a monitor file's tables, or one of its two lists."""
    tables = watch.model_dump(exclude_unset=True) if watch else {"monitor": {}}
    if watch:
        tables["burn"] = watch.burn  # a dump would lose the errors that a file assumed for them
    for key, value in keywords.items():
        if key in ("neighbour", "burn"):
            tables[key] = value
        else:
            tables.setdefault(_TABLE_OF.get(key, "monitor"), {})[key] = value
    return validated(SUBJECT, tables, Watch)


def _from_file(config: FilePath, observer: str | None) -> Watch:
    watches = read_watches(config)
    named = {name_key(name): watch for name, watch in watches.items() if name is not None}
    if not named:
        return watches[None]
    if name_key(observer or "") not in named:
        names = ", ".join(filter(None, watches))
        raise InputError(f"{config}: is a formation, so observer must be one of {names}.")
    return named[name_key(observer or "")]


def watch_for(
    names: Sequence[str], config: FilePath | None, observer: str | None, keywords: Mapping[str, Any]
) -> Watch:
    """Its neighbours are those of `names`, in that order."""
    rest = {key: value for key, value in keywords.items() if key != "burn"}
    watch = amended(None if config is None else _from_file(config, observer), rest)
    if watch.navigation.sigma is None:
        raise InputError(
            f"{SUBJECT}: navigation.sigma is missing: a NavTransMsg has no uncertainty, so give "
            "the six Hill sigmas of the relative state."
        )
    listed: dict[str, Neighbour] = {name_key(known.name): known for known in watch.neighbour}
    for key, known in listed.items():
        if key not in map(name_key, names):
            raise InputError(f"{SUBJECT}: neighbour {known.name!r} is listed, but has no message.")
    ordered = [listed.get(name_key(name), {"name": name}) for name in names]
    return amended(watch, {"neighbour": ordered, "burn": keywords.get("burn", watch.burn)})
