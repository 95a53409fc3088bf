"""Normal distributions, kept as square roots so that thin ones keep their digits."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]


def positive_qr(matrix: FloatArray) -> tuple[FloatArray, FloatArray]:
    """With a positive diagonal the factors vary smoothly, which Sobol points need to pay off."""
    basis, triangle = np.linalg.qr(matrix)
    signs = np.where(np.diagonal(triangle, axis1=-2, axis2=-1) < 0, -1.0, 1.0)
    return basis * signs[..., None, :], triangle * signs[..., None]


def gram_schmidt(matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The same factors, of a long row of small matrices with full rank, which LAPACK would take one
    by one. Each column is swept twice, and so is orthogonal to its last digits."""
    basis = matrices.T.copy()
    triangle = np.zeros((len(basis), len(basis), len(matrices)))
    for k, column in enumerate(basis):
        for _ in range(2 if k else 0):
            along = np.einsum("kin,in->kn", basis[:k], column)
            column -= np.einsum("kin,kn->in", basis[:k], along)
            triangle[k, :k] += along
        triangle[k, k] = np.sqrt(np.einsum("in,in->n", column, column))
        column /= np.maximum(triangle[k, k], 1e-300)
    return basis.T.copy(), triangle.T.copy()


@dataclass(frozen=True, eq=False)
class Gaussian:
    """`mean + root @ w` for standard normal w. Leading axes hold many distributions at once.

    `mean` has shape (..., d), and `root` has shape (..., d, k) with k at least d.
    """

    mean: FloatArray
    root: FloatArray

    @classmethod
    def from_sigma(cls, mean: ArrayLike, sigma: ArrayLike) -> Self:
        centre, spread = np.broadcast_arrays(np.asarray(mean, float), np.asarray(sigma, float))
        if not (spread >= 0).all():
            raise ValueError("a sigma is negative or NaN")
        return cls(centre, spread[..., None] * np.eye(centre.shape[-1]))

    @classmethod
    def from_covariance(cls, mean: ArrayLike, covariance: ArrayLike) -> Self:
        """The covariance may be semi-definite, and asymmetric or indefinite within rounding."""
        matrix = np.asarray(covariance, float)
        variance = np.diagonal(matrix, axis1=-2, axis2=-1)
        if not np.isfinite(matrix).all() or (variance < 0).any():
            raise ValueError("the covariance must be finite, with no negative variance")
        # As correlations, so that metres and metres per second are judged alike.
        sigma = np.sqrt(variance)
        unit = np.where(sigma > 0, sigma, 1.0)
        correlation = matrix / (unit[..., :, None] * unit[..., None, :])
        values, vectors = np.linalg.eigh((correlation + correlation.mT) / 2)
        if values.min() < -1e-3 or np.abs(correlation - correlation.mT).max() > 1e-3:
            raise ValueError("the covariance is not symmetric and positive semi-definite")
        root = sigma[..., None] * vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
        shape = np.broadcast_shapes(np.shape(mean), root.shape[:-1])
        centre = np.broadcast_to(np.asarray(mean, float), shape)
        return cls(centre, np.broadcast_to(root, (*shape, shape[-1])))

    @property
    def covariance(self) -> FloatArray:
        return self.root @ self.root.mT

    def __getitem__(self, index: Any) -> Self:
        """Picks distributions along the leading axes."""
        return type(self)(self.mean[index], self.root[index])

    def __truediv__(self, unit: ArrayLike) -> Self:
        """The same distribution in another unit, or in one for each axis."""
        units = np.asarray(unit, float)
        return type(self)(self.mean / units, self.root / units[..., None])

    def marginal(self, axes: ArrayLike) -> Self:
        picked = np.asarray(axes, int)
        return type(self)(self.mean[..., picked], self.root[..., picked, :])

    def widened(self, sigma: FloatArray) -> Self:
        """One distribution with an independent error added to each axis. The root is triangular."""
        return type(self)(self.mean, positive_qr(np.hstack((self.root, np.diag(sigma))).T)[1].T)

    def principal(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The axes as columns, the mean along each and the sigma along each, narrowest first."""
        axes, sigma, _ = np.linalg.svd(self.root, full_matrices=False)
        axes = axes[..., ::-1]
        return axes, np.einsum("...ij,...i->...j", axes, self.mean), sigma[..., ::-1]
