"""Counts as the automatic criterion sees them: varying more than their distribution allows."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray, IntArray
from ..graph.area_graph import AreaGraph
from ..numerics.dispersion import inflation, overdispersed_deviance
from ..numerics.regression import NORMAL_95, Counts, fit_counts
from ..options import Family
from ..partition.models import rate_model
from ..partition.pattern import pattern_p_value
from ..partition.scraps import scrap_size, without_scraps
from ..progress import Progress
from .evidence import Noise, OwnValues, Readings, outlier_limit
from .noise_shape import extra_variance, local_variances, without_lone, zone_residuals

SCORE_CLIP = 4.0  # standard deviations. Wider than for normal noise, since the tail of small counts is long
PILOT_STEPS = 3  # of averaging with the neighbours, so that the zones' edges leave no mark on the readings
PILOT_EVENTS = 20.0  # a count far above this is read as its own logarithm, and one far below by a tangent at the pilot
OUTLIER_VARIANCE = 4.0  # of an outlier's own log rate: so wide that its count speaks for itself


class DispersedCounts:
    """A count's variance is (factor + growth × information) times the nominal one, judged around the given zones."""

    def __init__(self, counts: Counts, covariates: FloatArray, zones: IntArray, progress: Progress) -> None:
        self._counts, self._covariates, self._zones = counts, covariates, zones
        weights = np.ones(len(zones))
        pinned = counts.one_sided(zones, int(zones.max()) + 1)[zones]
        for _ in range(3):  # the fit and the variances depend on each other
            self._fit = fit_counts(counts, zones, np.ones((len(zones), 1)), covariates, weights, progress)
            self._errors, self._variances = errors, variances = counts.residuals(self._fit.predictor)
            leverage = np.where(pinned, 1, weights * variances / np.bincount(zones, weights * variances)[zones])
            self._factor, self._growth = inflation(errors**2 / variances, variances, leverage)
            weights = 1 / self._inflation(variances)
            if self._growth == 0:
                break

    def _inflation(self, information: FloatArray) -> FloatArray:
        return self._factor + self._growth * information

    def noise(self) -> Noise:
        counts, variances = self._counts, self._variances
        # Each area as a count without covariates that has the same score and information about its zone.
        rates = counts.rate(self._fit.local[self._zones, 0])
        sizes = variances / np.maximum(counts.unit_variance(rates), 1e-300)
        events = np.clip(sizes * rates + self._errors, 0, sizes if counts.family == Family.BINOMIAL else np.inf)
        model = rate_model(Counts(counts.family, events, sizes), rates, self._factor, self._growth * variances)
        return Noise(model, float(1 / np.mean(1 / self._inflation(variances))))

    def p_value(self, graph: AreaGraph, progress: Progress) -> float:
        """Pearson's residuals have a mean of 0 however few people an area has, and their ranks do not."""
        inflations = self._inflation(self._variances)
        scores = self._errors / np.sqrt(self._variances * inflations)
        usual = scores[without_lone(scores)]
        scores = np.clip(scores, *(usual.mean() + side * SCORE_CLIP * (usual.std() or np.inf) for side in (-1, 1)))
        return pattern_p_value(scores, self._variances / inflations, graph, progress)

    def _outliers(self, predictor: FloatArray) -> BoolArray:
        counts, rates = self._counts, self._counts.rate(predictor)
        deviances = overdispersed_deviance(counts, rates, self._inflation(counts.sizes * counts.unit_variance(rates)))
        return deviances > outlier_limit(len(predictor))

    def readings(self, graph: AreaGraph) -> Readings:
        """The working values of a Newton step, on the log or logit scale."""
        counts, levels = self._counts, self._fit.local[self._zones, 0]
        largest, explained = min(scrap_size(self._zones), 1), self._fit.predictor - levels
        zones = without_scraps(self._zones, graph, levels, largest)
        hosts = np.bincount(self._zones)[self._zones] > largest
        totals = np.bincount(zones, hosts)
        levels = np.where(
            totals[zones] > 0, (np.bincount(zones, levels * hosts) / np.maximum(totals, 1))[zones], levels
        )
        set_aside = self._outliers(levels + explained) & bool(largest)
        events = np.where(set_aside, counts.sizes * counts.rate(levels + explained), counts.events)

        matrix, rates = graph.to_sparse(), counts.rate(levels)
        for _ in range(PILOT_STEPS):
            rates = (rates + matrix @ rates) / (1 + graph.degrees)
        rates = counts.rate(counts.link(rates, np.ones(len(rates))) + explained)
        prior = 1 / (1 / PILOT_EVENTS + self._growth) / np.maximum(counts.unit_variance(rates), 1e-12)
        predictor = counts.link(events + prior * rates, counts.sizes + prior)
        errors, information = Counts(counts.family, events, counts.sizes).residuals(predictor)
        values, weights = predictor + errors / information, information / self._inflation(information)
        residuals = zone_residuals(values - explained, weights, zones, False)[0] * np.sqrt(weights)
        weights = weights / local_variances(residuals, graph, 0.5) if largest else weights
        return Readings(
            values, weights, self._covariates, min(float(np.mean(weights / information)), 1), self._own_values
        )

    def _own_values(self, surface: FloatArray, variances: FloatArray, scale: float) -> OwnValues:
        """A gamma or beta prior about the surface, updated with the area's own count."""
        counts, usual = self._counts, ~self._outliers(surface)
        errors, information = counts.residuals(surface)
        # The surface is a mean of logarithms, which lies below the logarithm of the mean.
        weights = usual / self._inflation(information)
        surface = surface + np.log(max(1 + weights @ errors / max(weights @ information, 1e-300), 0.1))
        outliers = self._outliers(surface)
        errors, information = counts.residuals(surface)
        left = np.clip(1 - variances * information / (scale * self._inflation(information)), 0.1, 1)
        usable = ~outliers & (information > 1e-6)
        extra = extra_variance(((errors / information) ** 2 / left)[usable], 1 / information[usable], np.inf)
        extras, rates = np.where(outliers, OUTLIER_VARIANCE, max(extra, 1e-12)), counts.rate(surface)
        prior = 1 / (extras * np.maximum(counts.unit_variance(rates), 1e-12))  # as an exposure, or as trials
        events, sizes = counts.events + prior * rates, counts.sizes + prior
        centres, spreads = special.digamma(events), special.polygamma(1, events)
        if counts.family == Family.POISSON:
            centres = centres - np.log(sizes)
        else:
            failures = np.maximum(sizes - events, 1e-3)
            centres, spreads = centres - special.digamma(failures), spreads + special.polygamma(1, failures)
        reach = NORMAL_95 * np.sqrt(spreads + (prior / sizes) ** 2 * variances)
        smoothed = events / sizes
        lower, upper = counts.rate(centres - reach), counts.rate(centres + reach)
        return OwnValues(smoothed, np.minimum(lower, smoothed), np.maximum(upper, smoothed), outliers)
