"""Plain Monte Carlo, in memory that does not grow with the trials (Núñez Garzón 2023, app. C)."""

import joblib
import numpy as np

from standoff.ground.dynamics.motion import Motion
from standoff.ground.dynamics.paths import Course
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.inputs import Pair

from .window import (
    CHUNK,
    Dynamics,
    WindowProbability,
    entries_by_node,
    first_entries,
    node_times,
    under,
)

MOST_TRIALS = 10**12

# Each batch has a random stream of its own, so the result does not depend on who runs it.
BATCH = 32 * CHUNK


def _run_batch(
    course: Course, start: Gaussian, t_s: FloatArray, trials: int, stream: tuple[int, int]
) -> FloatArray:
    random, entries = np.random.default_rng(stream), np.zeros(len(t_s))
    for first in range(0, trials, CHUNK):
        count = min(CHUNK, trials - first)
        states = start.root @ random.standard_normal((6, count))
        entries += entries_by_node(t_s, first_entries(course, states, random), np.ones(count))
    return entries


def monte_carlo_pc(
    pair: Pair,
    trials: int,
    *,
    dynamics: Dynamics | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> WindowProbability:
    """The share of `trials` that enter the region. `workers` defaults to every core.

    `dynamics` replaces the pair's. The batches go to the backend of `joblib.parallel_config`, if
    one is set.

    The binomial error is taken at two more hits and two more misses (Agresti and Coull), so that
    no hits give an error of about 1.4 / trials and not zero.
    """
    if not 1 <= trials <= MOST_TRIALS or trials != int(trials):
        raise ValueError(f"trials must be a whole number from 1 to {MOST_TRIALS:.0e}, not {trials}")
    trials, motion, t_s = int(trials), Motion(under(pair, dynamics)), node_times(pair)
    course = Course(motion)
    batches = (
        joblib.delayed(_run_batch)(course, motion.start, t_s, min(BATCH, trials - first), (seed, k))
        for k, first in enumerate(range(0, trials, BATCH))
    )
    # Starting workers takes about a second. None is this process, unless joblib is told otherwise.
    jobs = None if trials <= 4 * BATCH else workers or -1
    entries = np.zeros(len(t_s))
    for batch in joblib.Parallel(n_jobs=jobs, return_as="generator")(batches):
        entries += batch
    padded = (entries.sum() + 2) / (trials + 4)
    return WindowProbability(
        pc=float(entries.sum() / trials),
        pc_std=float(np.sqrt(padded * (1 - padded) / (trials + 4))),
        t_s=t_s,
        cumulative=entries.cumsum() / trials,
        paths=trials,
    )
