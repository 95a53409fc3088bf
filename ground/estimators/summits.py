"""The greatest value of a function of time that may have many summits."""

from collections.abc import Callable

import numpy as np

from standoff.ground.gaussian import FloatArray


def highest(
    exact: Callable[[FloatArray], FloatArray],
    t_s: FloatArray,
    rough: FloatArray,
    most_summits: int = 4,
    rounds: int = 5,
) -> tuple[float, float]:
    """The greatest value of `exact`, and its time, near the highest summits of `rough`.

    Each round narrows the time by four.
    """
    padded = np.pad(rough, 1, constant_values=-np.inf)
    summits = np.flatnonzero((rough > padded[:-2]) & (rough >= padded[2:]))
    summits = summits[np.argsort(-rough[summits])[:most_summits]]
    best_s = t_s[summits]
    # The exact summit may be a few cells from the rough one.
    reach_s = t_s[np.minimum(summits + 3, len(t_s) - 1)] - t_s[np.maximum(summits - 3, 0)]
    for _ in range(rounds):
        tried_s = np.clip(best_s[:, None] + reach_s[:, None] * np.linspace(-1, 1, 9), 0, t_s[-1])
        values = exact(tried_s)
        best_s, reach_s = tried_s[np.arange(len(best_s)), values.argmax(axis=1)], reach_s / 4
    return float(values.max()), float(best_s[values.max(axis=1).argmax()])
