"""The stretches of a baseline that were not usual themselves."""

from __future__ import annotations

import numpy as np
from scipy import ndimage, special

from ..arrays import BoolArray, FloatArray, IntArray, arange, ratio
from ..panel.continuity import runs
from .cycle import Cycle
from .offsets import PRIOR_EVENTS
from .prediction import normal_scores
from .tuning import TUNING

LONG = 16  # periods
EXTENSIONS = 3


def past_outbreaks(
    counts: FloatArray,
    means: FloatArray,
    dispersions: FloatArray,
    lasting: FloatArray | float,
    cycle: Cycle,
    is_first: bool,
) -> BoolArray:
    """The cells to leave out of a baseline. The arguments are those of `high_stretches`.

    A rise that was short, or that still goes on, is held against the little that the baseline's length leaves in doubt.
    One that lasted over a quarter of a year and then ended may have been a severe season, which is part of what is
    usual. It stays in unless it is beyond `between_seasons` too. Half a series is never left out.
    """
    size, score = counts.shape[1], TUNING.first_score if is_first else TUNING.outbreak_score
    doubt = (TUNING.between_years / max(size / cycle.per_year, 2)) ** 2
    found = high_stretches(counts, means, dispersions, np.maximum(lasting, doubt), score)
    found |= running_rise(counts, means, dispersions, np.maximum(lasting, doubt), score)
    edges = np.diff(found | (means == 0), prepend=False, append=False, axis=1)
    (rows, starts), (_, ends) = np.array(np.nonzero(edges)).reshape(2, -1, 2).transpose(2, 0, 1)
    is_season = (ends - starts > cycle.per_year / 4) & (ends < size - cycle.periods(TUNING.guard))
    if is_season.any():
        some = np.unique(rows[is_season])
        wider, beyond = np.maximum(lasting, TUNING.between_seasons**2), np.zeros(found.shape, bool)
        beyond[some] = high_stretches(
            counts[some], means[some], dispersions[some], wider, (score + TUNING.outbreak_score) / 2
        )
        for row, start, end in zip(rows[is_season], starts[is_season], ends[is_season]):
            found[row, start:end] &= beyond[row, start:end]
    found[2 * found.sum(axis=1) >= np.count_nonzero(means, axis=1)] = False
    return found


def troughs(totals: FloatArray, means: FloatArray, cycle: Cycle) -> BoolArray:
    """The periods of one series in long stretches far below most others, as in a lockdown.

    Their ratio of count to mean, over a quarter of a year, is under `trough` of its median for longer than a quarter.
    """
    width = 2 * round(cycle.per_year / 8) + 1
    events, expected = (
        ndimage.uniform_filter1d(own, width, mode="constant") * width for own in (totals * (means > 0), means)
    )
    ratios = (events + PRIOR_EVENTS) / (expected + PRIOR_EVENTS)
    usual, found = np.median(ratios[means > 0]), np.zeros(len(totals), bool)
    for start, end in runs((ratios < TUNING.trough * usual) & (usual * expected > width)):
        found[max(start - width // 2, 0) : end + width // 2] |= end - start > width
    return found & (2 * found.sum() < np.count_nonzero(means))


def running_rise(
    counts: FloatArray, means: FloatArray, dispersions: FloatArray, lasting: FloatArray | float, least_score: float
) -> BoolArray:
    """The cells since a step up that lasts to the end, as one stretch. The arguments are those of `high_stretches`.

    Notes
    -----
    The step lies in the later half of the series, where two levels of count over mean fit best. The stretch after it is
    held against the level before it, if that is lower than the fit, which a long rise has lifted. Its later half must
    be high too. It then reaches back to where the sum of the cells' normal scores less ½ is greatest, which takes in
    the foot of a ramp.
    """
    counts, size, rows = counts * (means > 0), counts.shape[1], arange(len(counts))
    sums = np.cumsum(np.stack([counts, means, dispersions * means, np.sqrt(lasting) * means])[..., ::-1], axis=2)
    after = sums[:2, :, : max((size - 1) // 2, 1)]
    before = sums[:2, :, -1:] - after + PRIOR_EVENTS
    gains = special.rel_entr(after[0], after[1]) + special.rel_entr(before[0], before[1])
    length = np.argmax(np.where(after[0] * before[1] > before[0] * after[1], gains, -np.inf), axis=1)
    level = np.minimum(before[0] / before[1], 1)[rows, length]

    def scores(lengths: IntArray) -> FloatArray:
        events, expected, variances, drifts = sums[:, rows, lengths]
        return normal_scores(events, level * expected, np.maximum(ratio(variances + level * drifts**2, expected), 1))

    is_risen = (scores(length) > least_score) & (scores(length // 2) > TUNING.first_score)
    risen, later = np.flatnonzero(is_risen), np.s_[:, : -after.shape[2] - 1 : -1]
    for _ in range(EXTENSIONS):
        usual = means[risen] * (before[0] / before[1])[risen, length[risen]][:, None]
        own = normal_scores(counts[risen], usual, dispersions[risen] + lasting * usual) * (usual > 0)
        reach = np.cumsum(np.clip(own[later], -3, 3) - 0.5 * (usual[later] > 0), axis=1).argmax(axis=1)
        length[risen] = np.maximum(length[risen], reach)
    return is_risen[:, None] & (arange(size)[::-1] <= length[:, None]) & (means > 0)


def high_stretches(
    counts: FloatArray, means: FloatArray, dispersions: FloatArray, lasting: FloatArray | float, least_score: float
) -> BoolArray:
    """The cells in stretches of 1, 2, 4, … periods whose total is too high.

    Parameters
    ----------
    counts, means, dispersions : by series and period. A cell with a mean of 0 is not looked at
    lasting : the variance of a relative error that lasts through a stretch, for each cell or for all
    least_score : the normal score from which a long stretch is an outbreak. A short one needs `outbreak_score`

    Notes
    -----
    A stretch's total is negative binomial with the variance Σ d μ + (Σ μ √lasting)². The stretches of one length
    overlap by half and are counted back from the last period. Short ones go first, and a longer one is judged without
    what they took, so that a spike does not take its year with it.
    """
    periods = counts.shape[1]
    found = np.zeros(counts.shape, bool)
    parts = np.stack([counts * (means > 0), means, dispersions * means, np.sqrt(lasting) * means])[..., ::-1]
    # Neighbouring pieces make a stretch. Each round joins the pieces in pairs.
    piece_of, length = arange(periods)[::-1], 1
    while 2 * length <= max(periods, 2):
        sums = parts if length == 1 else parts[..., :-1] + parts[..., 1:]
        is_high = sums[0] > sums[1]
        events, expected, variances, drifts = sums[:, is_high]
        score = least_score if length >= LONG else TUNING.outbreak_score
        is_high[is_high] = normal_scores(events, expected, ratio(variances + drifts**2, expected)) > score
        if length > 1:
            is_high = np.pad(is_high, ((0, 0), (0, 1))) | np.pad(is_high, ((0, 0), (1, 0)))
        found |= is_high[:, piece_of]
        parts = parts * ~is_high
        if length > 1:
            parts, piece_of = np.add.reduceat(parts, arange(0, parts.shape[2], 2), axis=2), piece_of // 2
        length *= 2
    return found & (means > 0)
