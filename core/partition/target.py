"""Partitions with exactly a given number of zones."""

from __future__ import annotations

from dataclasses import replace

from ..arrays import IntArray, arange
from .search import GAIN, ZoneSearch


def with_count(search: ZoneSearch, zones: IntArray, target: int) -> IntArray:
    """A good partition near `zones` with `target` zones, which lies between the components and the areas."""
    finer, eager = zones, search
    for _ in range(12):
        if finer.max() + 1 >= target:
            break
        eager = replace(eager, zone_cost=eager.zone_cost - 1.5, cut_costs=0.85 * eager.cut_costs)
        finer = eager.improve(finer, 1)
    if finer.max() + 1 < target:
        finer = arange(search.graph.n_areas)
    best = search.merge(finer, target)
    for _ in range(5):
        moved = search.move(best)
        if moved.max() + 1 < target:
            break
        moved = search.merge(moved, target)
        if search.score(moved) > search.score(best) - GAIN:
            break
        best = moved
    return best
