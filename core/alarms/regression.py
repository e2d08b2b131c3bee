"""Penalised quasi-Poisson regression of many series on one design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, arange, group_sums

LONGEST_STEP = 2.0  # on the log scale, in any cell
WIDEST = 30.0  # the same for a fit, so that nothing overflows


@dataclass(frozen=True)
class Term:
    """Columns whose coefficients are independent draws from one normal distribution about 0."""

    columns: FloatArray  # by period
    prior_sd: float
    is_estimated: bool = True  # or else that is its standard deviation


class Regression:
    """log μᵢₜ = log oᵢₜ + xₜ βᵢ for series i, with the variances of the terms shared by all series.

    Notes
    -----
    `improve` takes a Newton step on the quasi-likelihood less Σ β² / 2σ², and then sets each estimated σ² to
    (Σ β² + s²) / (edf + 1). There s is the prior standard deviation, and edf = Σ (1 − Var(β) / σ²).

    References
    ----------
    Schall (1991), Estimation in generalized linear models with random effects, Biometrika 78, 719-727.
    """

    def __init__(self, terms: Sequence[Term], series: int) -> None:
        self.design = np.hstack([term.columns for term in terms])
        size = self.design.shape[1]
        self.term_of = np.repeat(arange(len(terms)), [term.columns.shape[1] for term in terms])
        self.prior_variances = np.array([term.prior_sd**2 for term in terms])
        self.is_estimated = np.array([term.is_estimated for term in terms])
        self.variances, self.freedom = self.prior_variances.copy(), np.zeros(len(terms))
        self.coefficients, self.covariances = np.zeros((series, size)), np.zeros((series, size, size))

    def ratios(self, design: FloatArray | None = None) -> FloatArray:
        """exp(x β) by series and period: in the fitted periods, or in those of another design."""
        return np.exp(np.clip(self.coefficients @ (self.design if design is None else design).T, -WIDEST, WIDEST))

    def log_variances(self, design: FloatArray | None = None) -> FloatArray:
        """x Var(β) x′, likewise."""
        rows = self.design if design is None else design
        if len(self.coefficients) == 1:
            return np.sum(rows @ self.covariances[0] * rows, axis=1)[None]
        return self.covariances.reshape(len(self.covariances), -1) @ _products(rows).T

    def improve(self, counts: FloatArray, means: FloatArray, weights: FloatArray) -> float:
        """One step from the present `means`. A cell's weight is 1 over its dispersion, or 0. Returns its length."""
        design, precisions = self.design, 1 / self.variances[self.term_of]
        working = weights * means
        information = (design.T * working) @ design if len(counts) == 1 else working @ _products(design)
        self.covariances = np.linalg.inv(information.reshape(self.covariances.shape) + np.diag(precisions))
        scores = (weights * (counts - means)) @ design - self.coefficients * precisions
        steps = np.einsum("ijk,ik->ij", self.covariances, scores)
        lengths = np.abs(steps @ design.T).max(axis=1, keepdims=True)
        self.coefficients += steps * (LONGEST_STEP / np.maximum(lengths, LONGEST_STEP))

        known = 1 - np.einsum("ijj->ij", self.covariances) * precisions
        self.freedom[:] = group_sums(self.term_of, known.sum(axis=0), len(self.variances))
        squares = group_sums(self.term_of, np.sum(self.coefficients**2, axis=0), len(self.variances))
        estimates = (squares + self.prior_variances) / (self.freedom + 1)
        self.variances = np.where(self.is_estimated, estimates, self.variances)
        return float(lengths.max())


def _products(design: FloatArray) -> FloatArray:
    """Each row's outer product with itself, as a row."""
    return (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
