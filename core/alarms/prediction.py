"""The negative binomial distribution of a count in a quiet period."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray
from ..overdispersion.variance import negative_binomial_deviance

POISSON = 1 + 1e-6  # a dispersion below this is none
# A variance whose logarithm is estimated with the variance v is raised by this times v. Normal quantiles then come to
# those of Student's t at a one-sided 1%: (z² + 1) / 4, with z = 2.326.
STUDENT = 1.6
MOST_LOG_VARIANCE = 4.0  # of a usual count of which next to nothing is known


@dataclass(frozen=True)
class Prediction:
    """Arrays of one shape. NaN marks a cell for which there is none."""

    means: FloatArray
    dispersions: FloatArray  # the variances over the means

    @classmethod
    def of(cls, medians: FloatArray, dispersions: FloatArray, log_variances: FloatArray) -> Prediction:
        """Of counts with these dispersions about a mean that is itself lognormal.

        Notes
        -----
        With the median m and the variance v of the mean's logarithm, the count has the mean μ = m exp(v / 2) and the
        variance d μ + (exp v − 1) μ².
        """
        log_variances = np.minimum(log_variances, MOST_LOG_VARIANCE)
        means = medians * np.exp(log_variances / 2)
        return cls(means, dispersions + np.expm1(log_variances) * means)

    def at(self, cells: Any) -> Prediction:
        return Prediction(self.means[cells], self.dispersions[cells])

    def tail(self, counts: FloatArray) -> FloatArray:
        """P(Y ≥ count)."""
        is_known = ~np.isnan(counts + self.means + self.dispersions)
        tails, live = np.where(is_known, 1.0, np.nan), is_known & (np.nan_to_num(counts) > 0)
        events, means, dispersions = counts[live], np.maximum(self.means[live], 1e-12), self.dispersions[live]
        own, is_poisson = np.empty(len(events)), dispersions < POISSON
        own[is_poisson] = special.gammainc(events[is_poisson], means[is_poisson])
        events, means, dispersions = events[~is_poisson], means[~is_poisson], dispersions[~is_poisson]
        own[~is_poisson] = special.betainc(events, means / (dispersions - 1), 1 - 1 / dispersions)
        tails[live] = own
        return tails

    def threshold(self, level: FloatArray | float) -> FloatArray:
        """The largest whole count whose `tail` is above the level, by bisection."""
        is_known = ~np.isnan(self.means + self.dispersions + level)
        known, levels = self.at(is_known), np.broadcast_to(level, is_known.shape)[is_known]
        low, high = np.zeros(len(levels)), np.ceil(known.means + 4 * np.sqrt(known.means * known.dispersions)) + 1
        while (is_short := known.tail(high) > levels).any():
            low, high = np.where(is_short, high, low), np.where(is_short, 2 * high, high)
        while (open_ := np.flatnonzero(high - low > np.maximum(1, 1e-15 * high))).size:
            middle = (low[open_] + high[open_]) // 2
            is_usual = known.at(open_).tail(middle) > levels[open_]
            low[open_[is_usual]], high[open_[~is_usual]] = middle[is_usual], middle[~is_usual]
        thresholds = np.full(is_known.shape, np.nan)
        thresholds[is_known] = low
        return thresholds


@dataclass(frozen=True)
class Usual:
    """By series and period of a `Window`."""

    counts: FloatArray  # in a usual season, and 0 where there is no count
    prediction: Prediction
    lasting: FloatArray  # the share of its variance that is doubt about the mean, and so lasts from period to period
    outbreaks: BoolArray  # among the baseline's cells

    @classmethod
    def of(
        cls, counts: FloatArray, medians: FloatArray, noise: FloatArray, doubts: FloatArray, outbreaks: BoolArray
    ) -> Usual:
        """The three in the middle are the arguments of `Prediction.of`."""
        prediction = Prediction.of(medians, noise, doubts)
        return cls(
            counts=counts, prediction=prediction, lasting=1 - noise / prediction.dispersions, outbreaks=outbreaks
        )


def normal_scores(counts: FloatArray, means: FloatArray, dispersions: FloatArray) -> FloatArray:
    """Signed roots of the negative binomial deviance, which are nearly standard normal."""
    return np.sign(counts - means) * np.sqrt(np.maximum(negative_binomial_deviance(counts, means, dispersions), 0))
