"""A permutation test for any spatial pattern: neighbours that are alike, at any scale, or a hot or cold spot."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, FloatArray, IntArray, arange
from ..graph.area_graph import AreaGraph
from ..progress import Progress
from .labels import pairing

STAGES = (39, 199, 999)  # permutations. The test goes on to the next number only while p may yet be small
LARGE_MAP = 5_000  # scores, above which the last stage would take half as long as the search for zones
IN_DOUBT = 12  # permutations that match the data; with more, p is 0.065 or above whatever follows
LEAST_GROUPS = 6  # the coarsest scale that still has a pattern to show
MOST_PATHS = 100  # of two links, for each area. With more, as around a hub, the wider windows would not be sparse
BATCH_CELLS = 500_000


def neighbourhoods(graph: AreaGraph) -> list[Any]:
    """Windows in which to look for a spot: a row for each area with its neighbours, and one with theirs too."""
    reach = (graph.to_sparse() + sparse.identity(graph.n_areas)).tocsr()
    return [reach, reach @ reach] if np.mean(graph.degrees**2) < MOST_PATHS else [reach]


class _Scales:
    """The map in groups of about 1, 4, 16 and more areas. A group's score is its standardised sum."""

    def __init__(self, graph: AreaGraph, weights: FloatArray, shapes: FloatArray | None, progress: Progress) -> None:
        self._levels, self._shapes = [], None if shapes is None else shapes.astype(np.float32)
        pooling = sparse.identity(graph.n_areas, format="csr")
        while True:
            roots, links = np.sqrt(weights), graph.to_sparse()
            progress.check()
            reach = sparse.vstack(neighbourhoods(graph), format="csr")
            progress.check()
            windows = sparse.diags((reach.power(2) @ weights) ** -0.5) @ reach @ sparse.diags(roots)
            self._levels.append([part.astype(np.float32) for part in (pooling, windows.tocsr(), links)])
            groups = arange(graph.n_areas)
            for _ in range(2):
                progress.check()
                pairs = pairing(graph)
                groups, graph = pairs[groups], AreaGraph(int(pairs.max()) + 1, pairs[graph.links])
            if not LEAST_GROUPS <= graph.n_areas < 0.8 * len(groups):
                break
            weights = np.bincount(groups, weights)
            pooling = sparse.csr_matrix((roots / np.sqrt(weights)[groups], (groups, arange(len(groups)))))

    def __call__(self, scores: FloatArray, width: int) -> FloatArray:
        """A column for each `width` columns of scores: a statistic for each scale, and one for the strongest spot."""
        rows, spots = [], []
        for level, (pooling, windows, links) in enumerate(self._levels):
            scores = pooling @ scores if level else scores
            # At the first level this is Moran's I. Above it, the spread of the groups counts too.
            products = np.einsum("ij,ij->j", scores, links @ scores + 2 * scores if level else links @ scores)
            rows.append(products.reshape(-1, width).sum(axis=1))
            around = (windows @ scores).reshape(windows.shape[0], -1, width)
            if self._shapes is None:
                spots.append(np.sqrt(np.einsum("ijk,ijk->ij", around, around).max(axis=0)))
            else:
                along = (around.reshape(-1, width) @ self._shapes).reshape(len(around), -1)
                spots.append(np.maximum(along.max(axis=0), -along.min(axis=0)).reshape(around.shape[1], -1).max(axis=1))
        return np.array([*rows, np.max(spots, axis=0)], float)


def pattern_p_value(
    scores: FloatArray,
    weights: FloatArray,
    graph: AreaGraph,
    progress: Progress,
    colour: Callable[[FloatArray], FloatArray] | None = None,
    shapes: FloatArray | None = None,
    has_score: BoolArray | None = None,
) -> float:
    """The chance of so strong a pattern if the standardised `scores` could as well lie anywhere.

    Parameters
    ----------
    scores : one for each area, or a row of uncorrelated ones, which move together and whose statistics add up
    weights : how much each score tells of its area's level
    colour : where errors are correlated, the scores are the whitened ones, and this turns columns of them back
    shapes : columns along which a spot in rows of scores is looked for. Without them, its length counts
    has_score : only these areas exchange their scores. The others have 0 because they tell nothing

    Notes
    -----
    p is the share of all arrangements tried, the observed one included, that are as extreme as it. So it is never
    below 1 / (1 + permutations). An arrangement is as extreme as its best rank in any statistic of `_Scales`.

    References
    ----------
    Besag and Clifford (1991), Sequential Monte Carlo p-values, Biometrika 78, 301-304.
    """
    if not len(graph.links) or not np.ptp(scores, axis=0).any():
        return 1.0
    scales, random = _Scales(graph, weights / weights.mean(), shapes, progress), np.random.default_rng(0)
    roots = np.sqrt(weights / weights.sum()).astype(np.float32)
    scores, order = (scores / np.abs(scores).max()).astype(np.float32).reshape(len(scores), -1), arange(len(scores))

    def statistics(orders: IntArray) -> FloatArray:
        progress.check()
        columns = scores.take(orders.T, axis=0).reshape(len(scores), -1)
        columns = np.ascontiguousarray(columns if colour is None else colour(columns), np.float32)
        return scales(columns - np.outer(roots, roots @ columns), scores.shape[1])

    found, movable = statistics(order[None]), order if has_score is None else order[has_score]
    stages = STAGES[: -1 if scores.size > LARGE_MAP else None]
    for stage in stages:
        while (wanted := min(stage + 1 - found.shape[1], max(BATCH_CELLS // scores.size, 4))) > 0:
            progress.update(found.shape[1] / stages[-1])
            orders = np.tile(order, (wanted, 1))
            orders[:, movable] = random.permuted(np.tile(movable, (wanted, 1)), axis=1)
            found = np.hstack([found, statistics(orders)])
        others = found[:, 1:]
        spread = others.std(axis=1) + 1e-4 * np.abs(found).max(axis=1) + 1e-30
        # Each arrangement is judged by its best rank in any statistic, and then by how far out it lies.
        found_rounded = np.round(found / spread[:, None], 2)
        ranks = np.min([np.searchsorted(np.sort(-row), -row, "right") for row in found_rounded], axis=0)
        heights = ((found - found.mean(axis=1)[:, None]) / (found.std(axis=1) + 1e-3 * spread)[:, None]).max(axis=0)
        matches = int(np.sum((ranks < ranks[0]) | ((ranks == ranks[0]) & (heights >= heights[0] - 1e-3))))
        if matches > IN_DOUBT:
            break
    return matches / found.shape[1]
