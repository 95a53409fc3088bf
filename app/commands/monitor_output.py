"""What `standoff monitor --out` names: a file of reports, a page, or a folder for both."""

from dataclasses import dataclass
from pathlib import Path

from standoff.inputs import InputError
from standoff.reports.output import prepare_file, prepare_folder, spare_inputs

# Of summary.json, and of which files lie beside it.
FOLDER_FORMAT = 1

_REPORTS = (".csv", ".jsonl", ".json", ".ndjson")
_PAGES = (".html", ".htm")


@dataclass(frozen=True)
class Outputs:
    reports: Path | None = None
    page: Path | None = None
    summary: Path | None = None


def _named_by(out: Path) -> Outputs:
    if out.is_dir() or not out.suffix:
        return Outputs(out / "reports.csv", out / "report.html", out / "summary.json")
    if out.suffix.lower() in _REPORTS:
        return Outputs(reports=out)
    if out.suffix.lower() in _PAGES:
        return Outputs(page=out)
    cause = "must end in .csv, .jsonl or .html, which picks the format, or be a folder"
    raise InputError(f"{out}: {cause}.")


def prepare_outputs(out: Path | None, sources: tuple[Path, ...], force: bool) -> Outputs:
    if out is None:
        return Outputs()
    outputs = _named_by(out)
    for path in filter(None, vars(outputs).values()):
        spare_inputs(path, sources)
    if outputs.summary:
        prepare_folder(out, force)
    else:
        prepare_file(out, force)
    for path in filter(None, (outputs.page, outputs.summary)):  # would pass for this run's
        path.unlink(missing_ok=True)
    return outputs
