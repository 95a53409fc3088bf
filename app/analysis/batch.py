"""Makes a call on one input or on many, of which a bad one costs only its own result."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Generic, Self, TypeVar

from standoff.inputs.files.sources import name_of
from standoff.inputs.text import InputError, blamed_on
from standoff.listening import listener
from standoff.reports.terminal import Record, Section

from .result import Page, Result


class OfInput(Result):
    """The result of one input. Several are worded together."""

    file: str

    @classmethod
    def joint_sections(cls, done: Sequence[Self], bad: Sequence[Record]) -> Iterable[Section]:
        raise NotImplementedError

    @classmethod
    def joint_asides(cls, done: Sequence[Self]) -> Iterable[str]:
        return ()

    @classmethod
    def joint_page(cls, whole: Result, done: Sequence[Self], bad: Sequence[Record]) -> Page:
        return Result._page(whole)

    def sections(self) -> Iterable[Section]:
        return self.joint_sections([self], [])

    def _page(self) -> Page:
        return self.joint_page(self, [self], [])


One = TypeVar("One", bound=OfInput)


class Results(Result, Generic[One]):
    """It is indexed as a list of the good results. `results` has each input's JSON."""

    results: list[dict[str, Any]]
    errors: list[dict[str, Any]]  # those of the bad inputs
    passed: bool  # no input was bad, and no comparison failed
    _kind: type[One]
    _done: list[One]

    def __getitem__(self, index: int) -> One:
        return self._done[index]

    def __len__(self) -> int:
        return len(self._done)

    def sections(self) -> Iterable[Section]:
        return self._kind.joint_sections(self._done, self.errors) if self._done else ()

    def asides(self) -> Iterable[str]:
        return self._kind.joint_asides(self._done)

    @property
    def exit_status(self) -> int:
        return 2 if self.errors else super().exit_status

    def _rows(self) -> Iterable[Record]:
        return list(self._record["results"])

    def _page(self) -> Page:
        return self._kind.joint_page(self, self._done, self.errors)


def named(given: Any, kind: str) -> list[tuple[str, Any]]:
    """Each input of one or of a list, with its name."""
    if isinstance(given, list | tuple):
        return [(name_of(one, f"{kind} {number}"), one) for number, one in enumerate(given, 1)]
    return [(name_of(given, kind), given)]


def tried(
    sources: Sequence[tuple[str, Any]], work: Callable[[str, Any], One]
) -> Iterator[One | Record]:
    for name, source in listener().progress(sources, len(sources), "Working"):
        try:
            with blamed_on(name):
                yield work(name, source)
        except InputError as error:
            yield {"file": name, "error": str(error)}


def gathered(kind: type[One], outcomes: Iterable[One | Record], given: Any) -> One | Results[One]:
    """If one input was `given`, and not a list, its result stands alone and its error is raised."""
    done: list[One] = []
    records: list[Record] = []
    try:
        for outcome in outcomes:
            if isinstance(outcome, OfInput):
                done.append(outcome)
            records.append(outcome._record if isinstance(outcome, OfInput) else outcome)
            listener().row(records[-1])
    finally:  # a call that is cut short still shows what it did
        errors = [record for record in records if "error" in record]
        passed = not errors and not any(one.exit_status for one in done)
        whole = {"results": records, "errors": errors, "passed": passed}
        kept = {"kind": kind, "done": done, "command": kind._command, "plotted": kind._plotted}
        results: Results[One] = Results(whole, **kept)
        listener().result(results)
    if isinstance(given, list | tuple) or len(records) != 1:
        return results
    if errors:
        raise InputError(errors[0]["error"])
    return done[0]
