"""`standoff campaign`: flies many dispersed runs, and says what they came to."""

import contextlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from standoff.flight.monitor import DYNAMICS
from standoff.inputs import Formation, InputError
from standoff.inputs.files.migration import as_read_by, folded, migrated, table_in, writer_of
from standoff.inputs.files.toml_file import read_tables, toml_text, validated
from standoff.inputs.text import blamed_on
from standoff.reports import terminal
from standoff.reports.flags import WORDS
from standoff.reports.ledger import CAMPAIGN_FORMAT, open_ledger, stored_formation
from standoff.reports.output import write_json, write_text
from standoff.reports.passive import WARNINGS
from standoff.reports.provenance import provenance
from standoff.reports.tally import Record, binomial_interval, run_topics, tally
from standoff.reports.verdict import Remark, Verdict, in_detail, judged, topic_remark
from standoff.sim.campaign import Campaign, Run
from standoff.targets.cluster import spread

MOST_FAILURES_SAVED = 20

_COUNTS = ("Count", "Runs", "Of", "95 % interval")
_SPREADS = ("Measure", "Least", "5 %", "Median", "95 %", "Greatest", "Mean")
_FAULTS = ("Fault", "Runs", "Violations", "Missed", "Prevented", "At short notice", "False alarms")
_BINS = ("Forecast pc", "Forecasts", "Mean pc", "Came true", "95 % interval", "Mean is")


@dataclass(frozen=True, kw_only=True)
class Request:
    runs: int
    scheduler: str | None
    workers: int | None
    out: Path | None
    as_json: bool


def read_with_options(
    path: Path,
    seed: int | None,
    duration_s: float | None,
    timestep_s: float | None,
    out: Path | None = None,
) -> Formation:
    """If `out` holds a campaign, the file is read as it was when that began."""
    tables, stored = folded(read_tables(path)), stored_formation(out) if out else {}
    for option, table, value in (
        ("duration", "simulation", duration_s),
        ("timestep", "monitor", timestep_s),
    ):
        if value is not None:
            if not 0 < value < math.inf:
                raise InputError(f"--{option} must be a positive number of seconds, not {value}.")
            table_in(tables, table)[f"{option}_s"] = value
    if seed is not None:
        table_in(tables, "simulation")["seed"] = seed
    if (dynamics := table_in(migrated(stored), "monitor").get("dynamics")) in DYNAMICS:
        table_in(tables, "monitor").setdefault("dynamics", dynamics)
    if release := writer_of(stored):
        terminal.print_problem(
            f"{out}: was begun by release 0.1.0, and keeps that release's defaults and "
            "placement. For today's, choose a new folder."
        )
        tables = as_read_by(release, tables)
    return validated(path, tables, Formation)


def headline(record: Record) -> tuple[str, str]:
    """One or two sentences on the campaign, and their level."""
    runs, sudden = f"{record['runs']:,} runs", record["short_notice"]
    violations, missed, false = record["violations"], record["missed"], record["false_alarms"]
    caused = record.get("caused", 0)
    if not (violations or sudden["violations"] or false):
        words = f"No alarm and no violation in {runs}"
        if cautions := record["runs_by_flag"].get("caution"):
            return f"{words}, but a caution in {cautions:,}.", "caution"
        return f"{words}.", "nominal"
    words = f"In {runs}, an alarm preceded {violations - missed:,} of {violations:,} violations"
    if "prevented" in record:
        words += f", and avoidance prevented {record['prevented']:,}"
        words += f" and caused {caused:,}" if caused else ""
    words += f". False alarms: {false:,}."
    if sudden["violations"]:
        words += " More violations, at short notice: {violations:,}, {missed:,} missed.".format(
            **sudden
        )
    return words, "alarm" if missed or caused else "caution"


def _count_rows(record: Record) -> Iterator[Sequence[str]]:
    runs, violations, sudden = record["runs"], record["violations"], record["short_notice"]
    clear = runs - violations - sudden["violations"]
    for label, count, among in (
        ("Violations without avoidance", violations, runs),
        ("Missed detections", record["missed"], violations),
        ("Prevented by avoidance", record.get("prevented"), violations),
        ("Violations at short notice", sudden["violations"], runs),
        ("Missed at short notice", sudden["missed"], sudden["violations"]),
        ("Prevented at short notice", sudden.get("prevented"), sudden["violations"]),
        ("False alarms", record["false_alarms"], clear),
        ("Caused by avoidance", record.get("caused"), clear),
    ):
        if count is not None and among:
            low, high = binomial_interval(count, among)
            yield label, f"{count:,}", f"{among:,}", f"{100 * low:.1f} to {100 * high:.1f} %"


