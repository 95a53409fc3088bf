"""`standoff assess`: one cycle of the monitor, or the ground's answer, for each pair file."""

import decimal
import operator
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from standoff.inputs import Pair, read_pair
from standoff.inputs.files.omitted import assumed_values
from standoff.reports import terminal
from standoff.reports.assumptions import file_sentences, file_settling_remarks
from standoff.reports.flags import topics_of
from standoff.reports.output import prepare_folder
from standoff.reports.passive import PASSIVE_ADVICE, WARNINGS, passive_sentence
from standoff.reports.verdict import (
    GRAVITY,
    IN_DOUBT,
    Remark,
    Verdict,
    file_remarks,
    in_detail,
    judged,
    unusable_remarks,
)
from standoff.targets.choice import Target
from standoff.targets.in_flight import assess_in_flight
from standoff.targets.on_ground import GroundOptions, assess_on_ground

from .batch import Batch, Record

_HEADINGS = ("File", "Level", "pc", "Peak ipc", "Sigmas", "RN margin", "Notes")
_MODELS = (
    "pc counts whole paths. Peak ipc, sigmas and distances take the position at one instant as "
    "Gaussian, with the same dynamics."
)
_CURVES = "rho_3sigma_m is the 3-sigma (99.73 %) distance at each step, not the closest approach."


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


def _pc_words(record: Record, below: str = "under") -> str:
    if record["method"] == "mc" and not record["pc"]:
        return f"0 hits in {record['paths']:,.0f} trials"
    if "upper_bound" not in record["flags"]:
        return f"{record['pc']:.3e} ± {record['pc_std']:.1e}"
    # One digit, rounded up so that it is still a bound. Float32's last digits do not count.
    digit = decimal.Context(1, decimal.ROUND_CEILING).create_decimal(f"{record['pc']:.5e}")
    return f"{below} {digit:.0e}"


def _row(record: Record) -> tuple[str, ...]:
    shown_apart = "unknown", "upper_bound", "passive_risk", "passive_unknown"
    notes = [name for name in topics_of(record) if name not in shown_apart]
    if "cycle_s" in record:
        notes.append(f"{record['cycle_s'] * 1e3:.3f} ms a cycle")
    if "instructions" in record:
        notes.append(f"{record['instructions']:,} instructions")
    if record["passive_level"] is not None:
        notes.append(f"passive {record['passive_level']}")
    return (
        record["file"],
        IN_DOUBT if record["level"] == "nominal" and not record["trusted"] else record["level"],
        _pc_words(record),
        f"{record['ipc_peak']:.2e} at {terminal.clock(record['ipc_peak_in_s'])}",
        terminal.number(record["mahalanobis_min"], ".2f"),
        terminal.metres(record["rn_separation_m"]),
        ", ".join([record["method"], record["dynamics"], *record["forces"], *notes]),
    )


def _passive_words(pair: Pair, record: Record) -> str:
    burn, starts_s = record["passive_burn"], sorted(burn.t_s for burn in pair.burn)
    return passive_sentence(record, None if burn is None else starts_s[burn])


def _passive_remarks(done: Sequence[tuple[Pair, Record]]) -> Iterator[Remark]:
    for pair, record in done:
        if record["passive_level"] in WARNINGS:
            text = f"{record['file']}: {_passive_words(pair, record)}"
            if record["passive_level"] == "unknown":
                yield Remark("passive_unknown", f"{text} Do not count on passive safety.")
            else:
                yield Remark("passive_risk", f"{text} {PASSIVE_ADVICE}")


def _remarks(records: Sequence[Record]) -> Iterator[Remark]:
    yield from file_remarks([(r["file"], r["dynamics"], topics_of(r)) for r in records])
    for record in records:
        name, topics = record["file"], topics_of(record)
        if needed := record.get("trials_needed"):
            text = f"{name}: Ruling out a caution takes about {needed:,} trials with no hit."
            yield Remark("too_few_trials", text)
        for topic in topics.keys() & {"linear_dynamics", "nonlinear"}:
            if "pc_two_body" in record:
                text = f"{name}: With two-body dynamics, pc is about {record['pc_two_body']:.2g}."
                yield Remark(topic, text)
        if "unstated" in topics or record["passive_level"] == "unknown":
            yield from file_settling_remarks(name, record["assumed"])


def _verdict(done: Sequence[tuple[Pair, Record]], files: int) -> Verdict:
    records = [record for _, record in done]
    remarks = unusable_remarks(files - len(done), files)
    remarks += in_detail(_remarks(records), _passive_remarks(done))
    if not records:
        return judged("No pair was assessed.", "unknown", remarks)
    worst = max(records, key=lambda record: (GRAVITY.index(record["level"]), record["pc"]))
    level = worst["level"]
    count = sum(record["level"] == level for record in records)
    among = f" for {count} of {len(records)} pairs" if len(records) > 1 else ""
    if level == "unknown":
        headline = f"The risk is unknown{among or ' in ' + worst['file']}."
    else:
        found = f"pc is {_pc_words(worst, 'at most')} in {worst['file']}"
        headline = f"{level.capitalize()}{among and among + ', at worst'}: {found}."
    gravest = max((r["passive_level"] or "nominal" for r in records), key=GRAVITY.index)
    if gravest != "unknown" and GRAVITY.index(gravest) > GRAVITY.index(level):
        headline, level = f"Not passively safe. As planned: {headline}", gravest
    return judged(headline, level, remarks)


def _write_page(folder: Path, names: Sequence[str], done: Sequence[tuple[Pair, Record]]) -> None:
    from standoff.reports.page import PAGE_FILE, Section, write_page
    from standoff.reports.sections import pair_sections, passive_section

    records = [record for _, record in done]

    def sections() -> Iterator[Section]:
        good = {record["file"] for record in records}
        blanks = [""] * (len(_HEADINGS) - 2)
        bad = [(name, "not assessed", *blanks) for name in names if name not in good]
        text = " ".join([_MODELS, *map(file_sentences, records)])
        yield Section("Pairs", text, headings=_HEADINGS, rows=[*map(_row, records), *bad])
        for pair, record in done:
            yield from pair_sections(pair, record)
            if record["passive_level"] is not None:
                yield passive_section(pair, record, _passive_words(pair, record))

    write_page(folder, "one cycle for each pair.", _verdict(done, len(names)), sections())
    terminal.print_problem(f"Wrote {folder / PAGE_FILE}.")


def run(paths: Sequence[Path], request: Request, as_json: bool) -> int:
    """Returns the exit status."""
    names = list(map(str, paths))
    done: list[tuple[Pair, Record]] = []

    def work(name: str) -> Record:
        pair = read_pair(name).with_settings(**request.overrides)
        record = {"file": name, **_assess(pair, request), "dynamics": pair.monitor.dynamics}
        record["assumed"] = assumed_values(pair)
        record["doubts"] = _verdict([(pair, record)], 1).doubts
        if request.out is not None or not as_json:
            done.append((pair, record))
        return {key: record[key] for key in record if request.waveforms or key != "waveforms"}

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
            terminal.print_line(_CURVES + "\n")
    if records:
        terminal.print_table(_HEADINGS, map(_row, records))
        for record in filter(operator.itemgetter("assumed"), records):
            terminal.print_line(file_sentences(record))
        terminal.print_line(_MODELS + "\n")
        _verdict(done, len(names)).print()
        for pair, record in done:
            if record["passive_level"] == "nominal":
                terminal.print_line(f"{record['file']}: {_passive_words(pair, record)}")
    if request.out is not None:
        _write_page(request.out, names, done)
    return 2 if batch.had_bad_input else 0
