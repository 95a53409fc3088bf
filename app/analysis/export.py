"""`export`: writes the monitor of a file as a unit for other simulators."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal

from standoff.inputs import InputError
from standoff.inputs.files.monitor_file import MonitorFile, read_configs
from standoff.inputs.files.settings import with_dynamics
from standoff.inputs.files.sources import Source, name_of
from standoff.inputs.text import FilePath, blamed_on
from standoff.integrations.fmu.archive import Unit
from standoff.integrations.fmu.binary import PLATFORM
from standoff.integrations.fmu.description import UNIT_FORMAT
from standoff.listening import listener
from standoff.reports.terminal import Section, said
from standoff.storage.files import open_whole
from standoff.storage.folder import writing
from standoff.storage.provenance import provenance

from .result import Result


def _notes(config: MonitorFile) -> Iterator[str]:
    navigation = config.navigation
    yield "Each estimate comes from the inputs, in the steps in which valid is true."
    if navigation.frame not in (None, "hill"):
        yield f"The state and its uncertainty are on {navigation.frame} axes, by navigation.frame."
    if navigation.sigma is None:
        yield "Connect all six sigmas, or the covariance: until then the level is never nominal."
    if navigation.frame == "inertial":
        yield "Connect own_x_m to own_vz_m_s too: this file needs the own inertial state."
    elif config.forces.j2 or any(forces.needs_axes for forces in (navigation, *config.neighbour)):
        yield "Connect own_x_m to own_vz_m_s too: without them, an allowance stands in for J2."
    for key, si in (("length_unit", "m"), ("time_unit", "s")):
        if getattr(navigation, key) not in (None, si):
            yield f"navigation.{key} is for logs alone: the FMU counts in {si}."


class Export(Result):
    file: str
    neighbours: list[str]
    notes: list[str]
    _command = "export"

    def sections(self) -> Iterable[Section]:
        count = len(self.neighbours)
        whom = "one neighbour" if count == 1 else f"{count:,} neighbours"
        return map(
            said, [f"Wrote {self.file}, for {whom}, with a binary for {PLATFORM}.", *self.notes]
        )


def export(
    kind: Literal["fmu"],
    *,
    config: Source,
    out: FilePath,
    force: bool = False,
    dynamics: str | None = None,
) -> Export:
    """Write an FMI 2 co-simulation unit, with this machine's binary and the C sources."""
    configs, name, out = read_configs(config), name_of(config, "config"), Path(out)
    if len(configs) > 1:
        raise InputError(
            f"{name}: is a formation file, not a monitor or pair file: an FMU is the monitor of "
            "one spacecraft. `standoff example monitor` prints a file to start from."
        )
    with blamed_on(name):
        unit = Unit(read := with_dynamics(configs[None], dynamics), out.stem)
    if out.is_dir() or (kind, out.suffix.lower()) != ("fmu", ".fmu"):
        raise InputError(f"{out}: --out needs a file whose name ends in .fmu.")
    with (
        writing(out, None, force, [config]) as folder,
        open_whole(folder.claim(out.name)) as stream,
    ):
        unit.write(stream)
    record = {"file": str(out), "identifier": unit.identifier, "platform": PLATFORM}
    rest = {"neighbours": unit.neighbours, "notes": [*_notes(read)], **provenance()}
    listener().result(found := Export(record | rest | {"version": UNIT_FORMAT}))
    return found
