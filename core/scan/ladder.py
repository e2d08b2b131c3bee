"""A sparse set of circles, of which one is close to any circle.

Circles that differ by a few locations score almost alike, and a Monte Carlo test is exact for any set of windows that
is fixed before the counts are seen. So the sizes grow by a quarter, and the larger a circle, the fewer centres are
kept. That leaves some tens of circles for each location, however large the map.

Walther (2010), Optimal and fast detection of spatial clusters with scan statistics, Annals of Statistics 38, 1010-1033.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, arange, as_indices
from ..null_model.locations import Locations
from ..progress import Progress
from .spans import GROWTH, growing

COVERED = (
    0.06  # of a circle's locations, the share nearest to its centre, among which another centre may stand in for it
)
# The shares of its score that a just significant cluster gets back where these are skipped. Refining adds about 3% and
# 6%; the second is higher so that large clusters lose hardly more power than small ones.
LOSS_OF_SIZES, LOSS_OF_CENTRES = 0.03, 0.09
MOST_ORDERED = 2**20  # centres times locations, at a time


@dataclass(frozen=True)
class Rungs:
    """Some centres, each with the same number of circles."""

    centres: IntArray
    sizes: IntArray  # by circle and centre
    rings: sparse.csr_matrix  # a row for each of those: the locations that it adds to the circle before


def allowance(sizes: IntArray, lengths: IntArray) -> FloatArray:
    """The factor on the score of a window with so many locations and periods.

    Small windows are all kept, so without it the test would lose its power in the large ones alone.
    """
    skips_sizes, skips_lengths = (count * (GROWTH - 1) >= 2 for count in (sizes, lengths))
    return 1 + LOSS_OF_SIZES * (1.0 * skips_sizes + skips_lengths) + LOSS_OF_CENTRES * (sizes * COVERED >= 2)


def ladder(locations: Locations, progress: Progress) -> Iterator[Rungs]:
    """Those with the smallest circles come first. A centre's last circle may be cut short by the limits on a window."""
    sizes = growing(locations.most)
    centres = as_indices(locations.tree.indices)  # neighbours follow each other
    for rung, size in enumerate(sizes.tolist()):
        kept = _spread(locations, centres, int(COVERED * sizes[rung + 1])) if size < sizes[-1] else centres[:0]
        leaving, centres = centres[~np.isin(centres, kept)], kept
        for start in range(0, len(leaving), together := max(MOST_ORDERED // locations.cost_of(size), 1)):
            progress.check()
            yield from _rungs(locations, leaving[start : start + together], sizes[: rung + 1])


def _spread(locations: Locations, centres: IntArray, covered: int) -> IntArray:
    """Some of the centres, so that each of the others has one of them among so many nearest locations."""
    if covered < 2:
        return centres
    is_kept = np.zeros(len(locations), bool)
    for centre, nearest in zip(centres.tolist(), locations.tree.query(locations.points[centres], covered)[1]):
        is_kept[centre] = not is_kept[nearest].any()
    return centres[is_kept[centres]]


def _rungs(locations: Locations, centres: IntArray, sizes: IntArray) -> Iterator[Rungs]:
    order, counts = locations.nearest(centres, most=int(sizes[-1]))
    circles = np.searchsorted(sizes, counts) + (counts > 0)
    for count in np.unique(circles[circles > 0]).tolist():
        rows = np.flatnonzero(circles == count)
        row, step = np.nonzero(arange(order.shape[1]) < counts[rows, None])
        cells = np.searchsorted(sizes, step + 1) * len(rows) + row, order[rows[row], step]
        rings = sparse.csr_matrix((np.ones(len(row), np.float32), cells), (count * len(rows), len(locations)))
        yield Rungs(centres[rows], np.minimum(sizes[:count, None], counts[rows]), rings)
