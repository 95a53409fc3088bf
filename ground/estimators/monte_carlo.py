"""Plain Monte Carlo, in memory that does not grow with the trials (Núñez Garzón 2023, app. C)."""

from collections.abc import Iterator

import numpy as np

from standoff.ground.dynamics.motion import Motion
from standoff.ground.dynamics.paths import Course, Paths
from standoff.ground.gaussian import FloatArray, Gaussian
from standoff.inputs import Pair

from .boxes import Boxes
from .sieve import Sieve
from .window import (
    CHUNK,
    WindowProbability,
    entries_by_node,
    first_entries,
    node_times,
)

MOST_TRIALS = 10**12

# Each batch has a random stream of its own, so the result does not depend on who runs it.
BATCH = 32 * CHUNK
MOST_POOLED = 16
MOST_DRAWN_ALONE = 4 * BATCH

# So few trials cost less to draw than to divide into boxes.
MOST_UNBOXED = 200_000

# Once the sieve keeps more than this share of a chunk, the rest of the job is all followed.
MOST_KEPT = 0.7


def _chunks(seed: int, trials: range, share: float) -> Iterator[tuple[np.random.Generator, int]]:
    """The stream and the count of each chunk of these trials, which begin with a batch. Each trial
    is among them with the chance `share`."""
    for batch in trials[::BATCH]:
        random = np.random.default_rng((seed, batch // BATCH))
        count = min(BATCH, trials.stop - batch)
        count = random.binomial(count, share) if share < 1 else count
        for chunk in range(0, count, CHUNK):
            yield random, min(CHUNK, count - chunk)


def _sifted(
    sieve: Sieve, boxes: Boxes | None, chunks: Iterator[tuple[np.random.Generator, int]]
) -> Iterator[FloatArray]:
    """The normals of the trials that may enter, gathered into groups of up to two chunks."""
    held, total, pays = [], 0, True
    for random, count in chunks:
        normals = (
            boxes.draw(count, random) if boxes else random.standard_normal((sieve.normals, count))
        )
        held.append(normals[:, sieve.kept(normals)] if pays else normals)
        pays = held[-1].shape[1] <= MOST_KEPT * count
        total += held[-1].shape[1]
        if total >= CHUNK:
            yield np.hstack(held)
            held, total = [], 0
    if total:
        yield np.hstack(held)


def _entries_of(course: Course, start: Gaussian, normals: FloatArray) -> FloatArray:
    """As `first_entries`, from normals in the order in which that draws them."""
    states, parameters, kicks = np.split(normals, [6, 6 + course.parameters])
    paths = Paths(start.root @ states, parameters, lambda kick: kicks[3 * kick : 3 * kick + 3])
    return course.follow(paths).entry_s


def _run_job(
    course: Course,
    sieve: Sieve | None,
    boxes: Boxes | None,
    start: Gaussian,
    t_s: FloatArray,
    seed: int,
    trials: range,
) -> FloatArray:
    chunks, entries = _chunks(seed, trials, boxes.share if boxes else 1), np.zeros(len(t_s))
    if sieve is None:
        groups = (
            first_entries(course, start.root @ random.standard_normal((6, count)), random)
            for random, count in chunks
        )
    else:
        groups = (_entries_of(course, start, kept) for kept in _sifted(sieve, boxes, chunks))
    for entry_s in groups:
        entries += entries_by_node(t_s, entry_s, np.ones(len(entry_s)))
    return entries


def monte_carlo_pc(
    pair: Pair, trials: int, *, seed: int = 0, workers: int | None = None
) -> WindowProbability:
    """The share of `trials` that enter the region. `workers` defaults to every core.

    The batches go to the backend of `joblib.parallel_config`, if one is set. A long run draws only
    the trials that `Boxes` leaves, and only those that the `Sieve` then keeps are followed.

    The binomial error is taken at two more hits and two more misses (Agresti and Coull), so that
    no hits give an error of about 1.4 / trials and not zero.
    """
    if not 1 <= trials <= MOST_TRIALS or trials != int(trials):
        raise ValueError(f"trials must be a whole number from 1 to {MOST_TRIALS:.0e}, not {trials}")
    import joblib  # slow to import, and the other estimators do without

    trials, motion, t_s = int(trials), Motion(pair), node_times(pair)
    course = Course(motion)
    worth_building = trials > max(CHUNK, 16 * len(course.edges_s))
    sieve = Sieve(motion, course) if worth_building and Sieve.covers(course) else None
    boxes = Boxes(sieve, trials) if sieve and trials > MOST_UNBOXED else None
    # Ten trials cost nearly as much to follow as a thousand, so a long run pools its batches.
    run, size = joblib.delayed(_run_job), BATCH * min(1 + trials // (32 * BATCH), MOST_POOLED)
    batches = (
        run(course, sieve, boxes, motion.start, t_s, seed, range(first, min(first + size, trials)))
        for first in range(0, trials, size)
    )
    # Starting workers takes about a second. None is this process, unless joblib is told otherwise.
    jobs = None if trials * (boxes.share if boxes else 1) <= MOST_DRAWN_ALONE else workers or -1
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
