"""Farrington's method, as improved by Noufaily and others."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange, ratio
from .cycle import Cycle
from .prediction import Prediction
from .series import Series, Window
from .verdicts import Verdicts

YEARS, YEARS_FOR_TREND, OTHER_SEASONS = 5, 3, 9
HALF_WINDOW = 3  # weeks
OUTLIER = 2.58  # the Anscombe residual from which a past count is weighted down
MOST_STEPS, SETTLED, STEEPEST = 50, 1e-10, 20.0  # for the trend, which is per year


def judge_block(series: Series, block: range, is_silent: BoolArray, alpha: float) -> Verdicts:
    """Each area, and the total. `is_silent` marks the block's counts of 0 that stand for no report."""
    found = []
    for period, silent in zip(block, is_silent.T):
        reach = round((YEARS + 0.1) * series.cycle.per_year) if series.is_seasonal(period) else series.cycle.year - 2
        baseline = range(max(period - reach, 0), period)
        left_out = np.pad(silent[:, None], ((0, 0), (len(baseline), 0)))
        window = Window.of(series, baseline, range(period, period + 1), left_out)
        counts, offsets = (np.vstack([cells, cells.sum(axis=0)]) for cells in (window.counts, window.offsets))
        found.append(_judge_last(counts, offsets, series.cycle, alpha))
    return Verdicts.joined(found, axis=1)


def _judge_last(counts: FloatArray, offsets: FloatArray, cycle: Cycle, alpha: float) -> Verdicts:
    """Each row on its own. Both arrays are 0 where there is no count.

    Notes
    -----
    For week t the baseline is the weeks u from t − 263 to t − 27. With o = (u − t + 3) mod 52, the season is 0 if
    o < 7, and else 1 + ⌊(o − 7) / 5⌋. A quasi-Poisson regression on u and the season is fitted twice, the second time
    with the weights 1 / s² where the Anscombe residual s exceeds 2.58. The count is then held against the negative
    binomial with the fitted mean of season 0 at t, and φ times that variance. The trend is dropped if that mean exceeds
    every past count, or with under three years of history.

    Days are judged against the same weekday, and months in a window of three. With under a year of history there is
    one season, and only the last quarter of the history is left out.

    References
    ----------
    Noufaily, Enki, Farrington, Garthwaite, Andrews and Charlett (2013), An improved algorithm for outbreak detection in
    multiple surveillance systems, Statistics in Medicine 32, 1206-1222.
    """
    stride, period = 7 if cycle.is_daily else 1, counts.shape[1] - 1
    year, history = round(cycle.per_year / stride), period // stride
    half = round(HALF_WINDOW * year / 52)
    if history >= year:
        lags = arange(year // 2 + 1, min(YEARS * year + half, history) + 1)
        offset = (half - lags) % year - (2 * half + 1)
        seasons = np.where(offset < 0, 0, 1 + offset * OTHER_SEASONS // max(year - 2 * half - 1, 1))
    else:
        lags = arange(1 + max(history - cycle.least_history // stride, 0) // 4, history + 1)
        seasons = 0 * lags
    events, sizes = counts[:, period - stride * lags], offsets[:, period - stride * lags]
    latest = np.where(offsets[:, -1] > 0, offsets[:, -1], np.nan)
    has_trend = period - (offsets > 0).argmax(axis=1) >= YEARS_FOR_TREND * year * stride
    rates, dispersions = _reweighted(events, sizes, -lags / year, seasons, has_trend)
    if (again := has_trend & (np.nan_to_num(rates * latest) > events.max(axis=1))).any():
        rates[again], dispersions[again] = _reweighted(events[again], sizes[again], lags, seasons, ~again[again])
    prediction = Prediction((rates * latest)[:, None], dispersions[:, None])
    return Verdicts(prediction.means, prediction.threshold(alpha), prediction.tail(counts[:, period, None]))


def _reweighted(
    counts: FloatArray, sizes: FloatArray, times: FloatArray, seasons: IntArray, has_trend: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The rate of season 0 at the time 0, and φ. The rate is NaN for a row without a count in that season."""
    weights, member = 1.0 * (sizes > 0), np.eye(seasons.max() + 1)[seasons]
    number = weights.sum(axis=1)
    freedom = np.maximum(number - np.count_nonzero(weights @ member, axis=1) - has_trend, 1)
    for is_last in (False, True):
        rates, means, leverage = _fit(counts, sizes, weights, times, member, has_trend)
        dispersions = np.maximum(np.sum(weights * ratio((counts - means) ** 2, means), axis=1) / freedom, 1)
        if not is_last:
            spread = means ** (1 / 6) * np.sqrt(dispersions[:, None] * np.maximum(1 - leverage, 0))
            anscombe = 1.5 * ratio(counts ** (2 / 3) - means ** (2 / 3), spread)
            weights = weights / np.where(anscombe > OUTLIER, anscombe, 1) ** 2
            weights *= ratio(number, weights.sum(axis=1))[:, None]
    return np.where(sizes @ member[:, 0] > 0, rates, np.nan), dispersions


def _fit(
    counts: FloatArray,
    sizes: FloatArray,
    weights: FloatArray,
    times: FloatArray,
    member: FloatArray,
    has_trend: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Season 0's rate, the means and the leverages. Given the slope, each season's level is a ratio of two sums."""
    slopes, events = np.zeros((len(counts), 1)), (weights * counts) @ member
    for _ in range(MOST_STEPS):
        shapes = sizes * np.exp(slopes * times)
        levels = ratio(events, (weights * shapes) @ member)
        means = shapes * (levels @ member.T)
        centred = has_trend[:, None] * (times - ratio((weights * means * times) @ member, events) @ member.T)
        information = np.sum(weights * means * centred**2, axis=1, keepdims=True)
        steps = ratio(np.sum(weights * (counts - means) * centred, axis=1, keepdims=True), information)
        moved = np.clip(slopes + np.clip(steps, -1, 1), -STEEPEST, STEEPEST)
        if np.abs(moved - slopes).max() < SETTLED:
            break
        slopes = moved
    leverage = weights * means * (ratio(np.ones(events.shape), events) @ member.T + ratio(centred**2, information))
    return levels[:, 0], means, leverage
