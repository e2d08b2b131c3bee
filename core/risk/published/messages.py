"""The periods' exchange of normal messages about their coefficients, with each one's hyperparameters integrated out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...arrays import FloatArray
from ..marginals import mixed
from .field import Gaussian
from .hyperparameters import Grid
from .trend import Trend

EXCHANGES = 12
AGREED = 0.02  # a divergence between two posteriors of a period's level: 0.2 standard deviations in the mean


class Evidence:
    """What a period's grid says of its coefficients. It can be weighed again under a prior near the one it had."""

    def __init__(self, grid: Grid, prior: Gaussian) -> None:
        self.prior = prior
        self._precisions = np.array([point.message.precision for point in grid.moments])
        self._shifts = np.array([point.message.shift for point in grid.moments])
        self._logs = grid.log_densities - self._combined(prior)[0]

    def _combined(self, prior: Gaussian) -> tuple[FloatArray, FloatArray, FloatArray]:
        covariances, shifts = np.linalg.inv(self._precisions + prior.precision), self._shifts + prior.shift
        means = np.einsum("gij,gj->gi", covariances, shifts)
        return (np.einsum("gi,gi->g", means, shifts) + np.linalg.slogdet(covariances)[1]) / 2, means, covariances

    def posterior(self, prior: Gaussian) -> tuple[FloatArray, FloatArray]:
        logs, means, covariances = self._combined(prior)
        return mixed(special.softmax(self._logs + logs), means, covariances)

    def message(self, prior: Gaussian) -> Gaussian:
        """The normal factor that turns the prior into the moments of the posterior."""
        mean, covariance = self.posterior(prior)
        values, vectors = np.linalg.eigh(np.linalg.inv(covariance) - prior.precision)
        precision = (vectors * np.maximum(values, 0)) @ vectors.T
        return Gaussian(precision, (precision + prior.precision) @ mean - prior.shift)

    def divergence(self, one: Gaussian, other: Gaussian) -> float:
        """Kullback and Leibler's, between the posteriors under two priors, for the level."""
        (first, spread), (second, other_spread) = self.posterior(one), self.posterior(other)
        level = [0, -1]  # the counts see only the sum of the intercept and δ
        variance, other_variance = (matrix[np.ix_(level, level)].sum() for matrix in (spread, other_spread))
        ratio = variance / other_variance
        return float(ratio - 1 - np.log(ratio) + (first - second)[level].sum() ** 2 / other_variance) / 2


def exchange(periods: Sequence[Evidence], prior_precisions: FloatArray) -> tuple[Trend, list[Gaussian]]:
    """The trend, and what it and all other periods say of each period's coefficients."""
    priors = [period.prior for period in periods]
    messages = [period.message(period.prior) for period in periods]
    for _ in range(EXCHANGES):
        trend = Trend(messages, prior_precisions)
        earlier, priors = priors, [trend.cavity(index) for index in range(len(periods))]
        if max(period.divergence(*pair) for period, *pair in zip(periods, earlier, priors)) < AGREED / 4:
            break
        fresh = (period.message(prior) for period, prior in zip(periods, priors))
        messages = [
            Gaussian((old.precision + new.precision) / 2, (old.shift + new.shift) / 2)
            for old, new in zip(messages, fresh)
        ]
    return trend, priors
