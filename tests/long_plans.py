"""A plan of more burns than a monitor holds, and what a bare `Monitor` makes of it."""

from standoff.flight import Monitor
from support import AXIS_M, BARE

SETTINGS = {"radius_m": 10, "horizon_s": 600, "passive_horizon_s": 600, "paths": 128}
TIMES_S = range(0, 160, 10)

# Changes of relative velocity, for a neighbour 40 m ahead. Only the ninth sends it into the region.
BURNS = [
    {"t_s": t_s, "dv_m_s": dv_m_s, "sigma_m_s": [0, 0, 0]}
    for t_s, dv_m_s in [
        *((25 + 10 * k, [0, 0, 1e-4]) for k in range(8)),
        (400, [0, -0.3, 0]),
        (5000, [0, 0, 1e-4]),
    ]
]


def bare_reports(feeds, burns=BURNS):
    """`feeds` has the arguments of `Monitor.feed` for each of `TIMES_S`. It plans only once."""
    monitor, reports = Monitor(semi_major_axis_m=AXIS_M, **SETTINGS, **BARE), []
    monitor.plan(0, [(b["t_s"], b["dv_m_s"], b["sigma_m_s"], 0, b.get("own")) for b in burns])
    for t_s, (arguments, named) in zip(TIMES_S, feeds, strict=True):
        monitor.feed(*arguments, **named)
        reports.append(monitor.step(t_s)[0].as_dict())
    return reports


def assert_ninth_burn_waits_and_then_counts(reports):
    """The first burn is in the estimate of 30 s, and leaves its place in the next cycle."""
    assert [report["level"] for report in reports] == ["unknown"] * 4 + ["alarm"] * 12
    assert ["incomplete_plan" in report["flags"] for report in reports] == [True] * 4 + [False] * 12
    assert [report["burns_waiting"] for report in reports] == [2] * 4 + [1] + [0] * 11
    assert (reports[-1]["passive_level"], reports[-1]["passive_burn"]) == ("alarm", 9)
