"""An estimate holds the burns before its time, and not one at its very time."""

import pytest

from standoff.flight import Monitor
from standoff.inputs.files.orbit import Orbit
from support import AXIS_M, BARE, PERIOD_S

ESTIMATE_S = 100
SIGMA = [0.05] * 3 + [1e-4] * 3
# From 100 m ahead, this drifts back by 3 dv an orbit: 100 m, and so into the region.
DV_M_S = [0, 100 / (3 * PERIOD_S), 0]
STILL = [0, 0, 0]

FORCES = {"none": {}, "j2": {"j2": True}, "air": {"air_density_kg_m3": 1e-13}}


def report_of(forces, now_s, velocity_m_s, burns):
    monitor = Monitor(
        semi_major_axis_m=AXIS_M, radius_m=10, horizon_s=PERIOD_S, **BARE | FORCES[forces]
    )
    own_state = Orbit(semi_major_axis_m=AXIS_M, inclination_deg=51).inertial_state()
    monitor.plan(0, burns)
    monitor.feed(
        0, ESTIMATE_S, [0, 100, 0], velocity_m_s, sigma=SIGMA, own_state=own_state, drag_m2_kg=0
    )
    return monitor.step(now_s)[0]


@pytest.mark.parametrize("now_s", [ESTIMATE_S, ESTIMATE_S + 10])
@pytest.mark.parametrize("forces", FORCES)
def test_burn_at_the_time_of_the_estimate_acts_as_that_much_more_velocity(forces, now_s):
    burned = report_of(forces, now_s, STILL, [(ESTIMATE_S, DV_M_S, STILL)])
    moving = report_of(forces, now_s, DV_M_S, [])
    assert (burned.level, moving.level) == ("alarm", "alarm")
    assert burned.pc == pytest.approx(moving.pc, rel=0.01)
    assert burned.rho_3sigma_m == pytest.approx(moving.rho_3sigma_m, abs=0.01)


@pytest.mark.parametrize("forces", FORCES)
def test_burn_a_microsecond_before_the_estimate_is_not_flown_again(forces):
    burned = report_of(forces, ESTIMATE_S, STILL, [(ESTIMATE_S - 1e-6, DV_M_S, STILL)])
    assert burned == report_of(forces, ESTIMATE_S, STILL, [])
    assert burned.level == "nominal"
