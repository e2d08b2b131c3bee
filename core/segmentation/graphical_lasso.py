"""A sparse precision matrix from a dense covariance matrix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg.lapack import dposv

from ..arrays import FloatArray, IntArray, arange, refuse
from ..errors import DataError
from ..limits import MAX_COVARIANCE
from ..numerics.factor import is_positive_definite
from ..progress import SILENT, Progress

DEFAULT_PENALTY = 0.05  # of the median variance
TOLERANCE = 1e-5  # on a sweep's change in the precision, relative to its largest entry
MAX_SWEEPS = 300
NOT_A_COVARIANCE = "The matrix is not a covariance matrix: it has negative eigenvalues, or is singular at this penalty."


@dataclass(frozen=True)
class SparsePrecision:
    matrix: Any  # symmetric, in CSR form
    penalty: float
    warnings: tuple[str, ...]


def sparse_precision(
    covariance: ArrayLike, *, penalty: float | None = None, progress: Progress = SILENT
) -> SparsePrecision:
    """A sparse precision matrix for a covariance matrix, by the graphical lasso.

    Parameters
    ----------
    covariance : S, a dense symmetric matrix
    penalty : λ; 5% of the median variance if None

    Notes
    -----
    P minimises tr(S P) − log det P + λ Σ |P[i, j]|, over i ≠ j. It works a column at a time, as in the paper, but
    solves each column's lasso exactly on its few non-zero entries.

    References
    ----------
    Friedman, Hastie and Tibshirani (2008), Sparse inverse covariance estimation with the graphical lasso, Biostatistics
    9, 432-441.

    Examples
    --------
    >>> sparse_precision([[1.0, 0.6], [0.6, 1.0]], penalty=0.1).matrix.toarray().round(3).tolist()
    [[1.333, -0.667], [-0.667, 1.333]]
    """
    sample = _checked(covariance)
    size, variances = len(sample), np.diag(sample).copy()
    penalty = DEFAULT_PENALTY * float(np.median(variances)) if penalty is None else penalty
    if not 0 < penalty < np.inf:
        raise DataError(f"The penalty must be above 0, not {penalty}.")
    # Shrunk as far as the penalty allows, the start is feasible, and positive definite even if the sample is singular.
    fitted = sample - np.diag(variances)
    fitted *= 1 - penalty / max(np.abs(fitted).max(), penalty)
    np.fill_diagonal(fitted, variances)

    supports, slopes = [np.empty(0, np.intp)] * size, [np.empty(0)] * size
    diagonal, matrix, done = np.empty(size), sparse.csr_matrix((size, size)), 0.0
    warnings: tuple[str, ...] = ()
    for _ in range(MAX_SWEEPS):
        for area in range(size):
            progress.check()
            supports[area], slopes[area], column = _lasso(
                fitted, sample[area], area, penalty, supports[area], slopes[area]
            )
            left = variances[area] - column[supports[area]] @ slopes[area]
            if left <= 0:
                raise DataError(NOT_A_COVARIANCE)
            column[area], diagonal[area] = variances[area], 1 / left
            fitted[area] = fitted[:, area] = column
        starts = np.cumsum([0, *map(len, supports)], dtype=np.intp)
        regressions = sparse.csr_matrix((np.concatenate(slopes), np.concatenate(supports), starts), (size, size))
        previous, matrix = matrix, sparse.diags(diagonal) @ (sparse.identity(size) - regressions)
        change = abs(matrix - previous).max() / diagonal.max()
        if change < TOLERANCE:
            break
        done = max(done, np.log(change) / np.log(TOLERANCE))
        progress.update(done)
    else:
        warnings = (f"The graphical lasso did not converge in {MAX_SWEEPS} sweeps. A larger penalty converges sooner.",)
    matrix = ((matrix + matrix.T) / 2).tocsr()
    if not is_positive_definite(matrix):
        raise DataError(NOT_A_COVARIANCE)
    return SparsePrecision(matrix, penalty, warnings)


def _checked(covariance: ArrayLike) -> FloatArray:
    shape = np.shape(covariance)
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise DataError(f"A covariance matrix must be square, not of the shape {shape}.")
    MAX_COVARIANCE.check(shape[0], "The matrix")
    sample = np.asarray(covariance, dtype=float)
    refuse(~np.isfinite(sample).all(axis=1), "missing or infinite covariances")
    refuse(np.diag(sample) <= 0, "a variance of 0 or less")
    scale = np.sqrt(np.diag(sample))
    uneven = (np.abs(sample - sample.T) / scale).max(axis=1) > 1e-4 * scale
    refuse(uneven, "covariances that differ from their mirror images", "The matrix must be symmetric.")
    refuse((np.abs(sample) / scale).max(axis=1) > 1.001 * scale, "covariances that imply a correlation beyond 1")
    return (sample + sample.T) / 2


def _lasso(
    gram: FloatArray, target: FloatArray, area: int, penalty: float, support: IntArray, slopes: FloatArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Regress one area on the others by an active-set method. Returns the support, the slopes and gram·slopes."""
    signs = np.sign(slopes)
    for _ in range(200):
        rows = gram[support]
        block, keep = rows[:, support], arange(len(support))
        while keep.size:
            _, best, failed = dposv(block[keep][:, keep], target[support[keep]] - penalty * signs[keep])
            if failed:
                raise DataError(NOT_A_COVARIANCE)
            wrong = np.flatnonzero(best * signs[keep] <= 0)
            if not wrong.size:
                slopes[keep] = best
                break
            # Go towards that solution until a slope reaches zero, and drop it.
            now = slopes[keep]
            reach = np.abs(now[wrong]) / np.maximum(np.abs(now[wrong] - best[wrong]), 1e-300)
            slopes[keep] = now + reach.min() * (best - now)
            dropped = wrong[reach <= reach.min()]
            slopes[keep[dropped]] = 0
            keep = np.delete(keep, dropped)
        column = slopes @ rows
        support, slopes, signs = support[keep], slopes[keep], signs[keep]
        pull = target - column
        pull[area] = pull[support] = 0
        new = np.flatnonzero(np.abs(pull) > penalty * (1 + 1e-7))
        if not new.size:
            break
        new = new[np.argsort(-np.abs(pull[new]), kind="stable")[: 8 + len(support)]]
        support, signs = np.concatenate([support, new]), np.concatenate([signs, np.sign(pull[new])])
        slopes = np.concatenate([slopes, np.zeros(len(new))])
    return support, slopes, column
