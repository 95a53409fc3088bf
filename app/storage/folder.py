"""The one way to write a result: under a lock, with a manifest that says whether it is complete.

The last result is set aside, and deleted only when the new one ends. It comes back if the new one
is refused, or ends before it has anything to show.
"""

import contextlib
import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

from standoff.inputs.text import FilePath, InputError
from standoff.listening import listener

from .files import DRAFT, open_growing, write_text

# Of the manifest, of the summary, and of which files lie beside them.
FOLDER_FORMAT = 1
MANIFEST, SUMMARY, PAGE = "manifest.json", "summary.json", "report.html"
REPORTS, RECORD, FORMATION, RUNS = "reports.csv", "record.jsonl", "formation.toml", "runs.jsonl"
_LOCK, _LAST = ".standoff-lock", ".standoff-last"


def stored(path: Path) -> dict[str, Any]:
    """A manifest or a summary. Empty if there is none to read."""
    with contextlib.suppress(OSError, TypeError, ValueError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _last_files(folder: Path) -> list[str]:
    """With the summary first. Release 0.1.0 wrote no manifest, so its folders go by their looks."""
    names = [*stored(folder / MANIFEST).get("files", ())]
    if not names and (folder / RECORD).exists():
        names = [SUMMARY, PAGE, REPORTS, RECORD, FORMATION, "nav.csv", "risk.png"]
    elif not names and {"version", "verdict"} <= stored(folder / SUMMARY).keys():
        names = [SUMMARY, PAGE, REPORTS]
    return sorted((name for name in os.listdir(folder) if name in names), key=SUMMARY.__ne__)


class Folder(contextlib.ExitStack):
    """With no `command` it is lent for one file, and has no manifest. No input is ever replaced."""

    def __init__(self, path: Path, command: str | None, inputs: Collection[Any]) -> None:
        super().__init__()
        self.path, self._command = path, command
        self._inputs = [given for given in inputs if isinstance(given, str | os.PathLike)]
        self._manifest = stored(path / MANIFEST) if command else {}
        self._last = [n for n in _last_files(path) if not self._is_input(n)] if command else []
        self.files: list[str] = []  # of the new result
        self._aside: list[str] = []
        self._growing: list[TextIO] = []

    @property
    def is_empty(self) -> bool:
        return all(name.endswith((_LOCK, DRAFT)) for name in os.listdir(self.path))

    def _is_input(self, name: str) -> bool:
        path = self.path / name
        return path.exists() and any(map(path.samefile, filter(os.path.exists, self._inputs)))

    def _declare(self, names: Iterable[str], complete: bool = False) -> None:
        if self._command:
            manifest = {"version": FOLDER_FORMAT, "command": self._command, "complete": complete}
            write_text(self.path / MANIFEST, [json.dumps(manifest | {"files": sorted({*names})})])

    def claim(self, name: str) -> Path:
        """The path at which that file of the new result is to be written."""
        if self._is_input(name):
            raise InputError(f"{self.path / name}: is an input. Choose another place for --out.")
        self._declare([*self.files, *self._last, name])
        for old in (*self._last, name):
            if (self.path / old).is_file():
                self._aside.append(old)
                (self.path / old).replace(self.path / f".{old}{_LAST}")
        self._last, self.files = [], [*self.files, name]
        return self.path / name

    def growing(self, name: str) -> TextIO:
        self._growing.append(self.enter_context(open_growing(self.claim(name))))
        return self._growing[-1]

    def resume(self, names: Collection[str]) -> None:
        """Those files of the last result are the new one's too. The rest go for good."""
        self._declare([*self._last, *names])
        for name in self._last:
            if name not in names:
                (self.path / name).unlink()
        self._last, self.files, self._manifest = [], [*names], {}

    def finish(self, record: Mapping[str, Any], page: Iterable[str]) -> None:
        """The summary comes last, so that a folder which has one has all."""
        self.close()
        write_text(self.claim(PAGE), page)
        summary = json.dumps({"version": FOLDER_FORMAT, **record}, indent=2, allow_nan=False)
        write_text(self.claim(SUMMARY), [summary, "\n"])
        self._declare(self.files, complete=True)
        listener().note(f"Wrote {self.path}. Open {self.path / PAGE}.")

    def _restore(self, refused: bool) -> None:
        begun = any(os.path.getsize(stream.name) for stream in self._growing)
        if self._aside and (refused or not begun):
            for name in reversed(self.files):
                (self.path / name).unlink(missing_ok=True)
            for name in reversed(self._aside):
                with contextlib.suppress(FileNotFoundError):  # it was cut short before the move
                    (self.path / f".{name}{_LAST}").replace(self.path / name)
            if self._manifest:
                write_text(self.path / MANIFEST, [json.dumps(self._manifest)])
            elif self._command:
                (self.path / MANIFEST).unlink()


@contextlib.contextmanager
def _locked(lock: Path, subject: Path) -> Iterator[None]:
    import filelock

    try:
        held = filelock.FileLock(lock).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"{subject}: another command is still writing to it.") from None
    with held:
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # on Windows the library deletes it
                lock.unlink()


@contextlib.contextmanager
def writing(
    out: FilePath, command: str | None, force: bool, inputs: Collection[Any] = ()
) -> Iterator[Folder]:
    """`out` is the folder of that command's result, or with no command a file."""
    out = Path(out)
    if out.exists() and out.is_dir() != bool(command):
        raise InputError(f"{out}: is {'no' if command else 'a'} folder. Choose another --out.")
    path, own = (out, "") if command else (out.parent, f".{out.name}")
    path.mkdir(parents=True, exist_ok=True)
    with _locked(path / f"{own}{_LOCK}", out):
        folder = Folder(path, command, inputs)
        if command and not force and not folder.is_empty:
            raise InputError(f"{out}: is not empty. Choose another folder, or add --force.")
        if not command and not force and out.exists():
            raise InputError(f"{out}: exists. Choose another file, or add --force.")
        try:
            with folder:
                yield folder
        except BaseException as error:
            folder._restore(refused=isinstance(error, InputError))
            raise
        finally:  # with what a killed command left
            for name in os.listdir(path) if folder.files else ():
                if name.startswith(own) and name.endswith((_LAST, DRAFT)):
                    (path / name).unlink()
