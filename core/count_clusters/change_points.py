"""The best change points, by dynamic programming."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..arrays import FloatArray, IntArray


def best_levels(events: FloatArray, expected: FloatArray, price: float) -> IntArray:
    """The level of each period that minimises the Poisson deviance plus `price` for each change.

    References
    ----------
    Jackson and others (2005), An algorithm for optimal partitioning of data on an interval, IEEE Signal Processing
    Letters 12, 105-108.
    """
    size = len(events)
    event_sums, expected_sums = np.append(0, np.cumsum(events)), np.append(0, np.cumsum(expected))
    best, start_of = np.zeros(size + 1), np.zeros(size + 1, np.intp)
    for end in range(1, size + 1):
        observed = np.maximum(event_sums[end] - event_sums[:end], 0)
        base = np.maximum(expected_sums[end] - expected_sums[:end], 1e-300)
        totals = best[:end] + price - 2 * (special.xlogy(observed, observed) - observed * np.log(base))
        start_of[end] = totals.argmin()
        best[end] = totals.min()
    changes, end = np.zeros(size, np.intp), start_of[size]
    while end:
        changes[end], end = 1, start_of[end]
    return np.cumsum(changes, dtype=np.intp)
