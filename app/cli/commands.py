"""Each command's arguments. Its options are the keywords of the call that has its name."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from standoff.examples import descriptions, example_path
from standoff.flight.status import TIMEOUT_S
from standoff.inputs import InputError
from standoff.reports.terminal import show, table

from .options import (
    Avoid,
    Dynamics,
    Example,
    Force,
    FormationFile,
    Json,
    LinkTimeout,
    Method,
    On,
    Scheduler,
    Seed,
    WithDynamics,
)
from .printer import LogPrinter, Printer, print_json

app = typer.Typer(
    help="A fixed-memory collision monitor for spacecraft that fly in formation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
export = typer.Typer(
    help="Write the monitor out for another tool.", no_args_is_help=True, rich_markup_mode=None
)
app.add_typer(export, name="export")


def _run(command: str, as_json: bool, **flags: Any) -> None:
    Printer(as_json).call(command, **flags)


def _print_version(asked: bool) -> None:
    if asked:
        from standoff.storage.provenance import provenance

        print("standoff {release}, core {core}".format(**provenance()))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Print the release, and the fingerprint of the core's numerics.",
        ),
    ] = False,
) -> None:
    pass


@app.command()
def simulate(
    formation: FormationFile = None,
    example: Example = None,
    avoid: Avoid = False,
    on: On = "flight",
    link_timeout: LinkTimeout = TIMEOUT_S,
    out: Annotated[Path | None, typer.Option(help="A folder for the page and the reports.")] = None,
    force: Force = False,
    realtime: Annotated[bool, typer.Option("--realtime", help="Keep to the wall clock.")] = False,
    speed: Annotated[float | None, typer.Option(help="Or to this many times its rate.")] = None,
    seed: Seed = None,
    dynamics: WithDynamics = None,
    as_json: Json = False,
    controller: Annotated[Path | None, typer.Option(help="A Python file with law(cycle).")] = None,
) -> None:
    """Fly a formation with the monitor in the loop."""
    _run("simulate", **locals(), keep=False)


@app.command()
def assess(
    pairs: Annotated[list[Path], typer.Argument(help="Pair files.")],
    on: On = "flight",
    link_timeout: LinkTimeout = TIMEOUT_S,
    method: Annotated[Method | None, typer.Option(help="Replace the file's estimator.")] = None,
    waveforms: Annotated[bool, typer.Option("--waveforms", help="Give every step too.")] = False,
    repeat: Annotated[int, typer.Option(help="Do each whole cycle this many times.")] = 1,
    relative_error: Annotated[
        float | None, typer.Option(help="On the ground, steered stops at this.  [default: 0.003]")
    ] = None,
    trials: Annotated[float | None, typer.Option(help="Of mc.  [default: 1e6]")] = None,
    dynamics: WithDynamics = None,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, typer.Option(help="A folder for the page.")] = None,
    force: Force = False,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Run one cycle of the monitor, or the ground reference, on each pair file."""
    _run("assess", **locals())


@app.command()
def avoid(
    pairs: Annotated[list[Path], typer.Argument(help="Pair files.")],
    on: On = "flight",
    link_timeout: LinkTimeout = TIMEOUT_S,
    target_pc: Annotated[float | None, typer.Option(help="Bring pc under this.")] = None,
    lead: Annotated[float | None, typer.Option(metavar="S", help="Burn no sooner.")] = None,
    window: Annotated[float | None, typer.Option(metavar="S", help="And within this.")] = None,
    max_dv: Annotated[float | None, typer.Option(metavar="M_S", help="The largest burn.")] = None,
    neighbour_stays: Annotated[
        bool | None,
        typer.Option("--neighbour-stays", help="It will not move, so any burn may be advised."),
    ] = None,
    dynamics: WithDynamics = None,
    as_json: Json = False,
) -> None:
    """Advise a burn for each pair file. Options replace the keys of its [avoidance] table."""
    _run("avoid", **locals())


