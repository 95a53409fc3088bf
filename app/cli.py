"""The command line. Each command imports its own work, so that none waits for another's."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from standoff.inputs import InputError

from . import terminal
from .examples import descriptions, example_path

app = typer.Typer(
    help="A fixed-memory collision monitor for spacecraft that fly in formation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Method(StrEnum):
    STEERED = "steered"
    SHELL = "shell"


class Target(StrEnum):
    FLIGHT = "flight"


On = Annotated[Target, typer.Option(help="What computes: flight is the C core in this process.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object for each input.")]
Seed = Annotated[int | None, typer.Option(min=0, max=2**32 - 1, help="Replace the file's seed.")]


@app.command()
def simulate(
    formation: Annotated[Path | None, typer.Argument(help="A formation file.")] = None,
    example: Annotated[str | None, typer.Option(help="Fly a bundled example instead.")] = None,
    on: On = Target.FLIGHT,
    out: Annotated[Path | None, typer.Option(help="A folder for the plot and the reports.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Write into a used folder.")] = False,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Fly a formation with the monitor in the loop."""
    if (formation is None) == (example is None):
        raise InputError("give either a formation file or --example NAME, such as drift.")
    from .simulate import run

    run(formation or example_path(example or ""), seed, out, force, as_json)


@app.command()
def assess(
    pairs: Annotated[list[Path], typer.Argument(help="Pair files.")],
    on: On = Target.FLIGHT,
    method: Annotated[Method | None, typer.Option(help="Replace the file's estimator.")] = None,
    repeat: Annotated[int, typer.Option(min=1, help="Do each whole cycle this many times.")] = 1,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Run one cycle of the monitor on each pair file."""
    from .assess import run

    given = {"method": method and method.value, "seed": seed}
    overrides = {key: value for key, value in given.items() if value is not None}
    raise typer.Exit(run(pairs, overrides, repeat, as_json))


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="The example to print.")] = None,
    as_json: Json = False,
) -> None:
    """List the bundled examples, or print one to start from."""
    if name is not None:
        text = example_path(name).read_text(encoding="utf-8")
        if as_json:
            terminal.print_json({"name": name, "text": text})
        else:
            sys.stdout.write(text)
    elif as_json:
        terminal.print_json({"examples": descriptions()})
    else:
        terminal.print_table(("Example", "What it shows"), descriptions().items())


def main() -> None:
    try:
        app(prog_name="standoff")
    except InputError as error:
        terminal.print_problem(error)
        sys.exit(2)
    except OSError as error:
        where = os.fsdecode(error.filename) if error.filename else "output"
        terminal.print_problem(f"{where}: cannot be written: {error.strerror}.")
        sys.exit(2)
