"""What the pages of `simulate`, `monitor` and `assess` show after their verdicts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from standoff.ground import lost_burns
from standoff.inputs import Formation, Pair
from standoff.inputs.files.settings import Settings
from standoff.sim.as_seen import pair_as_seen

from .alerts import ALERT_HEADINGS, Outcome
from .doubts import Names, who
from .flags import doubts_of
from .history import History
from .passive import case_words
from .plot import LEAST_PC_SHOWN, MOST_CURVES, Picture, history_figure, pair_figure
from .plot_orbit import forecast, orbit_figure
from .simulate import Flown
from .terminal import Section, clock
from .trace import Trace
from .verdict import GRAVITY

MOST_ORBITS_SHOWN = 3

_RHO = (
    "The 3-sigma distance, rho_3sigma_m, is not the closest approach: {when}, the neighbour is "
    "farther than this with probability 99.73 %."
)
_FORECAST = (
    "The ground reference draws the forecast, with {dynamics} dynamics. Its ellipses are "
    "linearised about the mean path, and pc does not come from them."
)
_RN = "The RN margin is the least 3-sigma distance in height and cross-track alone."


def _history_section(figure: Figure, pairs: int) -> Section:
    cut = f" Only the first {MOST_CURVES} pairs are drawn." if pairs > MOST_CURVES else ""
    text = (
        "Shading shows where any monitor was unknown, or its level was not trusted. "
        f"{_RHO.format(when='at the riskiest time that each cycle foresees')} {_RN} "
        f"Both are drawn for the riskiest pair.{cut}"
    )
    return Section("Risk and distance", text, figure)


def log_sections(
    outcome: Outcome, history: History, settings: Settings, radius_m: float
) -> list[Section]:
    def order(names: Names) -> tuple[int, float, float]:
        pair = outcome.pairs[names]
        gravest = -max(map(GRAVITY.index, (*pair.levels, pair.last_level)))
        return gravest, -max(pair.greatest_pc, LEAST_PC_SHOWN), history.extremes(names)[1]

    labels = {names: who(*names) for names in sorted(outcome.pairs, key=order)}
    rows = (outcome.pairs[names].as_row() for names in labels)
    figure = history_figure(settings, {radius_m}, history, labels, outcome.doubts)
    return [
        _history_section(figure, len(labels)),
        Section("Neighbours", "The gravest come first.", headings=ALERT_HEADINGS, rows=rows),
        history.events_section(),
    ]


def run_figure(flown: Flown, trace: Trace) -> Picture:
    formation, summary = flown.formation, flown.summary
    radii_m = {formation.radius_m(a, b) for a in range(len(formation.names)) for b in range(a)}
    labels = {(a, b): f"{a} and {b}" for a, b in trace.ranked()}
    events = {"first alarm": summary.first_alarm_s, "violation": summary.first_violation_s}
    return history_figure(formation.monitor, radii_m, trace, labels, flown.doubts, events)


def run_sections(formation: Formation, trace: Trace, risk: Figure) -> Iterator[Section]:
    yield _history_section(risk, len(trace.telling))
    for rank, names in enumerate(trace.ranked()[:MOST_ORBITS_SHOWN]):
        seen, true_m = trace.telling[names], np.array([*trace.position_m[names].values()])
        if rank == 0 or seen.report.level in ("caution", "alarm"):
            pc = "unknown" if seen.report.level == "unknown" else f"{seen.report.pc:.2g}"
            yield Section(
                f"Relative orbit of {seen.neighbour} about {seen.observer}",
                f"The forecast starts at {clock(seen.estimate_s)}, with pc {pc}. "
                + _FORECAST.format(dynamics=formation.monitor.dynamics),
                orbit_figure(pair_as_seen(formation, seen), true_m),
            )
    yield trace.events_section()


def risk_figure(pair: Pair, record: Mapping[str, Any]) -> Figure:
    """`record` is the pair's report, with its waveforms."""
    curves, margin_m = record["waveforms"], record["rn_separation_m"]
    ahead = forecast(pair, np.array(curves["t_s"]))
    risk = pair_figure(pair.monitor, curves, None if ahead is None else ahead.mean, margin_m)
    if doubts := ", ".join(doubts_of(record)):
        risk.suptitle(f"In doubt: {doubts}", fontsize="medium", fontweight="bold", wrap=True)
    return risk


def pair_sections(pair: Pair, record: Mapping[str, Any]) -> Iterator[Section]:
    name, curves, settings = record["file"], record["waveforms"], pair.monitor
    text = f"{_RHO.format(when='at each step')} {_RN}"
    yield Section(f"{name}: risk and distance", text, risk_figure(pair, record))
    yield Section(
        f"{name}: relative orbit", _FORECAST.format(dynamics=settings.dynamics), orbit_figure(pair)
    )
    events = [
        (burn.t_s, f"burn, {np.linalg.norm(burn.dv_m_s) * 1e3:.3g} mm/s") for burn in pair.burn
    ]
    events.append((record["ipc_peak_in_s"], f"ipc peaks at {record['ipc_peak']:.2e}"))
    for level, threshold in (("caution", settings.caution_pc), ("alarm", settings.alarm_pc)):
        reached = np.flatnonzero(np.array(curves["pc"], float) >= threshold)
        events += [(curves["t_s"][node], f"pc reaches {level}") for node in reached[:1]]
    rows = [(clock(t_s), what) for t_s, what in sorted(events, key=lambda event: event[0])]
    yield Section(f"{name}: events", headings=("Time", "Event"), rows=rows)


def passive_section(pair: Pair, record: Mapping[str, Any], sentence: str) -> Section:
    """The riskiest case's drift, and every case's risk if the record has them."""
    title, cases = f"{record['file']}: passive safety", dict(lost_burns(pair))
    if record["pc_passive"] is None:
        return Section(title, sentence)
    starts_s = dict(enumerate(sorted(burn.t_s for burn in pair.burn)))
    rows = [
        (case_words(case["burn"], starts_s.get(case["burn"])), f"{case['pc']:.2e}")
        for case in record.get("passive_cases", ())
    ]
    return Section(
        title,
        f"{sentence} Burns count from 0 in order of time. The picture is of that case.",
        orbit_figure(cases[record["passive_burn"]]),
        headings=("Case", "pc") if rows else (),
        rows=rows,
    )
