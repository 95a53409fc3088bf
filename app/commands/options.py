"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from standoff.examples import example_path
from standoff.inputs import InputError


class Method(StrEnum):
    STEERED = "steered"
    SHELL = "shell"
    MC = "mc"


class Dynamics(StrEnum):
    LINEAR = "linear"
    TWO_BODY = "two-body"


def _checked_timeout(seconds: float) -> float:
    if not 0.001 <= seconds <= 86400:
        raise InputError(f"--link-timeout must be from 0.001 to 86400 seconds, not {seconds:g}.")
    return seconds


On = Annotated[
    str,
    typer.Option(
        metavar="TARGET",
        help="What computes: flight (the C core in this process), ground (for assess), qemu, "
        "qemu:mps2-an500, qemu:leon3, qemu:riscv32, posix, or a serial port or pyserial URL.",
    ),
]
LinkTimeout = Annotated[
    float,
    typer.Option(
        metavar="S", callback=_checked_timeout, help="Wait this long for each answer of a board."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object for each input.")]
Seed = Annotated[int | None, typer.Option(min=0, max=2**32 - 1, help="Replace the file's seed.")]
WithDynamics = Annotated[Dynamics | None, typer.Option(help="Replace the file's dynamics.")]
FormationFile = Annotated[Path | None, typer.Argument(help="A formation file.")]
Example = Annotated[str | None, typer.Option(help="Fly a bundled example instead.")]
Force = Annotated[bool, typer.Option("--force", help="Write into a used folder.")]
Avoid = Annotated[bool, typer.Option("--avoid", help="Fly the burns that the monitors advise.")]
Scheduler = Annotated[str | None, typer.Option(metavar="URL", help="Work on this Dask cluster.")]


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def formation_path(formation: Path | None, example: str | None) -> Path:
    if (formation is None) == (example is None):
        raise InputError("give either a formation file or --example NAME, such as drift.")
    return formation or example_path(example or "")
