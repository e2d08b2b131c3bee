"""Whether one ratio sums up an area at all ages."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..arrays import FloatArray, ratio


def age_gradients(counts: FloatArray, people: FloatArray) -> tuple[float, float]:
    """How much the areas differ in how their ratios change with age: the mean square of their scores, and its p-value.

    Parameters
    ----------
    counts, people : by area and band, with NaN in an area that is missing

    Notes
    -----
    Given its total, an area's events fall into the bands in proportion to their expected counts, if its ratio is the
    same at all ages. The score is that of the mean rank of their bands, and the squares of the areas' scores add up to
    χ². Only areas with five events or more count. NaN without two of those.

    References
    ----------
    Breslow and Day (1987), Statistical Methods in Cancer Research II, section 4.6.
    """
    is_known = ~np.isnan(counts + people).any(axis=1)
    counts, people, ranks = counts[is_known], people[is_known], np.arange(counts.shape[1], dtype=float)
    totals, levels = counts.sum(axis=1, keepdims=True), np.ones((len(counts), 1))
    for _ in range(10):
        expected = people * ratio(counts.sum(axis=0), np.sum(people * levels, axis=0))
        levels = ratio(totals, expected.sum(axis=1, keepdims=True))
    shares = ratio(expected, expected.sum(axis=1, keepdims=True))
    centred = ranks - (shares @ ranks)[:, None]
    variances = totals[:, 0] * np.sum(shares * centred**2, axis=1)
    is_used = (totals[:, 0] >= 5) & (variances > 1e-9)
    if is_used.sum() < 2:
        return np.nan, np.nan
    statistic, freedom = np.sum(np.sum(counts * centred, axis=1)[is_used] ** 2 / variances[is_used]), is_used.sum() - 1
    return float(statistic / freedom), float(special.chdtrc(freedom, statistic))
