"""The noise of one count for each area, which may vary more than its distribution allows."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..graph.area_graph import AreaGraph
from ..numerics.dispersion import inflation, overdispersed_deviance
from ..numerics.regression import Counts, fit_counts
from ..options import Family
from ..progress import Progress
from .models import rate_model
from .noise import Noise, outlier_limit, without_lone
from .pattern import pattern_p_value

SCORE_CLIP = 4.0  # standard deviations. Wider than for normal noise, since the tail of small counts is long


class CountNoise:
    """A count's variance is (factor + growth × information) times the nominal one, judged around the given zones."""

    def __init__(self, counts: Counts, covariates: FloatArray, zones: IntArray, progress: Progress) -> None:
        self._counts, self._covariates, self._zones = counts, covariates, zones
        weights = np.ones(len(zones))
        pinned = counts.one_sided(zones, int(zones.max()) + 1)[zones]
        for _ in range(3):  # the fit and the variances depend on each other
            self._fit = fit_counts(counts, zones, np.ones((len(zones), 1)), covariates, weights, progress, rough=True)
            self._errors, self._variances = errors, variances = counts.residuals(self._fit.predictor)
            leverage = np.where(pinned, 1, weights * variances / np.bincount(zones, weights * variances)[zones])
            self._factor, self._growth = inflation(errors**2 / variances, variances, leverage)
            weights = 1 / self.inflation(variances)
            if self._growth == 0:
                break

    def inflation(self, information: FloatArray) -> FloatArray:
        return self._factor + self._growth * information

    def noise(self) -> Noise:
        counts, variances = self._counts, self._variances
        # Each area as a count without covariates that has the same score and information about its zone.
        rates = counts.rate(self._fit.local[self._zones, 0])
        sizes = variances / np.maximum(counts.unit_variance(rates), 1e-300)
        events = np.clip(sizes * rates + self._errors, 0, sizes if counts.family == Family.BINOMIAL else np.inf)
        model = rate_model(Counts(counts.family, events, sizes), rates, self._factor, self._growth * variances)
        return Noise(model, float(1 / np.mean(1 / self.inflation(variances))))

    def p_value(self, graph: AreaGraph, progress: Progress) -> float:
        """Pearson's residuals have a mean of 0 however few people an area has, and their ranks do not."""
        inflations = self.inflation(self._variances)
        scores = self._errors / np.sqrt(self._variances * inflations)
        usual = scores[without_lone(scores)]
        scores = np.clip(scores, *(usual.mean() + side * SCORE_CLIP * (usual.std() or np.inf) for side in (-1, 1)))
        return pattern_p_value(scores, self._variances / inflations, graph, progress)

    def outliers(self, predictor: FloatArray) -> BoolArray:
        counts, rates = self._counts, self._counts.rate(predictor)
        deviances = overdispersed_deviance(counts, rates, self.inflation(counts.sizes * counts.unit_variance(rates)))
        return deviances > outlier_limit(len(predictor))
