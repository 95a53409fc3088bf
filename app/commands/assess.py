"""`standoff assess`: one cycle of the monitor, or the ground's answer, for each pair file."""

import decimal
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from standoff.flight.report import LEVELS
from standoff.inputs import Pair, read_pair
from standoff.reports import terminal
from standoff.reports.output import prepare_folder
from standoff.reports.passive import WARNINGS, passive_sentence
from standoff.targets.choice import Target
from standoff.targets.in_flight import assess_in_flight
from standoff.targets.on_ground import GroundOptions, assess_on_ground

from .batch import Batch, Record

_HEADINGS = ("File", "Level", "pc", "Peak ipc", "Sigmas", "RN margin", "Notes")


@dataclass(frozen=True, kw_only=True)
class Request:
    ground: GroundOptions | None  # None runs the flight monitor
    overrides: Mapping[str, object]  # of the [monitor] table
    waveforms: bool
    repeat: int
    target: Target
    out: Path | None = None
    force: bool = False


def _assess(pair: Pair, request: Request) -> Record:
    waveforms = request.waveforms or request.out is not None
    if request.ground is None:
        return assess_in_flight(pair, waveforms, request.repeat, request.target)
    start_s = time.perf_counter()
    for _ in range(request.repeat):
        record = assess_on_ground(pair, request.ground, waveforms)
    cycle_s = (time.perf_counter() - start_s) / request.repeat
    return record | ({"cycle_s": cycle_s} if request.repeat > 1 else {})


def _under(bound: float) -> str:
    """One digit, rounded up so that it is still a bound. Float32's last digits do not count."""
    digit = decimal.Context(1, decimal.ROUND_CEILING).create_decimal(f"{bound:.5e}")
    return f"under {digit:.0e}"


def _row(record: Record) -> tuple[str, ...]:
    notes = [flag for flag in record["flags"] if flag != "upper_bound"]
    if "cycle_s" in record:
        notes.append(f"{record['cycle_s'] * 1e3:.3f} ms a cycle")
    if "instructions" in record:
        notes.append(f"{record['instructions']:,} instructions")
    if record["passive_level"] is not None:
        notes.append(f"passive {record['passive_level']}")
    bounded = "upper_bound" in record["flags"]
    return (
        record["file"],
        record["level"],
        _under(record["pc"]) if bounded else f"{record['pc']:.3e} ± {record['pc_std']:.1e}",
        f"{record['ipc_peak']:.2e} at {terminal.clock(record['ipc_peak_in_s'])}",
        terminal.number(record["mahalanobis_min"], ".2f"),
        terminal.metres(record["rn_separation_m"]),
        ", ".join([record["method"], *notes]),
    )


def _passive_words(pair: Pair, record: Record) -> str:
    burn, starts_s = record["passive_burn"], sorted(burn.t_s for burn in pair.burn)
    return passive_sentence(record, None if burn is None else starts_s[burn])


def _with_passive(verdict: tuple[str, str], done: Sequence[tuple[Pair, Record]]) -> tuple[str, str]:
    """A passive warning adds its sentence, and its colour if that is graver."""
    warned = [(pair, record) for pair, record in done if record["passive_level"] in WARNINGS]
    if not warned:
        return verdict
    pair, record = max(warned, key=lambda one: WARNINGS.index(one[1]["passive_level"]))
    level = max(verdict[1], record["passive_level"], key=("nominal", *WARNINGS).index)
    where = f"In {record['file']}: " if len(done) > 1 else ""
    return f"{verdict[0]} {where}{_passive_words(pair, record)}", level


def _verdict(records: Sequence[Record], files: int) -> tuple[str, str]:
    unusable = f" {files - len(records)} of {files} files could not be assessed."
    if not records:
        return unusable.strip(), "unknown"
    worst = max(records, key=lambda record: (LEVELS.index(record["level"]), record["pc"]))
    level = worst["level"]
    count = sum(record["level"] == level for record in records)
    among = f" for {count} of {len(records)} pairs, at worst" if len(records) > 1 else ""
    sentence = f"{level.capitalize()}{among}: pc is {_row(worst)[2]} in {worst['file']}."
    if files > len(records):
        return sentence + unusable, "unknown" if level == "nominal" else level
    return sentence, level


def _write_page(folder: Path, names: Sequence[str], done: Sequence[tuple[Pair, Record]]) -> None:
    from standoff.reports.page import PAGE_FILE, Section, write_page
    from standoff.reports.sections import pair_sections, passive_section

    records = [record for _, record in done]

    def sections() -> Iterator[Section]:
        good = {record["file"] for record in records}
        blanks = [""] * (len(_HEADINGS) - 2)
        bad = [(name, "not assessed", *blanks) for name in names if name not in good]
        yield Section("Pairs", headings=_HEADINGS, rows=[*map(_row, records), *bad])
        for pair, record in done:
            yield from pair_sections(pair, record)
            if record["passive_level"] is not None:
                yield passive_section(pair, record, _passive_words(pair, record))

    verdict = _with_passive(_verdict(records, len(names)), done)
    write_page(folder, "one cycle for each pair", verdict, sections())
    terminal.print_problem(f"Wrote {folder / PAGE_FILE}.")


def run(paths: Sequence[Path], request: Request, as_json: bool) -> int:
    """Returns the exit status."""
    names = list(map(str, paths))
    for_page: list[tuple[Pair, Record]] = []
    passive_lines: list[tuple[str, str]] = []

    def work(name: str) -> Record:
        pair = read_pair(name).with_settings(**request.overrides)
        record = _assess(pair, request)
        if record["passive_level"] is not None and not as_json:
            passive_lines.append(
                (f"{name}: {_passive_words(pair, record)}", record["passive_level"])
            )
        if request.out is not None:
            for_page.append((pair, {"file": name, **record}))
            if not request.waveforms:
                del record["waveforms"]
        return record

    if request.out is not None:
        prepare_folder(request.out, request.force)
    batch = Batch(names, work, as_json)
    records = [record for record in batch if not as_json]
    for record in records:
        if "waveforms" in record:
            curves = record["waveforms"]
            terminal.print_line(record["file"], "bold")
            nodes = zip(*curves.values(), strict=True)
            terminal.print_table(list(curves), ([*map(terminal.number, node)] for node in nodes))
            terminal.print_line("")
    if records:
        terminal.print_table(_HEADINGS, map(_row, records))
    for line, level in passive_lines:
        terminal.print_line(line, terminal.STYLES[level])
    if request.out is not None:
        _write_page(request.out, names, for_page)
    return 2 if batch.had_bad_input else 0
