"""The smallest excess near a source that the tests would have shown."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, ratio
from ..null_model.baseline import Baseline
from ..null_model.null import gamma_factors
from .statistics import Statistics

POWER = 0.8
LARGEST, STEPS = 1000.0, 10  # of the bisection on the log of the ratio


def detectable_ratio(
    test: Statistics,
    limits: FloatArray,
    is_near: BoolArray,
    draws: FloatArray,
    baseline: Baseline,
    extras: FloatArray,
    is_clear: bool,
) -> float:
    """The ratio r in the near places at which either statistic passes its limit four times in five.

    Parameters
    ----------
    draws : rows of simulated O − E without an excess
    extras : each place's variance beyond the nominal one
    is_clear : whether the data show that, rather than only fail to rule it out

    Notes
    -----
    r is a ratio of rates, or for binomial counts of odds. The near places of each draw gain the further events at
    random, so that their extra variance grows by r² if it is clear, and else by r. All expected counts then rise to
    match the total. It is infinite if no ratio will do, and NaN if no one lives near.
    """
    expected, variances = baseline.expected[:, 0], baseline.variances[:, 0]
    if not variances[is_near].any():
        return np.nan

    def is_enough(factor: float) -> bool:
        random, excess = np.random.default_rng(0), draws.copy()
        gains = (baseline.shifted(np.array(factor))[:, 0] - expected)[is_near]
        spreads = ((1 + ratio(gains, expected[is_near])) ** (1 + is_clear) - 1) * extras[is_near]
        means = gains * gamma_factors(random, np.tile(ratio(spreads, gains**2), (len(draws), 1)))
        if baseline.trials is None:
            gained = random.poisson(means)
        else:
            others = (baseline.trials[:, 0] - expected)[is_near]
            left = np.rint(np.maximum(others - draws[:, is_near], 0)).astype(np.int64)
            gained = random.binomial(left, np.clip(ratio(means, others), 0, 1))
        excess[:, is_near] += gained
        totals = gained.sum(axis=1, keepdims=True)
        # The limits are those of the present total, so the draws are brought to its scale.
        excess = (excess - totals * variances / variances.sum()) / np.sqrt(1 + totals / expected.sum())
        return bool(np.mean((test.of(excess) > limits[:, None] * (1 + 1e-9)).any(axis=0)) >= POWER)

    low, high = 1.0, LARGEST
    if not is_enough(high):
        return np.inf
    for _ in range(STEPS):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