def _spread_rows(record: Record) -> Iterator[Sequence[str]]:
    for key, label, scale in (
        ("warning_s", "Warning time (s)", 1),
        ("dv_m_s", "Fuel of a run that burns (mm/s)", 1e3),
    ):
        if record.get(key):
            yield label, *(f"{value * scale:,.1f}" for value in record[key].values())


def _fault_rows(record: Record) -> Iterator[Sequence[str]]:
    for kind, counts in record["by_fault"].items():
        first = (counts.get(key, "") for key in ("runs", "violations", "missed", "prevented"))
        yield (
            kind,
            *map(str, (*first, counts["short_notice"]["violations"], counts["false_alarms"])),
        )


def _bin_rows(record: Record) -> Iterator[Sequence[str]]:
    for row in record["calibration"]:
        forms = ("{from_pc:g} to {to_pc:g}", "{forecasts:,}", "{mean_pc:.4f}", "{share:.4f}")
        cells = (form.format(**row) for form in (*forms, "{low:.4f} to {high:.4f}"))
        yield *cells, "inside" if row["consistent"] else "OUTSIDE"


def _survivals(record: Record) -> dict[str, Record]:
    labels = {"survival": "without avoidance", "survival_avoiding": "with avoidance"}
    return {label: record[key] for key, label in labels.items() if key in record}


def _survival_text(record: Record) -> str:
    ends = (
        f"{curve['survival'][-1]:.4f} ({curve['low'][-1]:.4f} to {curve['high'][-1]:.4f}) {label}"
        for label, curve in _survivals(record).items()
    )
    return f"Kaplan-Meier survival to the end, with its 95 % interval: {', '.join(ends)}."


def _cores(runs: Sequence[Run]) -> Record:
    here, counts = provenance(), Counter(run.core for run in runs)
    return here | {"runs_by_core": dict(counts), "same_core": counts.keys() == {here["core"]}}


def _dynamics(campaign: Campaign, runs: Sequence[Run]) -> Record:
    counts = Counter(run.dynamics for run in runs)
    return {"dynamics": campaign.formation.monitor.dynamics, "runs_by_dynamics": dict(counts)}


def _dynamics_text(record: Record) -> str:
    """Empty if every run was flown with the campaign's."""
    return " ".join(
        f"{count:,} of the {record['runs']:,} runs were flown with {name} dynamics, not "
        f"{record['dynamics']}, and are counted. To go on as they did, add --dynamics {name}."
        for name, count in record["runs_by_dynamics"].items()
        if name != record["dynamics"]
    )


def _cores_text(record: Record) -> str:
    others = {core: n for core, n in record["runs_by_core"].items() if core != record["core"]}
    return (
        f"Another core flew {sum(others.values()):,} of the {record['runs']:,} runs: "
        f"{', '.join(others)}. This one is {record['core']}, and its numbers may differ. "
        "All runs are counted. To fly them all on this core, choose a new folder."
    )


def _passive_remarks(record: Record) -> Iterator[Remark]:
    advice = "The loss of a burn is not shown to be safe. Find which with standoff simulate."
    for level in WARNINGS:
        if count := record["runs_by_flag"].get(f"passive {level}"):
            name = "passive_unknown" if level == "unknown" else "passive_risk"
            yield Remark(name, f"passive {level} ({count:,} of {record['runs']:,} runs): {advice}")


def _remarks(formation: Formation, runs: Sequence[Run], record: Record) -> Iterator[Remark]:
    counts = Counter(topic for run in runs for topic in run_topics(run).items())
    general = (
        topic_remark(*topic, record["dynamics"], f"{counts[topic]:,} of {len(runs):,} runs")
        for topic in sorted(counts, key=lambda topic: list(WORDS).index(topic[0]))
    )
    yield from in_detail(general, _passive_remarks(record))
    if not record["same_core"]:
        yield Remark("runs of another core", _cores_text(record))
    if mixed := _dynamics_text(record):
        yield Remark("runs with other dynamics", mixed)
    truth = [2 * density for density in formation.simulation.random_acceleration_m2_s3]
    matched = all(map(math.isclose, truth, formation.navigation.process_noise_m2_s3))
    if record["calibration"] and not matched:
        yield Remark(
            "mismatched noise",
            "navigation.process_noise_m2_s3 is not twice simulation.random_acceleration_m2_s3, "
            "so the forecasts are not expected to be calibrated. Make it so to test them.",
        )


