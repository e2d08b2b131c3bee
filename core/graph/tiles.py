"""A large map in compact tiles that overlap, so that work on each stays bounded."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_indices
from .area_graph import AreaGraph


def tiles(
    graph: AreaGraph, places: FloatArray, load: Callable[[IntArray], float], rings: int
) -> Iterator[tuple[IntArray, BoolArray, AreaGraph]]:
    """Each tile's areas in rising order, which of them are its own, and their links.

    The map is cut until the `load` of a tile's own areas is at most 1. The rest are `rings` of neighbours.
    """
    matrix, waiting = graph.to_sparse(), [arange(graph.n_areas)]
    while waiting:
        own = waiting.pop()
        parts = int(np.ceil(load(own)))
        if parts > 1:
            order = np.argsort(places[own, places[own].std(axis=0).round(6).argmax()], kind="stable")
            waiting += [np.sort(part) for part in np.split(own[order], [len(own) * (parts // 2) // parts])]
            continue
        areas = edge = own
        for _ in range(rings):
            edge = np.setdiff1d(as_indices(matrix[edge].indices), areas)
            if len(areas) + len(edge) > 2 * len(own):  # links that reach far, or a hub
                break
            areas = np.union1d(areas, edge)
        yield (
            areas,
            np.isin(areas, own),
            AreaGraph(len(areas), as_indices(np.column_stack(matrix[areas][:, areas].nonzero()))),
        )
