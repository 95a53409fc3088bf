"""The command line of `standoff export`."""

import typer

export = typer.Typer(help="Write the monitor out for another tool.", no_args_is_help=True)
