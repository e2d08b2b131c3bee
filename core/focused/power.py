"""The smallest excess near a source that the tests would have shown."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..null_model.baseline import Baseline
from .statistics import Statistics

POWER = 0.8
LARGEST, STEPS = 1000.0, 10  # of the bisection on the log of the ratio


def detectable_ratio(
    test: Statistics, limits: FloatArray, is_near: BoolArray, draws: FloatArray, baseline: Baseline, extras: FloatArray
) -> float:
    """The ratio r in the near places at which either statistic passes its limit four times in five.

    Parameters
    ----------
    draws : rows of simulated O − E without an excess
    extras : each place's variance beyond the nominal one

    Notes
    -----
    A near place's draw is stretched to the variance r V + r² extra, and gains (r − 1) E. All expected counts then rise
    to match the total. It is infinite if no ratio will do, and NaN if no one lives near.
    """
    expected, variances = baseline.expected[:, 0], baseline.variances[:, 0]
    if not variances[is_near].any():
        return np.nan

    def is_enough(ratio: float) -> bool:
        stretch = np.sqrt(
            np.average(ratio + (ratio**2 - ratio) * extras / (variances + extras + 1e-300), weights=is_near * expected)
        )
        growth = 1 + (ratio - 1) * expected[is_near].sum() / expected.sum()
        excess = draws * np.where(is_near, stretch, 1) + expected * (np.where(is_near, ratio, 1) - growth)
        # The limits are those of the present total, so the draws are brought to its scale.
        return bool(np.mean((test.of(excess / np.sqrt(growth)) > limits[:, None]).any(axis=0)) >= POWER)

    low, high = 1.0, LARGEST
    if not is_enough(high):
        return np.inf
    for _ in range(STEPS):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
