"""`standoff export fmu`: writes the monitor of a file as a unit for other simulators."""

from collections.abc import Iterator
from pathlib import Path

from standoff.inputs import InputError
from standoff.inputs.files.settings import with_dynamics
from standoff.inputs.files.watch import Watch, read_watches
from standoff.inputs.text import blamed_on
from standoff.integrations.fmu.archive import Unit
from standoff.integrations.fmu.binary import PLATFORM
from standoff.integrations.fmu.description import UNIT_FORMAT
from standoff.reports import terminal
from standoff.reports.output import open_whole, prepare_file, spare_inputs
from standoff.reports.provenance import provenance


def _notes(watch: Watch) -> Iterator[str]:
    navigation = watch.navigation
    yield "Each estimate comes from the inputs, in the steps in which valid is true."
    if navigation.frame not in (None, "hill"):
        yield f"The state and its uncertainty are on {navigation.frame} axes, by navigation.frame."
    if navigation.sigma is None:
        yield "Connect all six sigmas, or the covariance: until then the level is never nominal."
    if navigation.frame == "inertial":
        yield "Connect own_x_m to own_vz_m_s too: this file needs the own inertial state."
    elif watch.forces.j2 or any(forces.needs_axes for forces in (navigation, *watch.neighbour)):
        yield "Connect own_x_m to own_vz_m_s too: without them, an allowance stands in for J2."
    for key, si in (("length_unit", "m"), ("time_unit", "s")):
        if getattr(navigation, key) not in (None, si):
            yield f"navigation.{key} is for logs alone: the FMU counts in {si}."


def run(config: Path, out: Path, force: bool, as_json: bool, dynamics: str | None = None) -> None:
    watches = read_watches(config)
    if len(watches) > 1:
        raise InputError(
            f"{config}: is a formation file, not a monitor or pair file: an FMU is the monitor of "
            "one spacecraft. `standoff example monitor` prints a file to start from."
        )
    watch = with_dynamics(watches[None], dynamics)
    with blamed_on(config):
        unit = Unit(watch, out.stem)
    if out.is_dir() or out.suffix.lower() != ".fmu":
        raise InputError(f"{out}: --out needs a file whose name ends in .fmu.")
    spare_inputs(out, [config])
    prepare_file(out, force)
    with open_whole(out) as stream:
        unit.write(stream)
    names, notes = unit.neighbours, list(_notes(watch))
    if as_json:
        record = {"file": str(out), "identifier": unit.identifier, "platform": PLATFORM}
        terminal.print_json(
            {**record, "neighbours": names, "notes": notes, **provenance(), "version": UNIT_FORMAT}
        )
        return
    watched = "one neighbour" if len(names) == 1 else f"{len(names):,} neighbours"
    for line in (f"Wrote {out}, for {watched}, with a binary for {PLATFORM}.", *notes):
        terminal.print_line(line)
