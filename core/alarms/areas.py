"""Each area's usual count, with the season borrowed from the whole map."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, ratio
from ..progress import Progress
from .noise import Noise
from .outbreaks import past_outbreaks
from .prediction import Usual
from .regression import Regression, Term
from .series import Window
from .tuning import TUNING
from .whole_map import SHARP, UPPER, Course

PASSES, STEPS = 4, 2
LEVEL_SD = 1.5  # the prior one of an area's level about its crude rate
WINSOR = 3.0  # standard deviations, beyond which a count adds no more to the level of the other areas
MOST_PERSISTENCE = 0.9


def usual_counts(window: Window, course: Course, partial: int, progress: Progress) -> Usual:
    """The last `partial` periods are incomplete, so that they cannot show that the season has eased.

    Notes
    -----
    With o its share of the whole map's usual total, area i has the mean
    oᵢₜ fᵢₜ exp(aᵢ + bᵢ t + weekdayᵢ + sᵢ(t)). Its departures from the whole map's trend, week and
    season are shrunken by as much as the areas are alike. f is `level_elsewhere`. In a prediction f is at least 1, so
    an early or a severe season is allowed for. An f beyond its usual range is an epidemic, which is not: f is then
    taken as unknown, with its usual distribution.

    Residuals with the lag-one correlation ρ count as (1 − ρ) / (1 + ρ) observations each.
    """
    size, times, cycle, years = window.size, window.times, window.cycle, window.years
    counts, offsets, epidemics = window.counts, window.offsets * course.ratios, course.usual.outbreaks
    columns = [years, cycle.weekdays(times), cycle.harmonics(times, 1, TUNING.own_harmonics * window.is_seasonal)]
    terms = [Term(np.ones((size, 1)), LEVEL_SD, False), *(Term(own[:size], SHARP) for own in columns)]
    fit, ahead = Regression(terms, len(counts)), np.hstack([np.ones((len(times), 1)), *columns])
    events, known = counts[:, :size], offsets[:, :size] * ~epidemics

    noise, outbreaks, worth = Noise.poisson(), np.zeros(events.shape, bool), 1.0
    for number in range(PASSES):
        progress.update(number / (PASSES + 1))
        fit.design[:, 1] = years[:size, 0] * (number > 0)
        usual = known * fit.ratios()
        shared = max(_shared_variance(events, usual * ~outbreaks, noise), course.waves)
        levels = level_elsewhere(events, usual * ~outbreaks, noise, shared + course.doubts[:size])[0]
        for _ in range(STEPS):
            means = known * levels * fit.ratios()
            weights = worth * ~outbreaks * (known > 0) / noise.dispersions(means)
            fit.improve(events, means, weights)
        means = known * levels * fit.ratios()
        noise = Noise.of(events, means * ~outbreaks, weights * means * fit.log_variances())
        persistence = _persistence(events, means * ~outbreaks, noise) if number else 0.0
        worth = (1 - persistence) / (1 + persistence)
        if number < PASSES - 1:
            outbreaks = past_outbreaks(events, means, noise.dispersions(means), 0.0, cycle, is_first=not number)

    progress.update(PASSES / (PASSES + 1))
    usual, variances = offsets * fit.ratios(ahead), shared + course.doubts
    levels, doubts = level_elsewhere(counts, usual, noise, variances)
    levels[:, -partial - 1 :] = np.maximum.accumulate(levels[:, -partial - 1 :], axis=1)
    ordinary = min(shared, TUNING.most_severity**2) + course.doubts
    is_epidemic = np.log(levels) > UPPER * np.sqrt(ordinary)
    levels[:, size:] = np.where(is_epidemic, 1, np.maximum(levels, 1))[:, size:]
    doubts = np.where(is_epidemic, ordinary, doubts)
    # In the baseline the scatter about the fit already holds the doubt about the level and the coefficients.
    doubts[:, size:] += fit.log_variances(ahead[size:])
    doubts[:, :size] = 0
    return Usual.of(usual, usual * levels, noise.cautious_dispersions(usual * levels), doubts, outbreaks | epidemics)


def level_elsewhere(
    counts: FloatArray, usual: FloatArray, noise: Noise, variances: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For each cell, the factor by which the other areas lie above their usual counts, and its log's variance.

    Notes
    -----
    With a gamma prior of mean 1 and variance 1 / k, the factor is (k + Σ y / d) / (k + Σ μ / d), and the variance
    log(1 + 1 / (k + Σ y / d)). The sums run over the other areas. The counts are winsorised about a first estimate from
    all areas, so that a local outbreak does not pass for a severe season.
    """
    shape, levels, events = 1 / np.expm1(np.minimum(variances, 20)), np.ones(usual.shape[1]), counts * (usual > 0)
    for step in range(3):
        means = usual * levels
        dispersions = noise.dispersions(means)
        own = events if step == 0 else np.minimum(events, np.ceil(means + WINSOR * np.sqrt(dispersions * means)))
        above, below = own / dispersions, usual / dispersions
        levels = (shape + above.sum(axis=0)) / (shape + below.sum(axis=0))
    above, below = (shape + np.maximum(cells.sum(axis=0) - cells, 0) for cells in (above, below))
    return above / below, np.log1p(1 / above)


def _shared_variance(counts: FloatArray, means: FloatArray, noise: Noise) -> float:
    """Of the log of a factor that the areas share in a period, from the products of different areas' residuals."""
    weights = (means > 0) / noise.dispersions(means)
    products = [
        np.sum(cells.sum(axis=0) ** 2 - np.sum(cells**2, axis=0))
        for cells in (weights * (counts - means), weights * means)
    ]
    return float(np.log1p(max(products[0], 0) / products[1])) if products[1] > 1e-9 else 0.0


def _persistence(counts: FloatArray, means: FloatArray, noise: Noise) -> float:
    """The lag-one correlation of all Pearson residuals."""
    residuals = np.clip(ratio(counts - means, np.sqrt(means * noise.dispersions(means))), -WINSOR, WINSOR)
    alike = np.sum(residuals[:, 1:] * residuals[:, :-1]) / max(np.sum(residuals**2), 1e-9)
    return float(np.clip(alike, 0, MOST_PERSISTENCE))
