"""One period at given hyperparameters: the Laplace approximation of its spatial effects and coefficients."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from ..arrays import FloatArray
from ..graph.area_graph import AreaGraph, laplacian
from ..numerics.factor import Factor
from ..numerics.selected_inverse import inverse_diagonal
from ..progress import Progress

PRIOR_SHAPE, PRIOR_SCALE = 1.0, 0.01  # of the inverse gamma on every variance
MAX_NEWTON_STEPS = 100
MOST_CORRECTION = 0.1  # to one cell's share of the log density


def log_variance_prior(log_variance: FloatArray) -> FloatArray:
    return -PRIOR_SHAPE * log_variance - PRIOR_SCALE * np.exp(-log_variance)


@dataclass(frozen=True)
class Gaussian:
    """A normal density, or a normal factor of one, as precision and precision × mean."""

    precision: FloatArray
    shift: FloatArray


class Leroux:
    """The prior precision (ρ(D − W) + (1 − ρ)I) / τ² on one graph."""

    def __init__(self, graph: AreaGraph) -> None:
        size = graph.n_areas
        links = laplacian(size, graph.links[:, 0], graph.links[:, 1], np.ones(len(graph.links)))
        self._pattern = sparse.csc_matrix(links + sparse.identity(size))
        self._pattern.sort_indices()
        self.diagonal = np.flatnonzero(
            self._pattern.indices == np.repeat(np.arange(size), np.diff(self._pattern.indptr))
        )
        self._links = self._pattern.data.copy()
        self._links[self.diagonal] -= 1
        self.inverse_diagonal = inverse_diagonal

    def precision(self, hyper: FloatArray, added: FloatArray | float = 0.0) -> Any:
        """For (log τ², logit ρ), with `added` on the diagonal."""
        scale, matrix = np.exp(-hyper[0]), self._pattern.copy()
        matrix.data = self._links * (special.expit(hyper[1]) * scale)
        matrix.data[self.diagonal] += special.expit(-hyper[1]) * scale + added
        return matrix


@dataclass(frozen=True)
class Moments:
    """What is known at one point of the hyperparameters, with the mean corrected for skewness."""

    log_density: float
    mean: FloatArray  # of the coefficients
    covariance: FloatArray
    cavity_mean: FloatArray  # of each log risk, were its own count not seen
    cavity_precision: FloatArray
    log_risk: FloatArray
    variance: FloatArray


class PeriodField:
    """log risk = φ + design · coefficients. A missing cell has an exposure and a count of 0.

    Each evaluation starts Newton's method from the mode of the one before.
    """

    def __init__(
        self,
        events: FloatArray,
        sizes: FloatArray,
        design: FloatArray,
        leroux: Leroux,
        start: FloatArray,
        progress: Progress,
    ) -> None:
        self.events, self.sizes, self._design, self._leroux, self._progress = events, sizes, design, leroux, progress
        self._effects, self._coefficients = np.zeros(len(events)), start
        self.prior = Gaussian(np.eye(len(start)), start)  # what all else says of the coefficients
        self.converged = True

    def _joint(self, spatial: Any, effects: FloatArray, coefficients: FloatArray) -> float:
        predictor = effects + self._design @ coefficients
        fit = self.events @ predictor - self.sizes @ np.exp(np.minimum(predictor, 200))
        prior = coefficients @ (self.prior.shift - self.prior.precision @ coefficients / 2)
        return float(fit + prior - effects @ (spatial @ effects) / 2)

    def _solve(self, by_effect: FloatArray, by_coefficient: FloatArray) -> tuple[FloatArray, FloatArray]:
        effects = self._factor.solve(by_effect)
        coefficients = self._covariance @ (by_coefficient - (self._fitted * effects) @ self._design)
        return effects - self._carry @ coefficients, coefficients

    def log_density(self, hyper: FloatArray) -> float:
        """The log posterior of (log τ², logit ρ), up to a constant."""
        spatial, design = self._leroux.precision(hyper), self._design
        joint = self._joint(spatial, self._effects, self._coefficients)
        for _ in range(MAX_NEWTON_STEPS):
            self._progress.check()
            self._fitted = self.sizes * np.exp(np.minimum(self._effects + design @ self._coefficients, 200))
            self._matrix = self._leroux.precision(hyper, self._fitted)
            self._factor, weighted = Factor(self._matrix), self._fitted[:, None] * design
            self._carry = self._factor.solve(weighted)
            information = weighted.T @ (design - self._carry)
            self._information = (information + information.T) / 2
            self._covariance = np.linalg.inv(self._information + self.prior.precision)
            errors = self.events - self._fitted
            pull = self.prior.shift - self.prior.precision @ self._coefficients
            effects, coefficients = self._solve(errors - spatial @ self._effects, errors @ design + pull)
            largest = np.abs(effects + design @ coefficients).max()
            length = min(1.0, 3 / max(largest, 1e-300))
            while length > 1e-6:
                trial = self._joint(
                    spatial, self._effects + length * effects, self._coefficients + length * coefficients
                )
                if largest < 0.1 or trial >= joint:
                    break
                length /= 2
            self._effects, self._coefficients = (
                self._effects + length * effects,
                self._coefficients + length * coefficients,
            )
            joint = trial
            if largest < 1e-4:
                break
        else:
            self.converged = False
        volume = (
            Factor(spatial).log_determinant() - self._factor.log_determinant() + np.linalg.slogdet(self._covariance)[1]
        )
        return float(
            joint + volume / 2 + log_variance_prior(hyper[0]) - np.logaddexp(0, hyper[1]) - np.logaddexp(0, -hyper[1])
        )

    def message(self) -> Gaussian:
        """What this period's counts say of the coefficients, at the last hyperparameters."""
        return Gaussian(
            self._information, (self._information + self.prior.precision) @ self._coefficients - self.prior.shift
        )

    def moments(self, hyper: FloatArray) -> Moments:
        log_density = self.log_density(hyper)
        fitted, design, through = self._fitted, self._design, self._design - self._carry
        variance = self._leroux.inverse_diagonal(self._matrix) + np.einsum(
            "ij,ij->i", through @ self._covariance, through
        )
        # The Poisson likelihood's third and fourth derivatives both equal the fitted count. They give
        # the distance from the mode to the mean, and the next term of Laplace's expansion.
        own = np.minimum(fitted * variance, 1 - 1e-9)
        effects, coefficients = self._solve(-own / 2, -own @ design / 2)
        shift, mode = effects + design @ coefficients, self._effects + design @ self._coefficients
        # Both series grow without bound where a count of 0 meets a wide prior, and the true values do not.
        terms = own**2 * variance / 12 - own * variance / 8 - own * shift / 4
        log_density += MOST_CORRECTION * float(np.tanh(terms / MOST_CORRECTION).sum())
        pull = own / (1 + (shift**2 / variance) ** 2) ** 0.25
        effects, coefficients = self._solve(-pull / 2, -pull @ design / 2)
        shift, precision = effects + design @ coefficients, (1 - own) / variance
        cavity_mean = mode - (self.events - fitted) / precision + (shift + pull * variance / 2) / (1 - own)
        return Moments(
            log_density,
            self._coefficients + coefficients,
            self._covariance,
            cavity_mean,
            precision,
            mode + shift,
            variance,
        )

    def release(self) -> None:
        """Drop the factor, so that memory does not grow with the periods."""
        del self._factor, self._matrix