@app.command()
def campaign(
    formation: FormationFile = None,
    example: Example = None,
    runs: Annotated[int, typer.Option(help="How many to fly.")] = 100,
    seed: Seed = None,
    avoid: Avoid = False,
    faults: Annotated[bool, typer.Option("--faults", help="One random fault a run.")] = False,
    dispersion: Annotated[
        float, typer.Option(metavar="M", help="Sigma of each start, on each axis.")
    ] = 0.5,
    drift: Annotated[
        float, typer.Option(metavar="M", help="Sigma of each spacecraft's drift in an orbit.")
    ] = 0.5,
    duration: Annotated[float | None, typer.Option(metavar="S", help="Replace the file's.")] = None,
    timestep: Annotated[float | None, typer.Option(metavar="S", help="Replace the file's.")] = None,
    dynamics: Annotated[
        Dynamics | None, typer.Option(help="Replace the file's. A resumed campaign keeps its own.")
    ] = None,
    scheduler: Scheduler = None,
    workers: Annotated[
        int | None, typer.Option(help="Local processes.  [default: one a core]")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A folder to write to, or to resume.")] = None,
    as_json: Json = False,
) -> None:
    """Fly many dispersed runs, and count misses, false alarms, warning time and fuel."""
    _run("campaign", **locals())


@app.command()
def conjunction(
    messages: Annotated[list[Path], typer.Argument(help="Conjunction messages, or folders.")],
    radius: Annotated[
        float | None, typer.Option(metavar="M", help="Of both bodies together.")
    ] = None,
    window: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="START END", help="In seconds from the closest approach."),
    ] = None,
    on: Annotated[
        str | None, typer.Option(metavar="TARGET", help="Screen on flight or a board too.")
    ] = None,
    link_timeout: LinkTimeout = TIMEOUT_S,
    seed: Annotated[int, typer.Option(help="Of the paths.")] = 0,
    as_json: Json = False,
) -> None:
    """Assess CCSDS Conjunction Data Messages, and list them by risk."""
    _run("conjunction", **locals())


@app.command()
def compare(
    pairs: Annotated[list[Path] | None, typer.Argument(help="Pair files.")] = None,
    on: On = "flight",
    link_timeout: LinkTimeout = TIMEOUT_S,
    random: Annotated[int, typer.Option(help="Draw this many new pairs.")] = 0,
    adversarial: Annotated[
        int, typer.Option(help="Search this many pairs that hide a collision.")
    ] = 0,
    seed: Annotated[int, typer.Option(help="Of the drawn pairs.")] = 0,
    out: Annotated[Path, typer.Option(help="Where drawn pairs that fail go.")] = Path("failures"),
    waveforms: Annotated[bool, typer.Option("--waveforms", help="Check every step too.")] = False,
    dynamics: WithDynamics = None,
    as_json: Json = False,
) -> None:
    """Check the flight monitor against the ground reference."""
    pairs = pairs or []
    _run("compare", **locals())


@app.command()
def monitor(
    log: Annotated[
        Path, typer.Argument(help="A navigation log, as CSV, or the own CCSDS ephemeris (OEM).")
    ],
    config: Annotated[Path, typer.Option(help="A monitor, pair or formation file.")],
    neighbours: Annotated[
        list[Path] | None, typer.Argument(help="After an ephemeris, those of the neighbours.")
    ] = None,
    on: On = "flight",
    link_timeout: LinkTimeout = TIMEOUT_S,
    out: Annotated[
        Path | None,
        typer.Option(
            help="A .csv or .jsonl file for the reports, an .html page, or a folder for both."
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace that file, or write into a used folder.")
    ] = False,
    dynamics: WithDynamics = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines.")] = False,
) -> None:
    """Run the monitor over a navigation log, or over ephemerides."""
    flags = dict(locals())
    others = flags.pop("neighbours") or ()
    try:
        printer = LogPrinter(flags.pop("as_json"), out is not None)
        printer.call("monitor", flags.pop("log"), *others, **flags, keep=False)
    except InputError as error:
        if as_json:
            blamed = (path for path in (config, *others) if str(error).startswith(f"{path}:"))
            print_json({"file": str(next(blamed, log)), "error": str(error)})
        raise


@app.command()
def replay(
    run_folder: Annotated[Path, typer.Argument(help="What simulate --out wrote.")],
    on: On = "flight",
    link_timeout: LinkTimeout = TIMEOUT_S,
    dynamics: Annotated[Dynamics | None, typer.Option(help="Replace the record's.")] = None,
    as_json: Json = False,
) -> None:
    """Feed a recorded run again: bit for bit, or within tolerances if another core wrote it."""
    _run("replay", **locals())


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="The example to print.")] = None,
    as_json: Json = False,
) -> None:
    """List the bundled examples, or print one to start from."""
    if name is not None:
        text = example_path(name).read_text(encoding="utf-8")
        if as_json:
            print_json({"name": name, "text": text})
        else:
            sys.stdout.write(text)
    elif as_json:
        print_json({"examples": descriptions()})
    else:
        show([table(("Example", "What it shows"), descriptions().items())], sys.stdout)


@export.command()
def fmu(
    config: Annotated[Path, typer.Option(help="A monitor or pair file.")],
    out: Annotated[Path, typer.Option(help="The .fmu file to write.")],
    force: Annotated[bool, typer.Option("--force", help="Replace that file.")] = False,
    dynamics: WithDynamics = None,
    as_json: Json = False,
) -> None:
    """Write an FMI 2 co-simulation unit, with this machine's binary and the C sources."""
    _run("export", kind="fmu", **locals())
