"""The command line of `standoff export`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import WithDynamics

export = typer.Typer(
    help="Write the monitor out for another tool.", no_args_is_help=True, rich_markup_mode=None
)


@export.command()
def fmu(
    config: Annotated[Path, typer.Option(help="A monitor or pair file.")],
    out: Annotated[Path, typer.Option(help="The .fmu file to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
    dynamics: WithDynamics = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Write an FMI 2 co-simulation unit, with this machine's binary and the C sources."""
    from .export import run

    run(config, out, force, as_json, dynamics)
