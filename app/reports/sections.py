"""What the pages of `simulate` and `assess` show after their verdicts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from standoff.ground import lost_burns
from standoff.inputs import Formation, Pair
from standoff.inputs.dates import SECOND_NS
from standoff.inputs.files.pair import Burn
from standoff.inputs.files.relative import Relative
from standoff.inputs.frames.time_scales import utc_text
from standoff.sim import Sighting

from .flags import doubts_of
from .page import Section
from .passive import case_words
from .plot import pair_figure
from .plot_orbit import forecast, orbit_figure
from .terminal import clock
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


def _rest_of(burn: Burn, now_s: float) -> Burn:
    """What is still to be flown, on a clock that starts now."""
    share = 1.0 if burn.t_s >= now_s else (burn.end_s - now_s) / burn.duration_s
    return Burn(
        t_s=max(burn.t_s - now_s, 0.0),
        dv_m_s=tuple(share * part for part in burn.dv_m_s),
        sigma_m_s=tuple(share * part for part in burn.sigma_m_s),
        duration_s=share * burn.duration_s,
        own=burn.own,
    )


def _pair_as_seen(formation: Formation, seen: Sighting) -> Pair:
    """What the observer knew. The reference orbit stands in for its own."""
    now_s, names = seen.estimate_s, (seen.observer, seen.neighbour)
    now: dict[str, object] = {"true_anomaly_deg": formation.orbit.true_anomaly_deg_at(now_s)}
    if (date_ns := formation.orbit.date_ns) is not None:
        now["date"] = utc_text(date_ns + round(now_s * SECOND_NS)).replace("+00:00", "Z")
    own, other = map(formation.names.index, names)
    radius_m = formation.radius_m(own, other)
    relative = Relative.model_construct(
        position_m=tuple(seen.estimate[:3].tolist()),
        velocity_m_s=tuple(seen.estimate[3:].tolist()),
        covariance=seen.covariance.tolist(),
        process_noise_m2_s3=formation.monitored_noise_m2_s3,
        acceleration_m_s2=seen.acceleration_m_s2,
        acceleration_sigma_m_s2=seen.acceleration_sigma_m_s2,
        acceleration_frame=seen.acceleration_frame,
        **formation.relative_forces(own, other).as_fed(),
    )
    return Pair.model_construct(
        orbit=formation.orbit.stated().model_copy(update=now),
        relative=relative,
        monitor=formation.monitor.model_copy(update={"radius_m": radius_m}),
        forces=formation.true_forces,
        burn=tuple(
            _rest_of(burn.as_seen_by(seen.observer), now_s)
            for burn in formation.burn
            if burn.spacecraft in names and (burn.t_s >= now_s or burn.end_s > now_s)
        ),
    )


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
                orbit_figure(_pair_as_seen(formation, seen), trace.position_m[:, column]),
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


def pair_sections(pair: Pair, record: Mapping[str, Any]) -> Iterator[Section]:
    """`record` is the pair's report, with its waveforms."""
    name, curves, settings = record["file"], record["waveforms"], pair.monitor
    ahead = forecast(pair, np.array(curves["t_s"]))
    margin_m = record["rn_separation_m"]
    risk = pair_figure(settings, curves, None if ahead is None else ahead.mean, margin_m)
    text = f"{_RHO.format(when='at each step')} {_RN}"
    if doubts := ", ".join(doubts_of(record)):
        risk.suptitle(f"In doubt: {doubts}", fontsize="medium", fontweight="bold", wrap=True)
    yield Section(f"{name}: risk and distance", text, risk)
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
