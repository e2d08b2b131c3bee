"""More regions above the floors: what regions have to spare is passed on to a few, until these can be split."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..arrays import FloatArray, IntArray
from ..graph.area_graph import AreaGraph, symmetric
from ..progress import Progress
from .ledger import REACHED, Ledger
from .merging import best_in_groups
from .walk import Walk

SHIFTS = 5  # between two choices of the regions that collect
SPARE_PER_SINK = 4  # floors' worth
# The pull towards those regions, against the likeness of the areas. It starts gently, so the first gains do no harm.
PULLS = (0.15, 5.0)
GENTLE_CYCLES = 16


def most_possible(ledger: Ledger, graph: AreaGraph) -> int:
    """A bound on the number of regions, from the totals of each component alone."""
    return int(np.floor(ledger.fill(ledger.sums(graph.components)) / REACHED).sum())


def _heights(walk: Walk) -> FloatArray:
    """How many borders lie between each region and the nearest that collects."""
    sums = walk.ledger.sums(walk.regions)
    spare, components = walk.ledger.fill(sums) - 1, np.empty(len(sums), np.intp)
    components[walk.regions] = walk.graph.components
    quotas = np.maximum(np.bincount(components, spare) // SPARE_PER_SINK, 1)
    sinks = best_in_groups(components, -(spare + 0.01) * (1 + walk.random.random(len(sums))), quotas)
    first, second = walk.pairs()
    matrix = symmetric(len(sums), first.astype(np.int32), second.astype(np.int32), np.ones(len(first)))
    return csgraph.dijkstra(matrix, indices=sinks, min_only=True)


def pack(walk: Walk, target: int, cycles: int, progress: Progress) -> dict[int, IntArray]:
    """The copies' regions as they were when the best of them first had each number, up to `target`."""
    stages = {int(walk.counts.max()): walk.maps()}
    for cycle in range(cycles):
        if np.median(walk.counts) >= target:
            break
        pull = PULLS[0] * (PULLS[1] / PULLS[0]) ** min(cycle / GENTLE_CYCLES, 1)
        heights = _heights(walk) * pull * len(walk.regions) / len(walk.homes)
        for _ in range(SHIFTS):
            progress.update(cycle / cycles)
            walk.shift(1, heights)
        walk.redraw(1)
        walk.split(target, 1)
        most = int(walk.counts.max())
        if most not in stages or most == target:
            stages[most] = walk.maps().astype(np.int32)
        if cycle % 3 == 2:
            walk.select(target)
    return stages