def _print(record: Record, verdict: Verdict) -> None:
    verdict.print()
    for headings, make_rows in (
        (_COUNTS, _count_rows),
        (_SPREADS, _spread_rows),
        (_FAULTS, _fault_rows),
        (_BINS, _bin_rows),
    ):
        if rows := list(make_rows(record)):
            terminal.print_line("")
            terminal.print_table(headings, rows)
    terminal.print_line("\n" + _survival_text(record))


def _failure(run: Run) -> str | None:
    if run.unaided.violation_s is not None and run.unaided.warning_s is None:
        return "missed"
    if run.avoiding and run.avoiding.violation_s is not None:
        return "not prevented"
    return None


def _write(
    folder: Path, name: str, campaign: Campaign, runs: list[Run], record: Record, verdict: Verdict
) -> None:
    from standoff.reports.page import PAGE_FILE, Section, write_page
    from standoff.reports.plot import calibration_figure, survival_figure, warning_figure

    write_json(folder / "summary.json", {"version": CAMPAIGN_FORMAT, **record})
    failures = []
    for run in [run for run in runs if _failure(run)][:MOST_FAILURES_SAVED]:
        path = folder / f"run-{run.run}.toml"
        if not path.exists():
            write_text(path, toml_text(campaign.formation_of(run.run)))
        failures.append((path.name, run.fault_kind or "none", _failure(run) or ""))

    text = (
        "A violation at short notice comes within a quarter of an orbit of the fault or the start, "
        "and is counted apart. A false alarm is one in a run that has no violation."
    )
    sections = [Section("Counts", text, None, _COUNTS, _count_rows(record))]
    if record["by_fault"]:
        sections.append(Section("Faults", "", None, _FAULTS, _fault_rows(record)))
    if rows := list(_spread_rows(record)):
        warnings_s = [run.unaided.warning_s for run in runs if run.unaided.warning_s is not None]
        figure = warning_figure(warnings_s) if warnings_s else None
        sections.append(Section("Warning time and fuel", "", figure, _SPREADS, rows))
    sections.append(
        Section("Survival", _survival_text(record), survival_figure(_survivals(record)))
    )
    if record["calibration"]:
        text = "A bin takes one forecast from a run at most: the first that falls in it."
        figure = calibration_figure(record["calibration"])
        sections.append(Section("Calibration", text, figure, _BINS, _bin_rows(record)))
    if failures:
        text = (
            "The command standoff simulate flies each of these files, which lie beside this page."
        )
        sections.append(
            Section("First failures", text, None, ("File", "Fault", "Result"), failures)
        )
    subject = (
        f"{name} ({', '.join(campaign.formation.names)}), seed {record['seed']}, dispersed by "
        f"{campaign.dispersion_m:g} m and {campaign.drift_m:g} m of drift an orbit. "
        f"Risks are forecast with {record['dynamics']} dynamics."
    )
    write_page(folder, subject, verdict, sections)
    terminal.print_problem(f"Wrote the campaign to {folder}. Open {folder / PAGE_FILE}.")


def run(path: Path, campaign: Campaign, request: Request) -> None:
    with blamed_on(path):
        campaign.check()
    with contextlib.ExitStack() as stack:
        ledger = stack.enter_context(open_ledger(request.out, campaign)) if request.out else None
        flown = ledger.runs if ledger else {}
        left = [number for number in range(request.runs) if number not in flown]
        if flown:
            terminal.print_problem(f"Resuming: {len(left):,} of {request.runs:,} runs are left.")
        results = spread(campaign.fly, left, request.scheduler, request.workers)
        for result in terminal.with_progress(results, len(left), "Flying"):
            flown[result.run] = result
            if ledger:
                ledger.add(result)
        runs = [flown[number] for number in range(request.runs)]
        record = tally(campaign, runs) | _cores(runs) | _dynamics(campaign, runs)
        verdict = judged(*headline(record), _remarks(campaign.formation, runs, record))
        record |= verdict.as_record()
        if request.as_json:
            for doubt in verdict.doubts:
                terminal.print_problem(doubt)
            terminal.print_json(record)
        else:
            _print(record, verdict)
        if request.out:
            _write(request.out, path.name, campaign, runs, record, verdict)
