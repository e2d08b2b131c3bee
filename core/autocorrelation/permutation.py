"""Permutation tests of the whole map, and of each area given its own value."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray, arange
from ..progress import Progress

BATCH = 1_000_000  # numbers drawn at a time
MOST_DRAWN = 20_000_000  # for the areas of one range of degrees, unless the replicates ask for more
DRAWS_PER_AREA = 100  # so that one area alone can pass a false discovery rate of 5%, with room to spare
TIE = 1e-9  # of values with a variance of 1


def global_p_value(centred: FloatArray, weights: Any, replicates: int, random: Any, progress: Progress) -> float:
    """(1 + the permutations whose I is at least as far from its mean) / (1 + replicates)."""
    size = len(centred)
    mean = -weights.sum() * (centred @ centred) / (size * (size - 1))
    observed, matches = abs(centred @ (weights @ centred) - mean), 1
    for numbers in np.array_split(arange(replicates), min(-(-replicates * size // BATCH), replicates)):
        progress.update(numbers[0] / replicates)
        columns = np.ascontiguousarray(random.permuted(np.tile(centred, (len(numbers), 1)), axis=1).T)
        products = np.einsum("ij,ij->j", columns, weights @ columns)
        matches += int(np.sum(np.abs(products - mean) >= observed - TIE * size))
    return matches / (replicates + 1)


def local_p_values(
    centred: FloatArray, sums: FloatArray, degrees: IntArray, replicates: int, random: Any, progress: Progress
) -> FloatArray:
    """Two-sided, for the sum of each area's neighbours among random sets of as many other areas. NaN without any.

    Notes
    -----
    All areas share the draws. Each is a random sequence of distinct areas, whose first k are the set for an area with k
    neighbours. If the area itself is among those, the next takes its place. So the work hardly grows with the number of
    areas, and there can be far more draws than `replicates`, as a correction for many tests needs.

    References
    ----------
    Anselin (1995), Local indicators of spatial association: LISA, Geographical Analysis 27, 93-115.
    """
    size = len(centred)
    p_values, ranges = np.full(size, np.nan), np.ceil(np.log2(np.maximum(degrees, 8))).astype(np.intp) * (degrees > 0)
    groups = np.unique(ranges[ranges > 0]).tolist()
    for number, group in enumerate(groups):
        is_own = ranges == group
        length = int(degrees[is_own].max()) + 1
        draws = max(min(DRAWS_PER_AREA * size, MOST_DRAWN // length), replicates)
        extremes, batches = np.zeros((2, size)), min(-(-draws * length // BATCH), draws)
        for batch in range(batches):
            progress.update((number + batch / batches) / len(groups))
            drawn = _distinct(random, size, (draws + batch) // batches, length)
            extremes += _as_extreme(centred, sums, degrees * is_own, drawn)
        p_values[is_own] = np.minimum(2 * (extremes.min(axis=0)[is_own] + 1) / (draws + 1), 1)
    return p_values


def _as_extreme(centred: FloatArray, sums: FloatArray, degrees: IntArray, drawn: IntArray) -> FloatArray:
    """For each area with a degree, the draws whose sum is at least as low as its own, and at least as high."""
    found, totals = np.zeros((2, len(centred))), np.cumsum(centred[drawn], axis=1)
    for degree in np.unique(degrees[degrees > 0]).tolist():
        own, ordered = np.flatnonzero(degrees == degree), np.sort(totals[:, degree - 1])
        found[0, own] = np.searchsorted(ordered, sums[own] + TIE)
        found[1, own] = len(drawn) - np.searchsorted(ordered, sums[own] - TIE)
    draw, place = np.nonzero(degrees[drawn] > arange(drawn.shape[1]))
    area = drawn[draw, place]
    counted, right = (
        totals[draw, degrees[area] - 1] - sums[area],
        totals[draw, degrees[area]] - centred[area] - sums[area],
    )
    for side, sign in enumerate((-1, 1)):
        found[side] += np.bincount(area, 1.0 * (sign * right > -TIE) - (sign * counted > -TIE), len(centred))
    return found


def _distinct(random: Any, size: int, rows: int, length: int) -> IntArray:
    """Rows of numbers below `size`, without repeats. Drawing a repeat anew favours no number, so all are as likely."""
    if 4 * length > size:
        return random.permuted(np.tile(arange(size), (rows, 1)), axis=1)[:, :length]
    drawn, open_ = random.integers(size, size=(rows, length), dtype=np.intp), arange(rows)
    while open_.size:
        keys = np.sort(drawn[open_] * length + arange(length), axis=1)
        row, place = np.nonzero(np.diff(keys // length, axis=1) == 0)
        drawn[open_[row], keys[row, place + 1] % length] = random.integers(size, size=len(row), dtype=np.intp)
        open_ = open_[np.unique(row)]
    return drawn
