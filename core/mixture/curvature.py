"""A test of whether the regions' lines are straight."""

from __future__ import annotations

import numpy as np
from scipy import linalg, special

from ..arrays import FloatArray, IntArray


def curvature(residuals: FloatArray, covariates: FloatArray, zones: IntArray) -> tuple[float, float]:
    """The share of the residuals' variance that the covariates' squares explain in each region, and its p-value.

    Notes
    -----
    It is the score test of those terms, with each observation's own squared residual for its variance: with Q an
    orthonormal basis of what the line leaves of them, (Q′r)′ (Q′ diag(r²) Q)⁻¹ (Q′r) is χ².

    References
    ----------
    Ramsey (1969), Tests for specification errors in classical linear least-squares regression analysis, Journal of the
    Royal Statistical Society B 31, 350-371.
    """
    explained, statistic, freedom = 0.0, 0.0, 0
    for zone in np.unique(zones).tolist():
        own, columns = residuals[zones == zone], covariates[zones == zone]
        columns = (columns - columns.mean(axis=0)) / np.where(np.ptp(columns, axis=0) > 0, columns.std(axis=0), 1)
        line = linalg.orth(np.column_stack([np.ones(len(own)), columns]))
        own, squares = (part - line @ (line.T @ part) for part in (own, columns**2))
        basis, sizes, _ = np.linalg.svd(squares, full_matrices=False)
        basis = basis[:, sizes > 1e-6 * np.sqrt(len(own))]
        scores = basis.T @ own
        if basis.size and len(own) > 3 * (line.shape[1] + basis.shape[1]):
            statistic += scores @ np.linalg.pinv((basis.T * own**2) @ basis) @ scores
            explained, freedom = explained + scores @ scores, freedom + len(scores)
    return (
        (explained / (residuals @ residuals), float(special.chdtrc(freedom, statistic)))
        if statistic
        else (np.nan, np.nan)
    )
