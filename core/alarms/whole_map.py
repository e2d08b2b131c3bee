"""The usual course of the whole map's total."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from .cycle import WEEKS_IN_YEAR
from .noise import Noise
from .outbreaks import past_outbreaks, troughs
from .prediction import STUDENT, Usual
from .regression import Regression, Term
from .series import Window
from .tuning import TUNING

PASSES, STEPS, SETTLED = 4, 12, 0.01
VAGUE, SMOOTH, SHARP = 5.0, 0.5, 0.1  # prior standard deviations: of the level, and of the first and later harmonics
LEVEL, TREND, WEEKDAY, SEASON, PEAKS, WAVES, YEARS, TIMING = range(8)  # the terms
SEVERITY = [WAVES, YEARS]
UPPER = 2.326  # the normal score at which the usual range ends


@dataclass(frozen=True)
class Course:
    """By period, from the start of the baseline to the last that is judged."""

    ratios: FloatArray  # of the usual total to the offset
    doubts: FloatArray  # the variance of their logarithm, from estimation and the season's timing
    waves: float  # and from seasons that are milder or worse
    usual: Usual  # of the total


def usual_course(window: Window) -> Course:
    """Fit the baseline's totals.

    Notes
    -----
    The log of the total over its offset is a + b t + weekday + s(t) + w(t) + s′(t) δ(t). The season s is a sum of
    harmonics. Its severity w and its timing δ are random, on bumps: those of w lie a year and `wave` weeks apart, and
    those of δ half a year. The usual course is the fit without those two, and their variances widen its range.
    The timing adds (R / z)², where R is the most that s rises within z = 2.326 standard deviations of δ.

    Any `troughs` are left out. Fitting then alternates with `past_outbreaks`. The first pass has no trend, which a
    long epidemic would bend.
    """
    size, times, cycle, years, is_seasonal = window.size, window.times, window.cycle, window.years, window.is_seasonal
    totals, offsets = (cells[:, :size].sum(axis=0)[None] for cells in (window.counts, window.offsets))
    seasons = cycle.harmonics(times, 1, 2 * is_seasonal), cycle.harmonics(times, 3, TUNING.harmonics * is_seasonal)
    fixed = [np.ones((len(times), 1)), years, cycle.weekdays(times), *seasons]
    timings = cycle.bumps(times[:size], WEEKS_IN_YEAR / 2)
    priors = VAGUE, TUNING.trend_sd, SMOOTH, SMOOTH, SHARP
    terms = [Term(columns[:size], sd, term > TREND) for term, (columns, sd) in enumerate(zip(fixed, priors))]
    terms.append(Term(cycle.bumps(times[:size], TUNING.wave), TUNING.wave_sd))
    terms.append(Term(cycle.bumps(times[:size], WEEKS_IN_YEAR), TUNING.severity_sd))
    terms.append(Term(0 * timings, cycle.periods(TUNING.timing)))
    fit = Regression(terms, 1)
    ahead = np.hstack([*fixed, np.zeros((len(times), np.count_nonzero(fit.term_of >= WAVES)))])

    def season(shift: float) -> FloatArray:
        moved = times + shift
        columns = cycle.harmonics(moved, 1, 2 * is_seasonal), cycle.harmonics(moved, 3, TUNING.harmonics * is_seasonal)
        return np.hstack(columns) @ fit.coefficients[0, np.isin(fit.term_of, (SEASON, PEAKS))]

    def of_timing() -> FloatArray:
        reach = UPPER * np.sqrt(max(fit.variances[TIMING], fit.prior_variances[TIMING]))
        highest = np.max([season(shift) for shift in np.linspace(-reach, reach, 5)], axis=0)
        return ((highest - season(0)) / UPPER) ** 2

    def of_severity() -> tuple[float, FloatArray]:
        """Its own variance, and that of the fit, which shrinks with it where it is cut back."""
        freedom = fit.freedom[SEVERITY]
        own = float(fit.variances[SEVERITY] @ (1 + STUDENT * 2 * freedom / (freedom + 1) ** 2))
        kept = min(TUNING.most_severity**2 / own, 1)
        return kept * own, kept * fit.log_variances(ahead)[0]

    noise, outbreaks = Noise.poisson(), np.zeros(totals.shape, bool)
    fit.design[:, fit.term_of == TREND] = 0
    noise = _settle(fit, totals, offsets, noise)
    is_low = troughs(totals[0], (offsets * fit.ratios(ahead[:size]))[0], cycle) & is_seasonal
    offsets = offsets * ~is_low
    for number in range(PASSES):
        fit.design[:, fit.term_of == TREND] = years[:size] * (number > 0)
        fit.design[:, fit.term_of == TIMING] = timings * (season(0.5) - season(-0.5))[:size, None]
        noise = _settle(fit, totals, offsets * ~outbreaks, noise)
        if number < PASSES - 1:
            usual = offsets * fit.ratios(ahead[:size])
            lasting = (np.add(*of_severity()) * (number > 0) + of_timing())[:size]
            outbreaks = past_outbreaks(totals, usual, noise.dispersions(usual), lasting, cycle, is_first=not number)
    ratios, (waves, doubts) = fit.ratios(ahead), of_severity()
    doubts = doubts + of_timing()
    usual = ratios * window.offsets.sum(axis=0)
    total = Usual.of(usual, usual, noise.cautious_dispersions(usual), doubts + waves, outbreaks | is_low)
    return Course(ratios=ratios[0], doubts=doubts, waves=waves, usual=total)


def _settle(fit: Regression, totals: FloatArray, offsets: FloatArray, noise: Noise) -> Noise:
    """Improve the fit, and after every few steps the noise."""
    for step in range(STEPS):
        means = offsets * fit.ratios()
        weights = (offsets > 0) / noise.dispersions(means)
        length = fit.improve(totals, means, weights)
        if step % 3 == 2:
            noise = Noise.of(totals, offsets * fit.ratios(), weights * means * fit.log_variances())
            if length < SETTLED:
                break
    return noise
