"""A covariance's square root, taken here so that float32 does not lose its thin directions."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Sequence

_ROUNDING = 1e-13


def root_of(covariance: "Sequence[float]") -> "list[float] | None":
    """Both by rows. None unless it is plainly a covariance: the core then mends or refuses it."""
    root = [0.0] * 36
    for i in range(6):
        for k in range(i + 1):
            given = covariance[6 * i + k]
            scale = abs(covariance[7 * i] * covariance[7 * k]) ** 0.5
            if not abs(given - covariance[6 * k + i]) <= 1e-6 * scale:
                return None
            left = given - sum([root[6 * i + j] * root[6 * k + j] for j in range(k)])
            if i == k and left > _ROUNDING * scale:
                root[7 * i] = left**0.5
            elif i > k and root[7 * k]:
                root[6 * i + k] = left / root[7 * k]
            elif not abs(left) <= _ROUNDING**0.5 * scale:
                return None
    return root
