"""Whether the last period of a panel looks as if its reports were still coming in."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..arrays import FloatArray, ratio

FALL = 0.7  # the share of the earlier periods' events, under which a period may be incomplete
SCORE = 3.3  # of that fall, against chance and the falls of the past
LOOK_BACK = 104  # periods
MOST_PERIODS, MOST_DAYS = 3, 7  # that may be incomplete
OUTBREAK_SCORE = 3.0  # of an area's count above its usual share of the map
STEADY_LEVEL = 0.01  # at which the areas without an outbreak show that they did not fall


def incomplete_periods(counts: FloatArray, are_days: bool = False) -> int:
    """The number of periods at the end that each `looks_incomplete`, as where reports take some weeks to come in."""
    most, periods = min(MOST_DAYS if are_days else MOST_PERIODS, counts.shape[1] - 1), counts.shape[1]
    return next((back for back in range(most) if not looks_incomplete(counts[:, : periods - back], are_days)), most)


def looks_incomplete(counts: FloatArray, are_days: bool = False) -> bool:
    """Whether its total has fallen too suddenly, and not just where an outbreak has ended.

    Parameters
    ----------
    counts : by area and period. A missing count in the last period is one that has not come in
    are_days : whether a period is also held against the same weekday

    Notes
    -----
    A period is held against the lowest of the two before it, and of the one a week before. The score of the fall
    is the signed root of the deviance of the two totals from their mean, over the robust spread of the earlier scores.
    """
    counts = counts[:, -LOOK_BACK:]
    used = np.flatnonzero(~np.isnan(counts).all(axis=0))
    if not used.size or used[-1] < counts.shape[1] - 1:
        return True
    if len(used) < 3:
        return False
    events = np.nan_to_num(counts[:, used])
    totals, lags = events.sum(axis=0), sorted({1, 2, 7 if are_days and len(used) > 7 else 1})
    earlier = np.array([totals[lags[-1] - lag : len(totals) - lag] for lag in lags])
    before, now = earlier.min(axis=0), totals[lags[-1] :]
    middle = (now + before) / 2
    scores = np.sign(now - before) * np.sqrt(2 * np.abs(special.rel_entr([now, before], middle).sum(axis=0)))
    spread = max(np.median(np.abs(scores[:-1])) / special.ndtri(0.75), 1) if len(scores) > 1 else 1
    if now[-1] >= FALL * before[-1] or scores[-1] > -SCORE * spread:
        return False
    return not _is_steady_elsewhere(events, -1 - lags[int(earlier[:, -1].argmin())])


def _is_steady_elsewhere(events: FloatArray, reference: int) -> bool:
    """Whether the areas that had no outbreak in the reference period kept their counts, unlike the whole map."""
    before, now = events[:, reference], events[:, -1]
    shares = ratio(events[:, :reference], events[:, :reference].sum(axis=0)).sum(axis=1) + 1 / len(events)
    is_calm = np.ones(len(events), bool)
    for _ in range(5):
        usual = shares * before[is_calm].sum() / shares[is_calm].sum()
        is_calm = 2 * (np.sqrt(before) - np.sqrt(usual)) < OUTBREAK_SCORE
    kept, had = now[is_calm].sum(), before[is_calm].sum()
    if not kept or kept < FALL * had:
        return False
    return bool(special.betainc(kept, had + 1, now.sum() / (now.sum() + before.sum())) < STEADY_LEVEL)
