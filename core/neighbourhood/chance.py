"""How many links the search removes where nothing but chance tells the areas apart."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..graph.area_graph import AreaGraph
from ..options import LinkMethod
from ..partition.labels import canonical_order
from ..progress import Progress
from .estimate import estimate_neighbours

MOST_DRAWS, ENOUGH_LINKS = 5, 3000  # so many links give the share to about 1%
LEAST_EVENTS = 50  # on a map, so that no draw is empty


def removed_by_chance(
    counts: FloatArray, exposures: FloatArray, graph: AreaGraph, method: LinkMethod, progress: Progress
) -> int:
    """The mean over maps with these areas, exposures and about this many events, and one risk everywhere."""
    sizes = np.where(np.isnan(counts), 0, exposures).sum(axis=1)
    means = sizes * max(np.nansum(counts), LEAST_EVENTS) / sizes.sum()
    if method == LinkMethod.BEST:
        order = canonical_order(graph, means.round(9))
        graph, means = graph.subgraph(order), means[order]
    draws = min(1 + ENOUGH_LINKS // max(len(graph.links), 1), MOST_DRAWS) if method == LinkMethod.BEST else 1
    random, kept = np.random.default_rng(0), 0
    for draw in range(draws):
        share = progress.part(draw / draws, (draw + 1) / draws)
        kept += len(
            estimate_neighbours(random.poisson(means), means, graph, method=method, progress=share).graphs[0].links
        )
    return round(len(graph.links) - kept / draws)
