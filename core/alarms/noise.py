"""How far each series scatters about its usual course."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, ratio
from ..overdispersion.estimators import pseudo_likelihood_variance
from ..overdispersion.tuning import TUNING as OVERDISPERSION
from ..overdispersion.variance import Variance
from .prediction import STUDENT

ENOUGH_CELLS = 20_000  # for the two numbers of the variance function


@dataclass(frozen=True)
class Noise:
    """The dispersion of series i at the mean μ is rᵢ (φ + α μ), and at least 1."""

    variance: Variance
    multipliers: FloatArray  # r, as a column
    doubts: FloatArray  # the variance of each one's logarithm

    @classmethod
    def poisson(cls) -> Noise:
        return cls(Variance(), np.ones((1, 1)), np.zeros((1, 1)))

    @classmethod
    def of(cls, counts: FloatArray, means: FloatArray, leverage: FloatArray) -> Noise:
        """From arrays by series and period. Cells with a mean of 0 are left out.

        Notes
        -----
        φ and α are fitted to all series. A series' own Rᵢ is the weighted mean of its squared standardised residuals.
        The weights are 1 / (2 + κ), with the negative binomial's excess kurtosis κ = (1 + 6 d (d − 1)) / (d μ), so that
        Rᵢ has the variance 1 / Σ weights. The multiplier rᵢ is the linear empirical Bayes estimate from Rᵢ.
        """
        is_used = (means > 0) & (leverage < OVERDISPERSION.most_leverage)
        squares = ratio((counts - means) ** 2, means)
        step = -(-means.size // ENOUGH_CELLS)
        some = np.s_[:, :: -(step + (step % 7 == 0))]  # of the periods, and not all on one weekday
        variance = pseudo_likelihood_variance(*(own[some][is_used[some]] for own in (squares, means, leverage)))
        shared, left = variance.dispersion(means), np.where(is_used, 1 - leverage, 1)
        weights = is_used * left * shared * means / (2 * shared * means + 1 + 6 * shared * (shared - 1))
        precisions = weights.sum(axis=1)
        if not precisions.any():
            return cls.poisson()
        own = ratio(np.sum(weights * squares / (left * shared), axis=1), precisions)
        usual = max(float(np.average(own, weights=precisions)), 1 / float(shared.max()))
        between = max(precisions @ (own / usual - 1) ** 2 - np.count_nonzero(precisions) + 1, 0) / precisions.sum()
        trust = between * precisions / (between * precisions + 1)
        doubts = (1 - trust) * (between + (1 - trust) / (precisions.sum() + 1))
        return cls(variance, (usual + trust * (own - usual))[:, None], np.minimum(doubts, 1)[:, None])

    def dispersions(self, means: FloatArray) -> FloatArray:
        return np.maximum(self.multipliers * self.variance.dispersion(means), 1)

    def cautious_dispersions(self, means: FloatArray) -> FloatArray:
        """For a prediction: raised, since they were estimated."""
        return self.dispersions(means) * (1 + STUDENT * self.doubts)
