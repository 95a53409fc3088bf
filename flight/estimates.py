"""Brings an estimate into the form that the core takes, while it still has all its digits."""

from .arguments import by_rows, rows_of, sized
from .roots import root_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterable, Sequence

    Vector = Iterable[float]
    Matrix = Iterable[Vector]

# Generated from interface.toml: forms
COVARIANCE = 0
SIGMA = 1
ROOT = 2
COVARIANCE_ELEMENTS = 3
SIGMA_ELEMENTS = 4
ROOT_ELEMENTS = 5
# End of generated

# With this share of a variance left free by the others, float32 errs by 0.1 % of what is left.
_THIN = 1e-4

_IN_ELEMENTS = ("sigma_elements_m", "covariance_elements_m2", "root_elements_m")
_NO_PERTURBERS = (0.0,) * 12

_SINGLE_PRECISION = float(1 << 30) + 1 == float(1 << 30)


def uncertainty_of(
    sigma: "Vector | None",
    covariance: "Matrix | None",
    root: "Matrix | None",
    inertial: bool,
    names: "tuple[str, str, str]" = ("sigma", "covariance", "root"),
) -> "tuple[int, Sequence[float]]":
    """Its form, and its 36 entries."""
    if sigma is not None and covariance is None and root is None:
        return SIGMA, sized(names[0], sigma, 6) * 6  # only the diagonal is read
    if root is not None and sigma is None and covariance is None:
        return ROOT, by_rows(names[2], root)
    if covariance is None or sigma is not None or root is not None:
        raise ValueError(f"give exactly one of {names[0]}, {names[1]} and {names[2]}")
    entries = by_rows(names[1], covariance)
    # A long uncertainty leaves its thin directions in the last digits, most so on inertial axes.
    exact = root_of(list(map(float, entries))) if inertial or not _SINGLE_PRECISION else None
    if exact and (inertial or any(exact[i] ** 2 < _THIN * entries[i] for i in range(0, 36, 7))):
        return ROOT, exact
    return COVARIANCE, entries


def uncertainty_of_elements(
    sigma: "Vector | None", covariance: "Matrix | None", root: "Matrix | None"
) -> "tuple[int, Sequence[float]]":
    form, entries = uncertainty_of(sigma, covariance, root, False, _IN_ELEMENTS)
    return COVARIANCE_ELEMENTS + form, entries


def perturbers_of(states: "Matrix | None") -> "Sequence[float]":
    """Both rows, with zeros for one that is not given."""
    if states is None:
        return _NO_PERTURBERS
    rows = [sized("each of perturbers", state, 6) for state in rows_of(states)]
    if not 1 <= len(rows) <= 2:
        raise ValueError(f"perturbers needs 2 states, or 1 at Mars, not {len(rows)}")
    return rows[0] + (rows[1] if rows[1:] else _NO_PERTURBERS[6:])


def difference_of(
    state: "Vector", covariance: "Matrix", own_state: "Vector", own_covariance: "Matrix"
) -> "tuple[list[float], list[list[float]]]":
    """The relative state and its covariance, for independent errors."""
    if _SINGLE_PRECISION:
        raise ValueError("single precision cannot hold an absolute state: feed the difference")
    gap = [float(a) - float(b) for a, b in zip(sized("state", state, 6), own_state)]
    first, second = by_rows("covariance", covariance), by_rows("own_covariance", own_covariance)
    total = [float(a) + float(b) for a, b in zip(first, second)]
    if any(min(first[7 * i], second[7 * i]) < 0 for i in range(6)):
        total[0] = -1.0  # which the core refuses, as it would have either one
    return gap, [total[at : at + 6] for at in range(0, 36, 6)]
