"""The variances of estimates that were fitted as if the data had their nominal variance."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, arange
from ..numerics.regression import ZonedDesign
from .variance import Variance


class Sandwich:
    """The covariance of a zoned regression's coefficients, which lie zone by zone and then come the common ones.

    Parameters
    ----------
    design : of the fit. Its weights are the cells' nominal variances V
    variance : what the data really have
    areas, periods : of each cell, where `variance` has a part that those share

    Notes
    -----
    With the design X, the covariance is B M B. The bread is B = (Xᵀ diag(V) X)⁻¹, and the meat is M = Xᵀ Cov(Y) X with
    Cov(Y) from the variance function. So unlike the empirical sandwich it holds for a zone of one area too.

    References
    ----------
    Liang and Zeger (1986), Longitudinal data analysis using generalized linear models, Biometrika 73, 13-22.
    """

    def __init__(
        self, design: ZonedDesign, variance: Variance, areas: IntArray | None = None, periods: IntArray | None = None
    ) -> None:
        matrix, nominal = design.matrix(), design.weights
        self._shape = design.local_unknown.shape  # zones, and coefficients in each
        # The bread is D + RᵀCR, with D sparse and R a few rows.
        self._by_zone, self._through, self._common = design.inverse_parts()
        self._meat = matrix.T @ sparse.diags(nominal * variance.dispersion(nominal)) @ matrix
        # The sums over periods reach across all zones, so their product is never formed.
        self._shared = [
            np.sqrt(shared) * _sums(groups, nominal) @ matrix
            for groups, shared in ((areas, variance.of_areas), (periods, variance.of_periods))
            if groups is not None and shared
        ]

    def by_zone(self, local: FloatArray, common: FloatArray) -> Any:
        """A combination for each zone: of its own coefficients, by `local` or its row of that, and of the common."""
        count, width = self._shape
        own = (np.broadcast_to(local, self._shape).ravel(), arange(count * width), arange(count + 1) * width)
        shared = sparse.csr_matrix(np.ones((count, 1))) @ sparse.csr_matrix(common[None])
        return sparse.hstack([sparse.csr_matrix(own), shared], format="csr")

    def of_common(self, rows: FloatArray) -> Any:
        """Combinations of the common coefficients alone."""
        none = sparse.csr_matrix((len(rows), self._shape[0] * self._shape[1]))
        return sparse.hstack([none, sparse.csr_matrix(rows)], format="csr")

    def variances(self, combinations: Any, less: FloatArray | None = None) -> FloatArray:
        """Of each row of a sparse matrix times the coefficients, and with the combination `less` taken from each."""
        own, rows = combinations @ self._by_zone, self._through
        mixtures = combinations @ rows.T @ self._common
        if less is not None:
            rows = np.vstack([rows, self._by_zone @ less + less @ rows.T @ self._common @ rows])
            mixtures = np.column_stack([mixtures, -np.ones(len(mixtures))])
        spread = self._meat @ rows.T + sum(sums.T @ (sums @ rows.T) for sums in self._shared)
        squares = own.multiply(own @ self._meat).sum(axis=1)
        squares = squares + sum((own @ sums.T).power(2).sum(axis=1) for sums in self._shared)
        return np.ravel(squares) + np.einsum("ij,ij->i", mixtures, 2 * (own @ spread) + mixtures @ (rows @ spread))


def _sums(groups: IntArray, weights: FloatArray) -> Any:
    return sparse.csc_matrix((weights, groups, arange(len(groups) + 1))).tocsr()
