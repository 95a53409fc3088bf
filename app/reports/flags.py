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
    "contradicted": Flag(
        True,
        "Successive estimates contradicted the dynamics, so the risk cannot be trusted.",
        "Check their axes, units and sigmas, and that every burn is in the plan.",
    ),
    "incomplete_plan": Flag(
        True,
        "There were more burns within the horizon than a monitor holds, so later ones were left "
        "out.",
        "Shorten the horizon, or plan fewer burns.",
    ),
}
CORE_CAUSES = {
    "wrong_scale": Flag(
        True,
        "The newest estimate was far too large.",
        "Check its frame and its units.",
    ),
    "out_of_range": Flag(
        True,
        "The neighbour is too far off, or too fast.",
        "Check that its state is a relative one.",
    ),
    "breakdown": Flag(
        True,
        "The path could not be followed.",
        "Check the size of the forces, the burns and the sigmas.",
    ),
    "unfinished": Flag(
        True,
        "The work ran out before an answer.",
        "Raise monitor.work_limit, or shorten the horizon.",
    ),
    "too_fast": Flag(
        True,
        "A pass is too brief for float32 to time.",
        "Screen it as a conjunction.",
    ),
    "too_many_passes": Flag(
        True,
        "The scan could not look closely at every pass.",
        "Shorten the horizon.",
    ),
    "model_error": Flag(
        True,
        "The model's errors could hide a caution.",
        "Get a narrower estimate, or shorten the horizon.",
    ),
    "linear_dynamics": Flag(
        True,
        "Only the full equations find a risk.",
        "Use two-body dynamics.",
    ),
    "passive_risk": Flag(
        True,
        "passive_level is a caution or an alarm.",
        "Change the plan.",
    ),
    "passive_unknown": Flag(
        True,
        "passive_level is unknown, and not just for a new plan.",
        "Check the plan on the ground.",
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
