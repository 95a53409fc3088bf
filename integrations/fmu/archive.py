"""Packs a monitor as an FMI 2 co-simulation unit."""

import re
import uuid
import zipfile
from typing import BinaryIO

from standoff.inputs import InputError
from standoff.inputs.files.watch import Neighbour, Watch
from standoff.inputs.logs.reader import ONLY_NEIGHBOUR

from .binary import PLATFORM, SUFFIX, compiled_apart, core_sources, library, wrapper_sources
from .constants import constants
from .description import model_description


class Unit:
    """Raises `InputError`, without the file's name, for a watch that no unit can keep."""

    def __init__(self, watch: Watch, name: str) -> None:
        if not watch.has_orbit:
            raise InputError("orbit.semi_major_axis_m is missing, and an FMU needs it.")
        if not watch.neighbour:
            watch = watch.model_copy(update={"neighbour": (Neighbour(name=ONLY_NEIGHBOUR),)})
        self.neighbours = [neighbour.name for neighbour in watch.neighbour]
        self.identifier = "standoff_" + re.sub(r"\W", "_", name[:40], flags=re.ASCII)
        header, wrapper = constants(watch), wrapper_sources()
        files = {**wrapper, **core_sources()}
        guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, repr((header, self.neighbours, files)))}}}"
        header += f'#define UNIT_GUID "{guid}"\n'
        self._wrapper = {**wrapper, "constants.h": header.encode()}
        self.description = model_description(watch, self.identifier, guid, compiled_apart(files))

    def write(self, stream: BinaryIO) -> None:
        """Compiles it first. The same watch, name and compiler give the same bytes."""
        sources = {**self._wrapper, **core_sources()}
        entries = {
            "modelDescription.xml": self.description,
            f"binaries/{PLATFORM}/{self.identifier}{SUFFIX}": library(self._wrapper),
            **{f"sources/{name}": content for name, content in sources.items()},
        }
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in entries.items():
                entry = zipfile.ZipInfo(name)
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
