"""Poisson and binomial counts as evidence for zones."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..numerics.dispersion import inflation, overdispersed_deviance
from ..numerics.regression import Counts, ZonedFit, fit_counts, wald
from ..options import Family
from ..partition.models import rate_model, rest_of_zone
from ..progress import Progress
from .evidence import Noise, ZoneFit
from .ridge import Quadratic, without_covariates

PSEUDO_EVENTS = 1e-4  # keeps θ finite on an island without events


class CountEvidence:
    is_quadratic = False
    known = True

    def __init__(self, counts: Counts, covariates: FloatArray, progress: Progress) -> None:
        self._counts, self._raw_covariates, self._progress = counts, covariates, progress
        self._means = np.average(covariates, axis=0, weights=counts.sizes) if covariates.size else np.empty(0)
        self._covariates = covariates - self._means
        self._slopes = np.zeros(covariates.shape[1])
        self._centre = float(counts.link(counts.events.sum(), counts.sizes.sum()))
        self.overall = float(counts.events.sum() / counts.sizes.sum())

    def at(self, areas: IntArray) -> CountEvidence:
        counts = Counts(self._counts.family, self._counts.events[areas], self._counts.sizes[areas])
        return CountEvidence(counts, self._raw_covariates[areas], self._progress)

    def without_units(self) -> CountEvidence:
        return self

    def keys(self) -> list[FloatArray]:
        return [self._counts.events, self._counts.sizes, *self._covariates.T]

    def start(self) -> FloatArray:
        counts = self._counts
        return counts.link(counts.events + 0.5, counts.sizes + 0.5 / self.overall) - self._centre

    def _working(self, predictor: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The weights and scores of a Newton step, with the step held to a few units."""
        counts, rate = self._counts, self._counts.rate(predictor)
        sizes = counts.sizes + PSEUDO_EVENTS / self.overall
        scores = counts.events + PSEUDO_EVENTS - sizes * rate
        return np.maximum(sizes * counts.unit_variance(rate), np.abs(scores) / 3) + 1e-12, scores

    def _best_slopes(self, values: FloatArray) -> FloatArray:
        """The predictor with the slopes that suit these values of θ, starting from the last ones."""
        for _ in range(50 if self._slopes.size else 0):
            weights, scores = self._working(self._centre + values + self._covariates @ self._slopes)
            step = np.linalg.solve((self._covariates.T * weights) @ self._covariates, scores @ self._covariates)
            self._slopes = self._slopes + step
            if np.abs(self._covariates @ step).max() < 1e-7:
                break
        return self._centre + values + self._covariates @ self._slopes

    def approximate(self, values: FloatArray) -> Quadratic:
        weights, scores = self._working(self._best_slopes(values))
        return without_covariates(weights, weights * values + scores, self._covariates)

    def penalised(self, levels: FloatArray, zones: IntArray) -> tuple[FloatArray, float]:
        return self._counts.rate(self._centre + levels), self._counts.deviance(self._best_slopes(levels[zones])) / 2

    def _fit(self, zones: IntArray, weights: FloatArray | float = 1.0) -> ZonedFit:
        return fit_counts(self._counts, zones, np.ones((len(zones), 1)), self._covariates, weights, self._progress)

    def _residuals(self, fit: ZonedFit) -> tuple[FloatArray, FloatArray]:
        """Observed less fitted counts, and their nominal variances."""
        counts, rate = self._counts, self._counts.rate(fit.predictor)
        return counts.events - counts.sizes * rate, np.maximum(counts.sizes * counts.unit_variance(rate), 1e-300)

    def noise(self, zones: IntArray) -> Noise:
        counts, count = self._counts, int(zones.max()) + 1
        weights = np.ones(len(zones))
        pinned = counts.one_sided(zones, count)[zones]
        for _ in range(3):  # the fit and the variances depend on each other
            fit = self._fit(zones, weights)
            errors, variances = self._residuals(fit)
            leverage = np.where(pinned, 1, weights * variances / np.bincount(zones, weights * variances)[zones])
            factor, growth = inflation(errors**2 / variances, variances, leverage)
            weights = 1 / (factor + growth * variances)
            if growth == 0:
                break
        # Each area as a count without covariates that has the same score and information about its zone.
        rates = counts.rate(fit.local[zones, 0])
        sizes = variances / np.maximum(counts.unit_variance(rates), 1e-300)
        events = np.clip(sizes * rates + errors, 0, sizes if counts.family == Family.BINOMIAL else np.inf)
        plain = Counts(counts.family, events, sizes)
        model = rate_model(plain, rates, factor, growth * variances)

        def surprises(zones: IntArray) -> FloatArray:
            others, share = rest_of_zone(model, zones)
            # The rest of a zone may have no events, which does not make its rate 0.
            floor = 0.5 / np.bincount(zones, sizes)[zones]
            others = np.clip(
                others, floor, np.maximum(1 - floor, floor) if counts.family == Family.BINOMIAL else np.inf
            )
            return share * overdispersed_deviance(plain, others, factor + growth * sizes * counts.unit_variance(others))

        return Noise(model, float(1 / weights.mean()), surprises)

    def caveats(self) -> list[str]:
        return [
            "The published criteria make no allowance for overdispersion: if the counts vary more than their "
            "distribution allows, many zones are false. The automatic criterion allows for it."
        ]

    def fit(self, zones: IntArray, overdispersed: bool) -> ZoneFit:
        counts, fit = self._counts, self._fit(zones)
        errors, variances = self._residuals(fit)
        pinned = counts.one_sided(zones, len(fit.local))
        live = ~pinned[zones]
        freedom = live.sum() - (~pinned).sum() - len(fit.common)
        pearson = float((errors**2 / variances)[live].sum() / freedom) if freedom > 0 else np.nan
        scale = pearson if overdispersed and pearson > 1 else 1.0
        levels, one = fit.local[:, 0], np.ones(1)
        rates = counts.rate(levels)
        observed = np.bincount(zones, counts.events) / np.bincount(zones, counts.sizes)
        return ZoneFit(
            np.where(pinned, observed, rates),
            np.sqrt(scale * fit.design.variance(one, 0 * self._means)) * counts.unit_variance(rates),
            wald(levels - self._means @ fit.common, scale * fit.design.variance(one, -self._means)),
            wald(fit.common, scale * np.diag(fit.design.common_covariance)),
            fit.design.common_unknown,
            Counts(counts.family, counts.events[live], counts.sizes[live]).deviance(fit.predictor[live]) / 2,
            pearson,
            fit.converged,
        )
