"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Method(StrEnum):
    STEERED = "steered"
    SHELL = "shell"
    MC = "mc"


class Dynamics(StrEnum):
    LINEAR = "linear"
    TWO_BODY = "two-body"


On = Annotated[
    str,
    typer.Option(
        metavar="TARGET",
        help="What computes: flight (the C core in this process), ground (for assess), qemu, "
        "qemu:mps2-an500, qemu:leon3, qemu:riscv32, posix, or a serial port or pyserial URL.",
    ),
]
LinkTimeout = Annotated[float, typer.Option(metavar="S", help="Wait so long for a board's answer.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object for each input.")]
Seed = Annotated[int | None, typer.Option(min=0, max=2**32 - 1, help="Replace the file's seed.")]
WithDynamics = Annotated[Dynamics | None, typer.Option(help="Replace the file's dynamics.")]
FormationFile = Annotated[Path | None, typer.Argument(help="A formation file.")]
Example = Annotated[str | None, typer.Option(help="Fly a bundled example instead.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the result in a used folder.")]
Avoid = Annotated[bool, typer.Option("--avoid", help="Fly the burns that the monitors advise.")]
Scheduler = Annotated[str | None, typer.Option(metavar="URL", help="Work on this Dask cluster.")]
