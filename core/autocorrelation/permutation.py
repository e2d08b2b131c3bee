"""Permutation tests of the whole map, and of each area given its own value."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray, arange
from ..progress import Progress

BATCH = 100_000  # numbers drawn at a time, which stay in the cache
SETS = 16  # for each replicate, at first. They overlap, and so are worth fewer
FEW = 24  # limits, up to which comparing is quicker than sorting
UNUSUAL = 0.01  # the tail within which an area gets more draws
RINGS = 300  # for those, so that one area alone can pass a false discovery rate of 5%, with room to spare
TIE = 1e-9  # of values with a variance of 1


def global_p_value(centred: FloatArray, weights: Any, replicates: int, random: Any, progress: Progress) -> float:
    """(1 + the permutations whose I is at least as far from its mean) / (1 + replicates)."""
    size = len(centred)
    mean = -weights.sum() * (centred @ centred) / (size * (size - 1))
    observed, matches = abs(centred @ (weights @ centred) - mean), 1
    pairs, together = sparse.triu(weights + weights.T).tocsr(), max(BATCH // size, 8)
    for numbers in np.array_split(arange(replicates), -(-replicates // together)):
        progress.update(numbers[0] / replicates)
        columns = np.ascontiguousarray(random.permuted(np.tile(centred, (len(numbers), 1)), axis=1).T)
        products = np.einsum("ij,ij->j", columns, pairs @ columns)
        matches += int(np.sum(np.abs(products - mean) >= observed - TIE * size))
    return matches / (replicates + 1)


def local_p_values(
    centred: FloatArray, sums: FloatArray, degrees: IntArray, replicates: int, random: Any, progress: Progress
) -> FloatArray:
    """Two-sided, for the sum of each area's neighbours among random sets of as many other areas. NaN without any.

    Notes
    -----
    All areas share the draws. Set the n values in a ring, in a random order: any k in a row are a random set, and the
    n − k such sets that lack an area count for it. There are first at least as many sets without overlap as
    `replicates`. The few areas that prove unusual then get far more, as a correction for many tests needs.

    References
    ----------
    Anselin (1995), Local indicators of spatial association: LISA, Geographical Analysis 27, 93-115.
    """
    size = len(centred)
    rings = -(-replicates * np.maximum(degrees, SETS) // size)
    both = np.array([degrees > 0] * 2)
    extremes = _as_extreme(centred, sums, degrees, both, rings, random, progress.part(0, 0.2))
    is_unusual = both & (extremes < UNUSUAL * rings * (size - degrees) + 1)
    more = RINGS * is_unusual.any(axis=0)
    extremes += _as_extreme(centred, sums, degrees, is_unusual, more, random, progress.part(0.2, 1))
    tails = (1 + extremes) / (1 + (rings + RINGS * is_unusual) * (size - degrees))
    return np.where(degrees > 0, np.minimum(2 * tails.min(axis=0), 1), np.nan)


def _as_extreme(
    centred: FloatArray,
    sums: FloatArray,
    degrees: IntArray,
    asked: BoolArray,
    rings: IntArray,
    random: Any,
    progress: Progress,
) -> FloatArray:
    """A row of the sets whose sum is at least as low as each area's own, and a row of those at least as high.

    They are counted where `asked`, in so many `rings`, which is the same for all areas of one degree that are asked.
    """
    size, found, together = len(centred), np.zeros(asked.shape), max(BATCH // len(centred), 1)
    groups = [np.flatnonzero(asked.any(axis=0) & (degrees == k)) for k in np.unique(degrees[asked.any(axis=0)])]
    for start in range(0, int(rings.max()), together):
        progress.update(start / rings.max())
        order = random.permuted(np.tile(arange(size), (min(together, rings.max() - start), 1)), axis=1)
        places = np.empty_like(order)
        np.put_along_axis(places, order, arange(size), axis=1)
        totals = np.cumsum(centred[np.hstack([order, order[:, : degrees.max()]])], axis=1)
        for areas in groups:
            degree, rows = int(degrees[areas[0]]), slice(max(rings[areas[0]] - start, 0))
            # The set at each position holds the next k values.
            sets = totals[rows, degree : degree + size] - totals[rows, :size]
            if sets.size:
                holding = (places[rows][:, areas, None] - 1 - arange(degree)).reshape(len(sets), -1)
                with_itself = np.take_along_axis(sets, holding, axis=1).reshape(len(sets), -1, degree)
                limits = np.where(asked[:, areas], sums[areas] + [[TIE], [-TIE]], [[-np.inf], [np.inf]])
                found[:, areas] += _tails(sets.ravel(), *limits)
                found[0, areas] -= np.sum(with_itself <= limits[0, :, None], axis=(0, 2))
                found[1, areas] -= np.sum(with_itself >= limits[1, :, None], axis=(0, 2))
    return found


def _tails(values: FloatArray, lows: FloatArray, highs: FloatArray) -> FloatArray:
    """How many of the values are at most each of the lows, and at least each of the highs."""
    if len(lows) <= FEW:
        sides = ((np.less_equal, lows), (np.greater_equal, highs))
        return np.array([[np.count_nonzero(passes(values, end)) for end in ends] for passes, ends in sides])
    outer = np.sort(values[(values <= lows.max()) | (values >= highs.min())])
    return np.array([np.searchsorted(outer, lows, "right"), len(outer) - np.searchsorted(outer, highs)])
