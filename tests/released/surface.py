"""The public surface of the installed package, as plain data.

Each section maps an owner, such as a function or a table, to its members, and each of those to
facts about it. Defaults are left out, since a correction may change one.
"""

import contextlib
import csv
import enum
import importlib
import inspect
import io
import json
import sys
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import pydantic
import typer.main

from standoff import cli
from standoff.flight import monitor, report
from standoff.flight._kernels import ffi, lib
from standoff.inputs import Formation, Pair, faults
from standoff.inputs.watch import Watch

Members = dict[str, dict[str, Any]]
Section = dict[str, Members]

PACKAGES = ("flight", "ground", "inputs", "sim")

# The keys under these are data: they depend on what happened.
COUNTERS = ("levels", "flags", "by_fault")

# Structures whose members the header calls private.
OPAQUE = ("so_monitor", "so_workspace", "so_search")


def _arguments(function: Any) -> Members:
    return {
        name: {
            "kind": argument.kind.name.lower(),
            "required": argument.default is argument.empty and "VAR" not in argument.kind.name,
        }
        | ({"position": position} if argument.kind < argument.VAR_POSITIONAL else {})
        for position, (name, argument) in enumerate(inspect.signature(function).parameters.items())
    }


def _class(name: str, kind: type) -> Iterator[tuple[str, Members]]:
    ours = [base for base in kind.__mro__ if base.__module__.startswith("standoff.")]
    members = {key for base in ours for key in (*vars(base), *inspect.get_annotations(base))}
    public = sorted(key for key in members if not key.startswith(("_", "model_")))
    yield name, {key: {} for key in public}
    if issubclass(kind, enum.Enum):
        yield f"{name} values", {str(member.value): {} for member in kind}
    elif any("__init__" in vars(base) or "__new__" in vars(base) for base in ours):
        yield f"{name}()", _arguments(kind)
    for key in public:
        if inspect.isroutine(getattr(kind, key, None)):
            yield f"{name}.{key}()", _arguments(getattr(kind, key))


def _python() -> Iterator[tuple[str, Members]]:
    for package in (importlib.import_module(f"standoff.{name}") for name in PACKAGES):
        yield package.__name__, {name: {} for name in package.__all__}
        for name in package.__all__:
            thing, full_name = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isclass(thing):
                yield from _class(full_name, thing)
            elif inspect.isfunction(thing):
                yield f"{full_name}()", _arguments(thing)
            elif typing.get_origin(thing) is typing.Literal:
                yield f"{full_name} values", {value: {} for value in typing.get_args(thing)}


def _words() -> Iterator[tuple[str, Members]]:
    for name, words in (
        ("level", report.LEVELS),
        ("flags", report.FLAGS),
        ("outcome", report.OUTCOMES),
        ("method", monitor.METHODS),
        ("region", monitor.REGIONS),
        ("backend", monitor.BACKENDS),
    ):
        yield name, {word: {} for word in words}


def _commands() -> Iterator[tuple[str, Members]]:
    group: Any = typer.main.get_command(cli.app)
    for name, command in {"": group, **group.commands}.items():
        owner, members = f"standoff {name}".strip(), Members()
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for parameter in command.params:
            facts = {"required": parameter.required}
            if parameter in arguments:
                members[f"argument {arguments.index(parameter) + 1}"] = facts
                continue
            for flag in parameter.opts:
                members[flag] = facts | {"values": 0 if parameter.is_flag else parameter.nargs}
                hint = typing.get_type_hints(inspect.unwrap(command.callback))[parameter.name]
                if choices := [leaf for leaf in _leaves(hint) if isinstance(leaf, str)]:
                    yield f"{owner} {flag}", {choice: {} for choice in choices}
        yield owner, members


def _leaves(annotation: Any) -> Iterator[Any]:
    """The classes and the literal values that a type is built of."""
    if typing.get_origin(annotation) is typing.Annotated:
        yield from _leaves(typing.get_args(annotation)[0])
    elif typing.get_args(annotation):
        for part in typing.get_args(annotation):
            yield from _leaves(part)
    elif inspect.isclass(annotation) and issubclass(annotation, enum.Enum):
        yield from (member.value for member in annotation)
    else:
        yield annotation


