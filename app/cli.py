"""The command line. Each command imports its own work, so that none waits for another's."""

import contextlib
import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from standoff.flight import LinkError
from standoff.flight.status import TIMEOUT_S
from standoff.inputs import InputError
from standoff.inputs.files.settings import with_dynamics

from .commands.export_cli import export
from .commands.options import (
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
    formation_path,
    given,
)
from .examples import descriptions, example_path
from .reports import terminal
from .targets.choice import open_target

app = typer.Typer(
    help="A fixed-memory collision monitor for spacecraft that fly in formation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


app.add_typer(export, name="export")


def _print_version(asked: bool) -> None:
    if asked:
        from .reports.provenance import provenance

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
    path = formation_path(formation, example)
    if speed is not None and not (realtime and speed > 0):
        raise InputError("--speed must be positive, and goes with --realtime.")
    from .commands.simulate import Request, run

    pace = (speed or 1.0) if realtime else None
    with open_target(on, link_timeout) as target:
        request = Request(
            target=target,
            out=out,
            force=force,
            speed=pace,
            as_json=as_json,
            avoid=avoid,
            dynamics=dynamics,
            controller=controller,
        )
        run(path, seed, request)


@app.command()
def assess(
    pairs: Annotated[list[Path], typer.Argument(help="Pair files.")],
    on: On = "flight",
    link_timeout: LinkTimeout = TIMEOUT_S,
    method: Annotated[Method | None, typer.Option(help="Replace the file's estimator.")] = None,
    waveforms: Annotated[bool, typer.Option("--waveforms", help="Give every step too.")] = False,
    repeat: Annotated[int, typer.Option(min=1, help="Do each whole cycle this many times.")] = 1,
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
    from .commands.assess import Request, run
    from .targets.on_ground import GroundOptions

    if trials is not None and method != Method.MC:
        raise InputError("--trials must go with --method mc.")
    if scheduler is not None and method != Method.MC:
        raise InputError("--scheduler goes with --on ground --method mc.")
    if on == "ground":
        options = given(method=method, relative_error=relative_error, trials=trials)
        ground, overrides = GroundOptions(**options), given(seed=seed, dynamics=dynamics)
    elif method == Method.MC or relative_error is not None:
        raise InputError("--method mc and --relative-error need --on ground.")
    else:
        ground, overrides = None, given(method=method, seed=seed, dynamics=dynamics)
    with (
        open_target("flight" if ground else on, link_timeout) as target,
        contextlib.ExitStack() as cluster,
    ):
        if scheduler is not None:
            from .targets.cluster import joblib_on

            cluster.enter_context(joblib_on(scheduler))
        request = Request(
            ground=ground,
            overrides=overrides,
            waveforms=waveforms,
            repeat=repeat,
            target=target,
            out=out,
            force=force,
        )
        raise typer.Exit(run(pairs, request, as_json))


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
    from .commands.avoid import run

    overrides = given(target_pc=target_pc, lead_s=lead, window_s=window, max_dv_m_s=max_dv)
    overrides |= given(neighbour_stays=neighbour_stays)
    with open_target(on, link_timeout) as target:
        raise typer.Exit(run(pairs, overrides, target, as_json, dynamics))


@app.command()
def campaign(
    formation: FormationFile = None,
    example: Example = None,
    runs: Annotated[int, typer.Option(min=1, max=10**6, help="How many to fly.")] = 100,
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
        int | None, typer.Option(min=1, max=1024, help="Local processes.  [default: one a core]")
    ] = None,
    out: Annotated[Path | None, typer.Option(help="A folder to write to, or to resume.")] = None,
    as_json: Json = False,
) -> None:
    """Fly many dispersed runs, and count misses, false alarms, warning time and fuel."""
    path = formation_path(formation, example)
    if scheduler is not None and workers is not None:
        raise InputError("--workers counts local processes, and cannot go with --scheduler.")
    from standoff.sim.campaign import Campaign

    from .commands.campaign import Request, read_with_options, run

    flown = with_dynamics(read_with_options(path, seed, duration, timestep, out), dynamics)
    plan = Campaign(flown, dispersion_m=dispersion, drift_m=drift, faults=faults, avoid=avoid)
    request = Request(runs=runs, scheduler=scheduler, workers=workers, out=out, as_json=as_json)
    run(path, plan, request)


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
    seed: Annotated[int, typer.Option(min=0, help="Of the paths.")] = 0,
    as_json: Json = False,
) -> None:
    """Assess CCSDS Conjunction Data Messages, and list them by risk."""
    from .commands.conjunction import Request, run

    screening = None if on is None or on == "ground" else open_target(on, link_timeout)
    with screening or contextlib.nullcontext() as target:
        request = Request(radius_m=radius, window_s=window, seed=seed, target=target)
        raise typer.Exit(run(messages, request, as_json))


@app.command()
def compare(
    pairs: Annotated[list[Path] | None, typer.Argument(help="Pair files.")] = None,
    on: On = "flight",
    link_timeout: LinkTimeout = TIMEOUT_S,
    random: Annotated[int, typer.Option(min=0, max=10**6, help="Draw this many new pairs.")] = 0,
    adversarial: Annotated[
        int, typer.Option(min=0, max=10**7, help="Search this many pairs that hide a collision.")
    ] = 0,
    seed: Annotated[int, typer.Option(min=0, help="Of the drawn pairs.")] = 0,
    out: Annotated[Path, typer.Option(help="Where drawn pairs that fail go.")] = Path("failures"),
    waveforms: Annotated[bool, typer.Option("--waveforms", help="Check every step too.")] = False,
    dynamics: WithDynamics = None,
    as_json: Json = False,
) -> None:
    """Check the flight monitor against the ground reference."""
    if adversarial:
        if pairs or random or waveforms or dynamics:
            raise InputError(
                "--adversarial goes with no pair files, --random, --waveforms or --dynamics."
            )
        from .commands.adversary import run as search

        with open_target(on, link_timeout) as target:
            raise typer.Exit(search(adversarial, seed, out, as_json, target))
    if not pairs and not random:
        raise InputError("give pair files, --random N or --adversarial N.")
    from .commands.compare import Draw, run

    draw = Draw(count=random, seed=seed, failures=out)
    with open_target(on, link_timeout) as target:
        raise typer.Exit(run(pairs or [], draw, waveforms, as_json, target, dynamics))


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
    from .commands.monitor import run

    try:
        with open_target(on, link_timeout) as target:
            run(log, config, out, force, as_json, target, dynamics, neighbours or ())
    except InputError as error:
        if as_json:
            blamed = (p for p in (config, *(neighbours or ())) if str(error).startswith(f"{p}:"))
            terminal.print_json({"file": str(next(blamed, log)), "error": str(error)})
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
    from .commands.replay import run

    with open_target(on, link_timeout) as target:
        raise typer.Exit(run(run_folder, target, as_json, dynamics))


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
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # as in our files
    elif isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with terminal.ending_cleanly():
            app(prog_name="standoff")
    except InputError as error:
        terminal.print_problem(error)
        sys.exit(2)
    except LinkError as error:
        terminal.print_problem(f"--on: {error}.")
        sys.exit(2)
    except OSError as error:
        where = os.fsdecode(error.filename) if error.filename else "output"
        terminal.print_problem(f"{where}: cannot be written: {error.strerror}.")
        sys.exit(2)
