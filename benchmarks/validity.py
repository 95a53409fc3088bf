"""Where linear dynamics hold, and whether the `nonlinear` flag says so.

Scaling every length of a pair leaves its linear pc alone, while the error of linear motion grows in
proportion. Each scale is run by Monte Carlo with two-body motion, on the linear run's own draws.
"""

import joblib
import numpy as np

from standoff.ground import Motion, monte_carlo_pc, random_pair
from standoff.inputs import Pair
from standoff.targets.in_flight import assess_in_flight

TRIALS = 20_000
SCALES = (1, 4, 16, 64, 256)
POWERS = {"position_m": 1, "velocity_m_s": 1, "sigma": 1, "covariance": 2, "process_noise_m2_s3": 2}


def scaled(pair: Pair, factor: float) -> Pair:
    tables = pair.model_dump(exclude_none=True)
    relative = tables["relative"]
    tables["relative"] = {
        k: (np.array(v) * factor ** POWERS[k]).tolist() for k, v in relative.items()
    }
    tables["monitor"]["radius_m"] *= factor
    for burn in tables["burn"]:
        burn |= {k: (np.array(burn[k]) * factor).tolist() for k in ("dv_m_s", "sigma_m_s")}
    return Pair.model_validate(tables)


def runs_of(number: int) -> list[tuple[float, float, bool]]:
    """Second-order length over the narrowest scale, error of linear pc, and the flag."""
    pair = random_pair(4, number)
    if assess_in_flight(pair)["pc"] < 0.03:
        return []
    linear, rows = monte_carlo_pc(pair, TRIALS, workers=1).pc, []
    for factor in SCALES:
        larger = scaled(pair, factor)
        motion, record = Motion(larger), assess_in_flight(larger)
        path_m = motion.position(np.linspace(0, record["ipc_peak_in_s"], 100)).mean
        separation_m = np.linalg.norm(path_m, axis=1).max()
        perigee_m = pair.orbit.semi_major_axis_m * (1 - pair.orbit.eccentricity)
        if separation_m < 0.05 * perigee_m:
            true = monte_carlo_pc(larger, TRIALS, dynamics="two-body", workers=1).pc
            narrowest_m = motion.position(record["ipc_peak_in_s"]).principal()[2][0]
            size = separation_m**2 / perigee_m / narrowest_m
            rows.append((size, abs(true / linear - 1), "nonlinear" in record["flags"]))
    return rows


def main() -> None:
    found = joblib.Parallel(n_jobs=-1)(map(joblib.delayed(runs_of), range(200)))
    size, error, flagged = np.array([row for rows in found for row in rows]).T
    groups = {"not flagged": flagged == 0, "flagged": flagged == 1}
    for low, high in ((0, 1e-3), (1e-3, 1e-2), (1e-2, 0.1), (0.1, 1), (1, np.inf)):
        groups[f"d² / (r σ) from {low} to {high}"] = (size >= low) & (size < high)
    for name, chosen in groups.items():
        print(
            f"{name}: {chosen.sum()} runs, {flagged[chosen].sum():.0f} flagged, error of pc "
            f"{np.median(error[chosen]):.1%} in the median and {error[chosen].max():.1%} at worst"
        )


if __name__ == "__main__":
    main()
