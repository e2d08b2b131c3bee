"""The variances of estimates that were fitted as if the data had their nominal variance."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, arange
from ..numerics.regression import Coefficients, ZonedDesign, wald
from .variance import Variance

LEAST_FREEDOM = 2.0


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
        self._design, self._variance = design, variance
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

    def intervals(self, estimates: FloatArray, combinations: Any) -> Coefficients:
        """Student's, for independent cells, since a variance that a few large cells decide is itself uncertain.

        Notes
        -----
        If α gives the share s of a combination's variance, the degrees of freedom ν follow from
        1 / ν = s² / ν_α + (1 − s)² / ν_φ. With n cells and p coefficients, ν_φ is n − p, or infinite where φ is 1,
        and ν_α is (1 − p / n) Σ (α V / (φ + α V))² − 1, but at least 2.

        References
        ----------
        Satterthwaite (1946), An approximate distribution of estimates of variance components, Biometrics Bulletin 2,
        110-114.
        """
        design, variance, whole = self._design, self._variance, self.variances(combinations)
        if variance == Variance():
            return wald(estimates, whole)
        nominal, fitted = design.weights, design.local_unknown.size + design.common_rank
        constant = Sandwich(design, Variance(factor=variance.factor)).variances(combinations)
        share = 1 - constant / np.maximum(whole, 1e-300)
        telling = np.sum((variance.growth * nominal / variance.dispersion(nominal)) ** 2)
        of_growth = max(telling * (1 - fitted / len(nominal)) - 1, LEAST_FREEDOM)
        of_factor = max(len(nominal) - fitted, LEAST_FREEDOM) if variance.factor > 1 else np.inf
        return wald(estimates, whole, 1 / np.maximum(share**2 / of_growth + (1 - share) ** 2 / of_factor, 1e-9))


def _sums(groups: IntArray, weights: FloatArray) -> Any:
    return sparse.csc_matrix((weights, groups, arange(len(groups) + 1))).tocsr()
