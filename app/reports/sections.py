"""What the pages of `simulate` and `assess` show after their verdicts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from standoff.ground import lost_burns
from standoff.inputs import Formation, Pair
from standoff.sim.as_seen import pair_as_seen

from .flags import doubts_of
from .passive import case_words
from .plot import pair_figure
from .plot_orbit import forecast, orbit_figure
from .terminal import Section, clock
from .trace import Trace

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


def run_sections(formation: Formation, trace: Trace, risk: Figure) -> Iterator[Section]:
    text = (
        "Shading shows where any monitor was unknown, or its level was not trusted. "
        f"{_RHO.format(when='at the riskiest time that each cycle foresees')} {_RN} "
        "Both are drawn for the riskiest pair."
    )
    yield Section("Risk and distance", text, risk)
    for rank, column in enumerate(trace.ranked()[:MOST_ORBITS_SHOWN]):
        seen = trace.telling[column]
        if rank == 0 or seen.report.level in ("caution", "alarm"):
            pc = "unknown" if seen.report.level == "unknown" else f"{seen.report.pc:.2g}"
            yield Section(
                f"Relative orbit of {seen.neighbour} about {seen.observer}",
                f"The forecast starts at {clock(seen.estimate_s)}, with pc {pc}. "
                + _FORECAST.format(dynamics=formation.monitor.dynamics),
                orbit_figure(pair_as_seen(formation, seen), trace.position_m[:, column]),
            )
    if not trace.events:
        yield Section("Events", "No burn, fault, change of level or violation.")
        return
    events = sorted(trace.events, key=lambda event: event[0])
    yield Section(
        "Events",
        f"{trace.events_left_out:,} later ones are left out." if trace.events_left_out else "",
        headings=("Time", "Spacecraft", "Event"),
        rows=((clock(t_s), who, what) for t_s, who, what in events),
    )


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
