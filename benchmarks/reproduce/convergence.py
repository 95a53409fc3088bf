"""How fast shell sampling and Monte Carlo converge (Núñez Garzón 2023, sections 6.4 and 6.5)."""

from collections.abc import Callable

import numpy as np

from standoff.ground.dynamics.cw_norms import cw_matrix_norm, cw_vector_norm
from standoff.ground.dynamics.motion import Motion
from standoff.ground.estimators.shells import shell_moments, shell_sample
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.ground.indicators.instantaneous import ipc

from .cases import formation
from .page import Section, Table, panels, picture

SHELLS = 128
PEAK_ORBITS = 1.2222
PUBLISHED = {
    "mean of the state": "about 2",
    "covariance of the state": "about 2",
    "ipc": "about 1",
    "mean of the position": "2 to 4",
    "covariance of the position": "about 2",
}

# Points, weights, mean and covariance.
Drawn = tuple[FloatArray, FloatArray, FloatArray, FloatArray]
Sampler = Callable[[Gaussian, int, int], Drawn]


def by_shells(gaussian: Gaussian, count: int, seed: int) -> Drawn:
    sample = shell_sample(gaussian, shells=SHELLS, per_shell=count // SHELLS, seed=seed)
    return sample.points, sample.weights, *shell_moments(sample)


def by_monte_carlo(gaussian: Gaussian, count: int, seed: int) -> Drawn:
    normal = np.random.default_rng([seed, count]).standard_normal((gaussian.root.shape[1], count))
    points = gaussian.mean[:, None] + gaussian.root @ normal
    return points.T, np.full(count, 1 / count), points.mean(axis=1), np.cov(points, dtype=float)


def mean_square_errors(sampler: Sampler, count: int, seeds: int) -> FloatArray:
    """Eq. 6.50-6.53, in the order of `PUBLISHED`. The position gets four times the seeds."""
    pair = formation(1)
    state = Motion(pair).state(PEAK_ORBITS * pair.orbit.period_s)
    position, radius_m = state.marginal([0, 1, 2]), pair.monitor.radius_m
    units, exact = (state.mean, pair.orbit.mean_motion_rad_s), float(ipc(position, radius_m))
    of_state, of_position = [], []
    for seed in range(seeds):
        _, _, mean, covariance = sampler(state, count, seed)
        mean, covariance = mean - state.mean, covariance - state.covariance
        of_state.append([cw_vector_norm(mean, *units), cw_matrix_norm(covariance, *units)])
    for seed in range(4 * seeds):
        points, weights, mean, covariance = sampler(position, count, seed)
        sampled = weights[np.linalg.norm(points, axis=1) < radius_m].sum()
        errors = sampled - exact, mean - position.mean, covariance - position.covariance
        of_position.append([np.linalg.norm(error) for error in errors])
    return np.concatenate([np.square(of_state).mean(axis=0), np.square(of_position).mean(axis=0)])


def section(quick: bool) -> Section:
    per_shell, seeds = ([8, 16], 1) if quick else ([32, 64, 128, 256, 512, 1024], 12)
    counts = [SHELLS * each for each in per_shell]
    figure, axes = panels(3)
    rates = []
    for label, sampler in (("shells", by_shells), ("Monte Carlo", by_monte_carlo)):
        errors = np.array([mean_square_errors(sampler, count, seeds) for count in counts])
        rates.append(
            [f"{-slope:.2f}" for slope in np.polyfit(np.log(counts), np.log(errors), 1)[0]]
        )
        for plot, name, error in zip(axes, PUBLISHED, errors.T, strict=False):
            plot.loglog(counts, error, marker=".", label=label)
            plot.set(title=name, xlabel="points", ylabel="mean-square error")
    axes[0].legend()
    rows = [
        (name, published, shells, "1", trials)
        for (name, published), shells, trials in zip(PUBLISHED.items(), *rates, strict=True)
    ]
    header = ("Quantity", "Shells, published", "Ours", "Monte Carlo, published", "Ours")
    return Section(
        title="Convergence rates",
        summary="The mean-square error falls as the number of points to the power −u. The case "
        f"is 3D.001 at its second peak, {PEAK_ORBITS} orbits. The state's errors are in the CW "
        "norms of D appendix D, and ipc comes from samples of the position.",
        size=f"Reduced: {SHELLS} shells of {per_shell[0]} to {per_shell[-1]:,} points, with "
        f"{seeds} seeds for the state and {4 * seeds} for the position. D uses 512 to 1,024 "
        "shells of 64 to 4,096 points, 100 seeds and three peaks.",
        pictures=[picture(figure, "The errors whose slopes D shows in figures 6.11 to 6.13.")],
        tables=[Table("The rate u, D sections 6.5.2 and 6.5.4.", header, rows)],
    )
