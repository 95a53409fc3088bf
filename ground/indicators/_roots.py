"""The roots of many rising functions at once.

SciPy's finder takes longer to import than a pair takes to assess.
"""

from collections.abc import Callable

import numpy as np

from standoff.ground.gaussian import FloatArray

from ._log_quadrature import IndexArray


def root_between(
    rising: Callable[[FloatArray, IndexArray], FloatArray],
    rows: IndexArray,
    low: FloatArray,
    high: FloatArray,
    tolerance: float,
) -> FloatArray:
    """Chandrupatla's method, for each of `rows`, which `rising` takes beside its arguments.

    Where rounding hides the change of sign, the root is at an end.
    """
    x = np.stack((low, high))
    f = rising(x.ravel(), np.tile(rows, 2)).reshape(x.shape)
    root, active = np.where(f[0] >= 0, low, high), np.flatnonzero((f[0] < 0) & (f[1] > 0))
    # The newest point, the other end of the bracket, and the point that was dropped.
    points, share = np.stack((x, f), axis=1)[..., active], np.full(len(active), 0.5)
    while len(active):
        tried = points[0, 0] + share * (points[1, 0] - points[0, 0])
        new = np.stack((tried, rising(tried, rows[active])))
        same_side = (new[1] > 0) == (points[0, 1] > 0)
        points = np.concatenate(([new], np.where(same_side, points[1::-1], points[:2])))
        (x1, f1), (x2, f2), (x3, f3) = points
        root[active] = np.where(np.abs(f1) < np.abs(f2), x1, x2)
        with np.errstate(all="ignore"):
            least = (tolerance + 1e-15 * np.abs(x1)) / np.abs(x2 - x1) / 2
            along, rise = (x1 - x2) / (x3 - x2), (f1 - f2) / (f3 - f2)
            share = f1 / (f3 - f2) * (f3 / (f1 - f2) + (x3 - x1) / (x2 - x1) * f2 / (f3 - f1))
            smooth = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
        going = (least < 0.5) & (f1 != 0)
        share = np.clip(np.where(smooth, share, 0.5), least, 1 - least)[going]
        points, active = points[..., going], active[going]
    return root