def _tables(name: str, record: type[pydantic.BaseModel]) -> Iterator[tuple[str, Members]]:
    yield name, {key: {"required": f.is_required()} for key, f in record.model_fields.items()}
    for key, field in record.model_fields.items():
        leaves = list(_leaves(field.annotation))
        if choices := [str(leaf) for leaf in leaves if isinstance(leaf, str | int)]:
            yield f"{name}.{key} values", {choice: {} for choice in choices}
        for leaf in leaves:
            if inspect.isclass(leaf) and issubclass(leaf, pydantic.BaseModel):
                is_fault = leaf in typing.get_args(faults.Fault)
                kind = f"[{leaf.model_fields['kind'].default}]" if is_fault else ""
                yield from _tables(f"{name}.{key}{kind}", leaf)


def _files() -> Iterator[tuple[str, Members]]:
    for name, record in (("pair", Pair), ("formation", Formation), ("monitor", Watch)):
        yield from _tables(name, record)


def _c() -> Iterator[tuple[str, Members]]:
    names, enumerators = [name for name in dir(lib) if "PRIVATE" not in name], set()
    for name in ffi.list_types()[0]:
        kind = ffi.typeof(name)
        if kind.kind == "enum":
            enumerators.update(kind.relements)
            yield name, {key: {"value": value} for key, value in kind.relements.items()}
        elif "private" not in name:
            fields = () if name in OPAQUE else kind.fields
            yield name, {key: {"type": field.type.cname} for key, field in fields}
    yield "functions", {name: {} for name in names if name.startswith("so_")}
    macros = [name for name in names if name.startswith("SO_") and name not in enumerators]
    limits = {name: "at_most" if "_MIN_" in name else "at_least" for name in macros}
    yield "macros", {name: {limit: getattr(lib, name)} for name, limit in limits.items()}


def declared() -> dict[str, Section]:
    """All that can be listed without running a command."""
    sections = {"python": _python, "words": _words, "commands": _commands, "files": _files, "c": _c}
    return {name: dict(section()) for name, section in sections.items()}


def key_paths(value: Any, path: str = "") -> set[str]:
    if isinstance(value, list):
        return set().union(*(key_paths(item, f"{path}[]") for item in value))
    if not isinstance(value, dict):
        return set()
    paths = set()
    for key, item in value.items():
        inner = f"{path}.{'*' if path.endswith(COUNTERS) else key}".lstrip(".")
        paths |= {inner} | key_paths(item, inner)
    return {found for found in paths if not found.endswith("*")}


def run_command(line: str, folder: Path) -> tuple[Any, str]:
    """The exit status and the standard output. In this process, which saves the imports."""
    with (
        contextlib.chdir(folder),
        mock.patch.object(sys, "argv", ["standoff", *line.split()]),
        contextlib.redirect_stdout(io.StringIO()) as printed,
    ):
        try:
            cli.main()
        except SystemExit as end:
            return end.code, printed.getvalue()
    return 0, printed.getvalue()


def _keys_in(text: str, suffix: str) -> list[str]:
    if suffix == ".csv":
        return next(csv.reader(io.StringIO(text)))
    parts = [text] if suffix == ".json" else text.splitlines()
    return sorted(set().union(*(key_paths(json.loads(part)) for part in parts)))


def written(line: str, folder: Path) -> dict[str, list[str]]:
    """The keys that a command prints, and the files that it writes, with their keys or columns."""
    found = {"standard output": _keys_in(run_command(line, folder)[1], ".jsonl")}
    if "--out" in line:
        out = folder / line.split("--out ")[1].split()[0]
        for path in sorted(out.iterdir()) if out.is_dir() else [out]:
            is_data = path.suffix in (".csv", ".json", ".jsonl")
            found[path.name] = _keys_in(path.read_text("utf-8"), path.suffix) if is_data else []
    return found
