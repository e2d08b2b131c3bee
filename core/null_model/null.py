"""Panels without a cluster, like the observed one in all that the baseline takes as given."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, IntArray, arange, ratio
from ..options import Adjustment
from ..overdispersion.variance import Variance
from ..progress import Progress
from .baseline import MARGINS, Baseline
from .noise import Noise

MOST_DEALT = 10**9  # NumPy's limit for a draw without replacement
NEGLIGIBLE = 1e-12  # as a factor's variance


class Null:
    """With a dispersion, cells are weighted by their precision, so that a city's own ups and downs count for little."""

    def __init__(self, baseline: Baseline, noise: Noise | None, lengths: IntArray | None, progress: Progress) -> None:
        """`lengths` are those of the stretches of periods that will be scored, rising.

        None weights nothing. A single place can then decide a test, so its factor gets the lognormal's longer tail.
        """
        self._factors = _lognormal_factors if lengths is None else gamma_factors
        self._noise, self.variance = noise, noise.median if noise else Variance()
        self.divisors, self.skew = np.ones(0 if lengths is None else len(lengths)), 1.0
        if lengths is not None and self.variance != Variance():
            baseline = self._weighted(baseline, self.variance, lengths).fitted(progress)
        self.baseline = baseline
        self.is_exact = self.variance == Variance() and not baseline.covariates.size and self._can_be_dealt()

    def _weighted(self, baseline: Baseline, variance: Variance, lengths: IntArray) -> Baseline:
        variances, trials = baseline.variances, baseline.trials
        dispersions = variance.dispersion(variances)
        if trials is not None:
            spread = ratio(dispersions - 1, trials)
            dispersions = 1 + np.maximum(trials - 1, 0) * spread / (1 + spread)
        # What an area keeps adds up over a stretch of periods, and so makes the long ones vary more.
        lasting = variance.of_areas * variances.mean(axis=1, keepdims=True)
        weights = 1 / (dispersions + lasting * np.sqrt(lengths[-1]))
        if trials is None:  # a negative binomial has up to twice the skew
            self.skew = 2 - float(np.average(weights, weights=weights * variances))
        if variance.of_areas:
            information = weights * variances
            passing, kept = (
                np.sum(information * weights * part) / information.sum() for part in (dispersions, lasting)
            )
            self.divisors = passing + kept * lengths
        return replace(baseline, weights=weights)

    def _can_be_dealt(self) -> bool:
        """Whether dealing out the observed events anew gives panels with the very same baseline."""
        events, expected, trials = self.baseline.events, self.baseline.expected, self.baseline.trials
        if (events % 1).any() or (events if trials is None else trials).sum() >= MOST_DEALT:
            return False
        if trials is not None:
            axes = MARGINS[self.baseline.adjustment][0]
            even = trials * ratio(events.sum(axes, keepdims=True), trials.sum(axes, keepdims=True))
            return not (trials % 1).any() and np.allclose(expected, even, 1e-7)
        if self.baseline.adjustment == Adjustment.PERMUTATION:
            return np.allclose(expected, np.outer(events.sum(axis=1), events.sum(axis=0)) / events.sum(), 1e-7)
        return True

    def excess(self, random: np.random.Generator) -> FloatArray:
        """One panel's weighted counts less their expectation."""
        baseline = self.baseline
        variance = self._noise.drawn(random) if self._noise else Variance()
        if self.is_exact and variance == Variance():
            return self._dealt(random) - baseline.expected
        of_cells = ratio(variance.dispersion(baseline.variances) - 1, baseline.variances)
        means = baseline.shifted(self._factors(random, np.full((len(baseline.events), 1), variance.of_areas)))
        if baseline.trials is None:
            means = means * self._factors(random, of_cells * (means > 0))
            axes, weights = MARGINS[baseline.adjustment][-1], baseline.weights
            means *= ratio(*((weights * part).sum(axes, keepdims=True) for part in (baseline.expected, means)))
            excess = self._shared_out(random, means) - baseline.expected
        else:
            trials, chances = np.ceil(baseline.trials), np.clip(ratio(means, baseline.trials), 1e-12, 1 - 1e-12)
            if np.any(of_cells):
                sizes = 1 / np.maximum(of_cells * chances * (1 - chances), NEGLIGIBLE)
                chances = np.nan_to_num(random.beta(sizes * chances, sizes * (1 - chances)))
            excess = random.binomial(trials.astype(np.int64), chances) - trials * ratio(
                baseline.expected, baseline.trials
            )
        return baseline.unexplained(baseline.weights * excess)

    def _as_groups(self, values: FloatArray) -> FloatArray:
        """A view with a row for each total that is kept exactly."""
        adjustment = self.baseline.adjustment
        return (
            values.T
            if adjustment == Adjustment.TIME
            else values.reshape(1, -1)
            if adjustment == Adjustment.NONE
            else values
        )

    def _shared_out(self, random: np.random.Generator, means: FloatArray) -> FloatArray:
        counts = np.zeros(means.shape)
        self._as_groups(counts)[:] = _multinomial(random, self._as_groups(means))
        return counts

    def _dealt(self, random: np.random.Generator) -> FloatArray:
        events, trials = self.baseline.events.astype(np.int64), self.baseline.trials
        if self.baseline.adjustment == Adjustment.PERMUTATION:
            return _permuted(random, events.sum(axis=1), events.sum(axis=0))
        if trials is None:
            return self._shared_out(random, self.baseline.expected)
        counts = np.zeros(events.shape)
        for row, own, sizes in zip(*map(self._as_groups, (counts, events, trials))):
            row[:] = random.multivariate_hypergeometric(sizes.astype(np.int64), own.sum())
        return counts


