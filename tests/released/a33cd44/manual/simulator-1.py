import functools

from standoff.inputs import Formation
from standoff.sim import Burn, Summary, simulate

formation = Formation.model_validate(
    {
        "orbit": {"semi_major_axis_m": 6800e3},
        "forces": {"air_density_kg_m3": 2e-12},
        "simulation": {"duration_s": 16800},
        "monitor": {"radius_m": 25, "horizon_s": 5580, "timestep_s": 120},
        "spacecraft": [
            {"name": "chief", "drag_m2_kg": 0.010},
            {"name": "deputy", "drag_m2_kg": 0.014, "elements": {"dlambda_m": -100}},
        ],
    }
)
n = formation.orbit.mean_motion_rad_s


def law(cycle):
    """Every 20 minutes, set the drift that would bring the deputy back in an orbit."""
    seen = next(s for s in cycle.sightings if s.observer == "chief")
    if cycle.t_s % 1200 or not seen.measured:
        return []
    x, y, _, vx, vy, _ = seen.estimate
    centre_m = y - 2 * vx / n  # of the relative ellipse, by Hill's equations
    drift_m_s = -6 * n * x - 3 * vy
    wanted_m_s = (-100 - centre_m) / formation.orbit.period_s
    dv_m_s = (drift_m_s - wanted_m_s) / 3  # a forward burn drifts backward
    size = {"dv_m_s": [0, dv_m_s, 0], "sigma_m_s": [0.02 * abs(dv_m_s)] * 3}
    return [Burn(spacecraft="deputy", t_s=cycle.t_s + 30, duration_s=20, **size)]


left = functools.reduce(Summary.after, simulate(formation), Summary())
assert left.standing_alarm_s < left.first_violation_s

kept = list(simulate(formation, controller=law))
assert all(90 < cycle.sightings[0].distance_m < 110 for cycle in kept)
assert all(seen.report.level == "nominal" for cycle in kept for seen in cycle.sightings)
