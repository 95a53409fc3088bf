"""What each flag means, what to do about it, and whether it weakens a verdict."""

from collections.abc import Iterable
from typing import NamedTuple


class Flag(NamedTuple):
    weakens: bool
    meaning: str
    advice: str


# Generated from interface.toml: wording
CORE_FLAGS = {
    "no_estimate": Flag(
        True,
        "The monitor had no estimate of the neighbour.",
        "Check that navigation supplies one.",
    ),
    "stale": Flag(
        True,
        "The estimate was old, so a manoeuvre since then would go unseen.",
        "Look for the gap in navigation, or raise stale_after_s if such gaps are normal.",
    ),
    "invalid": Flag(
        True,
        "The newest estimate was refused, and the last good one was used.",
        "Check its time, units, frame and covariance.",
    ),
    "mended": Flag(
        True,
        "The covariance was slightly asymmetric or indefinite, and was repaired.",
        "Give it with more digits.",
    ),
    "held": Flag(
        False,
        "The risk had fallen, and the level was waiting for its quiet cycles.",
        "No action is needed.",
    ),
    "undecided": Flag(
        True,
        "A threshold lies within the error of pc, so the graver level was given.",
        "Act on that level, or draw more paths or trials to settle it.",
    ),
    "upper_bound": Flag(
        False,
        "The computed risk is too small to measure, so pc is only a bound.",
        "That alone needs no action.",
    ),
    "unresolved": Flag(
        True,
        "The computation did not settle, and its errors could hide a risk.",
        "Check the pair with standoff assess --on ground --dynamics two-body, and there with "
        "--method mc if the flag stays.",
    ),
    "diluted": Flag(
        True,
        "The uncertainty is so wide that it spreads the risk thin: a low pc does not mean a miss.",
        "Get a better estimate, or move apart.",
    ),
    "nonlinear": Flag(
        True,
        "The orbit's curve bends the uncertainty so much that pc may be over 5 % off.",
        "Check the pair with standoff assess --on ground --method mc.",
    ),
    "imprecise": Flag(
        True,
        "The error of pc may be over 5 %.",
        "Draw more paths or trials, or shorten the horizon.",
    ),
    "expired": Flag(
        True,
        "The estimate was older than expire_after_s, and too old to show safety.",
        "Restore navigation.",
    ),
    "out_of_work": Flag(
        True,
        "The cycle reached its limit on work before it was done.",
        "Raise monitor.work_limit, or shorten the horizon.",
    ),
    "damaged": Flag(
        True,
        "The monitor found its memory corrupted, and lost some of its state.",
        "Give it the neighbour's estimate and plan again.",
    ),
    "unstated": Flag(
        True,
        "A value that was left out could hide a collision, so pc holds only for what was assumed.",
        "State what is missing: write 0 where you mean it.",
    ),
}
# End of generated

FLAGS = {
    # A level, which is explained as a flag is.
    "unknown": Flag(
        True,
        "The risk could not be established, so a low pc means nothing.",
        "Treat the pair as unsafe until the cause is mended.",
    ),
    **CORE_FLAGS,
    # The simulator's.
    "incomplete_plan": Flag(
        True,
        "A pair had more burns within the horizon than a plan holds, so later ones were left out.",
        "Shorten the horizon, or plan fewer burns.",
    ),
    # The ground's.
    "too_few_trials": Flag(
        True,
        "Monte Carlo had no hits, and too few trials to tell a safe pair from an unsafe one.",
        "Raise --trials, or use --method steered.",
    ),
    "no_hits": Flag(
        False,
        "Monte Carlo had no hits: too few trials to measure pc, but enough to rule out a caution.",
        "Use --method steered to measure it.",
    ),
}

# With linear dynamics, the flag is the full equations' opinion of the linear figures.
_NONLINEAR_IF_LINEAR = Flag(
    True,
    "The figures are of linear motion, but the full equations give another pc, by over 5 %. "
    "Linear motion can miss a certain collision.",
    "Run again with --dynamics two-body.",
)


def explained(flag: str, dynamics: str) -> Flag:
    return _NONLINEAR_IF_LINEAR if (flag, dynamics) == ("nonlinear", "linear") else FLAGS[flag]


def with_unknown(level: str, flags: Iterable[str]) -> tuple[str, ...]:
    """The names of all that needs explaining in one report."""
    return ("unknown", *flags) if level == "unknown" else tuple(flags)


def weakening(flags: Iterable[str]) -> list[str]:
    return [flag for flag in flags if FLAGS[flag].weakens]