def _lognormal_factors(random: np.random.Generator, variances: FloatArray) -> FloatArray:
    """With a mean of 1."""
    spreads = np.log1p(variances)
    return random.lognormal(-spreads / 2, np.sqrt(spreads)) if variances.any() else np.ones(variances.shape)


def gamma_factors(random: np.random.Generator, variances: FloatArray) -> FloatArray:
    """Gamma variables with a mean of 1."""
    if not variances.any():
        return np.ones(variances.shape)
    variances = np.maximum(variances, NEGLIGIBLE)
    return np.maximum(random.standard_gamma(1 / variances) * variances, 1e-100)


def _multinomial(random: np.random.Generator, means: FloatArray) -> IntArray:
    """Counts whose rows sum to those of the means, rounded."""
    sums, counts = means.sum(axis=1), np.zeros(means.shape, np.int64)
    totals = np.rint(sums).astype(np.int64)
    if len(means) < 10 * means.shape[1]:
        for row in np.flatnonzero(totals):
            live = np.flatnonzero(means[row])
            counts[row, live] = random.multinomial(totals[row], means[row, live] / sums[row])
        return counts
    for column, shares in enumerate(ratio(means, np.cumsum(means[:, ::-1], axis=1)[:, ::-1]).T):
        counts[:, column] = random.binomial(totals, np.minimum(shares, 1))
        totals -= counts[:, column]
    return counts


def _permuted(random: np.random.Generator, of_areas: IntArray, of_periods: IntArray) -> IntArray:
    """The counts if the events' periods are shuffled."""
    size, periods = len(of_areas), len(of_periods)
    if of_areas.sum() < 4 * size * periods:
        cells = np.repeat(arange(size) * periods, of_areas) + random.permutation(np.repeat(arange(periods), of_periods))
        return np.bincount(cells, minlength=size * periods).reshape(size, periods)
    counts = np.zeros((size, periods), np.int64)
    for period, total in enumerate(of_periods):
        counts[:, period] = random.multivariate_hypergeometric(of_areas, total)
        of_areas = of_areas - counts[:, period]
    return counts
