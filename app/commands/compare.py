"""`standoff compare`: the flight monitor against the ground reference."""

import operator
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from standoff.ground import random_pair
from standoff.ground.assessment import indicators_at
from standoff.inputs import Pair, read_pair
from standoff.inputs.files.omitted import assumed_values
from standoff.inputs.files.settings import with_dynamics
from standoff.reports import terminal
from standoff.reports.assumptions import file_sentences
from standoff.reports.flags import topics_of
from standoff.reports.verdict import file_remarks
from standoff.targets.choice import IN_PROCESS, Target
from standoff.targets.in_flight import assess_in_flight
from standoff.targets.on_ground import GroundOptions, assess_on_ground

from .agreement import checks, passive_checks, waveform_checks
from .batch import Batch, Record
from .failures import save_pair

REFERENCE = GroundOptions(method="steered", relative_error=0.005)

_CHECK_HEADINGS = ("Pair", "Dynamics", "Indicator", "Flight", "Ground", "Tolerance", "")
_LABELS = {"rho_3sigma_m": "rho_3sigma_m (at the riskiest time)"}


@dataclass(frozen=True, kw_only=True)
class Draw:
    count: int
    seed: int
    failures: Path  # the folder for the pairs that fail


def compare(pair: Pair, with_waveforms: bool = False, target: Target = IN_PROCESS) -> Record:
    settings = pair.monitor
    flight = assess_in_flight(pair, with_waveforms, target=target)
    ground = assess_on_ground(pair, REFERENCE, with_waveforms)
    ipc, rho_3sigma_m = indicators_at(pair, flight["ipc_peak_in_s"])
    then = {"ipc": ipc, "rho_3sigma_m": rho_3sigma_m}
    results = checks(flight, ground, then, settings)
    if with_waveforms:
        results += waveform_checks(flight, ground)
        del flight["waveforms"], ground["waveforms"]
    # A monitor that says it does not know stands by none of its numbers.
    unknown, passive_unknown = (flight[key] == "unknown" for key in ("level", "passive_level"))
    passive = passive_checks(flight, ground, settings)
    claimed = ([] if unknown else results) + ([] if passive_unknown else passive)
    return {
        "passed": all(check.passed for check in claimed),
        "dynamics": settings.dynamics,
        "forces": flight["forces"],
        "assumed": assumed_values(pair),
        "unknown": unknown,
        "passive_unknown": passive_unknown,
        "indicators": [asdict(check) for check in results + passive],
        "flight": flight,
        "ground": ground,
    }


def _rows(record: Record, every_indicator: bool) -> Iterator[tuple[str, ...]]:
    model = ", ".join([record["dynamics"], *record["forces"]])
    for check in record["indicators"]:
        if every_indicator or not check["passed"] or check["indicator"] in ("pc", "pc_passive"):
            values = check["flight"], check["ground"]
            passive = "passive" in check["indicator"]
            numbers = ("none" if passive and v is None else terminal.number(v) for v in values)
            tolerance = "" if check["tolerance"] is None else f"{check['tolerance']:.2g}"
            unknown = record["passive_unknown" if passive else "unknown"]
            verdict = "unknown" if unknown else "passed" if check["passed"] else "FAILED"
            label = _LABELS.get(check["indicator"], check["indicator"])
            yield record["file"], model, label, *numbers, tolerance, verdict
    # Each side has doubts of its own method, so these are shown and not judged.
    sides = record["flight"], record["ground"]
    if every_indicator or not all(side["trusted"] for side in sides):
        answers = ("yes" if side["trusted"] else "no" for side in sides)
        yield record["file"], model, "trusted", *answers, "", ""
        yield record["file"], model, "cause", *(side["cause"] or "none" for side in sides), "", ""


def _doubts(records: Sequence[Record]) -> Iterator[str]:
    for side in ("flight", "ground"):
        remarks = file_remarks([(r["file"], r["dynamics"], topics_of(r[side])) for r in records])
        yield from (f"{side.title()}: {said.text}" for said in remarks if said.weakens)


def _has_unknown(record: Record) -> bool:
    return bool(record["unknown"] or record["passive_unknown"])


def _summary(records: Sequence[Record]) -> str:
    agreed = sum(record["passed"] and not _has_unknown(record) for record in records)
    sentence = f"{agreed} of {len(records)} pairs agree."
    for key, level in (("unknown", "flight level"), ("passive_unknown", "passive level")):
        if unknown := sum(record[key] for record in records):
            sentence += f" The {level} is unknown for {unknown} ({unknown / len(records):.1%})."
    return sentence


def run(
    paths: Sequence[Path],
    draw: Draw,
    with_waveforms: bool,
    as_json: bool,
    target: Target = IN_PROCESS,
    dynamics: str | None = None,
) -> int:
    """Returns the exit status."""
    drawn = {f"random-{draw.seed}-{number}": number for number in range(draw.count)}

    def work(name: str) -> Record:
        if name in drawn:
            pair = random_pair(draw.seed, drawn[name], dynamics)
        else:
            pair = with_dynamics(read_pair(name), dynamics)
        record = compare(pair, with_waveforms, target)
        if name in drawn and not record["passed"]:
            record["saved"] = str(save_pair(pair, draw.failures, name))
            terminal.print_problem(f"Saved {record['saved']}")
        return record

    batch = Batch([*map(str, paths), *drawn], work, as_json)
    records: list[Record] = []
    try:
        records.extend(batch)
    finally:  # a run that is cut short still shows the pairs that it did
        if records and not as_json:
            rows = (row for record in records for row in _rows(record, record["file"] not in drawn))
            terminal.print_table(_CHECK_HEADINGS, rows)
            for record in filter(operator.itemgetter("assumed"), records):
                terminal.print_line(file_sentences(record))
            terminal.print_line("\nBoth sides use the same dynamics. Agreement is not safety.")
            for doubt in _doubts(records):
                terminal.print_line(doubt, terminal.STYLES["unknown"])
            terminal.print_line(_summary(records))
        elif any(map(_has_unknown, records)):
            terminal.print_problem(_summary(records))
    return 2 if batch.had_bad_input else int(not all(record["passed"] for record in records))
