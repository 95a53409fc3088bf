"""A covariance's square root, taken here so that float32 does not lose its thin directions."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Sequence

_ROUNDING = 1e-13


def root_of(covariance: "Sequence[float]") -> "list[float] | None":
    """Both by rows. None unless it is plainly a covariance: the core then mends or refuses it."""
    root, sigmas = [0.0] * 36, [abs(covariance[at]) ** 0.5 for at in range(0, 36, 7)]
    for i in range(6):
        for k in range(i + 1):
            at, other = 6 * i, 6 * k
            left, scale = covariance[at + k], sigmas[i] * sigmas[k]
            if not abs(left - covariance[other + i]) <= 1e-6 * scale:
                return None
            pivot = other + k
            while other < pivot:
                left -= root[at] * root[other]
                at, other = at + 1, other + 1
            if i > k and root[pivot]:
                root[at] = left / root[pivot]
            elif i == k and left > _ROUNDING * scale:
                root[at] = left**0.5
            elif not abs(left) <= _ROUNDING**0.5 * scale:
                return None
    return root
